package check

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/survey"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// An observation is what one inspection of a family leaves for the next.
type observation struct {
	family  config.Families
	network *verify.Network
	// since is when a table was last seen to change.
	since time.Time
	// probed is set once real packets have been sent through these tables.
	probed bool
	// lost is what became of them.
	lost []*pb.Problem
}

func (o *observation) update(network *verify.Network, now time.Time) {
	same := o.network != nil && slices.EqualFunc(o.network.Nodes, network.Nodes, func(a, b *verify.Node) bool {
		return a.Metrics.Equal(b.Metrics) && a.Kernel.Equal(&b.Kernel) &&
			slices.Equal(a.Local, b.Local) && a.Forwards == b.Forwards
	})
	if !same {
		*o = observation{family: o.family, since: now}
	}
	o.network = network
}

func (c *Checker) newObservations() (all []*observation) {
	for _, family := range survey.Families(c.fleet).Each() {
		all = append(all, &observation{family: family})
	}
	return all
}

// assessAll looks once at each family. More time is of no use only if it is of none in any.
func (c *Checker) assessAll(
	ctx context.Context, quiet fleet.States, seen []*observation, isLast bool, outcome *pb.Outcome,
) (notes []string, err error) {
	outcome.Problems, outcome.Settled = nil, true
	for _, each := range seen {
		part := &pb.Outcome{}
		partNotes, err := c.assess(ctx, quiet, each, isLast, part)
		if err != nil {
			return nil, err
		}
		notes = joinNew(notes, partNotes, func(a, b string) bool { return a == b })
		outcome.Problems = joinNew(outcome.Problems, part.GetProblems(), sameProblem)
		outcome.Settled = outcome.GetSettled() && part.GetSettled()
	}
	return notes, nil
}

// joinNew appends what one family has to say, less what the other has said already.
func joinNew[T any](said, more []T, same func(a, b T) bool) []T {
	return append(said, slices.DeleteFunc(slices.Clone(more), func(item T) bool {
		return slices.ContainsFunc(said, func(earlier T) bool { return same(earlier, item) })
	})...)
}

func sameProblem(a, b *pb.Problem) bool {
	return a.GetNode() == b.GetNode() && a.GetDestination() == b.GetDestination() && a.GetDetail() == b.GetDetail()
}

// assess looks once at one family, and sets the outcome's problems and whether more time could mend them.
func (c *Checker) assess(
	ctx context.Context, quiet fleet.States, seen *observation, isLast bool, outcome *pb.Outcome,
) (notes []string, err error) {
	differences, busy, err := c.inspect(ctx, quiet, seen)
	if err != nil {
		return nil, err
	}
	network, policy, still := seen.network, seen.network.Policy(), c.fleet.Since(seen.since)
	if policy != "" {
		notes = append(notes, policyNote(policy))
	}
	// After so long, every router has repeated its table.
	rested := still >= c.longestRest(network)
	tolerated := !c.tablesDecide(network) && (rested || isLast)
	if len(busy) > 0 || len(differences) > 0 && c.tablesDecide(network) {
		outcome.Problems = append(differences, busy...)
		return notes, nil
	}
	outcome.Problems, err = c.lostPaths(ctx, seen, isLast)
	if len(outcome.Problems) > 0 {
		isFinal := policy == "" && len(differences) == 0 && (!c.runsOtherPrograms() || still >= triggerHold)
		outcome.Settled = !c.fleet.Paused() && (isFinal || rested && !c.fleet.HasSilentFailure())
		return notes, err
	}
	switch {
	case len(differences) > 0 && tolerated:
		notes = append(notes, differenceNote(differences, len(differences)))
	case len(differences) > 0:
		outcome.Problems = differences
	case policy != "" && still < c.shortestRest(network):
		outcome.Problems = []*pb.Problem{
			{Kind: busyRouter, Node: "some router", Detail: "may still have an update to send"},
		}
	}
	outcome.Settled = len(outcome.Problems) == 0
	return notes, err
}

