//go:build linux

package kernel

import (
	"os"

	"golang.org/x/sys/unix"
)

// pump calls drain whenever a descriptor becomes readable, until the returned file is closed.
// drain reports whether it left anything unread. Waiting in Go's poller costs no thread.
func pump(fd int, name string, drain func() (more bool)) (*os.File, error) {
	if err := unix.SetNonblock(fd, true); err != nil {
		return nil, err
	}
	file := os.NewFile(uintptr(fd), name)
	raw, err := file.SyscallConn()
	if err != nil {
		return nil, err
	}
	go func() {
		// Each Read ends with work left, so that Close gets its turn under a flood.
		for raw.Read(func(uintptr) bool { return drain() }) == nil {
			continue
		}
	}()
	return file, nil
}

// Raise wakes whoever waits on a channel, which has room for one value.
func Raise(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// growReceiveBuffer takes what it can get: only the machine's root may pass net.core.rmem_max.
func growReceiveBuffer(fd, size int) {
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, size) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, size)
	}
}
