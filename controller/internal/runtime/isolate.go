package runtime

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
)

// StartIsolated starts a command as PID 1 of new PID, network and mount namespaces, and in a user
// namespace too if that is what it takes. It may need a second try, so it is given a maker of commands.
func StartIsolated(command func() *exec.Cmd) (*exec.Cmd, error) {
	attributes := syscall.SysProcAttr{Setsid: true, Cloneflags: syscall.CLONE_NEWPID | syscall.CLONE_NEWNET | syscall.CLONE_NEWNS}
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

// NamespaceCure says what lets an ordinary user build a lab on this machine.
func NamespaceCure() string {
	for _, limit := range []struct{ name, forbidding, cure string }{
		{"kernel.apparmor_restrict_unprivileged_userns", "1", "0"},
		{"kernel.unprivileged_userns_clone", "0", "1"},
		{"user.max_user_namespaces", "0", "1024"},
		{"user.max_net_namespaces", "0", "16384"},
		{"user.max_pid_namespaces", "0", "1024"},
	} {
		if Sysctl(limit.name) == limit.forbidding {
			return fmt.Sprintf("run `sudo sysctl -w %s=%s`, or run riplab as root", limit.name, limit.cure)
		}
	}
	return "run riplab as root, and if this is a container, start it with --privileged"
}

// Sysctl reads a kernel setting. One that does not exist is "".
func Sysctl(name string) string {
	value, _ := os.ReadFile("/proc/sys/" + strings.ReplaceAll(name, ".", "/"))
	return strings.TrimSpace(string(value))
}
