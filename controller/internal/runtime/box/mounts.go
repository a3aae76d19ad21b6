//go:build linux

package box

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

func mount(source, target, kind string, flags uintptr, options string) error {
	if err := unix.Mount(source, target, kind, flags, options); err != nil {
		return fmt.Errorf("mount %s on %s: %w", kind, target, err)
	}
	return nil
}

func bindMount(source, target string, readOnly bool) error {
	if err := mount(source, target, "", unix.MS_BIND|unix.MS_REC, ""); err != nil || !readOnly {
		return err
	}
	return setAttributes(target, unix.MOUNT_ATTR_RDONLY)
}

// setAttributes restricts a mount, and all the mounts inside it.
func setAttributes(target string, attributes uint64) error {
	err := unix.MountSetattr(unix.AT_FDCWD, target, unix.AT_RECURSIVE, &unix.MountAttr{Attr_set: attributes})
	return os.NewSyscallError("mount_setattr", err)
}

// A tree is a bind that has been taken from its source, and is yet to be put at its target.
// It stays as it was when the source is hidden, or made read-only.
type tree struct {
	descriptor         int
	target             string
	isFolder, readOnly bool
}

func takeTree(source, target string, readOnly bool) (*tree, error) {
	info, err := os.Stat(source)
	if err != nil {
		return nil, err
	}
	const flags = unix.OPEN_TREE_CLONE | unix.OPEN_TREE_CLOEXEC | unix.AT_RECURSIVE
	descriptor, err := unix.OpenTree(unix.AT_FDCWD, source, flags)
	return &tree{descriptor, target, info.IsDir(), readOnly}, os.NewSyscallError("open_tree", err)
}

func (t *tree) attach() (err error) {
	defer unix.Close(t.descriptor)
	if _, missing := os.Stat(t.target); missing != nil { // it lies in another mount
		err = makeMountPoint(machine{}, t.target, t.isFolder)
	}
	if err == nil {
		const flags = unix.MOVE_MOUNT_F_EMPTY_PATH | unix.MOVE_MOUNT_T_SYMLINKS
		err = unix.MoveMount(t.descriptor, "", unix.AT_FDCWD, t.target, flags)
	}
	if err == nil && t.readOnly {
		err = setAttributes(t.target, unix.MOUNT_ATTR_RDONLY)
	}
	if err != nil {
		return fmt.Errorf("bind on %s: %w", t.target, err)
	}
	return nil
}

// showPrograms lays what has been seeded over the machine's program folders.
func showPrograms(root string) error {
	table, err := os.ReadFile("/proc/self/mounts")
	if err != nil {
		return err
	}
	var mountPoints []string
	for line := range strings.Lines(string(table)) {
		mountPoints = append(mountPoints, strings.Fields(line)[1])
	}
	// An overlay would merge the machine's files into these, so they are set aside and put back on top.
	aside := func(i int) string { return fmt.Sprintf("%s-aside-%d", root, i) }
	for i, folder := range routerFolders {
		err := errors.Join(os.MkdirAll(root+folder, 0o755), os.Rename(root+folder, aside(i)),
			os.Mkdir(root+folder, 0o755))
		if err != nil {
			return err
		}
	}
	for _, folder := range programFolders {
		if err := show(folder, root, mountPoints); err != nil {
			return err
		}
	}
	for i, folder := range routerFolders {
		if err := bindMount(aside(i), root+folder, false); err != nil {
			return err
		}
	}
	return nil
}

func show(path, root string, mountPoints []string) error {
	info, err := os.Lstat(path)
	_, notSeeded := os.Lstat(root + path)
	switch {
	case err != nil, notSeeded == nil && !info.IsDir():
		return nil //nolint:nilerr // what the user cannot see, the box does not either
	case info.Mode().Type() == fs.ModeSymlink:
		target, err := os.Readlink(path)
		return errors.Join(err, os.Symlink(target, root+path))
	case info.Mode().IsRegular():
		return errors.Join(makeMountPoint(machine{}, root+path, false), bindMount(path, root+path, true))
	case !info.IsDir():
		return nil
	}
	if err := os.MkdirAll(root+path, 0o755); err != nil {
		return err
	}
	if !slices.ContainsFunc(mountPoints, func(point string) bool { return strings.HasPrefix(point, path+"/") }) {
		return overlay(path, root)
	}
	// An overlay does not reach into other mounts, and a user namespace may not look under them.
	entries, _ := os.ReadDir(path)
	for _, entry := range entries {
		if err := show(filepath.Join(path, entry.Name()), root, mountPoints); err != nil {
			return err
		}
	}
	return nil
}

func overlay(path, root string) error {
	// Relative names keep the user's folder names, with any commas, out of the options.
	if err := os.Chdir(filepath.Dir(root)); err != nil {
		return err
	}
	work, err := os.MkdirTemp(".", "work")
	if err != nil {
		return err
	}
	options := fmt.Sprintf("lowerdir=%s,upperdir=root%[1]s,workdir=%s", path, filepath.Base(work))
	if mount("overlay", root+path, "overlay", 0, options+",userxattr") == nil {
		return nil
	}
	if mount("overlay", root+path, "overlay", 0, options) == nil {
		return nil
	}
	return fmt.Errorf("the kernel cannot lay an overlay on %s; an ordinary user needs Linux 5.12 for that", path)
}

// mountProc gives a root the processes of the caller's namespace.
// Of the kernel's settings, only those of the caller's network can be changed there.
func mountProc(root string) error {
	if err := mount("proc", root+"/proc", "proc", inert, ""); err != nil {
		return err
	}
	network, err := takeTree(root+"/proc/sys/net", root+"/proc/sys/net", false)
	if err != nil {
		return err
	}
	// These are missing from some kernels, or refused inside a container.
	for _, path := range []string{"/proc/sysrq-trigger", "/proc/irq", "/proc/bus"} {
		_ = bindMount(root+path, root+path, true)
	}
	return errors.Join(bindMount(root+"/proc/sys", root+"/proc/sys", true), network.attach())
}

const inert = unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC

func mountKernelFolders(root string) error {
	_ = mount("sysfs", root+"/sys", "sysfs", inert|unix.MS_RDONLY, "") // a container may refuse it
	return errors.Join(mountProc(root), mountDevices(root))
}

// mountDevices gives a root the harmless devices, and no disk.
func mountDevices(root string) error {
	var devices []*tree
	for _, name := range []string{"null", "zero", "full", "random", "urandom", "tty"} {
		device, err := takeTree("/dev/"+name, root+"/dev/"+name, false)
		if err != nil {
			return err
		}
		devices = append(devices, device)
	}
	err := errors.Join(
		mount("tmpfs", root+"/dev", "tmpfs", unix.MS_NOSUID, "mode=755"),
		os.Mkdir(root+"/dev/pts", 0o755), os.Mkdir(root+"/dev/shm", 0o777),
		mount("devpts", root+"/dev/pts", "devpts", 0, "newinstance,ptmxmode=666"))
	for _, device := range devices {
		err = errors.Join(err, device.attach())
	}
	for name, target := range map[string]string{
		"fd": "/proc/self/fd", "stdin": "fd/0", "stdout": "fd/1", "stderr": "fd/2", "ptmx": "pts/ptmx",
	} {
		err = errors.Join(err, os.Symlink(target, root+"/dev/"+name))
	}
	return err
}
