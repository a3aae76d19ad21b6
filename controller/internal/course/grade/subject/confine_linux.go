package subject

import (
	"os"
	"os/exec"

	"github.com/riplab/riplab/controller/internal/runtime/box"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// TryConfinement says why programs cannot be confined here, or returns nil.
func TryConfinement() error {
	cmd, err := box.Confinement{}.Start(nil, linux.StartIsolated)
	if err != nil {
		return err
	}
	return cmd.Wait()
}

// start runs the command, after prepare has set the command's input and output.
func (p Program) start(prepare func(*exec.Cmd)) (*exec.Cmd, error) {
	if p.Unconfined {
		return p.startUnconfined(prepare)
	}
	path, err := exec.LookPath(p.Command[0])
	if err != nil {
		return nil, p.cannotRun(err)
	}
	command := append([]string{path}, p.Command[1:]...)
	return box.Confinement{Own: p.Own}.Start(command, func(makeCommand func() *exec.Cmd) (*exec.Cmd, error) {
		return linux.StartIsolated(func() *exec.Cmd {
			cmd := makeCommand()
			prepare(cmd)
			return cmd
		})
	})
}

// ending says how a run of the program has ended.
func (p Program) ending(state *os.ProcessState) string {
	if signal := box.Killer(state); !p.Unconfined && signal != 0 {
		return "signal: " + signal.String()
	}
	return state.String()
}