// lostPaths reports the packets that must arrive and do not. Among foreign nodes, real packets have the last word.
func (c *Checker) lostPaths(ctx context.Context, seen *observation, isLast bool) (problems []*pb.Problem, err error) {
	if seen.probed {
		return seen.lost, nil
	}
	var report verify.Report
	judge, foreign := verify.NewJudge(seen.network), seen.network.HasForeignNodes()
	judge.CheckAddresses(&report)
	paths := judge.ExpectedPaths(&report)
	if foreign && len(paths) == 0 && report.ProblemCount == 0 && report.Hidden+report.Unrouted == 0 &&
		!hasFailure(seen.network) {
		return []*pb.Problem{nothingChecked(seen.network)}, nil
	}
	lost := slices.DeleteFunc(paths, verify.Path.Delivered)
	if foreign && len(lost) > 0 && (isLast || c.fleet.Since(seen.since) > 2*time.Second) {
		_, lost, err = c.sendPackets(ctx, seen.network, lost)
		seen.probed = true
	}
	judge.Explain(lost, &report)
	seen.lost = report.Problems
	return seen.lost, err
}

// runsOtherPrograms reports whether some node may act later, and give no sign of it beforehand.
func (c *Checker) runsOtherPrograms() bool {
	return slices.ContainsFunc(c.fleet.Nodes, func(n *fleet.Node) bool {
		return n.HasOwnImage() || n.Role == topology.Program || n.Foreign && len(n.Container.Exec) > 0
	})
}

// shortestRest is how long tables must be still to count as converged,
// where there is no right answer to compare them with.
// Routers that say when they have nothing more to send need no time at all.
func (c *Checker) shortestRest(network *verify.Network) time.Duration {
	isSilent := func(n *fleet.Node) bool { return n.Role != topology.Router && network.Nodes[n.Index].Speaks }
	if !c.fleet.Paused() && slices.ContainsFunc(c.fleet.Nodes, isSilent) {
		return triggerHold
	}
	return 0
}

// longestRest is how long tables must be still before a missing route is taken to stay missing.
func (c *Checker) longestRest(network *verify.Network) (rest time.Duration) {
	const usualUpdate, spareRouteWait = 30 * time.Second, 2 * time.Second
	const ospfElection = time.Minute // it waits 40 s, and then for a hello and the exchange
	hasOthers := c.runsOtherPrograms()
	// A Kathará machine's scripts have ended before the routers repeat their tables.
	isKathara := func(n *fleet.Node) bool { return n.Container.Kathara != nil }
	lossless := (!hasOthers || slices.ContainsFunc(c.fleet.Nodes, isKathara)) && !c.fleet.IsLossy()
	for _, n := range network.Nodes {
		update := cmp.Or(n.Update, usualUpdate)
		switch {
		case len(n.OtherProtocols) > 0:
			rest = max(rest, ospfElection, update+update/4+triggerHold)
		case n.Prompt && lossless:
			rest = max(rest, spareRouteWait)
		case n.Daemon == "riplab":
			rest = max(rest, update+spareRouteWait)
		case n.Speaks || len(n.Policy) > 0:
			rest = max(rest, update+update/4+triggerHold)
		case n.Foreign && hasOthers:
			rest = max(rest, triggerHold)
		}
	}
	return rest
}

// inspect compares the tables with Bellman-Ford, and makes sure that none changed while they were read.
func (c *Checker) inspect(
	ctx context.Context, before fleet.States, seen *observation,
) (differences, busy []*pb.Problem, err error) {
	network, err := survey.WithMetrics(ctx, c.fleet, seen.family)
	if err != nil {
		return nil, nil, err
	}
	seen.update(network, c.fleet.Network.Now())
	var report, unrepeated verify.Report
	judge := verify.NewJudge(network)
	judge.CompareTables(verify.DaemonRoutes, &report)
	judge.FindUnrepeatedRoutes(&unrepeated)
	busy = append(c.deadRouters(), unrepeated.Problems...)
	underPolicy := network.Policy() != ""
	after, err := c.fleet.SyncAll(ctx)
	for _, s := range c.fleet.Sessions() {
		// In a large lab some periodic update is always on its way. Beside right tables, that is no news.
		sending := after[s].GetBusy() && !after[s].GetPaused() && (before[s].GetBusy() || underPolicy)
		hasChanged := after[s].GetRouteChanges() != before[s].GetRouteChanges()
		if sending || hasChanged || underPolicy && isUnsettled(after[s]) {
			busy = append(busy, stillChanging(s))
		}
	}
	return report.Problems, busy, err
}

// isUnsettled reports whether a router expects a change. Nothing changes by itself while time is stopped.
func isUnsettled(state *routerpb.State) bool { return state.GetUnsettled() && !state.GetPaused() }

func stillChanging(s *fleet.Session) *pb.Problem {
	return &pb.Problem{Kind: busyRouter, Node: s.Node.Name, Detail: "is still changing its table or has more to send"}
}
