// Package verify judges a lab by its kernels. It computes what distance-vector routing must end
// at, centrally and by Bellman-Ford, and follows packets through the tables as they are.
//
// It shares no code with the routers, so that the two cannot share a mistake.
package verify

import (
	"fmt"
	"net/netip"
	"slices"
)

// A Network is a lab at one moment.
type Network struct {
	Nodes []*Node
}

// A Node is a router or a host.
type Node struct {
	Name string
	// Index is the node's place in the network's list.
	Index int
	// Destination is the address at which the node is to be reached, if it has one.
	Destination netip.Addr
	// Local holds all of its addresses.
	Local []netip.Addr
	Ports []*Port

	// Router is set whether or not its daemon runs, and Speaks only if it does.
	Router, Speaks, Forwards bool
	Infinity                 uint32
	Origins                  []Origin

	// Policy names the settings that make its routes, or its neighbours', differ from the shortest.
	Policy []string

	Kernel Table
	// Metrics are the reachable routes by the router's own account. Nil if it gives none.
	Metrics map[netip.Prefix]uint32
}

// A Port is an interface that is up.
type Port struct {
	Node      *Node
	Name      string
	Addresses []netip.Addr
	Cost      uint32
	// Link numbers the port's link, from 1.
	Link int
	// Listens and Advertises say what the node's daemon does here.
	Listens, Advertises bool
	// Reaches lists the ports that a frame from here gets to.
	Reaches []*Port
}

// An Origin is a route that a router has without being told.
type Origin struct {
	Prefix netip.Prefix
	Metric uint32
	// Hop is where a static route leads. A connected one has none, and no offer displaces it.
	Hop       Hop
	Connected bool
	// Private routes are not advertised.
	Private bool
}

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
	for _, length := range t.lengths {
		if routes := t.routes[netip.PrefixFrom(address, length).Masked()]; len(routes) > 0 {
			return routes[0], true
		}
	}
	return Route{}, false
}

// Next returns the port that gets a packet sent by a hop, or nil if none does.
func (n *Node) Next(hop Hop, destination netip.Addr) *Port {
	if hop.Gateway.IsValid() {
		destination = hop.Gateway
	}
	for _, port := range n.Ports {
		if port.Name != hop.Interface {
			continue
		}
		for _, far := range port.Reaches {
			if slices.Contains(far.Node.Local, destination) {
				return far
			}
		}
	}
	return nil
}

// A Problem is one way in which a lab is not as it should be.
type Problem struct {
	Kind        string
	Node        string
	Destination string
	Detail      string
}

// The kinds of problem.
const (
	MissingRoute = "missing-route"
	WrongRoute   = "wrong-route"
	StaleRoute   = "stale-route"
	WrongCost    = "wrong-cost"
	Loop         = "loop"
	BlackHole    = "black-hole"
	LostPacket   = "lost-packet"
)

// mostProblems bounds a report on a large lab that is all wrong.
const mostProblems = 1000

// A Report sums up a check.
type Report struct {
	// Problems holds the first of ProblemCount.
	Problems     []Problem
	ProblemCount int
	Routes       int
	Paths        int
	// BeyondInfinity counts the routes that are rightly absent because their metric would reach infinity.
	BeyondInfinity int
	// Unrouted counts the paths that end for want of a route, where a policy may mean them to.
	Unrouted int
}

// Fail adds a problem.
func (r *Report) Fail(kind string, node *Node, destination, format string, args ...any) {
	if r.ProblemCount++; len(r.Problems) < mostProblems {
		r.Problems = append(r.Problems, Problem{Kind: kind, Node: node.Name, Destination: destination, Detail: fmt.Sprintf(format, args...)})
	}
}
