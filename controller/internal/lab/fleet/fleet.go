// Package fleet is a lab's nodes and links, as the controller holds them.
//
// It keeps only what no kernel or router can be asked for: each router's settings, which a restart needs,
// whether the clocks are paused, and which links a command has taken down. It keeps no copy of any table.
// Every other part of the lab reaches the nodes through it.
package fleet

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// A Fleet is safe for concurrent use, as far as its network is.
type Fleet struct {
	Plan    *topology.Plan
	Network runtime.Network
	// Nodes are in the plan's order.
	Nodes []*Node

	lanes  map[*topology.Port]runtime.Lane
	paused atomic.Bool
	// downed holds the links that SetLink has taken down.
	downed sync.Map
	// infinity is the textbook routers' infinity. injected is the highest cost in any vector that a person has
	// injected.
	infinity, injected atomic.Uint32
}

// New takes charge of a network. It starts nothing.
func New(plan *topology.Plan, network runtime.Network) *Fleet {
	f := &Fleet{Plan: plan, Network: network, lanes: map[*topology.Port]runtime.Lane{}}
	for _, planned := range plan.Nodes {
		machine := network.Node(planned)
		n := &Node{Node: planned, Machine: machine, Daemon: machine.Daemon()}
		n.adopt(planned.Chosen, planned.Config)
		f.Nodes = append(f.Nodes, n)
		for _, port := range planned.Ports {
			f.lanes[port] = network.Lane(port)
		}
	}
	f.infinity.Store(plan.TextbookInfinity(func(n *topology.Node) *config.Config { return n.Chosen }, 0, 0))
	return f
}

// Since returns how much of the network's time has passed since a moment.
func (f *Fleet) Since(moment time.Time) time.Duration { return f.Network.Now().Sub(moment) }

// UnixSeconds writes a time as the Lab service does.
func UnixSeconds(t time.Time) float64 { return float64(t.UnixMicro()) / 1e6 }

// Simulated reports whether the network is in memory.
func (f *Fleet) Simulated() bool { return f.Network.Info().Simulated() }

// Each runs a function for some nodes, several at a time where that is safe, and returns the first error.
func (f *Fleet) Each(nodes []*Node, run func(*Node) error) error {
	return f.Network.Each(len(nodes), func(i int) error { return run(nodes[i]) })
}

// Of returns the node that was made for one of the plan's.
func (f *Fleet) Of(n *topology.Node) *Node { return f.Nodes[n.Index] }

// Daemons returns the nodes that route.
func (f *Fleet) Daemons() []*Node {
	return slices.DeleteFunc(slices.Clone(f.Nodes), func(n *Node) bool { return n.Daemon == nil })
}

// Paused reports whether the routers' clocks are stopped.
func (f *Fleet) Paused() bool { return f.paused.Load() }

// SetPaused stops or starts them.
func (f *Fleet) SetPaused(ctx context.Context, paused bool) error {
	wasPaused := f.paused.Swap(paused)
	setClocks := func(request *routerpb.SetClockRequest) error {
		return f.Ask(ctx, f.Sessions(), func(ctx context.Context, s *Session) error {
			_, err := s.SetClock(ctx, request)
			return err
		})
	}
	var err error
	// While some routers are paused and others are not, BFD must not take the silence of the first for a failure.
	if slices.ContainsFunc(f.Daemons(), (*Node).RunsBFD) && paused != wasPaused {
		err = setClocks(&routerpb.SetClockRequest{Paused: paused, HoldBfd: true})
	}
	err = cmp.Or(err, setClocks(&routerpb.SetClockRequest{Paused: paused}))
	if err == nil && paused {
		_, err = f.AwaitQuiet(ctx, f.Network.Now().Add(AnswerTime)) // what was on its way still arrives
	}
	return err
}

// Launch starts some nodes' daemons, and returns when they answer or one has died. A riplab router starts paused.
func (f *Fleet) Launch(ctx context.Context, nodes []*Node, progress func(started int)) error {
	// All routers are started before any is asked, because asking a router that is not ready slows it down.
	var started atomic.Int32
	err := f.Each(nodes, func(n *Node) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := n.Daemon.Start(n.Config().File()); err != nil {
			return fmt.Errorf("cannot start %s: %w", n.Name, err)
		}
		progress(int(started.Add(1)))
		return nil
	})
	if err == nil {
		_, err = f.Sync(ctx, SessionsOf(nodes), asItIs)
	}
	if err != nil {
		return err
	}
	for _, n := range nodes {
		// A program of the lab's own is judged later.
		if now := n.Daemon.Status(); now.State == runtime.Dead && n.Role != topology.Program {
			return fmt.Errorf("%s %s", n.Name, n.DescribeDeath(now))
		}
	}
	return nil
}
