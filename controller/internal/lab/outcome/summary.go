package outcome

import (
	"context"
	"slices"
	"sync"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Summarize fills in what has changed since a mark, and returns the lab as it is now.
func (t *Tracker) Summarize(ctx context.Context, before Mark, outcome *pb.Outcome, withRefusals bool) (Mark, error) {
	after, err := t.Mark(ctx)
	if err != nil {
		return after, err
	}
	t.measure(before, after.states, outcome)
	if isBrief(ctx) {
		return after, nil
	}
	// The tables were read after the states, so they may hold later changes.
	latest, err := t.fleet.SyncAll(ctx)
	if err != nil {
		return after, err
	}
	decisions, err := t.decisionsSince(ctx, before.states, latest, withRefusals)
	shown := t.explainer.ShownByDefault()
	for _, n := range t.fleet.Nodes {
		rows, answers := after.tables[n]
		if !answers {
			continue
		}
		steps := map[string][]*routerpb.Decision{}
		for _, d := range decisions[n] {
			if d.GetChanged() || d.GetReason() == "went-active" || d.GetReason() == "all-replied" {
				steps[d.GetPrefix()] = append(steps[d.GetPrefix()], d)
			} else if withRefusals && shown(d.GetPrefix()) && d.GetReason() != "own-network" {
				outcome.Refusals = append(outcome.Refusals, t.explainer.Decision(n, d))
			}
		}
		for _, change := range differences(before.tables[n], rows) {
			if s := n.Session(); s != nil && before.states[s] == nil && change.GetAfter() == nil {
				change.Reason, change.Explanation = "shutdown", "the router started again, and has not heard of it"
			}
			t.explainer.ExplainChange(n, change, steps[either(change).GetPrefix()])
			outcome.Changes = append(outcome.Changes, change)
		}
	}
	return after, err
}

// measure fills in the time and the traffic. A router that has restarted counts from nothing.
func (t *Tracker) measure(before Mark, after fleet.States, outcome *pb.Outcome) {
	isOthers := func(n *fleet.Node) bool { return n.Role != topology.Router }
	if outcome.GetConverged() && slices.ContainsFunc(t.fleet.Daemons(), isOthers) {
		outcome.Seconds = t.fleet.Since(before.time).Seconds()
		outcome.Notes = append(outcome.Notes,
			"the messages of other daemons are not counted, and the time is until their tables were seen to be right")
	}
	if before.sent == nil {
		before.sent = before.states
	}
	for s, state := range after {
		outcome.Messages += uint32(state.GetPacketsSent() - before.sent[s].GetPacketsSent())
		outcome.Bytes += uint32(state.GetBytesSent() - before.sent[s].GetBytesSent())
		if state.GetLastChange() != nil {
			outcome.Seconds = max(outcome.Seconds, state.GetLastChange().AsTime().Sub(before.time).Seconds())
		}
	}
}

func (t *Tracker) decisionsSince(
	ctx context.Context, before, after fleet.States, withRefusals bool,
) (map[*fleet.Node][]*routerpb.Decision, error) {
	var active []*fleet.Session
	for _, s := range after.Sessions() {
		state := after[s]
		if state.GetRouteChanges() != before[s].GetRouteChanges() ||
			withRefusals && state.GetDecisions() != before[s].GetDecisions() {
			active = append(active, s)
		}
	}
	var mu sync.Mutex
	decisions := map[*fleet.Node][]*routerpb.Decision{}
	return decisions, t.fleet.Ask(ctx, active, func(ctx context.Context, s *fleet.Session) error {
		response, err := s.ListDecisions(ctx, &routerpb.ListDecisionsRequest{AfterSequence: before[s].GetDecisions()})
		mu.Lock()
		defer mu.Unlock()
		decisions[s.Node] = response.GetDecisions()
		return err
	})
}

func either(change *pb.Change) *pb.Route {
	if change.GetAfter() != nil {
		return change.GetAfter()
	}
	return change.GetBefore()
}

// differences compares two readings of one table, by next hop and cost.
func differences(before, after []*pb.Route) []*pb.Change {
	old := make(map[string]*pb.Route, len(before))
	for _, row := range before {
		old[row.GetPrefix()] = row
	}
	var changes []*pb.Change
	for _, row := range after {
		was := old[row.GetPrefix()]
		delete(old, row.GetPrefix())
		if !explain.SameRow(was, row) || was.GetState() != row.GetState() {
			changes = append(changes, &pb.Change{
				Node: row.GetNode(), Destination: row.GetDestination(), Before: was, After: row,
			})
		}
	}
	for _, was := range before {
		if old[was.GetPrefix()] == nil {
			continue
		}
		changes = append(changes, &pb.Change{Node: was.GetNode(), Destination: was.GetDestination(), Before: was})
	}
	return changes
}
