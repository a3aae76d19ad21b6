// Package lab is the Lab service: the verbs of one running lab.
//
// A verb is a call in lab.proto, its handler here, and its words in package command. A handler checks the request
// and puts the lab's parts to work. Each part is a package below this one, and owns its own state:
//
//   - fleet holds the nodes, their settings and the links, behind a runtime.Network.
//   - explain says routers' rows and decisions in the lab's terms.
//   - survey reads the kernels, and check judges them and waits for convergence.
//   - console is the command line of each router and host.
//   - stepping moves packets and clocks in a paused lab.
//   - outcome works out what a command changed, events tells watchers, and journal remembers.
//
// Commands that change the lab take turns, but hold the turn only while they act. Waiting for convergence happens
// outside it, so a lab can be mended from one shell while another waits.
package lab

import (
	"context"
	"slices"
	"sync/atomic"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/check"
	"github.com/riplab/riplab/controller/internal/lab/console"
	"github.com/riplab/riplab/controller/internal/lab/events"
	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/lab/outcome"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// A Lab implements the Lab service.
type Lab struct {
	pb.UnimplementedLabServer

	fleet     *fleet.Fleet
	explainer *explain.Explainer
	checker   *check.Checker
	outcomes  *outcome.Tracker
	events    *events.Hub
	consoles  *console.Consoles
	journal   journal.Journal
	standIns  topology.StandIns // for the secrets that the journal would hold
	names     knownNames

	turn       chan struct{}
	turnsTaken atomic.Uint64
	// isSetUp is set once the nodes' own scripts have run.
	isSetUp atomic.Bool
	// released is when the routers were first let run.
	released time.Time
	// ticked is the sum of all ticks.
	ticked atomic.Int64
	// followed is the moment of the wall clock up to which a simulated lab has kept pace with it.
	followed time.Time
	down     func()
}

// New takes charge of a network. The Down call runs down.
func New(plan *topology.Plan, network runtime.Network, down func()) *Lab {
	f := fleet.New(plan, network)
	explainer := explain.New(f)
	l := &Lab{
		fleet: f, explainer: explainer, checker: check.New(f),
		outcomes: outcome.New(f, explainer), events: events.New(f, explainer),
		names: knownNamesOf(plan), turn: make(chan struct{}, 1), down: down,
	}
	l.consoles = console.New(console.Lab{
		Fleet: f, Explainer: explainer, FindAddress: l.findAddress, Restart: l.restart, StandIn: l.standIns.For,
	})
	return l
}

// Start runs every routing daemon that is not running yet. Routers start paused, and are
// released together, so that none asks a neighbour that is not listening yet.
func (l *Lab) Start(ctx context.Context, progress func(started, of int)) error {
	if keeper, is := l.fleet.Network.(runtime.Keeper); is && keeper.Handover() != nil {
		return l.takeOver(ctx, keeper.Handover())
	}
	stopped := slices.DeleteFunc(l.fleet.Daemons(), func(n *fleet.Node) bool {
		return n.Daemon.Status().State != runtime.Stopped
	})
	if err := l.fleet.Launch(ctx, stopped, func(started int) { progress(started, len(stopped)) }); err != nil {
		return err
	}
	l.released = l.fleet.Network.Now()
	if l.fleet.Plan.Spec.Step {
		return l.fleet.SetPaused(ctx, true)
	}
	return l.fleet.Begin(ctx)
}

// Repeat has the running routers send their tables again, once foreign nodes have set themselves up.
// What they sent at their start may have met a bridge or an address that was not there yet.
func (l *Lab) Repeat(ctx context.Context) error {
	l.isSetUp.Store(true)
	if err := l.consoles.FollowScripts(ctx); err != nil {
		return err
	}
	if l.fleet.Paused() || !l.fleet.Plan.HasForeignNodes() {
		return nil
	}
	return l.fleet.Ask(ctx, l.fleet.Sessions(), func(ctx context.Context, s *fleet.Session) error {
		_, err := s.Compose(ctx, &routerpb.ComposeRequest{})
		if err == nil {
			_, err = s.Release(ctx, &routerpb.ReleaseRequest{})
		}
		return err
	})
}

// Down ends the lab.
func (l *Lab) Down(context.Context, *pb.DownRequest) (*pb.DownResponse, error) {
	if l.fleet.Network.Info().Runtime == runtime.Containerlab {
		return nil, rpcerr.Refusef("the nodes are containerlab's; `riplab down` has it destroy them")
	}
	l.down()
	return &pb.DownResponse{}, nil
}
