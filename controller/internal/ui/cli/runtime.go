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

	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/lab/instance"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/textfile"
)

// A runtimeChoice is the flags --runtime, --seed and --allow-write.
type runtimeChoice struct {
	name     string
	seed     uint64
	writable []string
}

func (c *runtimeChoice) addFlags(cmd *cobra.Command) {
	cmd.Flags().StringVar(&c.name, "runtime", instance.DefaultRuntime,
		"what makes the nodes: netns, containerlab, or sim for a simulation")
	addSeedFlag(cmd, &c.seed, "the `NUMBER` that decides a simulated lab's history")
	cmd.PreRunE = c.check
}

// addSeedFlag reads a seed in decimal, where the library's own flag would take 010 for 8.
func addSeedFlag(cmd *cobra.Command, seed *uint64, usage string) {
	*seed = 1
	cmd.Flags().Func("seed", usage+" (default 1)", func(text string) (err error) {
		if *seed, err = strconv.ParseUint(strings.TrimSpace(text), 10, 64); err != nil {
			return errors.New("a seed is a whole number, 0 or more")
		}
		return nil
	})
}

func (c *runtimeChoice) check(cmd *cobra.Command, _ []string) error {
	c.name = strings.ToLower(c.name)
	if !slices.Contains(runtime.Names(), c.name) {
		return fmt.Errorf("there is no runtime %q%s", c.name, textfile.Suggest(c.name, runtime.Names()))
	}
	if cmd.Flags().Changed("seed") && c.name != runtime.Sim {
		return errors.New("no seed can decide what real routers do; add --runtime sim, or leave --seed out")
	}
	return nil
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
func (a *app) launch(ctx context.Context, plan *topology.Plan, choice runtimeChoice) (err error) {
	a.allowForLabs(choice.name)
	a.warn(slices.Concat(plan.Warnings, instance.LimitWarnings(plan, choice.name)))
	progress := a.Log.Progress("starting "+plan.Name, nil)
	a.started, err = instance.Start(ctx, plan, choice.name, choice.seed, progress.Set)
	progress.Stop()
	if err != nil {
		return err
	}
	a.warn(a.started.Warnings)
	if err = a.connectTo(ctx, a.started.Instance); err != nil {
		a.endLab()
	}
	return err
}

// launchSpec is launch for a lab that has no plan yet. No other command needs to find a temporary lab. So a simulated
// one runs inside this process, and a real one has this process's id in its name, which lets it run twice at once.
func (a *app) launchSpec(ctx context.Context, spec topology.Spec, choice runtimeChoice, isTemporary bool) error {
	if isTemporary && choice.name != runtime.Sim {
		spec.Name = fmt.Sprintf("%s-%d", spec.Name, os.Getpid())
	}
	plan, err := spec.Plan()
	if err != nil {
		return err
	}
	if !isTemporary || choice.name != runtime.Sim {
		return a.launch(ctx, plan, choice)
	}
	a.warn(plan.Warnings)
	lab, err := inprocess.Simulate(ctx, plan, choice.seed)
	if err == nil {
		a.Conn, a.Simulated = lab, true
	}
	return err
}

// endLab closes the connection, and ends a lab that this command has started and not kept.
func (a *app) endLab() {
	if a.Conn != nil {
		a.Conn.(io.Closer).Close()
	}
	if a.started != nil {
		a.started.Close()
	}
	a.Conn, a.started = nil, nil
}
