package lab

import (
	"cmp"
	"context"
	"fmt"
	"sync"

	"github.com/riplab/riplab/controller/internal/lab/check"
	"github.com/riplab/riplab/controller/internal/lab/outcome"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// An action is a command that changes the lab.
type action struct {
	// command is how a person would type it.
	command  string
	patience *pb.Patience
	// refusals asks for the offers that changed nothing too.
	refusals bool
	// delivers is set if the action itself sees each packet arrive. Two ticks then take just as long as their sum.
	delivers bool
	// marked, if set, is shown the lab as it was just before.
	marked func(before outcome.Mark)
	// done, if set, returns the command as the journal is to have it, once do has run. An empty one is not recorded.
	done func() string
	// do runs while the action holds the turn. It may add notes.
	do func(ctx context.Context, outcome *pb.Outcome) error
}

var noWait = &pb.Patience{NoWait: true}

func (l *Lab) takeTurn(ctx context.Context) (release func(), err error) {
	select {
	case l.turn <- struct{}{}:
		l.turnsTaken.Add(1)
		return sync.OnceFunc(func() { <-l.turn }), nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// act carries out an action, waits for convergence if it should, and reports what that did to the tables.
func (l *Lab) act(ctx context.Context, a action) (*pb.Outcome, error) {
	timeout, err := toDuration(a.patience.GetTimeoutSeconds(), "the timeout")
	if err != nil {
		return nil, err
	}
	release, err := l.takeTurn(ctx)
	if err != nil {
		return nil, err
	}
	defer release()
	turn := l.turnsTaken.Load()
	before, err := l.outcomes.Mark(ctx)
	if err != nil {
		return nil, err
	}
	if a.marked != nil {
		a.marked(before)
	}
	outcome := &pb.Outcome{}
	l.events.Announce(a.command)
	infinity := l.fleet.Infinity()
	err = cmp.Or(a.do(ctx, outcome), l.leaveHandover())
	record := func(*pb.Outcome) {}
	if a.done != nil {
		a.command = a.done()
	}
	// An action that says what it has done may have done that much before it failed.
	if a.command != "" && (err == nil || a.done != nil) {
		record = l.journal.Record(a.command)
	}
	if err != nil {
		return nil, err
	}
	outcome.Notes = append(outcome.Notes, infinityNotes(infinity, l.fleet.Infinity())...)
	outcome.Paused = l.fleet.Paused()
	if outcome.Paused && !a.delivers {
		if err := l.fleet.AwaitQuickLinks(ctx); err != nil {
			return nil, err
		}
	} else if !outcome.Paused && !a.patience.GetNoWait() {
		release()
		if err := l.checker.Converge(ctx, timeout, outcome); err != nil {
			return nil, err
		}
		// The command has had its whole effect.
		// What is wrong with the lab besides is for `wait` and `verify` to fail on.
		if outcome.GetSettled() && !outcome.GetConverged() {
			outcome.Notes = append(outcome.Notes,
				"the network still has a fault, and `riplab verify` says more: "+
					check.DescribeProblem(outcome.GetProblems()[0]))
			outcome.Converged, outcome.Problems = true, nil
		}
	}
	if err := l.outcomes.Conclude(ctx, before, outcome, a.refusals); err != nil {
		return nil, err
	}
	if l.wasAlone(turn, outcome) {
		record(outcome)
	}
	return outcome, nil
}

// wasAlone reports whether no command has acted since some turn. Otherwise an outcome has that command's rows too,
// which a script must not expect, and the outcome gets a note.
func (l *Lab) wasAlone(turn uint64, outcome *pb.Outcome) bool {
	isAlone := l.turnsTaken.Load() == turn
	if !isAlone {
		outcome.Notes = append(outcome.Notes, "another command acted meanwhile, and its changes are listed here too")
	}
	return isAlone
}

// infinityNotes tells of a change to the infinity that the lab chooses for textbook routers.
func infinityNotes(before, now uint32) []string {
	switch now {
	case before, 0:
		return nil
	case topology.HighestInfinity:
		return []string{
			fmt.Sprintf("infinity is now %d, the highest there is; a dearer path counts as unreachable", now),
		}
	}
	return []string{fmt.Sprintf("infinity is now %d", now)}
}
