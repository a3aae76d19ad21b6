//go:build linux

package box

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// mostCopied bounds the files of one node, which are held in memory.
const mostCopied = 128 << 20

// copyAll lays files and folders of the machine over a box's root.
func copyAll(root *os.Root, copies []topology.Bind) error {
	room := int64(mostCopied)
	for _, each := range copies {
		source, err := filepath.EvalSymlinks(each.Source)
		if err != nil {
			return err
		}
		err = filepath.Walk(source, func(file string, info fs.FileInfo, err error) error {
			if err != nil {
				return err
			}
			room -= info.Size()
			if room < 0 {
				return fmt.Errorf("a node's files may have %d MiB in all", mostCopied>>20)
			}
			return copyOne(root, file, path.Join(".", each.Target, file[len(source):]), info)
		})
		if err != nil {
			return fmt.Errorf("copy %s: %w", each.Source, err)
		}
	}
	return nil
}

func copyOne(root *os.Root, source, target string, info fs.FileInfo) error {
	if info.IsDir() {
		return root.MkdirAll(target, 0o755)
	}
	if err := root.MkdirAll(path.Dir(target), 0o755); err != nil {
		return err
	}
	_ = root.Remove(target) // most are new
	switch {
	case info.Mode().Type() == fs.ModeSymlink:
		link, err := os.Readlink(source)
		return errors.Join(err, root.Symlink(link, target))
	case !info.Mode().IsRegular():
		return fmt.Errorf("%s is neither a file nor a folder", source)
	}
	content, err := os.ReadFile(source)
	return errors.Join(err, root.WriteFile(target, withUnixLines(content), info.Mode().Perm()|0o600))
}

// withUnixLines undoes what Windows does to a text, as Kathará does. Other content stays as it is.
func withUnixLines(content []byte) []byte {
	if bytes.ContainsFunc(content, func(r rune) bool { return r < '\t' }) {
		return content
	}
	return bytes.ReplaceAll(bytes.TrimPrefix(content, []byte("\ufeff")), []byte("\r\n"), []byte("\n"))
}
