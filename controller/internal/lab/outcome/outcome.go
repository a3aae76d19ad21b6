// Package outcome works out what a command did: it reads the tables before and after, and explains the difference.
//
// A command that does not wait has not had its whole effect when it returns.
// The Tracker keeps the tables as that command left them, so that a later `wait` can report the rest.
package outcome

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Tracker follows one lab.
type Tracker struct {
	fleet     *fleet.Fleet
	explainer *explain.Explainer
	// unreported is the lab as the first command since it last converged left it.
	unreported atomic.Pointer[Mark]
}

// New returns the Tracker of a fleet.
func New(f *fleet.Fleet, explainer *explain.Explainer) *Tracker {
	return &Tracker{fleet: f, explainer: explainer}
}

// A Mark is the lab as it was before an action.
type Mark struct {
	time   time.Time
	states fleet.States
	// sent, if not nil, is what messages are counted from in place of states.
	sent   fleet.States
	tables map[*fleet.Node][]*pb.Route
}

type briefKey struct{}

// Brief marks the calls of a client in this process that follows the routers' events, and reads no outcome's rows.
// Comparing all tables takes ten times as long as a round itself.
func Brief(ctx context.Context, isBrief bool) context.Context {
	return context.WithValue(ctx, briefKey{}, isBrief)
}

func isBrief(ctx context.Context) bool { return ctx.Value(briefKey{}) == true }

// Mark reads the lab.
func (t *Tracker) Mark(ctx context.Context) (m Mark, err error) {
	m.states, err = t.fleet.SyncAll(ctx)
	if err == nil && !isBrief(ctx) {
		m.tables, err = t.explainer.Tables(ctx, t.fleet.Nodes, nil, t.explainer.ShownByDefault())
	}
	m.time = t.fleet.Network.Now()
	return m, err
}

// Conclude fills in what a command has changed since a mark.
// Unless the outcome is the command's whole effect, the rest is kept for Unreported.
func (t *Tracker) Conclude(ctx context.Context, before Mark, outcome *pb.Outcome, withRefusals bool) error {
	after, err := t.Summarize(ctx, before, outcome, withRefusals)
	if err != nil {
		return err
	}
	if outcome.GetPaused() || outcome.GetConverged() {
		t.unreported.Store(nil)
	} else {
		after.time, after.sent = before.time, before.states
		t.Postpone(&after)
	}
	return nil
}

// Postpone keeps a mark for Unreported, unless an earlier one is kept.
func (t *Tracker) Postpone(mark *Mark) { t.unreported.CompareAndSwap(nil, mark) }

// Unreported returns the mark from which changes have yet to be reported, or nil.
func (t *Tracker) Unreported() *Mark { return t.unreported.Load() }

// Reported forgets a mark that Unreported gave.
func (t *Tracker) Reported(mark *Mark) { t.unreported.CompareAndSwap(mark, nil) }

// SinceStart fills in the time and the traffic since the routers were released, and lists no changes.
func (t *Tracker) SinceStart(ctx context.Context, released time.Time, outcome *pb.Outcome) error {
	after, err := t.fleet.SyncAll(ctx)
	t.measure(Mark{time: released}, after, outcome)
	return err
}
