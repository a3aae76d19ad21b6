package verify

import (
	"cmp"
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
	// Unanswered is set if End sends it to an address that no neighbour has.
	Unanswered bool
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
		// A daemon discards what falls in the holes of a summary, for which it has no route.
		return &Fate{End: n, Why: "has a route that discards them", NoRoute: route.ByDaemon}
	}
	for _, hop := range route.Hops {
		next := n.Next(hop, w.address)
		switch {
		case next == nil:
			why := fmt.Sprintf("sends them out of %s to %s, where nothing takes them", hop.Interface,
				cmp.Or(hop.Gateway, w.address))
			return &Fate{End: n, Why: why, Unanswered: true}
		case !next.Node.Forwards && !slices.Contains(next.Node.Local, w.address):
			return &Fate{End: next.Node, Why: noForwarding(w.address)}
		}
		if fate := w.from(next.Node); !fate.Delivered {
			return fate
		}
	}
	return w.arrived
}

func noForwarding(address netip.Addr) string {
	if address.Is6() {
		return "does not forward IPv6 packets; set its sysctl net.ipv6.conf.all.forwarding to 1"
	}
	return "does not forward packets; set its sysctl net.ipv4.ip_forward to 1"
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
