package verify

import (
	"maps"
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
}

// A Table is a kernel's main table.
type Table struct {
	routes  map[netip.Prefix][]Route
	lengths []int // longest first
}

// Add puts a route in the table, behind those of the same priority.
func (t *Table) Add(prefix netip.Prefix, route Route) {
	if t.routes == nil {
		t.routes = map[netip.Prefix][]Route{}
	}
	routes := append(t.routes[prefix], route)
	slices.SortStableFunc(routes, func(a, b Route) int { return a.Priority - b.Priority })
	t.routes[prefix] = routes
	if !slices.Contains(t.lengths, prefix.Bits()) {
		t.lengths = append(t.lengths, prefix.Bits())
		slices.SortFunc(t.lengths, func(a, b int) int { return b - a })
	}
}

// Lookup returns the route that a packet takes.
func (t *Table) Lookup(address netip.Addr) (Route, bool) {
	return t.Covering(netip.PrefixFrom(address, address.BitLen()))
}

// Covering returns the route of the longest prefix that holds the whole of another.
func (t *Table) Covering(prefix netip.Prefix) (Route, bool) {
	for _, length := range t.lengths {
		if routes := t.routes[netip.PrefixFrom(prefix.Addr(), length).Masked()]; len(routes) > 0 && length <= prefix.Bits() {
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
		routes := t.routes[netip.PrefixFrom(prefix.Addr(), length).Masked()]
		if length <= prefix.Bits() && slices.ContainsFunc(routes, direct) {
			return length
		}
	}
	return -1
}

// Discards reports whether the route to exactly this prefix is one that discards, and that no daemon installed.
func (t *Table) Discards(prefix netip.Prefix) bool {
	routes := t.routes[prefix]
	return len(routes) > 0 && len(routes[0].Hops) == 0 && !routes[0].ByDaemon
}

// Equal reports whether two tables hold the same routes.
func (t *Table) Equal(other *Table) bool {
	return maps.EqualFunc(t.routes, other.routes, func(a, b []Route) bool {
		return slices.EqualFunc(a, b, func(x, y Route) bool { return slices.Equal(x.Hops, y.Hops) })
	})
}

// overridden reports whether a route that no daemon installed sends packets elsewhere than the daemon's.
func (t *Table) overridden(prefix netip.Prefix) bool {
	routes := t.routes[prefix]
	ours := slices.IndexFunc(routes, func(r Route) bool { return r.ByDaemon })
	return ours > 0 && !slices.Equal(routes[0].Hops, routes[ours].Hops)
}
