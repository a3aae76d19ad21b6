//go:build linux

package box

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
)

// A Confinement is what a graded program may do. It goes on seeing the machine's files, as a student's program must.
type Confinement struct {
	// Own is the only folder of the machine that the program may change, or is empty.
	Own string
	// Unconfined leaves it all the user's rights over files.
	Unconfined bool
	// IsDaemon gives it the rights that a routing daemon needs over its own network, and Unix sockets.
	IsDaemon bool
}

// TemporaryFolder is a folder of its own that each graded program has.
const TemporaryFolder = "/dev/shm/tmp"

// Apply confines the calling thread's children. A folder stays the machine's if one of the needed paths lies in it.
// The caller must be PID 1 in new Namespaces, and in a network namespace with no way out.
func (c Confinement) Apply(needed []string) error {
	folder, _ := os.Getwd() // without one, the program starts in /
	if err := mount("", "/", "", unix.MS_REC|unix.MS_PRIVATE, ""); err != nil {
		return err
	}
	if c.Unconfined {
		_ = mount("proc", "/proc", "proc", 0, "") // a container may refuse it
		return errors.Join(mount("tmpfs", "/dev/shm", "tmpfs", 0, "mode=1777"), c.makePrivate(needed), DropHostPowers())
	}
	attachOwn := func() error { return nil }
	if c.Own != "" {
		own, err := takeTree(c.Own, c.Own, false)
		if err != nil {
			return err
		}
		attachOwn = own.attach
	}
	return inTurn(
		func() error { return setAttributes("/", unix.MOUNT_ATTR_RDONLY|unix.MOUNT_ATTR_NOSUID) },
		func() error { return mountProc("") },
		func() error { return mountDevices("") },
		func() error { return c.makePrivate(needed) },
		func() error { return c.discardScratchWrites(folder) },
		attachOwn,
		func() error { return os.Chdir(cmp.Or(folder, "/")) }, // onto the new mounts
		func() error { return refuse(c.refusals()) },
		c.dropPowers,
	)
}

// makePrivate gives a program its own folders for sockets and process ids, so that many can run at once.
func (c Confinement) makePrivate(needed []string) error {
	err := errors.Join(os.Mkdir(TemporaryFolder, 0o777), os.Chmod(TemporaryFolder, 0o777|os.ModeSticky))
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
	_ = mount("sysfs", "/sys", "sysfs", inert|unix.MS_RDONLY, "") // a container may refuse it
	if !c.IsDaemon {
		return err
	}
	return errors.Join(err, replaceFile("/etc/passwd", users), replaceFile("/etc/group", groups))
}

func replaceFile(path, text string) error {
	own := filepath.Join(filepath.Dir(TemporaryFolder), filepath.Base(path))
	if err := wholefile.Write(own, []byte(text), wholefile.Public); err != nil {
		return err
	}
	return bindMount(own, path, false)
}

// discardScratchWrites lets compilers and interpreters write to /tmp and to the user's cache. That lands in memory.
// So does what a program such as src/router.py writes to the current folder, which holds its own.
func (c Confinement) discardScratchWrites(current string) error {
	cache, _ := os.UserCacheDir()
	scratch := []string{"/tmp", cache}
	if current, _ = filepath.EvalSymlinks(current); current != "" && strings.HasPrefix(c.Own, current+"/") {
		scratch = append(scratch, current)
	}
	for _, folder := range scratch {
		layers, err := os.MkdirTemp(filepath.Dir(TemporaryFolder), "layers")
		if err = cmp.Or(err, os.Mkdir(layers+"/upper", 0o777), os.Mkdir(layers+"/work", 0o700)); err != nil {
			return err
		}
		options := fmt.Sprintf("lowerdir=%s,upperdir=%s/upper,workdir=%[2]s/work,userxattr", folder, layers)
		_ = mount("overlay", folder, "overlay", unix.MS_NOSUID, options) // if it is refused, the folder stays read-only
	}
	return nil
}

func (c Confinement) refusals() []refusal {
	refusals := slices.Concat(remounts, []refusal{
		{call: unix.SYS_MOUNT}, {call: unix.SYS_UMOUNT2}, {call: unix.SYS_FSOPEN}, {call: unix.SYS_OPEN_TREE},
		{call: unix.SYS_SETNS}, {call: unix.SYS_BPF}, {call: unix.SYS_IO_URING_SETUP},
	})
	if c.IsDaemon {
		return refusals
	}
	// A read-only mount does not stop a connection to a socket in it, such as that of one of the user's labs.
	return append(refusals, refusal{call: unix.SYS_SOCKET, test: &bpf.JumpIf{Cond: bpf.JumpEqual, Val: unix.AF_UNIX}})
}

// dropPowers leaves the children only the capabilities that they need.
func (c Confinement) dropPowers() error {
	kept := []uintptr{unix.CAP_DAC_OVERRIDE} // root may be grading files that belong to others
	if c.IsDaemon {
		// FRR does not start without CAP_SYS_ADMIN. The refusals take its sting out.
		kept = append(kept, unix.CAP_NET_ADMIN, unix.CAP_NET_RAW, unix.CAP_NET_BIND_SERVICE, unix.CAP_NET_BROADCAST,
			unix.CAP_SETUID, unix.CAP_SETGID, unix.CAP_CHOWN, unix.CAP_FOWNER, unix.CAP_KILL, unix.CAP_SYS_ADMIN)
	}
	for power := uintptr(0); ; power++ {
		if slices.Contains(kept, power) {
			continue
		}
		if err := unix.Prctl(unix.PR_CAPBSET_DROP, power, 0, 0, 0); errors.Is(err, unix.EINVAL) {
			return nil // the kernel has no more
		} else if err != nil {
			return fmt.Errorf("drop a capability: %w", err)
		}
	}
}
