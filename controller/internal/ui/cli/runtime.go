package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/textfile"
)

// A runtimeChoice is the flags --runtime, --seed and --allow-write.
type runtimeChoice struct {
	name     string
	seed     *uint64
	writable []string
}

func (c *runtimeChoice) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.name, "runtime", instance.DefaultRuntime,
		"what makes the nodes: netns, containerlab, or sim for a simulation")
	command.OptionalFlag(cmd, &c.seed, "seed", "the `NUMBER` that decides a simulated lab's history (default 1)",
		parseSeed)
	cmd.PreRunE = func(*cobra.Command, []string) error { return c.check() }
}

func parseSeed(text string) (uint64, error) {
	seed, err := strconv.ParseUint(text, 10, 64)
	if err != nil {
		return 0, errors.New("a seed is a whole number, 0 or more")
	}
	return seed, nil
}

func (c *runtimeChoice) check() error {
	c.name = strings.ToLower(c.name)
	if !slices.Contains(runtime.Names(), c.name) {
		return fmt.Errorf("there is no runtime %q%s", c.name, textfile.Suggest(c.name, runtime.Names()))
	}
	if c.seed != nil && c.name != runtime.Sim {
		return errors.New("no seed can decide what real routers do; add --runtime sim, or leave --seed out")
	}
	return nil
}

func (c runtimeChoice) seedOrDefault() uint64 {
	if c.seed == nil {
		return 1
	}
	return *c.seed
}

// allowForLabs gives an interrupted command the time to end its labs. Containers would outlive the process.
func (a *app) allowForLabs(runtimeName string) {
	a.allowForCleanUp(cleanUpTime)
	if runtimeName == runtime.Containerlab {
		a.allowForCleanUp(unlimited)
	}
}

// addWritableFlag adds --allow-write, whose paths are made absolute.
func (c *runtimeChoice) addWritableFlag(cmd *cobra.Command) {
	cmd.Flags().Func("allow-write", "let the lab change this `PATH`, though it is outside the lab's folder; "+
		"it may be repeated", func(path string) error {
		whole, err := filepath.Abs(path)
		c.writable = append(c.writable, whole)
		return err
	})
}

// launch starts a lab that ends with this process unless it is kept, and connects to it.
func (a *app) launch(ctx context.Context, plan *topology.Plan, choice runtimeChoice) (*instance.Launch, error) {
	a.allowForLabs(choice.name)
	a.warn(slices.Concat(plan.Warnings, instance.LimitWarnings(plan, choice.name)))
	progress := a.Log.Progress("starting "+plan.Name, nil)
	launch, err := instance.Start(ctx, plan, choice.name, choice.seedOrDefault(), progress.Set)
	progress.Stop()
	if err != nil {
		return nil, err
	}
	a.warn(launch.Warnings)
	conn, err := launch.Connect(ctx)
	if err != nil {
		launch.Close()
		return nil, err
	}
	a.Conn, a.Simulated = conn, choice.name == runtime.Sim
	return launch, nil
}

// launchPrivately starts a lab that no other command needs to find, and connects to it.
// A simulated one runs inside this process.
func (a *app) launchPrivately(ctx context.Context, spec topology.Spec, choice runtimeChoice) (end func(), err error) {
	if choice.name != runtime.Sim {
		spec.Name = fmt.Sprintf("%s-%d", spec.Name, os.Getpid()) // so that the same can run twice at once
	}
	plan, err := spec.Plan()
	if err != nil {
		return nil, err
	}
	if choice.name != runtime.Sim {
		launch, err := a.launch(ctx, plan, choice)
		conn := a.Conn
		return func() { conn.(io.Closer).Close(); launch.Close() }, err
	}
	a.warn(plan.Warnings)
	lab, err := inprocess.Simulate(ctx, plan, choice.seedOrDefault())
	a.Conn, a.Simulated = lab, true
	return func() { lab.Close() }, err
}
