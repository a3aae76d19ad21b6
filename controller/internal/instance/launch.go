package instance

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
)

// ControllerVerb is the hidden command by which riplab becomes a lab's controller.
const ControllerVerb = "_controller"

// An order is the first line of a controller's input. A second line tells it to stay when that input ends.
type order struct {
	Spec    topology.Spec
	Runtime string
	Dir     string
}

// A report is a line of its output while it starts. The last is an error, or is ready.
type report struct {
	Progress string
	Warning  string
	Error    string
	Ready    bool
}

// A Launch is a lab that has started, and that ends with this process unless it is kept.
type Launch struct {
	Instance
	Warnings []string

	controller *exec.Cmd
	leash      *os.File
}

// Start runs a controller for a plan, and returns when its routers run. If it fails, nothing is left.
func Start(ctx context.Context, plan *topology.Plan, runtimeName string, progress func(string)) (*Launch, error) {
	l := &Launch{Instance: Instance{Name: plan.Name, Source: plan.Spec.Source, Path: plan.Spec.Path, Runtime: runtimeName}}
	lock, err := l.claim()
	if err != nil {
		return nil, err
	}
	reports, err := l.spawn(lock)
	lock.Close()
	if err == nil {
		defer reports.Close()
		defer context.AfterFunc(ctx, func() { reports.Close() })()
		// If the controller cannot read this, its report or its log says why.
		_ = json.NewEncoder(l.leash).Encode(order{Spec: plan.Spec, Runtime: runtimeName, Dir: l.dir})
		err = l.awaitReady(json.NewDecoder(reports), progress)
	}
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	if err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func (l *Launch) spawn(lock *os.File) (reports *os.File, err error) {
	self, selfErr := os.Executable()
	router, routerErr := runtime.FindRouter()
	log, logErr := os.Create(filepath.Join(l.dir, logFile))
	orders, leash, ordersErr := os.Pipe()
	reports, reporter, reportsErr := os.Pipe()
	defer func() { log.Close(); orders.Close(); reporter.Close() }()
	if l.leash = leash; l.Runtime != runtime.BuiltIn {
		routerErr = nil
	}
	if err := errors.Join(selfErr, routerErr, logErr, ordersErr, reportsErr); err != nil {
		return nil, err
	}
	command := func() *exec.Cmd {
		cmd := exec.Command(self, ControllerVerb)
		cmd.Dir, cmd.Env = "/", append(os.Environ(), stateVariable+"="+filepath.Dir(l.dir), "RIPLAB_ROUTER="+router)
		cmd.Stdin, cmd.Stdout, cmd.Stderr, cmd.ExtraFiles = orders, reporter, log, []*os.File{lock}
		return cmd
	}
	l.controller, err = runtime.StartIsolated(command)
	return reports, err
}

func (l *Launch) awaitReady(reports *json.Decoder, progress func(string)) error {
	for {
		var next report
		switch err := reports.Decode(&next); {
		case err != nil:
			return errors.New("the lab's controller ended while it was starting")
		case next.Error != "":
			return errors.New(next.Error)
		case next.Ready:
			return nil
		case next.Warning != "":
			l.Warnings = append(l.Warnings, next.Warning)
		default:
			progress(next.Progress)
		}
	}
}

// Keep lets the lab outlive this process.
func (l *Launch) Keep() error {
	if _, err := l.leash.WriteString("true\n"); err != nil {
		return fmt.Errorf("the lab's controller has ended: %w", err)
	}
	l.controller = nil
	return l.leash.Close()
}

// Close ends the lab, unless it has been kept.
func (l *Launch) Close() {
	l.leash.Close()
	if l.controller != nil && l.controller.Process != nil {
		_ = l.controller.Process.Kill() // it may have ended by itself
		_ = l.controller.Wait()
		l.controller = nil
	}
	_, _ = List() // which sweeps; whatever it cannot remove, the next command reports
}
