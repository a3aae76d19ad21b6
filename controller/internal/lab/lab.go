// Package lab is a running lab, and the Lab service that commands it.
//
// Every verb is written once, here. Commands that change the lab take turns, but hold the
// turn only while they act: waiting for convergence happens outside it, so a lab can be
// mended from one shell while another waits. The package keeps no copy of any table.
// What it reports it has just read from a router or a kernel.
package lab

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// A Lab implements the Lab service.
type Lab struct {
	pb.UnimplementedLabServer

	plan    *topology.Plan
	network *runtime.Network
	nodes   []*node // in the plan's order
	lanes   map[*topology.Port]*runtime.Lane
	names   map[netip.Prefix]*topology.Node

	turn       chan struct{}
	paused     atomic.Bool
	ticked     atomic.Int64
	waitingFor atomic.Pointer[string]
	// unreported is the lab as the first command since it last converged left it.
	unreported atomic.Pointer[mark]
	// owners names the node of each address, where nodes choose their own.
	owners atomic.Pointer[map[netip.Addr]*topology.Node]
	down   func()

	mu         sync.Mutex
	watchers   []*watcher
	journal    journal
	injections []injection
}

// New takes charge of a network. The Down call runs down.
func New(plan *topology.Plan, network *runtime.Network, down func()) *Lab {
	l := &Lab{
		plan: plan, network: network, down: down, turn: make(chan struct{}, 1),
		lanes: map[*topology.Port]*runtime.Lane{}, names: map[netip.Prefix]*topology.Node{},
	}
	for _, m := range network.Machines {
		l.nodes = append(l.nodes, &node{Machine: m, settings: m.Config})
		if m.Address.IsValid() {
			l.names[m.Prefix()] = m.Node
		}
		for _, port := range m.Ports {
			l.lanes[port] = network.NewLane(port)
		}
	}
	return l
}

// Start runs every routing daemon that is not running yet. Routers start paused, and are
// released together, so that none asks a neighbour that is not listening yet.
func (l *Lab) Start(ctx context.Context, progress func(started, of int)) error {
	if left := l.network.Handover; left != nil {
		return l.takeOver(ctx, left)
	}
	stopped := slices.DeleteFunc(l.daemons(), func(n *node) bool { return n.Daemon.Status().State != runtime.Stopped })
	// All are launched before any is asked, since asking one that is not ready takes time from it.
	var launched atomic.Int32
	err := runtime.Each(stopped, func(n *node) error {
		defer func() { progress(int(launched.Add(1)), len(stopped)) }()
		return n.launch(ctx)
	})
	if err == nil {
		err = awaitReady(ctx, stopped)
	}
	if err != nil {
		return err
	}
	l.journal.born = time.Now()
	return l.setPaused(ctx, l.plan.Spec.Step)
}

// Repeat has the running routers send their tables again, once foreign nodes have set themselves up.
// What they sent at their start may have met a bridge or an address that was not there yet.
func (l *Lab) Repeat(ctx context.Context) error {
	if l.paused.Load() || !l.plan.HasForeignNodes() {
		return nil
	}
	return ask(ctx, sessionsOf(l.nodes), func(ctx context.Context, s *session) error {
		_, err := s.Compose(ctx, &routerpb.ComposeRequest{})
		if err == nil {
			_, err = s.Release(ctx, &routerpb.ReleaseRequest{})
		}
		return err
	})
}

// Down ends the lab.
func (l *Lab) Down(context.Context, *pb.DownRequest) (*pb.DownResponse, error) {
	if l.network.Runtime != runtime.BuiltIn {
		return nil, refusef("the nodes are containerlab's; `riplab down` has it destroy them")
	}
	l.down()
	return &pb.DownResponse{}, nil
}

func (l *Lab) takeTurn(ctx context.Context) (release func(), err error) {
	select {
	case l.turn <- struct{}{}:
		return sync.OnceFunc(func() { <-l.turn }), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

func (l *Lab) of(n *topology.Node) *node { return l.nodes[n.Index] }

func (l *Lab) findNode(name string) (*node, error) {
	n, err := l.plan.FindNode(name)
	if err != nil {
		return nil, invalid(err)
	}
	return l.of(n), nil
}

// invalid marks a mistake in a request.
func invalid(err error) error { return status.Error(codes.InvalidArgument, err.Error()) }

func invalidf(format string, args ...any) error { return invalid(fmt.Errorf(format, args...)) }

// refusef says that the lab is not in a state to do what is asked.
func refusef(format string, args ...any) error {
	return status.Errorf(codes.FailedPrecondition, format, args...)
}

// longestTime bounds every time in a request.
const longestTime = 24 * time.Hour

func toDuration(seconds float64, what string) (time.Duration, error) {
	if !(seconds >= 0 && seconds <= longestTime.Seconds()) {
		return 0, invalidf("%s must be between 0 and 24h", what)
	}
	return time.Duration(seconds*float64(time.Second) + 0.5), nil
}
