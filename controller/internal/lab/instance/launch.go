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

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
)

// ControllerVerb is the hidden command by which riplab becomes a lab's controller.
const ControllerVerb = "_controller"

// An order is the first line of a controller's input. A second line tells it to stay when that input ends.
type order struct {
	Name    string
	Spec    topology.Spec
	Runtime string
	Seed    uint64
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
	// orders is the controller's input. It ends the lab when that ends, unless it has been told to stay.
	orders   *os.File
	seed     uint64
	deployed bool
}

// Start runs a controller for a plan, and returns when its routers run. If it fails, nothing is left.
func Start(
	ctx context.Context, plan *topology.Plan, runtimeName string, seed uint64, progress func(string),
) (*Launch, error) {
	l := &Launch{
		Instance: Instance{Name: plan.Name, Source: plan.Spec.Source, Path: plan.Spec.Path, Runtime: runtimeName},
	}
	l.Private, l.seed = plan.Spec.Private, seed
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
	given := order{Name: l.Name, Runtime: l.Runtime, Seed: l.seed, Dir: l.dir}
	if l.Runtime != runtime.Containerlab {
		given.Spec = plan.Spec
	}
	if l.Runtime == runtime.Sim {
		err = sim.Check(plan)
	} else {
		err = l.prepareKernel(ctx, plan, progress)
	}
	var reports *os.File
	if err == nil {
		reports, err = l.spawn(lock)
	}
	if err == nil {
		defer reports.Close()
		defer context.AfterFunc(ctx, func() { reports.Close() })()
		// If the controller cannot read this, its report or its log says why.
		_ = json.NewEncoder(l.orders).Encode(given)
		err = l.awaitReady(json.NewDecoder(reports), progress)
	}
	lock.Close() // a controller that is ready holds it too
	err = cmp.Or(ctx.Err(), err)
	if err != nil {
		l.Close()
	}
	return err
}

func (l *Launch) spawn(lock *os.File) (reports *os.File, err error) {
	self, selfErr := os.Executable()
	//nolint:forbidigo // a log grows line by line
	log, logErr := os.Create(filepath.Join(l.dir, logFile))
	input, orders, ordersErr := os.Pipe()
	reports, output, reportsErr := os.Pipe()
	defer func() { log.Close(); input.Close(); output.Close() }()
	l.orders = orders
	if err := errors.Join(selfErr, logErr, ordersErr, reportsErr); err != nil {
		return nil, err
	}
	command := func() *exec.Cmd {
		cmd := exec.Command(self, ControllerVerb)
		cmd.Dir, cmd.Env = "/", append(os.Environ(), stateVariable+"="+filepath.Dir(l.dir))
		cmd.Stdin, cmd.Stdout, cmd.Stderr = input, output, log
		detach(cmd, lock)
		return cmd
	}
	if l.Runtime == runtime.Sim {
		l.controller = command()
		return reports, l.controller.Start()
	}
	l.controller, err = l.spawnIsolated(command)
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
	if _, err := l.orders.WriteString("true\n"); err != nil {
		return fmt.Errorf("the lab's controller has ended: %w", err)
	}
	l.controller, l.deployed = nil, false
	return l.orders.Close()
}

// Close ends the lab, unless it has been kept.
func (l *Launch) Close() {
	l.orders.Close()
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
