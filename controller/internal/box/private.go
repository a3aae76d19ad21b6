//go:build linux

package box

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// TemporaryFolder is a folder of its own that MakePrivate gives a program.
const TemporaryFolder = "/dev/shm/tmp"

// MakePrivate is less than a box. The caller goes on seeing the machine's files, as a student's program must.
// Only the folders where daemons keep their sockets and process ids become its own, so that many can run at once.
// A folder stays the machine's if one of the needed paths lies in it.
//
// The caller must be PID 1 in new Namespaces.
func MakePrivate(needed []string) error {
	err := errors.Join(
		mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""),
		mount("tmpfs", filepath.Dir(TemporaryFolder), "tmpfs", 0, "mode=1777"),
		os.Mkdir(TemporaryFolder, 0o777), os.Chmod(TemporaryFolder, 0o777|os.ModeSticky))
	if err != nil {
		return err
	}
	for folder, inside := range map[string][]string{"/run": {"frr", "bird", "lock"}, "/var/tmp": nil} {
		isInside := func(path string) bool { return strings.HasPrefix(path+"/", folder+"/") }
		if _, absent := os.Stat(folder); absent != nil || slices.ContainsFunc(needed, isInside) {
			continue
		}
		err = errors.Join(err, mount("tmpfs", folder, "tmpfs", 0, "mode=1777"))
		for _, name := range inside {
			err = errors.Join(err, os.Mkdir(filepath.Join(folder, name), 0o755))
		}
	}
	// Inside a container the kernel may refuse these. Most programs work without them.
	_ = mount("sysfs", "/sys", "sysfs", unix.MS_RDONLY, "")
	_ = mount("proc", "/proc", "proc", 0, "")
	return errors.Join(err, replaceFile("/etc/passwd", users), replaceFile("/etc/group", groups))
}

func replaceFile(path, text string) error {
	own := filepath.Join(filepath.Dir(TemporaryFolder), filepath.Base(path))
	if err := os.WriteFile(own, []byte(text), 0o644); err != nil {
		return err
	}
	return bindMount(own, path, false)
}
