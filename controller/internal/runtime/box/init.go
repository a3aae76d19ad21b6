//go:build linux

package box

import (
	"cmp"
	"encoding/json"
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
)

// InitVerb is the hidden command by which riplab becomes the PID 1 that runs a graded program.
const InitVerb = "_init"

// signalBase is what a shell adds to the signal that killed a program.
const signalBase = 128

// ExitCode returns what a shell would report for a status.
func ExitCode(status unix.WaitStatus) int {
	if status.Signaled() {
		return signalBase + int(status.Signal())
	}
	return status.ExitStatus()
}

// Start runs a command under the confinement, and returns once it runs. With no command, it only tries the confinement.
// start is given a maker of that command, and must start one as PID 1 in new Namespaces.
func (c Confinement) Start(
	command []string, start func(makeCommand func() *exec.Cmd) (*exec.Cmd, error),
) (*exec.Cmd, error) {
	self, selfErr := os.Executable()
	order, _ := json.Marshal(c) // only text and truth values
	complaints, theirComplaints, err := os.Pipe()
	if err = cmp.Or(err, selfErr); err != nil {
		return nil, err
	}
	defer complaints.Close()
	cmd, err := start(func() *exec.Cmd {
		cmd := exec.Command(self, append([]string{InitVerb, "--", string(order)}, command...)...)
		cmd.ExtraFiles = []*os.File{theirComplaints}
		return cmd
	})
	theirComplaints.Close()
	if err != nil {
		return nil, err
	}
	// What keeps the command from starting is no fault of the program's.
	if complaint, _ := io.ReadAll(complaints); len(complaint) > 0 {
		_ = cmd.Wait() // it has said why
		return nil, errors.New(string(complaint))
	}
	return cmd, nil
}

// ServeInit runs a command as the child of PID 1, and returns its exit code. The first argument is its Confinement.
func ServeInit(args []string) (code int, err error) {
	var c Confinement
	if os.Getpid() != 1 || len(args) == 0 || json.Unmarshal([]byte(args[0]), &c) != nil {
		return 0, errors.New("this command is riplab's own; use `riplab grade`")
	}
	const complaintsDescriptor = 3
	syscall.CloseOnExec(complaintsDescriptor)
	complaints := os.NewFile(complaintsDescriptor, "complaints")
	child, err := c.startChild(args[1:])
	if err != nil {
		fmt.Fprint(complaints, err)
		return 0, err
	}
	complaints.Close()
	// The grader must see it when the program closes its input or output.
	os.Stdin.Close()
	os.Stdout.Close()
	for {
		var status unix.WaitStatus
		pid, err := unix.Wait4(-1, &status, 0, nil)
		if errors.Is(err, unix.EINTR) {
			continue
		} else if err != nil {
			return code, nil //nolint:nilerr // no child is left
		}
		code = ExitCode(status)
		// A command that succeeds may have left a daemon in the background.
		if pid == child && (code != 0 || !c.IsDaemon) {
			return code, nil
		}
	}
}

func (c Confinement) startChild(command []string) (pid int, err error) {
	runtime.LockOSThread() // capabilities and filters are a thread's
	if !c.IsDaemon {
		// A daemon ends with its grader's namespace.
		_ = unix.Prctl(unix.PR_SET_PDEATHSIG, uintptr(unix.SIGKILL), 0, 0, 0)
	}
	folder, _ := os.Getwd()
	if err := c.Apply(slices.Concat(command, filepath.SplitList(os.Getenv("PATH")), []string{folder})); err != nil {
		return 0, err
	}
	if len(command) == 0 {
		return 0, nil
	}
	os.Setenv("TMPDIR", TemporaryFolder)
	pid, err = syscall.ForkExec(command[0], command, &syscall.ProcAttr{Env: os.Environ(), Files: []uintptr{0, 1, 2}})
	if err != nil {
		return 0, fmt.Errorf("cannot run %s: %w", command[0], err)
	}
	return pid, nil
}

// Killer returns the signal that ended a program, given the state of its PID 1. It is 0 if the program ended itself.
func Killer(state *os.ProcessState) syscall.Signal {
	if signal := syscall.Signal(state.ExitCode() - signalBase); signal > 0 && unix.SignalName(signal) != "" {
		return signal
	}
	return 0
}
