package lab

import (
	"cmp"
	"context"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/controller/internal/verify"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// The kinds of problem that are not about tables.
const (
	deadRouter = "dead-router"
	busyRouter = "busy"
)

// lookAgain bounds a wait for a router's next change, since links, processes and other people's daemons announce none.
const lookAgain = 250 * time.Millisecond

// converge waits until the routers are quiet and agree with Bellman-Ford. It notes what stands in
// the way if that does not happen within the timeout, or cannot happen: a dead router, a paused clock.
func (l *Lab) converge(ctx context.Context, timeout time.Duration, outcome *pb.Outcome) (err error) {
	var seen observation
	outcome.Problems, err = l.awaitRightTables(ctx, timeout, &seen)
	if outcome.Converged = len(outcome.Problems) == 0; seen.policy != "" {
		outcome.Notes = append(outcome.Notes, policyNote(seen.policy))
	}
	return err
}

// An observation is what one inspection leaves for the next.
type observation struct {
	policy string
	// metrics have been the same since a time.
	metrics []map[netip.Prefix]uint32
	since   time.Time
}

// isStill is the only sign of convergence where there is no right answer to compare with.
// Routers that say when they have nothing more to send need no time at all.
func (l *Lab) isStill(network *verify.Network, seen *observation) bool {
	const longerThanTriggerHold = 6 * time.Second
	var metrics []map[netip.Prefix]uint32
	var needed time.Duration
	for _, n := range l.daemons() {
		metrics = append(metrics, network.Nodes[n.Index].Metrics)
		if s := n.config().Settings(); n.Role != topology.Router {
			needed = max(needed, longerThanTriggerHold)
		} else if !s.Triggered && s.Algorithm == config.RIP {
			needed = max(needed, s.Update+s.Jitter+lookAgain)
		}
	}
	if !slices.EqualFunc(metrics, seen.metrics, maps.Equal) {
		seen.metrics, seen.since = metrics, time.Now()
	}
	return l.paused.Load() || time.Since(seen.since) >= needed
}

func (l *Lab) awaitRightTables(ctx context.Context, timeout time.Duration, seen *observation) ([]*pb.Problem, error) {
	defer l.waitingFor.Store(nil)
	deadline := time.Now().Add(cmp.Or(timeout, l.naturalTimeout()))
	for {
		if dead := append(l.deadRouters(), l.mismatches()...); len(dead) > 0 {
			return dead, nil
		}
		quiet, err := l.awaitQuiet(ctx, deadline)
		if err != nil {
			return nil, err
		}
		began := time.Now()
		problems, err := l.inspect(ctx, quiet, seen)
		if err != nil || len(problems) == 0 || l.paused.Load() || !time.Now().Before(deadline) {
			return problems, err
		}
		l.waitingFor.Store(new(describeProblem(problems[0])))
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
			problems = append(problems, &pb.Problem{Kind: deadRouter, Node: n.Name, Detail: n.obituary(now)})
		}
	}
	return problems
}

// awaitQuiet returns once two rounds of asking, with the links drained between them, have found
// every router idle and unchanged; or at the deadline, with the routers as they are.
func (l *Lab) awaitQuiet(ctx context.Context, deadline time.Time) (states, error) {
	patient, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	whenIdle := func(*session) *routerpb.SyncRequest { return &routerpb.SyncRequest{UntilIdle: true} }
	var last states
	// With short timers, periodic updates never pause. After a few rounds only the tables need be still.
	const roundsForSilence = 4
	for sameTables := 0; ; {
		now, err := syncRouters(patient, sessionsOf(l.nodes), whenIdle)
		if err == nil {
			err = l.drainLanes(patient)
		}
		if !time.Now().Before(deadline) {
			return l.syncAll(ctx)
		}
		if err != nil {
			return nil, err
		}
		if sameTables++; !last.sameTables(now) {
			sameTables = 0
		} else if sameTables >= roundsForSilence || last.sameTraffic(now) {
			return now, nil
		}
		last = now
	}
}

func (s states) sameTables(other states) bool {
	return s != nil && maps.EqualFunc(s, other, func(a, b *routerpb.State) bool { return a.GetRouteChanges() == b.GetRouteChanges() })
}

func (s states) sameTraffic(other states) bool {
	return maps.EqualFunc(s, other, func(a, b *routerpb.State) bool {
		return a.GetPacketsSent() == b.GetPacketsSent() && a.GetPacketsReceived() == b.GetPacketsReceived()
	})
}

func (l *Lab) drainLanes(ctx context.Context) error {
	for _, lane := range l.lanes {
		if err := lane.Drain(ctx); err != nil {
			return err
		}
	}
	return nil
}

// inspect compares the tables with Bellman-Ford, and makes sure that none changed while they were read.
func (l *Lab) inspect(ctx context.Context, before states, seen *observation) ([]*pb.Problem, error) {
	network, err := l.surveyWithMetrics(ctx)
	if err != nil {
		return nil, err
	}
	var report verify.Report
	verify.NewJudge(network).CompareTables(verify.DaemonRoutes, &report)
	problems := append(l.deadRouters(), toProblems(report.Problems)...)
	if seen.policy = network.Policy(); seen.policy != "" && !l.isStill(network, seen) {
		problems = append(problems, &pb.Problem{Kind: busyRouter, Node: "some router", Detail: "may still have an update to send"})
	}
	after, err := l.syncAll(ctx)
	for _, s := range sessionsOf(l.nodes) {
		// In a large lab some periodic update is always on its way. Beside right tables, that is no news.
		busy := after[s].GetBusy() && !after[s].GetPaused() && (before[s].GetBusy() || seen.policy != "")
		if busy || after[s].GetRouteChanges() != before[s].GetRouteChanges() {
			problems = append(problems, &pb.Problem{Kind: busyRouter, Node: s.node.Name, Detail: "is still changing its table or has more to send"})
		}
	}
	return problems, err
}

func toProblems(found []verify.Problem) []*pb.Problem {
	var problems []*pb.Problem
	for _, p := range found {
		problems = append(problems, &pb.Problem{Kind: p.Kind, Node: p.Node, Destination: p.Destination, Detail: p.Detail})
	}
	return problems
}

// awaitChange returns when some router's table has changed, or has an update waiting, or the patience ends.
func awaitChange(ctx context.Context, since states, patience time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for s, state := range since {
		go func() {
			defer cancel()
			if !state.GetBusy() {
				_, _ = s.Sync(ctx, &routerpb.SyncRequest{UntilChangedFrom: new(state.GetRouteChanges())}) // an error is a change too
			}
		}()
	}
	<-ctx.Done()
}
