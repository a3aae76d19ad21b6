//go:build linux

package linux

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/peer"
)

// A peerSupervisor runs FRR's or BIRD's programs as one daemon.
type peerSupervisor struct {
	machine *Machine

	mu       sync.Mutex
	programs []*localSupervisor
	// complaint is why the last start loaded only part of the configuration.
	complaint error
}

func (s *peerSupervisor) Start(Launch) error {
	m := s.machine
	programs, err := m.peer.Programs(m.Node, m.Root())
	if err = errors.Join(err, s.Stop(syscall.SIGKILL)); err != nil { // some may have outlived the one that died
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	var started []*localSupervisor
	var complaint error
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.programs, s.complaint = started, complaint
	}()
	for _, program := range programs {
		if program.Socket == "" {
			if err := m.complete(ctx, program.Args); err != nil {
				complaint = errors.Join(complaint, fmt.Errorf("part of its configuration was refused: %w", err))
			}
			continue
		}
		next := &localSupervisor{
			logFile: m.LogFile(), spawn: func(Launch, [3]*os.File) (*Process, error) { return m.launch(program.Args) },
		}
		if err := next.Start(Launch{}); err != nil {
			return err
		}
		started = append(started, next)
		err := runtime.Await(ctx, func() (bool, error) {
			conn, refused := peer.Dial(m.Root(), program.Socket)
			if refused == nil {
				conn.Close()
			}
			return refused == nil || next.Status().State == runtime.Dead, nil
		})
		if err != nil || next.Status().State == runtime.Dead {
			return err // a death shows in the status, with the log
		}
	}
	return nil
}

func (s *peerSupervisor) lastComplaint() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.complaint
}

func (s *peerSupervisor) current() []*localSupervisor {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.programs
}

func (s *peerSupervisor) Stop(signal syscall.Signal) error {
	var failures []error
	for _, program := range slices.Backward(s.current()) {
		failures = append(failures, program.Stop(signal))
	}
	return errors.Join(failures...)
}

// Status returns the status of the first program that is not running, or else of the last program, which speaks RIP.
func (s *peerSupervisor) Status() runtime.Status {
	status := runtime.Status{State: runtime.Stopped}
	for _, program := range s.current() {
		status = program.Status()
		if status.State != runtime.Running {
			break
		}
	}
	return status
}
