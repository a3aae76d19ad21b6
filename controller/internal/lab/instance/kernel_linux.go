package instance

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"strings"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/lab"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
)

// DefaultRuntime is the runtime of a lab for which the user names none.
const DefaultRuntime = runtime.Netns

// simCure ends every message about a failure to make a lab's namespaces.
const simCure = "; or add --runtime sim, which simulates the lab and needs none of that"

// prepareKernel does what must come before a controller of real nodes starts.
func (l *Launch) prepareKernel(ctx context.Context, plan *topology.Plan, progress func(string)) error {
	switch {
	case l.Runtime == runtime.Netns:
		return linux.Check(plan)
	case plan != nil:
		progress("containerlab is deploying it")
		return l.deploy(ctx, plan)
	}
	return nil
}

// LimitWarnings names the limits of this machine that a lab may hit.
func LimitWarnings(plan *topology.Plan, runtimeName string) []string {
	if runtimeName == runtime.Sim {
		return nil
	}
	return linux.LimitWarnings(plan)
}

func (l *Launch) spawnIsolated(command func() *exec.Cmd) (*exec.Cmd, error) {
	router, err := linux.FindRouter()
	if err != nil && l.Runtime == runtime.Netns {
		return nil, fmt.Errorf("%w%s", err, simCure)
	}
	cmd, err := linux.StartIsolated(func() *exec.Cmd {
		cmd := command()
		cmd.Env = append(cmd.Env, "RIPLAB_ROUTER="+router)
		return cmd
	})
	if err != nil {
		return nil, fmt.Errorf("%w%s", err, simCure)
	}
	return cmd, nil
}

func startOnKernel(ctx context.Context, given order, end func(), tell func(report)) (*lab.Lab, error) {
	plan, network, err := makeNetwork(ctx, given, tell)
	if errors.Is(err, unix.EPERM) || errors.Is(err, unix.EROFS) {
		first, _, _ := strings.Cut(err.Error(), "\n") // the rest have the same cause
		err = fmt.Errorf("%s; %s", first, linux.NamespaceCure())
	}
	if err != nil && network != nil && given.Runtime == runtime.Netns && sim.Check(plan) == nil {
		return nil, fmt.Errorf("%w%s", err, simCure)
	} else if err != nil {
		return nil, err
	}
	go func() {
		<-network.Gone
		end()
	}()
	service, err := startRouters(ctx, plan, network, end, tell)
	if err != nil {
		return nil, err
	}
	err = runtime.Each(network.Machines, func(m *linux.Machine) error {
		change := func(verb string) error { return service.ChangeOwnDaemon(ctx, m.Node, verb) }
		if err := errors.Join(m.ServeInitScripts(change), serveVtysh(ctx, service, plan, m)); err != nil {
			return err
		}
		for _, warning := range m.RunOwnCommands(ctx) {
			tell(report{Warning: warning})
		}
		return ctx.Err()
	})
	if err == nil {
		err = service.Repeat(ctx)
	}
	return service, err
}

func makeNetwork(ctx context.Context, given order, tell func(report)) (*topology.Plan, *linux.Network, error) {
	if given.Runtime == runtime.Containerlab {
		ctx, cancel := context.WithTimeout(ctx, 2*time.Minute)
		defer cancel()
		return linux.Attach(ctx, given.Name)
	}
	plan, err := given.Spec.Plan()
	if err != nil {
		return nil, nil, err
	}
	tell(report{Progress: fmt.Sprintf("making %d nodes and %d links", len(plan.Nodes), len(plan.Links))})
	network, err := linux.Build(ctx, plan, given.Dir)
	return plan, network, err
}
