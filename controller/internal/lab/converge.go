package lab

import (
	"cmp"
	"context"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/verify"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// The kinds of problem that are not about tables.
const (
	deadRouter = "dead-router"
	busyRouter = "busy"
)

// lookAgain bounds a wait for a router's next change, since links, processes and other people's daemons announce none.
const lookAgain = 250 * time.Millisecond

// triggerHold is longer than any daemon holds back a triggered update.
const triggerHold = 6 * time.Second

// converge waits until the routers are quiet, their tables are right, and the tables lead every packet to its end.
// It notes what stands in the way if that does not happen within the timeout, or cannot happen:
// a dead router, a paused clock, or routers that have settled with a mistake in their configuration.
func (l *Lab) converge(ctx context.Context, timeout time.Duration, outcome *pb.Outcome) error {
	defer l.waitingFor.Store(nil)
	deadline := time.Now().Add(cmp.Or(timeout, l.naturalTimeout()))
	var seen observation
	for {
		if outcome.Problems = append(l.deadRouters(), l.mismatches()...); len(outcome.Problems) > 0 {
			return nil
		}
		quiet, err := l.awaitQuiet(ctx, deadline)
		if err != nil {
			return err
		}
		began := time.Now()
		isLast := l.paused.Load() || !began.Before(deadline)
		notes, err := l.assess(ctx, quiet, &seen, isLast, outcome)
		outcome.Converged = len(outcome.Problems) == 0
		if err != nil || outcome.Converged || outcome.Settled || isLast {
			outcome.Notes = append(outcome.Notes, notes...)
			return err
		}
		l.waitingFor.Store(new(describeProblem(outcome.Problems[0])))
		// A large lab is not inspected more than a fifth of the time.
		awaitChange(ctx, quiet, min(max(lookAgain, 4*time.Since(began)), time.Until(deadline)))
	}
}

func describeProblem(p *pb.Problem) string {
	if p.GetDestination() == "" {
		return p.GetNode() + " " + p.GetDetail()
	}
	return p.GetNode() + ", to " + p.GetDestination() + ", " + p.GetDetail()
}

// naturalTimeout lets a route time out, and then a count to infinity run its course.
func (l *Lab) naturalTimeout() time.Duration {
	const longestTriggerHold, mostSteps = 5 * time.Second, 32
	longest := time.Minute
	for _, n := range l.daemons() {
		s := n.config().Settings()
		step := longestTriggerHold
		if !s.Triggered {
			step = s.Update
		}
		longest = max(longest, s.Timeout+s.HoldDown+2*s.Update+time.Duration(min(s.Infinity, mostSteps))*step)
	}
	return longest
}

func (l *Lab) deadRouters() []*pb.Problem {
	var problems []*pb.Problem
	for _, n := range l.daemons() {
		if now := n.Daemon.Status(); now.State == runtime.Dead {
			problems = append(problems, &pb.Problem{Kind: deadRouter, Node: n.Name, Detail: n.describeDeath(now)})
		}
	}
	return problems
}

func toProblems(found []verify.Problem) []*pb.Problem {
	var problems []*pb.Problem
	for _, p := range found {
		problems = append(problems, &pb.Problem{Kind: p.Kind, Node: p.Node, Destination: p.Destination, Detail: p.Detail})
	}
	return problems
}
