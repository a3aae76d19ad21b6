package instance

import (
	"cmp"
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
	Name    string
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
	deployed   bool
}

// Start runs a controller for a plan, and returns when its routers run. If it fails, nothing is left.
func Start(ctx context.Context, plan *topology.Plan, runtimeName string, progress func(string)) (*Launch, error) {
	l := &Launch{Instance: Instance{Name: plan.Name, Source: plan.Spec.Source, Path: plan.Spec.Path, Runtime: runtimeName}}
	if err := l.start(ctx, plan, progress); err != nil {
		return nil, err
	}
	return l, nil
}

// start with no plan attaches to what containerlab has deployed.
func (l *Launch) start(ctx context.Context, plan *topology.Plan, progress func(string)) error {
	lock, err := l.claim()
	if err != nil {
		return err
	}
	given := order{Name: l.Name, Runtime: l.Runtime, Dir: l.dir}
	if l.Runtime == runtime.BuiltIn {
		given.Spec, err = plan.Spec, runtime.Check(plan)
	} else if plan != nil {
		progress("containerlab is deploying it")
		err = l.deploy(ctx, plan)
	}
	var reports *os.File
	if err == nil {
		reports, err = l.spawn(lock)
	}
	if lock.Close(); err == nil {
		defer reports.Close()
		defer context.AfterFunc(ctx, func() { reports.Close() })()
		// If the controller cannot read this, its report or its log says why.
		_ = json.NewEncoder(l.leash).Encode(given)
		err = l.awaitReady(json.NewDecoder(reports), progress)
	}
	if err = cmp.Or(ctx.Err(), err); err != nil {
		l.Close()
	}
	return err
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
	l.controller, l.deployed = nil, false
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
	if l.deployed {
		if err := destroy(context.Background(), l.Name); err != nil {
			fmt.Fprintln(os.Stderr, "riplab:", err)
		}
		l.deployed = false
	}
	_, _ = List() // which sweeps; whatever it cannot remove, the next command reports
}
