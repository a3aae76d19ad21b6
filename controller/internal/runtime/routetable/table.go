// Package routetable holds what a runtime reads from a node for the judge: the kernel's routes, and the router's
// metrics.
package routetable

import (
	"iter"
	"net/netip"
	"slices"
)

// A Hop is where a route leads. With no gateway, the destination is on the link.
type Hop struct {
	Interface string
	Gateway   netip.Addr
}

// A Route is a row of a kernel's table. With no hops it discards packets.
type Route struct {
	Hops     []Hop
	Priority int
	// ByDaemon is set on the routes that a routing daemon installed.
	ByDaemon bool
	// OnLink is set on the kernel's own route to a subnet, which no daemon displaces.
	OnLink bool
	// ByOtherProtocol is set on the routes of OSPF, BGP and the like.
	ByOtherProtocol bool
}

// A Table is a kernel's main table.
//
// A thousand routers hold millions of routes, by a handful of next hops each.
// So prefixes with the same routes share one list of them.
type Table struct {
	// added has each IPv4 prefix's place in lists until the table is first read, and places has it from then on.
	added   map[packedPrefix]uint32
	places  rows
	lists   [][]Route
	lengths []int // longest first
}

// Add puts a route in the table, behind those of the same priority. All routes come before the first lookup.
func (t *Table) Add(prefix netip.Prefix, route Route) {
	if t.added == nil {
		t.added = map[packedPrefix]uint32{}
	}
	routes := []Route{route}
	earlier, exists := t.added[pack(prefix)]
	if prefix.Addr().Is6() {
		earlier, exists = t.places.find(prefix)
	}
	if exists {
		routes = append(slices.Clone(t.lists[earlier]), route)
		slices.SortStableFunc(routes, func(a, b Route) int { return a.Priority - b.Priority })
	}
	if prefix.Addr().Is6() {
		t.places.add(prefix, t.place(routes))
	} else {
		t.added[pack(prefix)] = t.place(routes)
	}
	if !slices.Contains(t.lengths, prefix.Bits()) {
		t.lengths = append(t.lengths, prefix.Bits())
		slices.SortFunc(t.lengths, func(a, b int) int { return b - a })
	}
}

// rows returns each prefix's place in lists.
func (t *Table) rows() *rows {
	if t.added != nil {
		t.places.all = make([]row, 0, len(t.added))
		for prefix, place := range t.added {
			t.places.add(prefix.unpack(), place)
		}
		t.added = nil
	}
	return &t.places
}

// place finds a list among the latest, or adds it.
func (t *Table) place(routes []Route) uint32 {
	const searched = 64
	same := func(a, b Route) bool {
		return a.Priority == b.Priority && a.ByDaemon == b.ByDaemon && a.OnLink == b.OnLink &&
			a.ByOtherProtocol == b.ByOtherProtocol && sameHops(a, b)
	}
	for at := len(t.lists) - 1; at >= max(len(t.lists)-searched, 0); at-- {
		if slices.EqualFunc(t.lists[at], routes, same) {
			return uint32(at)
		}
	}
	t.lists = append(t.lists, slices.Clone(routes))
	return uint32(len(t.lists) - 1)
}

func sameHops(a, b Route) bool { return slices.Equal(a.Hops, b.Hops) }

// At returns the routes of exactly one prefix, with the route in use first.
func (t *Table) At(prefix netip.Prefix) []Route {
	if place, exists := t.rows().find(prefix); exists {
		return t.lists[place]
	}
	return nil
}

// All yields each prefix in order, with all its routes.
func (t *Table) All() iter.Seq2[netip.Prefix, []Route] {
	return func(yield func(netip.Prefix, []Route) bool) {
		for prefix, place := range t.rows().each() {
			if !yield(prefix, t.lists[place]) {
				return
			}
		}
	}
}

// InUse yields each prefix in order, with the route that its packets take.
func (t *Table) InUse() iter.Seq2[netip.Prefix, Route] {
	return func(yield func(netip.Prefix, Route) bool) {
		for prefix, place := range t.rows().each() {
			if !yield(prefix, t.lists[place][0]) {
				return
			}
		}
	}
}

// Lookup returns the route that a packet takes.
func (t *Table) Lookup(address netip.Addr) (Route, bool) {
	return t.Covering(netip.PrefixFrom(address, address.BitLen()))
}

// Covering returns the route of the longest prefix that holds the whole of another.
func (t *Table) Covering(prefix netip.Prefix) (Route, bool) {
	for _, length := range t.lengths {
		if routes := t.At(netip.PrefixFrom(prefix.Addr(), length).Masked()); len(routes) > 0 &&
			length <= prefix.Bits() {
			return routes[0], true
		}
	}
	return Route{}, false
}

// ReachesDirectly reports whether some route puts the whole of a prefix on an interface's link.
func (t *Table) ReachesDirectly(prefix netip.Prefix, iface string) bool {
	return t.directLength(prefix, iface) >= 0
}

// ReachesGateway reports whether some route but the default puts an address on an interface's link.
func (t *Table) ReachesGateway(gateway netip.Addr, iface string) bool {
	return t.directLength(netip.PrefixFrom(gateway, gateway.BitLen()), iface) > 0
}

// directLength returns the length of the longest such route, or -1.
func (t *Table) directLength(prefix netip.Prefix, iface string) int {
	direct := func(r Route) bool { return slices.Contains(r.Hops, Hop{Interface: iface}) }
	for _, length := range t.lengths {
		routes := t.At(netip.PrefixFrom(prefix.Addr(), length).Masked())
		if length <= prefix.Bits() && slices.ContainsFunc(routes, direct) {
			return length
		}
	}
	return -1
}

// Discards reports whether the route to exactly this prefix is one that discards, and that no daemon installed.
func (t *Table) Discards(prefix netip.Prefix) bool {
	routes := t.At(prefix)
	return len(routes) > 0 && len(routes[0].Hops) == 0 && !routes[0].ByDaemon
}

// Equal reports whether two tables hold the same routes.
func (t *Table) Equal(other *Table) bool {
	return t.rows().equal(other.rows(), func(ours, theirs uint32) bool {
		return slices.EqualFunc(t.lists[ours], other.lists[theirs], sameHops)
	})
}

// Overridden reports whether a route that no daemon installed sends packets elsewhere than the daemon's.
func (t *Table) Overridden(prefix netip.Prefix) bool {
	routes := t.At(prefix)
	ours := slices.IndexFunc(routes, func(r Route) bool { return r.ByDaemon })
	return ours > 0 && !slices.Equal(routes[0].Hops, routes[ours].Hops)
}
