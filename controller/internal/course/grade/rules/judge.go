package rules

import (
	"time"

	"github.com/riplab/riplab/router/paths"
)

// distances holds the least cost between each two nodes that can reach each other, by source and destination.
type distances map[string]map[string]uint64

func shortestPaths(nodes []string, links map[pair]linkState) distances {
	edges, all := paths.Graph[string]{}, distances{}
	for ends, l := range links {
		if l.works() {
			edges.Join(ends[0], ends[1], uint64(l.cost))
		}
	}
	for _, node := range nodes {
		all[node] = edges.From(node)
	}
	return all
}

// A judge knows what the tables of a trial should say, while its links stay as they are.
type judge struct {
	*trial
	shortest distances
}

// A cell is one node's route to one destination.
type cell struct{ node, destination string }

// cost returns infinity for a destination that is too far, or cut off.
func (j judge) cost(c cell) float64 {
	cost, isConnected := j.shortest[c.node][c.destination]
	if !isConnected {
		return j.course.infinity
	}
	return min(float64(cost), j.course.infinity)
}

// isRightHop reports whether a neighbour lies on a shortest path. So any tie is right.
func (j judge) isRightHop(c cell, via string) bool {
	l := j.links[pairOf(c.node, via)]
	return l != nil && l.works() && l.cost+j.cost(cell{via, c.destination}) == j.cost(c)
}

func (j judge) isRight(c cell) bool {
	r, isUsable := j.route(c.node, c.destination)
	if c.node == c.destination || j.cost(c) == j.course.infinity {
		return !isUsable
	}
	return isUsable && j.isRightHop(c, r.via) && (j.course.opaque || r.cost == j.cost(c))
}

// wrongCells leaves out the two ends of a link that is cut, as destinations.
// A router may trust a link until it is told otherwise, or may let its neighbour expire. Both are right.
func (j judge) wrongCells() (wrong []cell) {
	isInDoubt := map[string]bool{}
	for ends, l := range j.links {
		if l.isCut {
			isInDoubt[ends[0]], isInDoubt[ends[1]] = true, true
		}
	}
	for _, destination := range j.names {
		for _, node := range j.names {
			if c := (cell{node, destination}); !isInDoubt[destination] && !j.isRight(c) {
				wrong = append(wrong, c)
			}
		}
	}
	return wrong
}

// settle waits until every table is right and, if asked, has stayed so for longer than any timeout.
func (t *trial) settle(mustLast bool) *failure {
	j := judge{t, shortestPaths(t.names, t.linkStates())}
	began, limit := t.now(), t.course.expiryLimit()
	// The slowest right router needs a timeout for each step of a count to infinity, and for each hop after it.
	deadline := began + 2*limit*time.Duration(int(t.course.infinity)+len(t.names))
	rightSince := began
	for t.stopped == nil {
		t.passUntilTimer()
		wrong := j.wrongCells()
		if len(wrong) == 0 {
			if !mustLast || t.now()-rightSince > limit {
				return nil
			}
			continue
		}
		rightSince = t.now()
		isStuck := t.now()-max(began, t.lastChange) > 2*limit
		if isStuck || t.now() > deadline {
			return j.explain(wrong, isStuck)
		}
	}
	return nil
}
