package topology

import (
	"fmt"
	"maps"
	"math"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
)

// A router knows nothing of labs. So what the textbook profile assumes about the network is worked out here,
// and given to the router as two ordinary settings.

// SuppliedSettings names those two settings.
var SuppliedSettings = []string{"infinity", "known-neighbors"}

// The infinity of standard RIP, and the highest that a router takes.
const (
	StandardInfinity = 16
	HighestInfinity  = math.MaxUint16
)

// InfinityAbove returns an infinity that no path reaches, given the sum of all links' costs.
// It is the one that `new` and `import` write.
func InfinityAbove(sumOfCosts uint64) uint32 {
	return uint32(min(sumOfCosts+2, HighestInfinity)) // a router advertises itself at 1
}

// linkCosts lists each link's cost, from the dearest. Where its ends differ, that is the higher.
func (p *Plan) linkCosts(chosen func(*Node) *config.Config) (costs []uint64) {
	for _, link := range p.Links {
		a, b := link.Ends[0], link.Ends[1]
		costs = append(costs, uint64(max(chosen(a.Node).Interface(a.Name).Cost, chosen(b.Node).Interface(b.Name).Cost)))
	}
	slices.Sort(costs)
	slices.Reverse(costs)
	return costs
}

func sum(costs []uint64) (total uint64) {
	for _, cost := range costs {
		total += cost
	}
	return total
}

// TextbookInfinity returns the infinity of the textbook routers that have none set, or 0 if there are none.
// injected is the highest cost in a vector that a person gave.
// The result is not below the infinity so far, since the routers may still hold the costs that needed it.
func (p *Plan) TextbookInfinity(chosen func(*Node) *config.Config, injected, soFar uint32) uint32 {
	routers := slices.DeleteFunc(slices.Clone(p.Nodes), func(n *Node) bool { return !n.Role.Routes() })
	if !slices.ContainsFunc(routers, func(n *Node) bool { return p.takesInfinity(n, chosen(n)) }) {
		return 0
	}
	// Neighbours must agree on which metric is poison, so beside another router they take its infinity.
	for _, n := range routers {
		if s := chosen(n).Settings(); !p.takesInfinity(n, chosen(n)) && s.Algorithm == config.RIP {
			return s.Infinity
		}
	}
	costs := p.linkCosts(chosen)
	longestPath := sum(costs[:min(len(costs), len(p.Nodes)-1)])
	// While the routers converge, a cost may be that of one path plus a stale report of another.
	return max(InfinityAbove(2*longestPath+uint64(injected)), StandardInfinity, soFar)
}

func isTextbook(n *Node, chosen *config.Config) bool {
	s := chosen.Settings()
	return n.Role == Router && s.Profile == config.ProfileTextbook && s.Algorithm == config.RIP
}

// takesInfinity reports whether a router's infinity is the lab's to choose.
// One that `new` or `import` wrote only stood for "large enough".
func (p *Plan) takesInfinity(n *Node, chosen *config.Config) bool {
	return isTextbook(n, chosen) && (!chosen.IsSet("infinity") || chosen.Settings().Infinity == p.writtenInfinity)
}

// Addressing gives the addresses of now, which a console may have changed from the plan's.
type Addressing interface {
	// Gateway returns the address by which a port is a next hop. It is invalid if the port has none.
	Gateway(port *Port, family config.Families) netip.Addr
	// HasLostAddress reports whether a node no longer has the address that its name stood for.
	HasLostAddress(n *Node, family config.Families) bool
}

type asPlanned struct{}

func (asPlanned) Gateway(port *Port, family config.Families) netip.Addr { return port.Gateway(family) }

func (asPlanned) HasLostAddress(*Node, config.Families) bool { return false }

// Supply returns a node's configuration, with the settings added that its profile needs.
func (p *Plan) Supply(n *Node, chosen *config.Config, infinity uint32, now Addressing) *config.Config {
	if !isTextbook(n, chosen) {
		return chosen
	}
	whole := chosen.Clone()
	if p.takesInfinity(n, chosen) {
		_ = whole.Set("infinity", fmt.Sprint(infinity)) // it is in range
	}
	if !chosen.IsSet("known-neighbors") {
		_ = whole.Set("known-neighbors", knownNeighbors(n, now)) // the addresses have been checked
	}
	return whole
}

// knownNeighbors lists the routers next to a node, in order of name.
func knownNeighbors(n *Node, now Addressing) string {
	var ends []*Port
	for _, port := range n.Ports {
		ends = append(ends, port.Neighbors()...)
	}
	slices.SortStableFunc(ends, func(a, b *Port) int { return CompareNames(a.Node.Name, b.Node.Name) })
	var known []string
	for _, end := range ends {
		for _, own := range end.Node.Prefixes() {
			family := config.FamilyOf(own.Addr())
			neighbor := config.KnownNeighbor{Address: now.Gateway(end, family), Destination: own.Addr()}
			if own.Addr().Is6() {
				// Every link holds a link-local address, so it has to name its own.
				neighbor.Address = neighbor.Address.WithZone(n.PortOn(end.Segment).Name)
			}
			if end.Node.Role == Router && end.Node != n && neighbor.Address.IsValid() &&
				!now.HasLostAddress(end.Node, family) {
				known = append(known, neighbor.String())
			}
		}
	}
	return strings.Join(known, ", ")
}

// PortOn returns the node's port on a segment that the node is part of.
func (n *Node) PortOn(segment *Segment) *Port {
	return n.Ports[slices.IndexFunc(n.Ports, func(p *Port) bool { return p.Segment == segment })]
}

// supplyAll parts what the file chose from what the routers get.
func (p *Plan) supplyAll() {
	for _, n := range p.Nodes {
		n.Chosen = n.Config
	}
	chosen := func(n *Node) *config.Config { return n.Chosen }
	isInfinity := func(name string) bool { return strings.EqualFold(strings.TrimSpace(name), "infinity") }
	written := InfinityAbove(sum(p.linkCosts(chosen)))
	if written > StandardInfinity && !slices.ContainsFunc(slices.Collect(maps.Keys(p.Spec.Settings)), isInfinity) {
		p.writtenInfinity = written
	}
	infinity := p.TextbookInfinity(chosen, 0, 0)
	for _, n := range p.Nodes {
		n.Config = p.Supply(n, n.Chosen, infinity, asPlanned{})
	}
}
