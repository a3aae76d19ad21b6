package lab

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// An action is a command that changes the lab.
type action struct {
	// command is how a person would type it.
	command  string
	patience *pb.Patience
	// refusals asks for the offers that changed nothing too.
	refusals bool
	// do runs while the action holds the turn. It may add notes.
	do func(ctx context.Context, outcome *pb.Outcome) error
}

var noWait = &pb.Patience{NoWait: true}

// A mark is the lab as it was before an action.
type mark struct {
	time   time.Time
	states states
	// sent, if not nil, is what messages are counted from in place of states.
	sent   states
	tables map[*node][]*pb.Route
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
	before, err := l.mark(ctx)
	if err != nil {
		return nil, err
	}
	outcome := &pb.Outcome{}
	l.announce(a.command)
	if err := cmp.Or(a.do(ctx, outcome), l.leaveHandover()); err != nil {
		return nil, err
	}
	record := l.record(a.command)
	if outcome.Paused = l.paused.Load(); !outcome.Paused && !a.patience.GetNoWait() {
		release()
		if err := l.converge(ctx, timeout, outcome); err != nil {
			return nil, err
		}
		// The command has had its whole effect. What is wrong with the lab besides is for `wait` and `verify` to fail on.
		if outcome.GetSettled() && !outcome.GetConverged() {
			outcome.Notes = append(outcome.Notes,
				"not every packet arrives, and `riplab verify` says more: "+describeProblem(outcome.GetProblems()[0]))
			outcome.Converged, outcome.Problems = true, nil
		}
	}
	after, err := l.summarize(ctx, before, outcome, a.refusals)
	if err != nil {
		return nil, err
	}
	if outcome.GetPaused() || outcome.GetConverged() {
		l.unreported.Store(nil)
	} else {
		after.time, after.sent = before.time, before.states
		l.unreported.CompareAndSwap(nil, &after)
	}
	record(proto.CloneOf(outcome))
	return outcome, nil
}

func (l *Lab) mark(ctx context.Context) (m mark, err error) {
	if m.states, err = l.syncAll(ctx); err == nil {
		m.tables, err = l.tables(ctx, l.nodes, nil, l.shownByDefault())
	}
	m.time = time.Now()
	return m, err
}

// summarize fills in what has changed since a mark, and returns the lab as it is now.
func (l *Lab) summarize(ctx context.Context, before mark, outcome *pb.Outcome, withRefusals bool) (mark, error) {
	after, err := l.mark(ctx)
	if err != nil {
		return after, err
	}
	l.measure(before, after.states, outcome)
	// The tables were read after the states, so they may hold later changes.
	latest, err := l.syncAll(ctx)
	if err != nil {
		return after, err
	}
	decisions, err := decisionsSince(ctx, before.states, latest, withRefusals)
	shown := l.shownByDefault()
	for _, n := range l.nodes {
		rows, answers := after.tables[n]
		if !answers {
			continue
		}
		steps := map[string][]*routerpb.Decision{}
		for _, d := range decisions[n] {
			if d.GetChanged() || d.GetReason() == "went-active" || d.GetReason() == "all-replied" {
				steps[d.GetPrefix()] = append(steps[d.GetPrefix()], d)
			} else if withRefusals && shown(d.GetPrefix()) && d.GetReason() != "own-network" {
				outcome.Refusals = append(outcome.Refusals, l.decision(n, d))
			}
		}
		for _, change := range differences(before.tables[n], rows) {
			if s := n.api(); s != nil && before.states[s] == nil && change.GetAfter() == nil {
				change.Reason, change.Explanation = "shutdown", "the router started again, and has not heard of it"
			}
			l.explainChange(n, change, steps[either(change).GetPrefix()])
			outcome.Changes = append(outcome.Changes, change)
		}
	}
	return after, err
}

// measure fills in the time and the traffic. A router that has restarted counts from nothing.
func (l *Lab) measure(before mark, after states, outcome *pb.Outcome) {
	if outcome.GetConverged() && slices.ContainsFunc(l.daemons(), func(n *node) bool { return n.Role != topology.Router }) {
		outcome.Seconds = time.Since(before.time).Seconds()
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

func decisionsSince(ctx context.Context, before, after states, withRefusals bool) (map[*node][]*routerpb.Decision, error) {
	var active []*session
	for s, state := range after {
		if state.GetRouteChanges() != before[s].GetRouteChanges() || withRefusals && state.GetDecisions() != before[s].GetDecisions() {
			active = append(active, s)
		}
	}
	var mu sync.Mutex
	decisions := map[*node][]*routerpb.Decision{}
	return decisions, ask(ctx, active, func(ctx context.Context, s *session) error {
		response, err := s.ListDecisions(ctx, &routerpb.ListDecisionsRequest{AfterSequence: before[s].GetDecisions()})
		mu.Lock()
		defer mu.Unlock()
		decisions[s.node] = response.GetDecisions()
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
		if was == nil || was.GetCost() != row.GetCost() || was.GetGateway() != row.GetGateway() || was.GetReachable() != row.GetReachable() ||
			!slices.Equal(was.GetOtherVias(), row.GetOtherVias()) || was.GetState() != row.GetState() {
			changes = append(changes, &pb.Change{Node: row.GetNode(), Destination: row.GetDestination(), Before: was, After: row})
		}
	}
	for _, was := range slices.DeleteFunc(slices.Clone(before), func(row *pb.Route) bool { return old[row.GetPrefix()] == nil }) {
		changes = append(changes, &pb.Change{Node: was.GetNode(), Destination: was.GetDestination(), Before: was})
	}
	return changes
}

// Wait returns when the lab has converged, with what has changed since the last command that did not wait.
func (l *Lab) Wait(ctx context.Context, request *pb.WaitRequest) (*pb.WaitResponse, error) {
	timeout, err := toDuration(request.GetTimeoutSeconds(), "the timeout")
	if err != nil {
		return nil, err
	}
	before := mark{time: l.journal.born}
	unreported := l.unreported.Load()
	if unreported != nil && !request.GetSinceStart() {
		before = *unreported
	} else if !request.GetSinceStart() {
		if before, err = l.mark(ctx); err != nil {
			return nil, err
		}
	}
	outcome := &pb.Outcome{}
	if err := l.converge(ctx, timeout, outcome); err != nil {
		return nil, err
	}
	outcome.Paused = l.paused.Load()
	if request.GetSinceStart() {
		after, err := l.syncAll(ctx)
		l.measure(before, after, outcome)
		return &pb.WaitResponse{Outcome: outcome}, err
	}
	if _, err := l.summarize(ctx, before, outcome, false); err != nil {
		return nil, err
	}
	if outcome.GetSettled() {
		l.unreported.CompareAndSwap(unreported, nil)
	}
	if len(outcome.GetChanges()) > 0 {
		l.record("wait")(proto.CloneOf(outcome))
	}
	return &pb.WaitResponse{Outcome: outcome}, nil
}
