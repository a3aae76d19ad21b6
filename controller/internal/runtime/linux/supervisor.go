//go:build linux

package linux

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	goruntime "runtime"
	"sync"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// A Launch says how to start a riplab router. Other daemons ignore it.
type Launch struct {
	Config string
	// Paused is set when a controller starts the router. Such a router also shares the processors with its neighbours.
	Paused bool
}

// A Supervisor starts and stops one node's routing daemon, and never restarts it unasked.
type Supervisor interface {
	Start(Launch) error
	// Stop returns when the process has ended, by that signal or else by SIGKILL.
	Stop(signal syscall.Signal) error
	Status() runtime.Status
}

// stopGrace is more than a router needs to withdraw a large table.
const stopGrace = 10 * time.Second

type localSupervisor struct {
	logFile string
	spawn   func(launch Launch, files [3]*os.File) (*Process, error)

	mu      sync.Mutex
	process *Process
	wanted  runtime.State
}

func (s *localSupervisor) Start(launch Launch) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.process != nil && !s.process.Ended() {
		return errors.New("it is running already")
	}
	return withLog(s.logFile, func(files [3]*os.File) error {
		process, err := s.spawn(launch, files)
		if err == nil {
			s.process, s.wanted = process, runtime.Running
		}
		return err
	})
}

// withLog supplies the standard files of a process that reads nothing and writes to a log.
func withLog(path string, use func(files [3]*os.File) error) error {
	nothing, err := os.Open(os.DevNull)
	if err != nil {
		return err
	}
	defer nothing.Close()
	//nolint:forbidigo // a log grows line by line
	log, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	defer log.Close()
	return use([3]*os.File{nothing, log, log})
}

func (s *localSupervisor) Stop(signal syscall.Signal) error {
	kill := signal == unix.SIGKILL
	s.mu.Lock()
	process := s.process
	s.wanted = runtime.Stopped
	if kill {
		s.wanted = runtime.Killed
	}
	s.mu.Unlock()
	if process == nil {
		return nil
	}
	if !kill {
		process.Signal(signal)
		process.Signal(unix.SIGCONT)
		select {
		case <-process.Done:
		case <-time.After(stopGrace):
		}
	}
	process.Signal(unix.SIGKILL)
	<-process.Done
	return nil
}

func (s *localSupervisor) Status() runtime.Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case s.process == nil:
		return runtime.Status{State: runtime.Stopped}
	case s.wanted != runtime.Running:
		return runtime.Status{State: s.wanted}
	case s.process.Ended():
		return runtime.Status{State: runtime.Dead, Failure: s.process.Ending()}
	case s.process.suspended.Load():
		return runtime.Status{State: runtime.Suspended, PID: s.process.PID}
	}
	return runtime.Status{State: runtime.Running, PID: s.process.PID}
}

// superviseRouter runs riplab-router in a namespace, with its file and log at stem.yml and stem.log.
func superviseRouter(reaper *Reaper, ns *Namespace, program, stem string) *localSupervisor {
	return &localSupervisor{logFile: stem + ".log",
		spawn: func(launch Launch, files [3]*os.File) (process *Process, err error) {
			// A restart has stopped the router already, so it must not fail for want of room on the disk.
			if written, _ := os.ReadFile(stem + ".yml"); string(written) != launch.Config {
				if err := wholefile.Write(stem+".yml", []byte(launch.Config), wholefile.Private); err != nil {
					return nil, err
				}
			}
			// A lab has more routers than processors, and each processor costs a router memory.
			command := Command{
				Args:      []string{program, "--config", stem + ".yml"},
				Env:       mergeEnv([]string{"GOMAXPROCS=1", config.InLabVariable + "="}, os.Environ()),
				Directory: "/", Files: files,
			}
			err = ns.Do(func() (err error) {
				if launch.Paused {
					command.Args = append(command.Args, "--paused")
					defer scheduleAsBatch()()
				}
				process, err = reaper.start(program, command)
				return err
			})
			return process, err
		}}
}

// scheduleAsBatch has the calling thread's children wait their turn when they wake.
// Otherwise an update's first packet takes the processor from its sender, and a large lab passes its news on in crumbs.
func scheduleAsBatch() (undo func()) {
	goruntime.LockOSThread()
	before, err := unix.SchedGetAttr(0, 0)
	if err != nil || before.Policy != unix.SCHED_NORMAL {
		return goruntime.UnlockOSThread
	}
	set := func(policy uint32) {
		_ = unix.SchedSetAttr(0, &unix.SchedAttr{Policy: policy, Nice: before.Nice}, 0) // it is only for speed
	}
	set(unix.SCHED_BATCH)
	return func() { set(unix.SCHED_NORMAL); goruntime.UnlockOSThread() }
}

// FindRouter returns the path of riplab-router: $RIPLAB_ROUTER, or beside this program, or on the PATH.
func FindRouter() (string, error) {
	const name = "riplab-router"
	if chosen := os.Getenv("RIPLAB_ROUTER"); chosen != "" {
		if _, err := exec.LookPath(chosen); err != nil {
			return "", fmt.Errorf("RIPLAB_ROUTER names no program: %w", err)
		}
		return filepath.Abs(chosen)
	}
	self, _ := os.Executable()
	for _, candidate := range []string{filepath.Join(filepath.Dir(self), name), name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return filepath.Abs(path)
		}
	}
	return "", fmt.Errorf("%s is neither beside %s nor on the PATH; install the two programs together", name, self)
}
