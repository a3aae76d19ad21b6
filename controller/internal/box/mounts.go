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
	return unix.MountSetattr(unix.AT_FDCWD, target, unix.AT_RECURSIVE,
		&unix.MountAttr{Attr_set: unix.MOUNT_ATTR_RDONLY})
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
		return errors.Join(makeMountPoint(machine{}, root+path, path), bindMount(path, root+path, true))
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

func mountKernelFolders(root string) error {
	const inert = unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC
	// Of the kernel's settings, only the network's are the node's own.
	err := errors.Join(
		mount("proc", root+"/proc", "proc", inert, ""),
		bindMount(root+"/proc/sys", root+"/proc/sys", true),
		bindMount("/proc/sys/net", root+"/proc/sys/net", false),
		mount("tmpfs", root+"/dev", "tmpfs", unix.MS_NOSUID, "mode=755"),
		os.Mkdir(root+"/dev/pts", 0o755), os.Mkdir(root+"/dev/shm", 0o777),
		mount("devpts", root+"/dev/pts", "devpts", 0, "newinstance,ptmxmode=666"))
	// These are missing from some kernels, or refused inside a container.
	for _, path := range []string{"/proc/sysrq-trigger", "/proc/irq", "/proc/bus"} {
		_ = bindMount(root+path, root+path, true)
	}
	_ = mount("sysfs", root+"/sys", "sysfs", inert|unix.MS_RDONLY, "")
	for _, name := range []string{"null", "zero", "full", "random", "urandom", "tty"} {
		device := "/dev/" + name
		err = errors.Join(err, makeMountPoint(machine{}, root+device, device), bindMount(device, root+device, false))
	}
	for name, target := range map[string]string{
		"fd": "/proc/self/fd", "stdin": "fd/0", "stdout": "fd/1", "stderr": "fd/2", "ptmx": "pts/ptmx",
	} {
		err = errors.Join(err, os.Symlink(target, root+"/dev/"+name))
	}
	return err
}
