//go:build !unix

package subject

import (
	"os"
	"syscall"
)

func ownGroup() *syscall.SysProcAttr { return nil }

// killGroup kills only the process. Its children are left to Adopt.
func killGroup(leader *os.Process) {
	_ = leader.Kill() // it may have ended
}
