package verify

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// A Fate is what becomes of a packet that a node sends.
type Fate struct {
	Delivered bool
	// Loop is the cycle that the packet ends in, if it does.
	Loop []*Node
	// End is the node that loses it otherwise, and Why says how.
	End *Node
	Why string
	// NoRoute is set if End has no route.
	NoRoute bool
}

// Walk follows a packet for an address from every node, through the kernels' tables.
// Where a route has several hops, the fate is the worst of them.
func (j *Judge) Walk(address netip.Addr) []*Fate {
	w := walker{address: address, fates: make([]*Fate, len(j.network.Nodes)), arrived: &Fate{Delivered: true}}
	for _, n := range j.network.Nodes {
		w.from(n)
	}
	return w.fates
}

type walker struct {
	address netip.Addr
	fates   []*Fate
	trail   []*Node
	arrived *Fate
}

func (w *walker) from(n *Node) *Fate {
	if w.fates[n.Index] != nil {
		return w.fates[n.Index]
	}
	if at := slices.Index(w.trail, n); at >= 0 {
		return &Fate{Loop: slices.Clone(w.trail[at:])}
	}
	w.trail = append(w.trail, n)
	w.fates[n.Index] = w.forward(n)
	w.trail = w.trail[:len(w.trail)-1]
	return w.fates[n.Index]
}

func (w *walker) forward(n *Node) *Fate {
	if slices.Contains(n.Local, w.address) {
		return w.arrived
	}
	route, found := n.Kernel.Lookup(w.address)
	if !found {
		return &Fate{End: n, Why: "has no route", NoRoute: true}
	}
	if len(route.Hops) == 0 {
		return &Fate{End: n, Why: "has a route that discards them"}
	}
	for _, hop := range route.Hops {
		next := n.Next(hop, w.address)
		switch {
		case next == nil:
			return &Fate{End: n, Why: fmt.Sprintf("sends them out of %s, where nothing takes them", hop.Interface)}
		case !next.Node.Forwards && !slices.Contains(next.Node.Local, w.address):
			return &Fate{End: next.Node, Why: "does not forward packets"}
		}
		if fate := w.from(next.Node); !fate.Delivered {
			return fate
		}
	}
	return w.arrived
}

// A Pair is a source and a destination.
type Pair struct{ From, To *Node }

// WalkPaths reports each loop and black hole once, and returns the pairs whose packets should arrive.
// Routers that are not running are neither sources nor destinations.
func (j *Judge) WalkPaths(report *Report) []Pair {
	var good []Pair
	for _, to := range j.network.Nodes {
		if !to.Destination.IsValid() || to.Router && !to.Speaks {
			continue
		}
		fates, reported := j.Walk(to.Destination), map[*Fate]bool{}
		standings := j.solve(j.covering(to.Destination))
		for _, from := range j.network.Nodes {
			if from == to || !from.Destination.IsValid() || from.Router && !from.Speaks {
				continue
			}
			report.Paths++
			fate := fates[from.Index]
			switch {
			case fate.Delivered:
				good = append(good, Pair{from, to})
			case fate.NoRoute && j.underPolicy:
				report.Unrouted++
			case reported[fate]:
			case fate.Loop != nil:
				reported[fate] = true
				report.Fail(Loop, fate.Loop[0], to.Name, "packets go round %s", Cycle(fate.Loop))
			case j.isBlackHole(from, fate, standings):
				reported[fate] = true
				report.Fail(BlackHole, fate.End, to.Name, "packets from %s end at %s, which %s", from.Name, fate.End.Name, fate.Why)
			}
		}
	}
	return good
}

// isBlackHole tells a packet that is lost from one that has, rightly, nowhere to go.
func (j *Judge) isBlackHole(from *Node, fate *Fate, standings []standing) bool {
	drawsAll := slices.ContainsFunc(fate.End.Origins, func(o Origin) bool { return o.Prefix.Bits() == 0 })
	if fate.NoRoute && drawsAll && standings[fate.End.Index].metric == unreachable {
		return false // a default route has brought it as far as it could
	}
	if from.Router {
		return fate.End != from || !fate.NoRoute
	}
	// A host sends by its default route whether or not there is a way on.
	for _, port := range from.Ports {
		for _, far := range port.Reaches {
			if standings[far.Node.Index].metric != unreachable {
				return true
			}
		}
	}
	return fate.End == from && !fate.NoRoute
}

// covering returns the longest originated prefix that holds an address.
func (j *Judge) covering(address netip.Addr) netip.Prefix {
	for length := address.BitLen(); length >= 0; length-- {
		if prefix := netip.PrefixFrom(address, length).Masked(); j.origins[prefix] != nil {
			return prefix
		}
	}
	return netip.Prefix{}
}

// Cycle writes a loop as "A, B, A".
func Cycle(loop []*Node) string {
	var names []string
	for _, n := range loop {
		names = append(names, n.Name)
	}
	return strings.Join(append(names, names[0]), ", ")
}
