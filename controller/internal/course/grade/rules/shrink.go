package rules

import (
	"fmt"
	"maps"
	"slices"
)

// mostShrinkTrials bounds the search, since each trial starts a process for each node.
const mostShrinkTrials = 150

// shrink returns the same kind of failure in a network from which nothing more can be taken.
func shrink(f *failure, within scope) *failure {
	if f.network == nil || f.fault != nil && f.fault.Slow {
		return f
	}
	tried := map[string]bool{f.network.key(): true}
	for isSmaller := true; isSmaller; {
		isSmaller = false
		for _, candidate := range f.network.simplifications() {
			if tried[candidate.key()] || !within.allows(candidate) {
				continue
			}
			if len(tried) == mostShrinkTrials {
				return f
			}
			tried[candidate.key()] = true
			if again := candidate.run(f.trial.setup); again != nil && again.isLike(f) {
				f, isSmaller = again, true
				break
			}
		}
	}
	return f
}

func (n network) key() string { return fmt.Sprintf("%s %#v", n, append([]change{}, n.changes...)) }

func (f *failure) isLike(other *failure) bool {
	return f.err == nil && (f.fault == nil) == (other.fault == nil)
}

// simplifications lists networks that are one step simpler, the largest steps first.
func (n network) simplifications() []network {
	var all []network
	// Most often the last change alone is to blame, in the network as the others have left it.
	for _, count := range []int{len(n.changes) - 1, len(n.changes) / 2, 1} {
		if count > 0 && count <= len(n.changes) {
			all = append(all, n.startingAfter(count))
		}
	}
	nodes := n.nodes()
	for _, node := range slices.Backward(nodes) {
		all = append(all, n.renamed(node, ""))
	}
	for i := range n.changes {
		all = append(all, n.edited(func(m *network) { m.changes = slices.Delete(m.changes, i, i+1) }))
	}
	for _, ends := range sortedPairs(n.costs) {
		all = append(all, n.edited(func(m *network) { delete(m.costs, ends) }), n.withOneChangeTo(ends))
	}
	// Joining the two ends of a link makes a ring smaller, where taking a node away would break it.
	for _, ends := range sortedPairs(n.costs) {
		all = append(all, n.renamed(ends[1], ends[0]))
	}
	all = append(all, n.withPlainerDetails()...)
	for i, node := range nodes {
		if node != nodeName(i) {
			all = append(all, n.renamed(node, nodeName(i)))
			break
		}
	}
	return all
}

func (n network) withPlainerDetails() (all []network) {
	for i, c := range n.changes {
		if c.kind == linkCut {
			all = append(all, n.edited(func(m *network) { m.changes[i].kind = linkDown }))
		}
		if c.isSudden {
			all = append(all, n.edited(func(m *network) { m.changes[i].isSudden = false }))
		}
	}
	for _, ends := range sortedPairs(n.costs) {
		if n.costs[ends] > 1 {
			all = append(all, n.edited(func(m *network) { m.costs[ends] = 1 }))
		}
	}
	return all
}

func (n network) edited(edit func(*network)) network {
	n.costs, n.changes = maps.Clone(n.costs), slices.Clone(n.changes)
	edit(&n)
	return n
}

// startingAfter makes the first changes a part of the network's start.
func (n network) startingAfter(count int) network {
	return n.edited(func(m *network) {
		for _, c := range m.changes[:count] {
			switch c.kind {
			case linkUp, newCost:
				m.costs[c.ends] = c.cost
			case linkDown, linkCut:
				delete(m.costs, c.ends)
			}
		}
		m.changes = m.changes[count:]
	})
}

// withOneChangeTo replaces a link's failure and its repair by a change of its cost.
func (n network) withOneChangeTo(ends pair) network {
	return n.edited(func(m *network) {
		m.changes = slices.DeleteFunc(m.changes, func(c change) bool {
			return c.ends == ends && (c.kind == linkDown || c.kind == linkCut)
		})
		for i, c := range m.changes {
			if c.ends == ends && c.kind == linkUp {
				m.changes[i].kind = newCost
			}
		}
	})
}

// renamed gives a node a new name. If that is empty, the node goes, with its links.
func (n network) renamed(old, name string) network {
	rename := func(ends pair) (pair, bool) {
		for i, node := range ends {
			if node == old {
				ends[i] = name
			}
		}
		return pairOf(ends[0], ends[1]), ends[0] != "" && ends[1] != "" && ends[0] != ends[1]
	}
	m := n
	m.costs, m.changes = map[pair]float64{}, nil
	for _, before := range sortedPairs(n.costs) {
		if ends, isKept := rename(before); isKept {
			m.costs[ends] = n.costs[before]
		}
	}
	for _, c := range n.changes {
		ends, isKept := rename(c.ends)
		if isKept || c.kind == loss {
			c.ends = ends
			m.changes = append(m.changes, c)
		}
	}
	return m
}
