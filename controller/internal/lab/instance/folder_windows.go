package instance

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/sys/windows"

	"github.com/riplab/riplab/controller/internal/runtime"
)

// Windows cannot lock a folder. A file in it is opened instead, and sharing modes say who else may have that open.
const lockFile = "lock"

// usualStateDir is in the user's profile, which other users cannot read.
func usualStateDir() string {
	profile, _ := os.UserCacheDir() // without one, the folder is made where the user stands
	return filepath.Join(profile, "riplab")
}

// isPrivate trusts the access list that the folder has inherited.
func isPrivate(fs.FileInfo) bool { return true }

func openLock(dir string, sharing uint32) (*os.File, error) {
	path := filepath.Join(dir, lockFile)
	name, err := windows.UTF16PtrFromString(path)
	if err != nil {
		return nil, err
	}
	handle, err := windows.CreateFile(name, windows.GENERIC_READ, sharing, nil, windows.OPEN_ALWAYS, 0, 0)
	if errors.Is(err, windows.ERROR_SHARING_VIOLATION) {
		return nil, errLocked
	} else if err != nil {
		return nil, &fs.PathError{Op: "lock", Path: path, Err: err}
	}
	return os.NewFile(uintptr(handle), path), nil
}

func awaitLock(dir string) (lock *os.File, err error) {
	err = runtime.Await(context.Background(), func() (bool, error) {
		lock, err = tryLock(dir)
		if errors.Is(err, errLocked) {
			return false, nil
		}
		return true, err
	})
	return lock, err
}

// tryLock fails with errLocked if someone holds the lock.
func tryLock(dir string) (*os.File, error) { return openLock(dir, 0) }

// holdLock locks a new lab's folder in a way that its controller can share.
func holdLock(dir string) (*os.File, error) { return openLock(dir, windows.FILE_SHARE_READ) }

// detach has a controller outlive the console that it is started from.
func detach(cmd *exec.Cmd, _ *os.File) {
	cmd.SysProcAttr = &syscall.SysProcAttr{CreationFlags: windows.DETACHED_PROCESS | windows.CREATE_NEW_PROCESS_GROUP}
}

// inheritLock is called while the process that started the controller still holds the lock.
func inheritLock(dir string) (*os.File, error) { return holdLock(dir) }

// removeFolder does without os.RemoveAll, whose way of deleting wine lacks. A simulated lab's folder has only files.
func removeFolder(dir string) error {
	// A controller that has just ended may have let go of its lock, and not yet of its log.
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Second)
	defer cancel()
	var failure error
	_ = runtime.Await(ctx, func() (bool, error) {
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			_ = os.Remove(filepath.Join(dir, entry.Name())) // if one stays, so does the folder
		}
		failure = os.Remove(dir)
		if errors.Is(failure, fs.ErrNotExist) {
			failure = nil
		}
		return failure == nil, nil
	})
	return failure
}
