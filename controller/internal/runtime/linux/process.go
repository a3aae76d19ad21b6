//go:build linux

package linux

import (
	"bytes"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"sync"
	"sync/atomic"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime/box"
)

// A Reaper starts processes and waits for all children, orphans included, as PID 1 must.
// A program has at most one, and starts no child in any other way.
type Reaper struct {
	// starting keeps a child from being reaped before it is known.
	starting sync.RWMutex
	children sync.Map // by PID
}

// A Process is a child of the Reaper's.
type Process struct {
	// PID is the number by which the user's own shell knows the process.
	PID int
	// Done is closed when the process has ended.
	Done chan struct{}

	reaper    *Reaper
	ownPID    int
	status    unix.WaitStatus
	suspended atomic.Bool
}

// NewReaper starts reaping.
func NewReaper() *Reaper {
	r := &Reaper{}
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, unix.SIGCHLD)
	go func() {
		for range signals {
			r.reap()
		}
	}()
	return r
}

func (r *Reaper) reap() {
	r.starting.Lock()
	defer r.starting.Unlock()
	for {
		var status unix.WaitStatus
		pid, _ := unix.Wait4(-1, &status, unix.WNOHANG|unix.WUNTRACED|unix.WCONTINUED, nil)
		if pid <= 0 {
			return
		}
		child, known := r.children.Load(pid)
		if !known {
			continue
		}
		p := child.(*Process)
		p.suspended.Store(status.Stopped())
		if status.Exited() || status.Signaled() {
			p.status = status
			r.children.Delete(pid)
			close(p.Done)
		}
	}
}

// A Command says how to start a process.
type Command struct {
	Args      []string
	Env       []string
	Directory string
	// Files are its standard input, output and error.
	Files [3]*os.File
	// Terminal makes the command's input its controlling terminal.
	Terminal bool

	newNamespaces uintptr
}

// start runs a program in the calling thread's namespaces, as the leader of a new session.
func (r *Reaper) start(path string, c Command) (*Process, error) {
	pidfd := -1
	attributes := &syscall.ProcAttr{
		Dir: c.Directory, Env: c.Env,
		Sys: &syscall.SysProcAttr{Setsid: true, Setctty: c.Terminal, Cloneflags: c.newNamespaces, PidFD: &pidfd},
	}
	for _, file := range c.Files {
		attributes.Files = append(attributes.Files, file.Fd())
	}
	r.starting.RLock()
	defer r.starting.RUnlock()
	pid, err := syscall.ForkExec(path, c.Args, attributes)
	if err != nil {
		return nil, fmt.Errorf("cannot run %s: %w", c.Args[0], err)
	}
	p := &Process{PID: pid, Done: make(chan struct{}), reaper: r, ownPID: pid}
	r.children.Store(pid, p)
	if pidfd >= 0 {
		p.PID = outerPID(pidfd)
		unix.Close(pidfd)
	}
	return p, nil
}

// outerPID returns a process's number in the PID namespace of /proc, which we leave as the user's.
func outerPID(pidfd int) int {
	done := make(chan []byte)
	go func() { // the calling thread may see a node's /proc
		info, _ := os.ReadFile(fmt.Sprintf("/proc/self/fdinfo/%d", pidfd))
		done <- info
	}()
	_, rest, _ := bytes.Cut(<-done, []byte("\nPid:\t"))
	number, _, _ := bytes.Cut(rest, []byte("\n"))
	pid, _ := strconv.Atoi(string(number))
	return pid
}

// OwnPID returns the number by which the user's own shell knows this process.
func OwnPID() int {
	name, _ := os.Readlink("/proc/self")
	pid, _ := strconv.Atoi(name)
	return pid
}

// Signal reaches the process's whole group, unless the process has ended.
func (p *Process) Signal(signal syscall.Signal) {
	p.reaper.starting.RLock() // so its number cannot be freed and reused meanwhile
	defer p.reaper.starting.RUnlock()
	if !p.Ended() {
		_ = unix.Kill(-p.ownPID, signal) // it may be ending now
	}
}

// Ended reports whether Done is closed.
func (p *Process) Ended() bool {
	select {
	case <-p.Done:
		return true
	default:
		return false
	}
}

// ExitCode returns what a shell would report for a process that has ended.
func (p *Process) ExitCode() int { return box.ExitCode(p.status) }

// Ending says in words how the process ended.
func (p *Process) Ending() string {
	if p.status.Signaled() {
		return "killed by " + unix.SignalName(p.status.Signal())
	}
	return fmt.Sprintf("exited with status %d", p.status.ExitStatus())
}
