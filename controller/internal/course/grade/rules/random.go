package rules

import (
	"maps"
	"math/rand/v2"
	"slices"
)

// Starting a process costs more than playing a long history, so the networks are few and much happens to each.
var randomSizes = []int{4, 6}

const (
	changesInNetwork = 24
	highestLinkCost  = 9
)

// A scope is what may happen to a network, given the rules that a router has shown it keeps.
type scope struct {
	kinds []changeKind
	// mayPart is set if a destination may be cut off, which only infinity can end.
	mayPart bool
	// farthest bounds the cost between two nodes that can reach each other, unless it is 0.
	farthest uint64
	mustLast bool
}

func (c *Course) scope(keeps func(rule string) bool, hasFailed func(rule string) bool) scope {
	s := scope{mayPart: keeps(infinity), mustLast: c.opaque || keeps(resend)}
	// In an opaque course each student chooses infinity, and adds the cost of the links to the clients.
	if !s.mayPart || c.opaque {
		s.farthest = 12
	}
	// A router that drops good routes may never be right all at once, after its first seconds.
	if hasFailed(expire) {
		s.mustLast = false
		return s
	}
	for _, kind := range slices.Sorted(maps.Keys(c.needs)) {
		if !slices.ContainsFunc(c.needs[kind], func(rule string) bool { return !keeps(rule) }) {
			s.kinds = append(s.kinds, kind)
		}
	}
	return s
}

// allows reports whether a network makes sense, and is within the scope all the time.
func (s scope) allows(n network) bool {
	nodes := n.nodes()
	links := map[pair]linkState{}
	for ends, cost := range n.costs {
		links[ends] = linkState{cost: cost}
	}
	if len(nodes) == 0 || !s.allowsLinks(nodes, links) {
		return false
	}
	for _, c := range n.changes {
		if !slices.Contains(s.kinds, c.kind) {
			return false
		}
		if c.kind == loss {
			continue
		}
		before, exists := links[c.ends]
		isRepair := c.kind == linkUp
		areEndsKnown := slices.Contains(nodes, c.ends[0]) && slices.Contains(nodes, c.ends[1])
		if !areEndsKnown || isRepair == (exists && before.works()) {
			return false
		}
		links[c.ends] = c.after(before)
		if !s.allowsLinks(nodes, links) {
			return false
		}
	}
	return true
}

func (s scope) allowsLinks(nodes []string, links map[pair]linkState) bool {
	for _, costs := range shortestPaths(nodes, links) {
		if len(costs) < len(nodes) && !s.mayPart {
			return false
		}
		if s.farthest > 0 && slices.Max(slices.Collect(maps.Values(costs))) > s.farthest {
			return false
		}
	}
	return true
}

func (s scope) randomNetwork(seed uint64, size int) network {
	random := rand.New(rand.NewPCG(seed, uint64(size)))
	n := randomGraph(random, size)
	for !s.allows(n) {
		n = randomGraph(random, size)
	}
	n.seed, n.mustLast = random.Uint64(), s.mustLast
	// Many changes that are drawn do not fit, such as the repair of a link that works.
	for tries := 20 * changesInNetwork; tries > 0 && len(s.kinds) > 0 && len(n.changes) < changesInNetwork; tries-- {
		next := n
		next.changes = append(slices.Clone(n.changes), change{
			kind: s.kinds[random.IntN(len(s.kinds))], ends: randomPair(random, size), cost: randomCost(random),
			isSudden: random.IntN(4) == 0,
		})
		// Loss always fits, and would crowd out the rest.
		isSpareLoss := next.changes[len(n.changes)].kind == loss && random.IntN(4) > 0
		if !isSpareLoss && s.allows(next) {
			n = next
		}
	}
	return n
}

// randomGraph is a tree, with some more links to make loops.
func randomGraph(random *rand.Rand, size int) network {
	n := network{costs: map[pair]float64{}}
	for i := 1; i < size; i++ {
		n.costs[pairOf(nodeName(i), nodeName(random.IntN(i)))] = randomCost(random)
	}
	for range size / 2 {
		n.costs[randomPair(random, size)] = randomCost(random)
	}
	return n
}

func nodeName(index int) string { return string(rune('A' + index)) }

func randomPair(random *rand.Rand, size int) pair {
	order := random.Perm(size)
	return pairOf(nodeName(order[0]), nodeName(order[1]))
}

// randomCost favours low costs, which make ties.
func randomCost(random *rand.Rand) float64 {
	return float64(1 + min(random.IntN(highestLinkCost), random.IntN(highestLinkCost)))
}
