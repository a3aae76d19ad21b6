// Package stepping plays a paused lab, as a lecturer does on the board.
//
// A paused router sends nothing by itself. The Stepper has routers compose their vectors, and then releases
// one sender's packets at a time onto the real links. A step ends when each packet sent has been counted in by
// its receiver, or counted as dropped by a link, and never by a timer. So a script gives the same tables each time.
package stepping

import (
	"cmp"
	"context"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/riplab/riplab/controller/internal/lab/check"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/survey"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// A Stepper serves one command.
type Stepper struct {
	fleet  *fleet.Fleet
	states fleet.States
	// start is each router's clock when the Stepper was made, and elapsed how far all have moved since.
	start   map[*fleet.Session]time.Duration
	elapsed time.Duration
	// afterDelivery, if set, is called when one sender's packets have changed some table.
	afterDelivery func() error
}

// New reads the routers' states.
func New(ctx context.Context, f *fleet.Fleet) (*Stepper, error) {
	if mixed := survey.Mismatches(f); len(mixed) > 0 {
		return nil, rpcerr.Refusef("%s", check.DescribeProblem(mixed[0]))
	}
	now, err := f.SyncAll(ctx)
	s := &Stepper{fleet: f, states: now, start: map[*fleet.Session]time.Duration{}}
	for router, state := range now {
		s.start[router] = state.GetClock().AsDuration()
	}
	return s, err
}

// Elapsed returns how far it has moved the clocks.
func (s *Stepper) Elapsed() time.Duration { return s.elapsed }

// Decisions counts a router's decisions, up to the last step in which the router took part.
func (s *Stepper) Decisions(router *fleet.Session) uint64 { return s.states[router].GetDecisions() }

// Round has all senders compose before any packet leaves, and then delivers in order of name.
func (s *Stepper) Round(ctx context.Context, senders []*fleet.Session, request *routerpb.ComposeRequest) error {
	senders = slices.Clone(senders)
	slices.SortFunc(senders, func(a, b *fleet.Session) int { return topology.CompareNames(a.Node.Name, b.Node.Name) })
	composed := make([]*routerpb.ComposeResponse, len(s.fleet.Nodes))
	err := s.fleet.Ask(ctx, senders, func(ctx context.Context, sender *fleet.Session) (err error) {
		composed[sender.Node.Index], err = sender.Compose(ctx, request)
		return err
	})
	for _, sender := range senders {
		if response := composed[sender.Node.Index]; response != nil {
			s.states[sender] = response.GetState()
		} else {
			delete(s.states, sender)
		}
	}
	for _, sender := range senders {
		held := composed[sender.Node.Index].GetHeld()
		if len(held) == 0 {
			continue
		}
		changes := s.total().changes
		// After an error the others are still released, lest their packets stay composed and unsent.
		err = cmp.Or(err, s.deliver(ctx, sender, held))
		if err == nil && s.afterDelivery != nil && s.total().changes != changes {
			err = s.afterDelivery()
		}
	}
	return err
}

// sync brings routers' clocks to the stepper's, and reads their states. One that has ended is left out from then on.
func (s *Stepper) sync(ctx context.Context, routers []*fleet.Session) error {
	now, err := s.fleet.Sync(ctx, routers, func(router *fleet.Session) *routerpb.SyncRequest {
		return &routerpb.SyncRequest{AdvanceTo: durationpb.New(s.start[router] + s.elapsed)}
	})
	for _, router := range routers {
		s.states[router] = now[router]
		if now[router] == nil {
			delete(s.states, router)
		}
	}
	return err
}

type totals struct{ changes, packets, bytes uint64 }

// total sums the routers' counters.
func (s *Stepper) total() (sum totals) {
	for _, state := range s.states {
		sum.changes += state.GetRouteChanges()
		sum.packets += state.GetPacketsSent()
		sum.bytes += state.GetBytesSent()
	}
	return sum
}

// RoundTogether is a Round of whole tables, in which textbook routers count the vectors as arriving at once.
func (s *Stepper) RoundTogether(ctx context.Context, senders []*fleet.Session) error {
	breakingTies := slices.DeleteFunc(s.states.Sessions(), func(router *fleet.Session) bool {
		return router.Node.Settings().KnownNeighbors == "none"
	})
	setRound := func(inRound bool) error {
		_, err := s.fleet.Sync(ctx, breakingTies, func(*fleet.Session) *routerpb.SyncRequest {
			return &routerpb.SyncRequest{InRound: &inRound}
		})
		return err
	}
	err := setRound(true)
	if err == nil {
		err = s.Round(ctx, senders, &routerpb.ComposeRequest{})
	}
	return cmp.Or(err, setRound(false))
}

// HasSessionsInProgress reports whether one of some routers has more to say under DUAL or path vector.
// Greetings, queries and replies take rounds in which no row changes.
func (s *Stepper) HasSessionsInProgress(routers []*fleet.Session) bool {
	return slices.ContainsFunc(routers, func(router *fleet.Session) bool {
		return router.Node.Settings().Algorithm != config.RIP && s.states[router].GetBusy()
	})
}

// Play skips from one timer to the next. A router's clock is moved only when it has a part to play, and at the end.
// If the caller gives up, it stops between two rounds, with all clocks in step.
func (s *Stepper) Play(caller context.Context, span time.Duration) error {
	ctx := context.WithoutCancel(caller)
	for caller.Err() == nil {
		next, due := s.nextDue(span)
		s.elapsed = next
		if len(due) == 0 {
			break
		}
		if err := s.sync(ctx, due); err != nil {
			return err
		}
		if err := s.Round(ctx, due, &routerpb.ComposeRequest{Due: true}); err != nil {
			return err
		}
	}
	if err := s.sync(ctx, s.states.Sessions()); err != nil {
		return err
	}
	return caller.Err()
}

// nextDue returns the next moment, up to the limit, at which some routers have work, and those routers.
func (s *Stepper) nextDue(limit time.Duration) (time.Duration, []*fleet.Session) {
	var due []*fleet.Session
	for _, router := range s.states.Sessions() {
		state := s.states[router]
		if state.GetNextDue() == nil {
			continue
		}
		switch at := max(state.GetNextDue().AsDuration()-s.start[router], s.elapsed); {
		case at < limit:
			limit, due = at, []*fleet.Session{router}
		case at == limit:
			due = append(due, router)
		}
	}
	return limit, due
}
