package check

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/survey"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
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

// Converge waits until the routers are quiet, their tables are right, and the tables lead every packet to its end.
// It notes what stands in the way if that does not happen within the timeout, or cannot happen:
// a dead router, a paused clock, or routers that have settled with a mistake in their configuration.
func (c *Checker) Converge(ctx context.Context, timeout time.Duration, outcome *pb.Outcome) error {
	defer c.waitingFor.Store(nil)
	deadline := c.fleet.Network.Now().Add(cmp.Or(timeout, c.naturalTimeout()))
	seen := c.newObservations()
	for {
		outcome.Problems = append(c.deadRouters(), survey.Mismatches(c.fleet)...)
		if len(outcome.Problems) > 0 {
			return nil
		}
		quiet, err := c.fleet.AwaitQuiet(ctx, deadline)
		if err != nil {
			return err
		}
		began := c.fleet.Network.Now()
		isLast := c.fleet.Paused() || !began.Before(deadline)
		notes, err := c.assessAll(ctx, quiet, seen, isLast, outcome)
		outcome.Converged = len(outcome.Problems) == 0
		if err != nil || outcome.Converged || outcome.Settled || isLast {
			outcome.Notes = append(outcome.Notes, notes...)
			return err
		}
		c.waitingFor.Store(new(DescribeProblem(outcome.Problems[0])))
		// A large lab is not inspected more than a fifth of the time.
		pause := max(lookAgain, 4*c.fleet.Since(began))
		if c.fleet.Simulated() {
			// Nothing changes unannounced there, and a look costs more than minutes of its time.
			latest := slices.MaxFunc(seen, func(a, b *observation) int { return a.since.Compare(b.since) })
			pause = max(pause, c.fleet.Since(latest.since))
		}
		c.fleet.AwaitChange(ctx, quiet, min(pause, -c.fleet.Since(deadline)))
	}
}

// naturalTimeout lets a route time out, and then a count to infinity run its course.
func (c *Checker) naturalTimeout() time.Duration {
	const longestTriggerHold, mostSteps = 5 * time.Second, 32
	longest := time.Minute
	for _, n := range c.fleet.Daemons() {
		s := n.Settings()
		step := longestTriggerHold
		if !s.Triggered {
			step = s.Update
		}
		if staysSilent(n) {
			step += s.Timeout
		}
		longest = max(longest, s.Timeout+s.HoldDown+2*s.Update+time.Duration(min(s.Infinity, mostSteps))*step)
	}
	return longest
}

// staysSilent reports whether a router may leave out a route that a neighbour still holds through it.
// The route then has to time out at each router in turn.
func staysSilent(n *fleet.Node) bool {
	s := n.Settings()
	forgetsFirst := s.Garbage < s.Update+s.Jitter // before the next update could tell of the loss
	return !s.Poison || forgetsFirst || slices.ContainsFunc(n.PortNames(), func(name string) bool {
		return cmp.Or(n.Config().Interface(name).SplitHorizon, s.SplitHorizon) == config.HorizonSimple
	})
}

func (c *Checker) deadRouters() []*pb.Problem {
	var problems []*pb.Problem
	for _, n := range c.fleet.Daemons() {
		if now := n.Daemon.Status(); now.State == runtime.Dead {
			problems = append(problems, &pb.Problem{Kind: deadRouter, Node: n.Name, Detail: n.DescribeDeath(now)})
		}
	}
	return problems
}
