package rules

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
)

// A network is a case in which every node is a copy of the router. It is judged by its tables alone.
type network struct {
	costs   map[pair]float64
	changes []change
	// seed decides each link's latency, and which messages are lost.
	seed uint64
	// mustLast is set if the tables must also stay right. They cannot, if routes expire and are not sent again.
	mustLast bool
}

type changeKind int

const (
	// linkUp adds a link, or repairs one.
	linkUp changeKind = iota
	linkDown
	linkCut
	newCost
	loss
)

// A change is one thing that happens to a network.
type change struct {
	kind changeKind
	ends pair
	cost float64
	// isSudden is set if it comes before the routers have dealt with the last.
	isSudden bool
}

const (
	lossRate   = 0.4
	lossTimers = 6
	// suddenGap is about the time of two hops.
	suddenGap = 70 * time.Millisecond
)

func triangleWithTail() network {
	return network{costs: map[pair]float64{{"A", "B"}: 1, {"B", "C"}: 2, {"A", "C"}: 7, {"C", "D"}: 3}}
}

// triangleLosingTail can count to infinity under any split horizon. Its costs are 1, so that it tests nothing else.
func triangleLosingTail() network {
	return network{
		costs:    map[pair]float64{{"A", "B"}: 1, {"B", "C"}: 1, {"A", "C"}: 1, {"C", "D"}: 1},
		changes:  []change{{kind: linkDown, ends: pair{"C", "D"}}},
		mustLast: true,
	}
}

func sortedPairs[V any](links map[pair]V) []pair {
	return slices.SortedFunc(maps.Keys(links), func(a, b pair) int { return slices.Compare(a[:], b[:]) })
}

func (n network) nodes() (names []string) {
	for ends := range n.costs {
		names = append(names, ends[:]...)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// String writes the links as `solve --links` reads them.
func (n network) String() string {
	var words []string
	for _, ends := range sortedPairs(n.costs) {
		words = append(words, fmt.Sprintf("%s:%g", ends, n.costs[ends]))
	}
	return strings.Join(words, " ")
}

// after returns the state in which a change leaves a link.
func (c change) after(before linkState) linkState {
	switch c.kind {
	case linkDown:
		return linkState{cost: before.cost, isDown: true}
	case linkCut:
		return linkState{cost: before.cost, isCut: true}
	}
	return linkState{cost: c.cost}
}

func (c change) String() string {
	switch c.kind {
	case linkUp:
		return fmt.Sprintf("the link %s comes up, at cost %g", c.ends, c.cost)
	case linkDown:
		return fmt.Sprintf("the link %s goes down", c.ends)
	case linkCut:
		return fmt.Sprintf("the link %s starts to lose every message, and neither end is told", c.ends)
	case newCost:
		return fmt.Sprintf("the cost of the link %s becomes %g", c.ends, c.cost)
	}
	return fmt.Sprintf("every link starts to lose %.0f%% of its messages", 100*lossRate)
}

// apply carries out a change. A time of loss has ended when it returns.
func (t *trial) apply(c change) {
	if c.kind == loss {
		t.lossRate = lossRate
		t.note(c.String())
		t.pass(lossTimers * t.course.update)
		t.lossRate = 0
		t.note("no more messages are lost")
		return
	}
	var before linkState
	if l := t.links[c.ends]; l != nil {
		before = l.linkState
	}
	t.changeLink(c.ends, c.after(before))
	t.note(c.String())
	if c.kind != linkCut {
		t.tellEnds(c.ends)
	}
}

// run plays a network, and judges it at the start and after each change.
func (n network) run(s setup) *failure {
	t := newTrial(s, n.nodes(), n.seed)
	t.startRouters(t.names...)
	for _, ends := range sortedPairs(n.costs) {
		t.changeLink(ends, linkState{cost: n.costs[ends]})
	}
	t.note("the network starts: " + n.String())
	for _, ends := range sortedPairs(n.costs) {
		t.tellEnds(ends)
	}

	var verdict *failure
	done := 0
	for t.stopped == nil {
		if done < len(n.changes) && n.changes[done].isSudden {
			t.pass(suddenGap)
		} else {
			verdict = t.settle(n.mustLast)
			if verdict != nil || done == len(n.changes) || t.stopped != nil {
				break
			}
			// The change comes between two timers.
			t.passTimer()
			t.pass(t.course.update * 2 / 5)
		}
		t.apply(n.changes[done])
		done++
	}
	verdict = t.finish(verdict)
	if verdict != nil {
		n.changes = n.changes[:done]
		verdict.network = &n
	}
	return verdict
}
