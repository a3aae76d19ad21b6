package labfolder

import (
	"bytes"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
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
	// Opening a pipe would wait for ever.
	if info, err := os.Stat(path); err != nil {
		return ripconf.File{}, err
	} else if !info.Mode().IsRegular() {
		return ripconf.File{}, textfile.Problems{{File: path, Message: "this is not a file"}}
	}
	file, err := os.Open(path)
	if err != nil {
		return ripconf.File{}, err
	}
	defer file.Close()
	raw, err := io.ReadAll(io.LimitReader(file, ripconf.MaxFileSize+1))
	if err != nil {
		return ripconf.File{}, err
	}
	return Decode(path, raw)
}

// Decode turns the bytes of a configuration into its text.
// Only a description or a comment has letters beyond ASCII, so the file need not be UTF-8.
func Decode(name string, raw []byte) (ripconf.File, error) {
	if len(raw) > ripconf.MaxFileSize {
		return ripconf.File{}, textfile.Problems{
			{File: name, Message: fmt.Sprintf("this is larger than the limit of %d KiB", ripconf.MaxFileSize>>10)},
		}
	}
	if bytes.IndexByte(raw, 0) < 0 {
		raw = bytes.ToValidUTF8(raw, []byte(" "))
	}
	text, err := textfile.Decode(name, raw)
	return ripconf.File{Name: name, Text: text}, err
}

var labFileKeys = regexp.MustCompile(`(?ms)^["']?topology["']?\s*:.*\bnodes["']?\s*:`)

// IsLabFile reports whether a file is in containerlab's format, whatever comes before its .yml.
func IsLabFile(path string) bool {
	if ending := strings.ToLower(filepath.Ext(path)); ending != ".yml" && ending != ".yaml" {
		return false
	}
	file, err := readFile(path)
	return err == nil && labFileKeys.MatchString(file.Text)
}

// textEndings are those of the files that are meant to be read, so that it is an error if one cannot be.
var textEndings = []string{".txt", ".cfg", ".conf", ".config", ".ios", ".cisco", ".vpc"}

func loadConfigurations(name, root string) (topology.Spec, error) {
	var files []ripconf.File
	var others []string
	var problems textfile.Problems
	entries, size := 0, 0
	// With the separator, a link to a folder is followed.
	err := filepath.WalkDir(asFolder(root), func(path string, entry fs.DirEntry, err error) error {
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
		case entries > 1 && IsLabFile(path):
			return fmt.Errorf("%s says how a lab is wired, so riplab will not guess that from the subnets; "+
				"name that file in place of %s", path, root)
		case entry.IsDir() || entries > 1 && (entry.Name()[0] == '.' || strings.HasSuffix(path, "~")):
			return nil
		}
		file, err := readFile(path)
		switch {
		case err == nil:
			files, size = append(files, file), size+len(file.Text)
		case path != root && slices.Contains(textEndings, strings.ToLower(filepath.Ext(path))):
			problems = append(problems, problemsOf(err)...)
		default:
			others = append(others, path)
		}
		return nil
	})
	if err != nil {
		return topology.Spec{}, err
	}
	if err := inOrder(problems); err != nil {
		return topology.Spec{}, err
	}
	return fromFiles(name, files, others)
}

func asFolder(path string) string {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return path + string(filepath.Separator)
	}
	return path
}
