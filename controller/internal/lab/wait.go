package lab

import (
	"context"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Wait returns when the lab has converged, with what has changed since the last command that did not wait.
func (l *Lab) Wait(ctx context.Context, request *pb.WaitRequest) (*pb.WaitResponse, error) {
	timeout, err := toDuration(request.GetTimeoutSeconds(), "the timeout")
	if err != nil {
		return nil, err
	}
	turn, before := l.turnsTaken.Load(), l.outcomes.Unreported()
	if before == nil && !request.GetSinceStart() {
		now, err := l.outcomes.Mark(ctx)
		if err != nil {
			return nil, err
		}
		before = &now
	}
	outcome := &pb.Outcome{}
	if err := l.checker.Converge(ctx, timeout, outcome); err != nil {
		return nil, err
	}
	outcome.Paused = l.fleet.Paused()
	if request.GetSinceStart() {
		return &pb.WaitResponse{Outcome: outcome}, l.outcomes.SinceStart(ctx, l.released, outcome)
	}
	if _, err := l.outcomes.Summarize(ctx, *before, outcome, false); err != nil {
		return nil, err
	}
	if outcome.GetSettled() {
		l.outcomes.Reported(before)
	}
	if len(outcome.GetChanges()) > 0 && l.turnsTaken.Load() == turn {
		l.journal.Record("wait")(outcome)
	}
	return &pb.WaitResponse{Outcome: outcome}, nil
}

// Verify checks the kernels' tables, walks every path, and sends packets.
func (l *Lab) Verify(ctx context.Context, _ *pb.VerifyRequest) (*pb.VerifyResponse, error) {
	return l.checker.Verify(ctx)
}
