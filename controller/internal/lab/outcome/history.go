package outcome

import (
	"context"
	"maps"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/paths"
)

// A History follows the tables from round to round.
type History struct {
	tracker *Tracker
	tables  map[*fleet.Node][]*pb.Route
	loops   []*pb.Loop
}

// NewHistory starts from the tables of a mark.
func (t *Tracker) NewHistory(start Mark) *History { return &History{tracker: t, tables: start.tables} }

// AddRound is called after a round. It counts the loops that the round began with, and reports whether a row changed.
func (h *History) AddRound(ctx context.Context) (changed bool, err error) {
	if isBrief(ctx) {
		return true, nil
	}
	h.countLoops()
	f, explainer := h.tracker.fleet, h.tracker.explainer
	after, err := explainer.Tables(ctx, f.Nodes, nil, explainer.ShownByDefault())
	for n, rows := range after {
		changed = changed || len(differences(h.tables[n], rows)) > 0
	}
	h.tables = after
	return changed, err
}

// Loops returns the routing loops of all rounds so far.
func (h *History) Loops() []*pb.Loop { return h.loops }

func (h *History) countLoops() {
	var destinations []string
	nextHops := map[string]map[string]string{}
	for _, n := range h.tracker.fleet.Nodes {
		for _, row := range h.tables[n] {
			to := row.GetDestination()
			if nextHops[to] == nil {
				nextHops[to] = map[string]string{}
				destinations = append(destinations, to)
			}
			if row.GetVia() != "" {
				nextHops[to][n.Name] = row.GetVia()
			}
		}
	}
	for _, to := range destinations {
		if nodes := nodesInLoops(nextHops[to]); len(nodes) > 0 {
			h.loops = append(h.loops, &pb.Loop{Destination: to, Nodes: nodes, Rounds: 1})
		}
	}
	h.loops = MergeLoops(h.loops)
}

// nodesInLoops returns the nodes that their own packets come back to.
func nodesInLoops(nextHops map[string]string) (nodes []string) {
	next := func(from string) []string {
		if to, has := nextHops[from]; has {
			return []string{to}
		}
		return nil
	}
	for {
		loop := paths.FindLoop(slices.Collect(maps.Keys(nextHops)), next)
		if loop == nil {
			return nodes
		}
		for _, n := range loop {
			delete(nextHops, n)
		}
		nodes = append(nodes, loop...)
	}
}

// MergeLoops sums up the loops toward each destination.
func MergeLoops(loops []*pb.Loop) (merged []*pb.Loop) {
	byDestination := map[string]*pb.Loop{}
	for _, loop := range loops {
		sum := byDestination[loop.GetDestination()]
		if sum == nil {
			sum = &pb.Loop{Destination: loop.GetDestination()}
			byDestination[sum.GetDestination()], merged = sum, append(merged, sum)
		}
		sum.Rounds += loop.GetRounds()
		sum.Nodes = append(sum.Nodes, loop.GetNodes()...)
		slices.SortFunc(sum.Nodes, topology.CompareNames)
		sum.Nodes = slices.Compact(sum.Nodes)
	}
	return merged
}
