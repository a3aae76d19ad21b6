package fleet

import (
	"context"
	"slices"

	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// largeLab is the number of routers from which a lab starts in rounds.
const largeLab = 200

// Begin starts the clocks of a new lab.
//
// A large lab first exchanges its tables in rounds, with the clocks still stopped.
// Left to themselves, its routers would all wait for a processor at once.
// Each would hear long ways before short ones, and rewrite its routes again and again.
func (f *Fleet) Begin(ctx context.Context) error {
	isOtherAlgorithm := func(s *Session) bool { return s.Node.Settings().Algorithm != config.RIP }
	sessions := f.Sessions()
	if len(sessions) < largeLab || f.Simulated() || slices.ContainsFunc(sessions, isOtherAlgorithm) {
		return f.SetPaused(ctx, false)
	}
	f.paused.Store(true) // the rounds start BFD sessions, so the clocks must start as they do after any pause
	err := f.Ask(ctx, sessions, func(ctx context.Context, s *Session) error {
		_, err := s.SetClock(ctx, &routerpb.SetClockRequest{Paused: true, IgnoreHost: true})
		return err
	})
	// The rounds end at the latest when the routers have used up their budgets of triggered updates.
	for more := true; more && err == nil; {
		more, err = f.playDue(ctx, sessions)
	}
	if err != nil {
		return err
	}
	return f.SetPaused(ctx, false)
}

// playDue has every router compose what it has to say, and then send it. It reports whether any had something.
func (f *Fleet) playDue(ctx context.Context, sessions []*Session) (bool, error) {
	holds := make([]bool, len(f.Nodes))
	err := f.Ask(ctx, sessions, func(ctx context.Context, s *Session) error {
		composed, err := s.Compose(ctx, &routerpb.ComposeRequest{Due: true})
		holds[s.Node.Index] = len(composed.GetHeld()) > 0
		return err
	})
	senders := slices.DeleteFunc(slices.Clone(sessions), func(s *Session) bool { return !holds[s.Node.Index] })
	if err != nil || len(senders) == 0 {
		return false, err
	}
	return true, f.Ask(ctx, senders, func(ctx context.Context, s *Session) error {
		_, err := s.Release(ctx, &routerpb.ReleaseRequest{})
		return err
	})
}
