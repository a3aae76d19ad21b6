// Package wholefile is the one way in which riplab writes a file: it replaces the file whole, or not at all.
//
// The new content goes into a file beside the old, which then takes the old one's name. So a full disk or a kill
// leaves the old file as it was. The linter refuses any other way, except for logs and the kernel's own files.
package wholefile

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// The permissions of a new file, before the umask. A file that is replaced keeps its own.
const (
	Private fs.FileMode = 0o600
	Public  fs.FileMode = 0o666
)

// A Draft is the next content of a file. Nobody sees it until Commit.
type Draft struct {
	file *os.File
	// named is the path as it was given. target is the file to replace, and is empty for a device or a pipe.
	named, target string
	failure       error
}

// Write replaces a file's content.
func Write(path string, content []byte, permissions fs.FileMode) error {
	draft, err := Prepare(path, content, permissions)
	if err != nil {
		return err
	}
	return draft.Commit()
}

// Prepare starts a draft with some content. The caller may write more, and must then call Commit or Discard.
func Prepare(path string, content []byte, permissions fs.FileMode) (*Draft, error) {
	d := &Draft{named: path}
	d.failure = d.open(permissions)
	if _, err := d.Write(content); err != nil {
		d.Discard()
		return nil, err
	}
	return d, nil
}

func (d *Draft) open(permissions fs.FileMode) (err error) {
	target := d.named
	if link, err := os.Lstat(target); err == nil && link.Mode().Type() == fs.ModeSymlink {
		resolved, _ := filepath.EvalSymlinks(target) // a link that leads to no file is replaced itself
		target = cmp.Or(resolved, target)
	}
	old, missing := os.Stat(d.named)
	if missing == nil {
		// This also refuses a file that its owner has made read-only.
		d.file, err = os.OpenFile(d.named, os.O_WRONLY, 0)
		if err != nil || !old.Mode().IsRegular() {
			return err
		}
		d.file.Close()
	}
	name := filepath.Join(filepath.Dir(target), ".riplab-"+rand.Text())
	if d.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, permissions); err != nil {
		return err
	}
	d.target = target
	if missing == nil {
		_ = d.file.Chmod(old.Mode().Perm()) // some file systems have no permissions
	}
	return nil
}

// Write adds to the draft. After one failure, Commit fails too.
func (d *Draft) Write(more []byte) (written int, err error) {
	if d.failure == nil {
		written, d.failure = d.file.Write(more)
	}
	return written, d.err()
}

// err names the file that was meant, and not the draft's.
func (d *Draft) err() error {
	if d.failure == nil {
		return nil
	}
	return fmt.Errorf("cannot write %s: %w", d.named, cmp.Or(errors.Unwrap(d.failure), d.failure))
}

// Commit puts the draft in the file's place, which needs no more room on the disk.
func (d *Draft) Commit() error {
	defer d.Discard()
	d.failure = cmp.Or(d.failure, d.file.Close())
	if d.failure == nil && d.target != "" {
		d.failure = os.Rename(d.file.Name(), d.target)
	}
	return d.err()
}

// Discard leaves the file as it was. After Commit it does nothing.
func (d *Draft) Discard() {
	d.file.Close()
	if d.target != "" {
		_ = os.Remove(d.file.Name()) // it has gone if it was committed
	}
}
