package labfolder

import (
	"cmp"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// The limits of a folder of configurations.
const (
	mostEntries   = 5000
	mostText      = 16 << 20
	mostDevices   = 1000
	mostAddresses = 4000
)

func readFile(path string) (ripconf.File, error) {
	file := ripconf.File{Name: path}
	info, err := os.Stat(path)
	switch {
	case err != nil:
	case !info.Mode().IsRegular(): // opening a pipe would wait for ever
		err = textfile.Problems{{File: path, Message: "this is not a file"}}
	case info.Size() > ripconf.MaxFileSize:
		err = textfile.Problems{
			{File: path, Message: fmt.Sprintf("this is larger than the limit of %d KiB", ripconf.MaxFileSize>>10)},
		}
	default:
		file.Text, err = textfile.Read(path)
	}
	return file, err
}

// textEndings mark the files that are meant to be read. It is an error if such a file cannot be read.
var textEndings = []string{".txt", ".cfg", ".conf", ".config", ".ios", ".cisco", ".vpc"}

// ReadFolder returns the text files in and below a folder, and the names of the other files.
func ReadFolder(root string) (files []ripconf.File, others []string, err error) {
	var problems textfile.Problems
	entries, size := 0, 0
	// With the separator, a link to a folder is followed.
	err = filepath.WalkDir(root+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		entries++
		switch {
		case err != nil:
			return err
		case entries > mostEntries || size > mostText:
			return fmt.Errorf(
				"%s is too large for a folder of configurations: the limits are %d files and %d MiB of text",
				root, mostEntries, mostText>>20)
		case entries > 1 && entry.IsDir() && (entry.Name()[0] == '.' || entry.Name() == "__MACOSX"):
			return fs.SkipDir
		case entries > 1 && entry.IsDir() && IsKathara(path):
			return fmt.Errorf("%s is not a lab itself, but holds some, such as %s", root, path)
		case entry.IsDir() || entries > 1 && (entry.Name()[0] == '.' || strings.HasSuffix(path, "~")):
			return nil
		}
		file, err := readFile(path)
		switch {
		case err == nil && topology.IsLabFile("", file.Text) && strings.HasSuffix(path, "ml"):
			return fmt.Errorf("%s says how a lab is wired, so riplab will not guess that from the subnets; "+
				"name that file in place of %s", path, root)
		case err == nil:
			files, size = append(files, file), size+len(file.Text)
		case slices.Contains(textEndings, strings.ToLower(filepath.Ext(path))):
			problems = append(problems, textfile.ProblemsOf(err)...)
		default:
			others = append(others, path)
		}
		return nil
	})
	return files, others, cmp.Or(err, problems.Err())
}
