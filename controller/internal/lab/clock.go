package lab

import (
	"cmp"
	"context"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/stepping"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Pause stops the routers' clocks.
func (l *Lab) Pause(ctx context.Context, _ *pb.PauseRequest) (*pb.PauseResponse, error) {
	response := &pb.PauseResponse{}
	for _, n := range l.fleet.Daemons() {
		if n.Running() && n.Session() == nil {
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
	if !paused && l.fleet.Paused() {
		before, err := l.outcomes.Mark(ctx)
		if err != nil {
			return err
		}
		l.outcomes.Postpone(&before)
	}
	l.events.Announce(command)
	l.journal.Record(command)
	return cmp.Or(l.fleet.SetPaused(context.WithoutCancel(ctx), paused), l.leaveHandover())
}

func (l *Lab) mustBePaused(verb string) error {
	if !l.fleet.Paused() {
		return rpcerr.Refusef("`%s` needs a paused lab; run `riplab pause`, or start the lab with `up --step`", verb)
	}
	return nil
}

// Tick moves the paused clocks. Whatever falls due on the way happens at its time, as a round.
func (l *Lab) Tick(ctx context.Context, request *pb.TickRequest) (*pb.TickResponse, error) {
	span, err := toDuration(request.GetSeconds(), "a tick")
	if err != nil {
		return nil, err
	}
	play := func(ctx context.Context, _ *pb.Outcome) error {
		if err := l.mustBePaused("tick"); err != nil {
			return err
		}
		s, err := stepping.New(ctx, l.fleet)
		if err != nil {
			return err
		}
		defer func() { l.ticked.Add(int64(s.Elapsed())) }()
		err = s.Play(ctx, span)
		if err != nil && s.Elapsed() > 0 {
			l.journal.Record("tick " + s.Elapsed().String()) // so much has happened
		}
		return err
	}
	outcome, err := l.act(ctx, action{command: "tick " + span.String(), delivers: true, do: play})
	return &pb.TickResponse{Outcome: outcome, TickedSeconds: time.Duration(l.ticked.Load()).Seconds()}, err
}

// followWallClock lets a simulated lab's time pass as fast as real time, until the context ends.
// Several callers together move it no faster than one.
func (l *Lab) followWallClock(ctx context.Context) {
	const stride = 50 * time.Millisecond
	network, wall := l.fleet.Network, runtime.WallClock{}
	for wall.Sleep(ctx, stride) == nil && network.Enter(ctx) == nil {
		now := wall.Now()
		_ = network.Sleep(ctx, min(now.Sub(l.followed), 4*stride)) // it fails only when the context ends
		l.followed = now
		network.Leave()
	}
}
