//go:build linux

package daemon

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/box"
	"github.com/riplab/riplab/controller/internal/grade"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
)

// A process is a command under a ServeInit, with all that the command starts.
type process struct {
	cmd   *exec.Cmd
	log   grade.Tail
	ended chan struct{}
}

func startProcess(ns *linux.Namespace, command, env []string) (*process, error) {
	self, err := os.Executable()
	if err != nil {
		return nil, err
	}
	p := &process{cmd: exec.Command(self, append([]string{InitVerb, "--"}, command...)...), ended: make(chan struct{})}
	p.cmd.Env = append(os.Environ(), env...)
	p.cmd.Stdout, p.cmd.Stderr = &p.log, &p.log
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Cloneflags: box.Namespaces}
	// A daemon with a console would end, or spin, at the end of its input. This input never ends.
	if _, err := p.cmd.StdinPipe(); err != nil {
		return nil, err
	}
	complaints, theirComplaints, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer complaints.Close()
	p.cmd.ExtraFiles = []*os.File{theirComplaints}
	err = ns.Do(p.cmd.Start)
	theirComplaints.Close()
	if err != nil {
		return nil, err
	}
	// What keeps the command from starting is no fault of the daemon's.
	if complaint, _ := io.ReadAll(complaints); len(complaint) > 0 {
		_ = p.cmd.Wait() // it has said why
		return nil, errors.New(string(complaint))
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

// ending says how the command ended. ServeInit passes a signal on as a shell does.
func (p *process) ending() string {
	const signalBase = 128
	code := p.cmd.ProcessState.ExitCode()
	if name := unix.SignalName(syscall.Signal(code - signalBase)); code > signalBase && name != "" {
		return "killed by " + name
	}
	return fmt.Sprintf("exit status %d", code)
}

// ServeInit runs a command as the child of PID 1, and returns its exit code.
// A command that succeeds may have left a daemon in the background, so that is waited for too.
func ServeInit(command []string) (code int, err error) {
	if os.Getpid() != 1 || len(command) == 0 {
		return 0, errors.New("this command is riplab's own; use `riplab grade --rip`")
	}
	const complaintsDescriptor = 3
	syscall.CloseOnExec(complaintsDescriptor)
	complaints := os.NewFile(complaintsDescriptor, "complaints")
	child, err := startChild(command)
	if err != nil {
		fmt.Fprint(complaints, err)
		return 0, err
	}
	complaints.Close()
	for {
		var status unix.WaitStatus
		pid, err := unix.Wait4(-1, &status, 0, nil)
		if errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return code, nil //nolint:nilerr // no child is left
		}
		code = linux.ExitCode(status)
		if pid == child && code != 0 {
			return code, nil
		}
	}
}

func startChild(command []string) (pid int, err error) {
	runtime.LockOSThread() // capabilities are a thread's
	folder, _ := os.Getwd()
	needed := slices.Concat(command, filepath.SplitList(os.Getenv("PATH")), []string{folder})
	if err := errors.Join(box.MakePrivate(needed), box.DropHostPowers()); err != nil {
		return 0, err
	}
	os.Setenv("TMPDIR", box.TemporaryFolder)
	os.Setenv("PATH", os.Getenv("PATH")+":"+linux.SystemPath)
	// Otherwise what a Python program printed is lost when it is killed.
	os.Setenv("PYTHONUNBUFFERED", "1")
	pid, err = syscall.ForkExec(command[0], command, &syscall.ProcAttr{Env: os.Environ(), Files: []uintptr{0, 1, 2}})
	if err != nil {
		return 0, fmt.Errorf("cannot run %s: %w", command[0], err)
	}
	return pid, nil
}
