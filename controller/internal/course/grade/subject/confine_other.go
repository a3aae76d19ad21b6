//go:build !linux

package subject

import (
	"errors"
	"os"
	"os/exec"
)

// TryConfinement says why programs cannot be confined here.
func TryConfinement() error { return errors.New("that needs Linux") }

func (p Program) start(prepare func(*exec.Cmd)) (*exec.Cmd, error) { return p.startUnconfined(prepare) }

func (Program) ending(state *os.ProcessState) string { return state.String() }
