package subject

import (
	"bytes"
	"os"
	"path/filepath"
	"strconv"
	"syscall"

	"golang.org/x/sys/unix"
)

func endWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGKILL }

// Adopt takes charge of processes that leave their program's group, as a daemon does.
// The function that it returns kills every child of this process, and so is to be called last.
func Adopt() (killAll func(), err error) {
	if err := unix.Prctl(unix.PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0); err != nil {
		return nil, os.NewSyscallError("prctl", err)
	}
	return func() {
		// The children of the killed processes become our children in turn.
		for killChildren() > 0 {
			continue
		}
	}, nil
}

func killChildren() (killed int) {
	for _, pid := range children() {
		// Only a child of ours can be waited for. No other process can take the child's number until then.
		ended, err := unix.Wait4(pid, nil, unix.WNOHANG, nil)
		if err != nil {
			continue
		}
		if ended == pid {
			killed++
		} else if unix.Kill(pid, unix.SIGKILL) == nil {
			_, _ = unix.Wait4(pid, nil, 0, nil) // if interrupted, the next pass finds it again
			killed++
		}
	}
	return killed
}

func children() (pids []int) {
	ourLine := []byte("\nPPid:\t" + strconv.Itoa(os.Getpid()) + "\n")
	folders, _ := filepath.Glob("/proc/[0-9]*") // the pattern is valid
	for _, folder := range folders {
		status, _ := os.ReadFile(folder + "/status") // it may have ended
		if bytes.Contains(status, ourLine) {
			pid, _ := strconv.Atoi(filepath.Base(folder))
			pids = append(pids, pid)
		}
	}
	return pids
}
