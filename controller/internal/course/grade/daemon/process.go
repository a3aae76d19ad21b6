//go:build linux

package daemon

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/runtime/box"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// A process is a command under box.ServeInit, together with every process that the command starts.
type process struct {
	cmd   *exec.Cmd
	log   grade.Tail
	ended chan struct{}
}

func startProcess(ns *linux.Namespace, order Order, env []string) (p *process, err error) {
	p = &process{ended: make(chan struct{})}
	// Unless its output is unbuffered, what a Python program printed is lost when it is killed.
	env = append(env, "PATH="+os.Getenv("PATH")+":"+linux.SystemPath, "PYTHONUNBUFFERED=1")
	confinement := box.Confinement{Own: order.Own, Unconfined: order.Unconfined, IsDaemon: true}
	p.cmd, err = confinement.Start(order.Command, func(makeCommand func() *exec.Cmd) (*exec.Cmd, error) {
		cmd := makeCommand()
		cmd.Env, cmd.Stdout, cmd.Stderr = append(os.Environ(), env...), &p.log, &p.log
		cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: box.Namespaces}
		// A daemon with a console would end, or spin, at the end of its input. This input never ends.
		if _, err := cmd.StdinPipe(); err != nil {
			return nil, err
		}
		return cmd, ns.Do(cmd.Start)
	})
	if err != nil {
		return nil, err
	}
	go func() {
		_ = p.cmd.Wait() // ProcessState says how it ended
		close(p.ended)
	}()
	return p, nil
}

func (p *process) hasEnded() bool {
	select {
	case <-p.ended:
		return true
	default:
		return false
	}
}

// kill ends PID 1, and with it every process of its namespace.
func (p *process) kill() {
	_ = p.cmd.Process.Kill() // it may have ended
	<-p.ended
}

// ending says how the command ended.
func (p *process) ending() string {
	if signal := box.Killer(p.cmd.ProcessState); signal != 0 {
		return "killed by " + unix.SignalName(signal)
	}
	return fmt.Sprintf("exit status %d", p.cmd.ProcessState.ExitCode())
}
