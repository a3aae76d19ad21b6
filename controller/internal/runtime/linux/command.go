//go:build linux

package linux

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
)

// SystemPath is searched after the caller's PATH, which for an ordinary user often lacks the folder of `ip`.
const SystemPath = "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin"

// Run starts one of this machine's programs in the node.
func (m *Machine) Run(command Command) (process *Process, err error) {
	// Of two values for one name, programs differ on which counts.
	command.Env = mergeEnv(command.Env,
		[]string{"CLAB_LABEL_CLAB_NODE_NAME=" + m.Name, fmt.Sprint(config.InLabVariable, "=", len(m.Ports))})
	command.Env = mergeEnv(command.Env, m.Container.Env)
	command.Env = mergeEnv(command.Env, []string{
		"PATH=" + strings.TrimPrefix(lookup(command.Env, "PATH")+":"+SystemPath, ":"),
	})
	err = onSpareThread(func() error {
		if err := m.enter(); err != nil {
			return err
		}
		if unix.Chdir(command.Directory) != nil {
			_ = unix.Chdir("/") // the caller's folder may be one that the node cannot see
		}
		path, err := findProgram(command.Args[0], lookup(command.Env, "PATH"))
		if err == nil {
			command.Directory = ""
			process, err = m.reaper.start(path, command)
		}
		return err
	})
	return process, err
}

// enter gives the calling thread the node's network and name, and a /sys and /proc that describe the node.
func (m *Machine) enter() error {
	if err := m.Net.join(); err != nil {
		return err
	}
	if m.box != nil {
		return m.enterBox()
	}
	if err := unix.Unshare(unix.CLONE_NEWNS | unix.CLONE_NEWUTS); err != nil {
		return fmt.Errorf("make a mount namespace: %w", err)
	}
	if err := unix.Mount("", "/", "", unix.MS_REC|unix.MS_SLAVE, ""); err != nil {
		return fmt.Errorf("keep mounts private: %w", err)
	}
	// Inside a container the kernel may refuse these. Commands still work, and see the machine's.
	_ = unix.Mount("sysfs", "/sys", "sysfs", unix.MS_RDONLY|unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "")
	_ = unix.Mount("proc", "/proc", "proc", unix.MS_NOSUID|unix.MS_NODEV|unix.MS_NOEXEC, "")
	return unix.Sethostname([]byte(m.Name))
}

func findProgram(name, searchPath string) (string, error) {
	if strings.Contains(name, "/") {
		return name, nil
	}
	for _, folder := range filepath.SplitList(searchPath) {
		path := filepath.Join(folder, name)
		if info, err := os.Stat(path); err == nil && !info.IsDir() && info.Mode()&0o111 != 0 {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s is not installed; a node runs this machine's programs, so install it here", name)
}

func mergeEnv(weaker, stronger []string) []string {
	kept := slices.DeleteFunc(slices.Clone(weaker), func(entry string) bool {
		name, _, _ := strings.Cut(entry, "=")
		return slices.ContainsFunc(stronger, func(other string) bool { return strings.HasPrefix(other, name+"=") })
	})
	return append(kept, stronger...)
}

func lookup(env []string, name string) string {
	for _, entry := range env {
		if value, found := strings.CutPrefix(entry, name+"="); found {
			return value
		}
	}
	return ""
}
