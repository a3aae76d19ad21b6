//go:build linux

package box

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
)

// programFolders are the only folders of the machine that a box sees.
var programFolders = []string{"/bin", "/sbin", "/lib", "/lib32", "/lib64", "/libx32", "/usr", "/etc", "/opt", "/nix"}

// ownFolders belong to the box's user. An ordinary user could not write to the machine's, even through an overlay.
var ownFolders = []string{
	"usr/bin", "usr/sbin", "usr/lib", "usr/local/bin", "etc/frr", "etc/bird", "proc", "sys", "dev", "root",
	"home", "mnt", "tmp",
	"run/frr", "run/bird", "run/lock", "var/tmp", "var/log/frr", "var/lib/frr", "var/cache", oldRoot[1:],
}

// routerFolders and routerFiles are where FRR and BIRD look for their configuration.
// A node must never find the machine's there.
var (
	routerFolders = []string{"/etc/frr", "/etc/bird", "/etc/quagga", "/etc/zebra", "/usr/local/etc/frr"}
	routerFiles   = []string{"/etc/bird.conf", "/etc/bird6.conf", "/usr/local/etc/bird.conf"}
)

// A user namespace has one user, so the daemons' users are other names for root.
const (
	users = "root:x:0:0::/root:/bin/sh\nfrr:x:0:0::/:/bin/false\nbird:x:0:0::/:/bin/false\n" +
		"quagga:x:0:0::/:/bin/false\nnobody:x:65534:65534::/:/bin/false\n"
	groups = "root:x:0:\nfrr:x:0:\nfrrvty:x:0:frr\nbird:x:0:\nquagga:x:0:\nquaggavty:x:0:\nnogroup:x:65534:\n"
)

// seed writes the box's own files, which the machine's folders then go under.
func (o Order) seed(path string) error {
	root, err := os.OpenRoot(path)
	if err != nil {
		return err
	}
	defer root.Close()
	var failures []error
	for _, folder := range ownFolders {
		failures = append(failures, root.MkdirAll(folder, 0o755))
	}
	failures = append(failures, root.Symlink("../run", "var/run"), root.Chmod("tmp", 0o777|fs.ModeSticky))
	for _, folder := range programFolders {
		if target, err := os.Readlink(folder); err == nil {
			failures = append(failures, root.Symlink(filepath.Join(".", target), folder[1:]))
		}
	}
	for _, name := range routerFiles {
		if _, err := os.Lstat(name); err == nil {
			failures = append(failures, makeMountPoint(root, name[1:], false))
		}
	}
	for _, files := range []map[string]string{{
		"/etc/passwd": users, "/etc/group": groups, "/etc/resolv.conf": "", "/etc/frr/vtysh.conf": "",
		"/etc/hostname": o.Hostname + "\n", "/etc/hosts": "127.0.0.1 localhost " + o.Hostname + "\n",
	}, o.Files} {
		for name, text := range files {
			failures = append(failures, root.WriteFile(name[1:], []byte(text), 0o644))
		}
	}
	if o.HasStandIns {
		failures = append(failures, writeStandIns(root))
	}
	failures = append(failures, copyAll(root, o.Copies))
	for _, bind := range o.Binds {
		info, missing := os.Stat(bind.Source)
		if err := makeMountPoint(root, bind.Target[1:], missing != nil || info.IsDir()); err != nil {
			failures = append(failures, fmt.Errorf("bind on %s: %w", bind.Target, err))
		}
	}
	return errors.Join(failures...)
}

type fileSystem interface {
	MkdirAll(string, fs.FileMode) error
	OpenFile(string, int, fs.FileMode) (*os.File, error)
}

// machine is the file system as the process sees it.
type machine struct{}

func (machine) MkdirAll(path string, mode fs.FileMode) error { return os.MkdirAll(path, mode) }

func (machine) OpenFile(path string, flags int, mode fs.FileMode) (*os.File, error) {
	return os.OpenFile(path, flags, mode) //nolint:forbidigo // a mount point has no content
}

// makeMountPoint makes an empty file or folder.
func makeMountPoint(in fileSystem, target string, isFolder bool) error {
	if isFolder {
		return in.MkdirAll(target, 0o755)
	}
	if err := in.MkdirAll(filepath.Dir(target), 0o755); err != nil {
		return err
	}
	file, err := in.OpenFile(target, os.O_CREATE|os.O_RDONLY, 0o644)
	if err != nil {
		return err
	}
	return file.Close()
}
