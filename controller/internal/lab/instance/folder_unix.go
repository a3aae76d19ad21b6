//go:build unix

package instance

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"os/signal"
	"syscall"

	"golang.org/x/sys/unix"
)

// usualStateDir does not follow TMPDIR or XDG_RUNTIME_DIR, because every shell must find the same labs.
func usualStateDir() string {
	if os.Geteuid() == 0 && unix.Access("/run", unix.W_OK) == nil {
		return "/run/riplab"
	}
	return fmt.Sprintf("/tmp/riplab-%d", os.Geteuid())
}

func isPrivate(folder fs.FileInfo) bool {
	return int(folder.Sys().(*syscall.Stat_t).Uid) == os.Geteuid() && folder.Mode().Perm()&0o022 == 0
}

func lockFolder(dir string, flags int) (*os.File, error) {
	folder, err := os.Open(dir)
	if err != nil {
		return nil, err
	}
	if err := unix.Flock(int(folder.Fd()), unix.LOCK_EX|flags); err != nil {
		folder.Close()
		return nil, err
	}
	return folder, nil
}

func awaitLock(dir string) (*os.File, error) { return lockFolder(dir, 0) }

// tryLock fails with errLocked if someone holds the lock.
func tryLock(dir string) (*os.File, error) {
	lock, err := lockFolder(dir, unix.LOCK_NB)
	if errors.Is(err, unix.EWOULDBLOCK) {
		return nil, errLocked
	}
	return lock, err
}

// holdLock locks a new lab's folder in a way that its controller can share.
func holdLock(dir string) (*os.File, error) { return tryLock(dir) }

// detach has a controller share a lock, and outlive the terminal that it is started from.
func detach(cmd *exec.Cmd, lock *os.File) {
	cmd.ExtraFiles = []*os.File{lock}
	cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
}

// inheritLock is the controller's side of detach.
func inheritLock(dir string) (*os.File, error) {
	const firstExtraFile = 3
	unix.CloseOnExec(firstExtraFile)
	// The controller's reports may lose their reader. The signal is caught and not ignored, because the nodes' programs
	// would inherit an ignored signal.
	signal.Notify(make(chan os.Signal, 1), unix.SIGPIPE)
	return os.NewFile(firstExtraFile, dir), nil
}

func removeFolder(dir string) error { return os.RemoveAll(dir) }
