package lab

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Pause stops the routers' clocks.
func (l *Lab) Pause(ctx context.Context, _ *pb.PauseRequest) (*pb.PauseResponse, error) {
	response := &pb.PauseResponse{}
	for _, n := range l.daemons() {
		if n.running() && n.api() == nil {
			response.Notes = append(response.Notes, n.Name+" runs "+string(n.Role)+", whose clock goes on")
		}
	}
	return response, l.switchClock(ctx, "pause", true)
}

// Resume starts them again.
func (l *Lab) Resume(ctx context.Context, _ *pb.ResumeRequest) (*pb.ResumeResponse, error) {
	return &pb.ResumeResponse{}, l.switchClock(ctx, "resume", false)
}

func (l *Lab) switchClock(ctx context.Context, command string, paused bool) error {
	release, err := l.takeTurn(ctx)
	if err != nil {
		return err
	}
	defer release()
	if !paused && l.paused.Load() {
		before, err := l.mark(ctx)
		if err != nil {
			return err
		}
		l.unreported.CompareAndSwap(nil, &before)
	}
	l.announce(command)
	l.record(command)
	return cmp.Or(l.setPaused(context.WithoutCancel(ctx), paused), l.leaveHandover())
}

func (l *Lab) setPaused(ctx context.Context, paused bool) error {
	l.paused.Store(paused)
	err := ask(ctx, sessionsOf(l.nodes), func(ctx context.Context, s *session) error {
		_, err := s.SetClock(ctx, &routerpb.SetClockRequest{Paused: paused})
		return err
	})
	if err == nil && paused {
		_, err = l.awaitQuiet(ctx, time.Now().Add(answerTime)) // what was on its way still arrives
	}
	return err
}

func (l *Lab) mustBePaused(verb string) error {
	if !l.paused.Load() {
		return refusef("`%s` needs a paused lab; run `riplab pause`, or start the lab with `up --step`", verb)
	}
	return nil
}

// Tick moves the paused clocks. Whatever falls due on the way happens at its time, as a round.
func (l *Lab) Tick(ctx context.Context, request *pb.TickRequest) (*pb.TickResponse, error) {
	span, err := toDuration(request.GetSeconds(), "a tick")
	if err != nil {
		return nil, err
	}
	outcome, err := l.act(ctx, action{command: "tick " + span.String(), do: func(ctx context.Context, _ *pb.Outcome) error {
		if err := l.mustBePaused("tick"); err != nil {
			return err
		}
		s, err := l.newStepper(ctx)
		if err != nil {
			return err
		}
		defer func() { l.ticked.Add(int64(s.elapsed)) }()
		if err = s.play(ctx, span); err != nil && s.elapsed > 0 {
			l.record("tick " + s.elapsed.String()) // so much has happened
		}
		return err
	}})
	return &pb.TickResponse{Outcome: outcome, TickedSeconds: time.Duration(l.ticked.Load()).Seconds()}, err
}

// play skips from one timer to the next. A router's clock is moved only when it has a part to play, and at the end.
// If the caller gives up, it stops between two rounds, with all clocks in step.
func (s *stepper) play(caller context.Context, span time.Duration) error {
	ctx := context.WithoutCancel(caller)
	for caller.Err() == nil {
		next, due := s.nextDue(span)
		if s.elapsed = next; len(due) == 0 {
			break
		}
		if err := s.sync(ctx, due); err != nil {
			return err
		}
		if err := s.round(ctx, due, &routerpb.ComposeRequest{Due: true}); err != nil {
			return err
		}
	}
	if err := s.sync(ctx, slices.Collect(maps.Keys(s.states))); err != nil {
		return err
	}
	return caller.Err()
}

// nextDue returns the next moment, up to the limit, at which some routers have work, and those routers.
func (s *stepper) nextDue(limit time.Duration) (time.Duration, []*session) {
	var due []*session
	for router, state := range s.states {
		if state.GetNextDue() == nil {
			continue
		}
		switch at := max(state.GetNextDue().AsDuration()-s.start[router], s.elapsed); {
		case at < limit:
			limit, due = at, []*session{router}
		case at == limit:
			due = append(due, router)
		}
	}
	return limit, due
}

// sync brings routers' clocks to the stepper's, and reads their states. One that has ended is left out from then on.
func (s *stepper) sync(ctx context.Context, routers []*session) error {
	now, err := syncRouters(ctx, routers, func(router *session) *routerpb.SyncRequest {
		return &routerpb.SyncRequest{AdvanceTo: durationpb.New(s.start[router] + s.elapsed)}
	})
	for _, router := range routers {
		if s.states[router] = now[router]; now[router] == nil {
			delete(s.states, router)
		}
	}
	return err
}
