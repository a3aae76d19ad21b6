//go:build !linux && !windows

package subject

import "syscall"

func endWithParent(*syscall.SysProcAttr) {}

// Adopt does nothing here: this system cannot follow a process that leaves its program's group.
func Adopt() (killAll func(), err error) { return func() {}, nil }
