package fleet

import (
	"context"
	"iter"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// Lane returns the direction of a link that leaves by a port.
func (f *Fleet) Lane(from *topology.Port) runtime.Lane { return f.lanes[from] }

// Lanes yields each direction of every link, in the plan's order.
func (f *Fleet) Lanes() iter.Seq2[*topology.Port, runtime.Lane] {
	return func(yield func(*topology.Port, runtime.Lane) bool) {
		for _, link := range f.Plan.Links {
			for _, port := range link.Ends {
				if !yield(port, f.lanes[port]) {
					return
				}
			}
		}
	}
}

// IsUp reports whether a port carries packets.
func (f *Fleet) IsUp(port *topology.Port) bool { return f.Of(port.Node).Machine.IsUp(port) }

// SetLink takes a link down, or brings it up and returns when it carries packets.
// As with a cable that is plugged in again, an end that its console has shut stays so.
func (f *Fleet) SetLink(ctx context.Context, link *topology.Link, up bool) (err error) {
	keepsShut := up && f.IsDowned(link) && slices.ContainsFunc(link.Ends[:], f.IsShut)
	f.NoteDown(link, !up)
	if !keepsShut {
		return f.Network.SetLink(ctx, link, up)
	}
	for _, end := range link.Ends {
		if !f.IsShut(end) {
			err = f.Network.SetPort(ctx, end, true)
		}
	}
	return err
}

// IsShut reports whether a port has `shutdown` at its node's console.
func (f *Fleet) IsShut(port *topology.Port) bool {
	n := f.Of(port.Node)
	return n.HasConsole() && n.Device().IsShut(n.Device().Find(port.Name))
}

// NoteDown records whether a link is down by a command, which tells it from one that a node has shut by mistake.
func (f *Fleet) NoteDown(link *topology.Link, down bool) { f.downed.Store(link, down) }

// IsDowned reports what NoteDown last recorded.
func (f *Fleet) IsDowned(link *topology.Link) bool {
	down, _ := f.downed.Load(link)
	return down == true
}

// DrainLanes returns when every frame that was on a link has arrived.
func (f *Fleet) DrainLanes(ctx context.Context) error {
	for _, lane := range f.Lanes() {
		if err := lane.Drain(ctx); err != nil {
			return err
		}
	}
	return nil
}

// IsLossy reports whether some link loses packets now and then.
func (f *Fleet) IsLossy() bool {
	for _, lane := range f.Lanes() {
		if impairment := lane.Impairment(); impairment.Loss > 0 && impairment.Loss < 1 || impairment.Rate > 0 {
			return true
		}
	}
	return false
}

// HasSilentFailure reports whether something has failed without the neighbours being told.
func (f *Fleet) HasSilentFailure() bool {
	for _, lane := range f.Lanes() {
		if lane.Impairment().Blocks() {
			return true
		}
	}
	return slices.ContainsFunc(f.Daemons(), func(n *Node) bool {
		// A riplab router that is stopped tells its neighbours.
		state := n.Daemon.Status().State
		hasTold := n.Role == topology.Router && state == runtime.Stopped
		return state != runtime.Running && state != runtime.NotStarted && !hasTold
	})
}

// ProbePatience is how long a packet may be on its way before it counts as lost.
func (f *Fleet) ProbePatience() time.Duration {
	const probeBits, queued = 1000, 200 * time.Millisecond
	patience := time.Second
	for _, lane := range f.Lanes() {
		impairment := lane.Impairment()
		patience += impairment.Delay + impairment.Jitter
		if impairment.Rate > 0 {
			patience += queued + time.Duration(probeBits/impairment.Rate*float64(time.Second))
		}
	}
	return patience
}

// AwaitQuickLinks returns when the packets on links with no delay have arrived, even those that nobody waits for.
// A kernel delivers those within the call that sends them. A simulated link takes a moment, which must be let pass.
func (f *Fleet) AwaitQuickLinks(ctx context.Context) error {
	if !f.Simulated() {
		return nil
	}
	return f.Network.Sleep(ctx, time.Millisecond)
}
