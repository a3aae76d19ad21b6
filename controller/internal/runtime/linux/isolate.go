//go:build linux

package linux

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// StartIsolated starts a command as PID 1 of new PID, network and mount namespaces, and in a user
// namespace too if that is what it takes. It may need a second try, so it is given a maker of commands.
func StartIsolated(command func() *exec.Cmd) (*exec.Cmd, error) {
	attributes := syscall.SysProcAttr{
		Setsid: true, Cloneflags: syscall.CLONE_NEWPID | syscall.CLONE_NEWNET | syscall.CLONE_NEWNS,
	}
	if os.Geteuid() == 0 {
		cmd := command()
		cmd.SysProcAttr = new(attributes)
		if err := cmd.Start(); !errors.Is(err, syscall.EPERM) {
			return cmd, err
		}
	}
	attributes.Cloneflags |= syscall.CLONE_NEWUSER
	attributes.UidMappings = []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}}
	attributes.GidMappings = []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}}
	cmd := command()
	cmd.SysProcAttr = &attributes
	if err := cmd.Start(); err != nil {
		return nil, fmt.Errorf("cannot make a user namespace (%w); %s", err, NamespaceCure())
	}
	return cmd, nil
}

// NamespaceCure says what lets this user build a lab on this machine.
func NamespaceCure() string {
	limit := forbiddingSysctl()
	switch {
	case isConfinedContainer() && limit != "":
		return containerCure + ", and on its host run `sudo sysctl -w " + limit + "`"
	case isConfinedContainer():
		return containerCure
	case limit != "" && isContainer():
		return "on this container's host, run `sudo sysctl -w " + limit + "`"
	case limit != "" && (os.Geteuid() == 0 || strings.HasPrefix(limit, "user.")): // those limits hold for root too
		return "run `sudo sysctl -w " + limit + "`"
	case limit != "":
		return "run `sudo sysctl -w " + limit + "`, or run riplab as root"
	case isContainer():
		return containerCure
	case os.Geteuid() == 0:
		return "root here may not make namespaces; lift the sandbox or service restriction that riplab runs under"
	}
	return "run riplab as root"
}

const containerCure = "this is a container, which forbids that even to root; start it with " +
	"--security-opt seccomp=unconfined --security-opt apparmor=unconfined --security-opt systempaths=unconfined, " +
	"or with --privileged"

// forbiddingSysctl returns the assignment that lifts a limit on namespaces, or "" if there is none.
func forbiddingSysctl() string {
	for _, limit := range []struct{ name, forbidding, cure string }{
		{"kernel.apparmor_restrict_unprivileged_userns", "1", "0"},
		{"kernel.unprivileged_userns_clone", "0", "1"},
		{"user.max_user_namespaces", "0", "1024"},
		{"user.max_net_namespaces", "0", "16384"},
		{"user.max_pid_namespaces", "0", "1024"},
	} {
		if Sysctl(limit.name) == limit.forbidding {
			return limit.name + "=" + limit.cure
		}
	}
	return ""
}

func isContainer() bool {
	_, noDocker := os.Stat("/.dockerenv")
	_, noPodman := os.Stat("/run/.containerenv")
	return noDocker == nil || noPodman == nil || os.Getenv("container") != "" ||
		os.Getenv("KUBERNETES_SERVICE_HOST") != ""
}

// isConfinedContainer looks for the two usual limits: a filter on system calls, and a /proc/sys that is read-only.
func isConfinedContainer() bool {
	filter, _ := unix.PrctlRetInt(unix.PR_GET_SECCOMP, 0, 0, 0, 0)
	var sysctls unix.Statfs_t
	_ = unix.Statfs("/proc/sys", &sysctls) // without it, no flag is set
	return isContainer() && (filter != 0 || sysctls.Flags&unix.ST_RDONLY != 0)
}

// Sysctl reads a kernel setting. One that does not exist is "".
func Sysctl(name string) string {
	value, _ := os.ReadFile("/proc/sys/" + strings.ReplaceAll(name, ".", "/"))
	return strings.TrimSpace(string(value))
}
