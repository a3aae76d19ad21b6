package stepping

import (
	"context"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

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
