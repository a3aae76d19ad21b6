package verify

import (
	"iter"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/runtime/routetable"
)

const unreachable = math.MaxUint32

// An edge carries advertisements from one router's port to another's.
type edge struct{ from, to *Port }

// A Judge holds what can be worked out once for all destinations.
type Judge struct {
	network         *Network
	outgoing        [][]edge // by node
	incoming        [][]edge
	origins         map[netip.Prefix][]placedOrigin
	owners          map[netip.Addr]*Node
	underPolicy     bool
	hasForeignNodes bool
}

type placedOrigin struct {
	node *Node
	Origin
}

// NewJudge prepares to check a network.
func NewJudge(network *Network) *Judge {
	j := &Judge{
		network: network, outgoing: make([][]edge, len(network.Nodes)), incoming: make([][]edge, len(network.Nodes)),
		origins: map[netip.Prefix][]placedOrigin{}, owners: map[netip.Addr]*Node{}, underPolicy: network.Policy() != "",
		hasForeignNodes: network.HasForeignNodes(),
	}
	for _, n := range network.Nodes {
		for _, address := range n.Local {
			j.owners[address] = n
		}
		if !n.Speaks {
			continue
		}
		for _, origin := range n.Origins {
			j.origins[origin.Prefix] = append(j.origins[origin.Prefix], placedOrigin{n, origin})
		}
		for _, port := range n.Ports {
			for _, far := range port.Reaches {
				if port.Advertises && far.Listens && far.Node.Speaks {
					j.outgoing[n.Index] = append(j.outgoing[n.Index], edge{port, far})
					j.incoming[far.Node.Index] = append(j.incoming[far.Node.Index], edge{port, far})
				}
			}
		}
	}
	return j
}

func (j *Judge) prefixes() []netip.Prefix {
	return slices.SortedFunc(maps.Keys(j.origins), netip.Prefix.Compare)
}

// name returns the node that a prefix stands for, or else the prefix.
func (j *Judge) name(prefix netip.Prefix) string {
	owner := j.owners[prefix.Addr()]
	if owner != nil && prefix.IsSingleIP() && owner.Destination == prefix.Addr() && !owner.Foreign {
		return owner.Name + owner.Suffix
	}
	return prefix.String()
}

// A standing is where one router must end up for one destination.
type standing struct {
	metric             uint32
	connected, private bool
	// fixed is set if it is a route of the router's own that no offer displaces.
	fixed bool
	// forwards is set if that is a static route with a gateway.
	forwards bool
	exit     routetable.Hop
	// withheldOn is the interface on which it was learned, if it is not told there.
	withheldOn string
	// tooFar is set if it is offered a way, directly or not, whose metric would reach infinity.
	tooFar bool
}

// solve is Bellman-Ford toward one prefix, relaxing only from the nodes that have improved.
func (j *Judge) solve(prefix netip.Prefix) []standing {
	standings := make([]standing, len(j.network.Nodes))
	for i := range standings {
		standings[i].metric = unreachable
	}
	var improved []*Node
	for _, origin := range j.origins[prefix] {
		s := &standings[origin.node.Index]
		if s.metric == unreachable || origin.outranks(*s) {
			*s = standing{
				metric: origin.Metric, connected: origin.Connected, private: origin.Private,
				fixed: !origin.Competes, forwards: origin.Hop != routetable.Hop{}, exit: origin.Exit,
			}
			improved = append(improved, origin.node)
		}
	}
	for ; len(improved) > 0; improved = improved[1:] {
		near := &standings[improved[0].Index]
		for _, e := range j.outgoing[improved[0].Index] {
			far := &standings[e.to.Node.Index]
			sum := uint64(near.metric) + uint64(e.to.Cost)
			switch {
			case far.fixed || !near.isTold(e):
			case sum < uint64(min(far.metric, e.to.Node.Infinity)):
				*far = standing{metric: uint32(sum), private: e.to.Node.Yields && e.to.Node.Kernel.Overridden(prefix)}
				// Split horizon matters to the result only on a link where some router does not hear the first sender.
				isNamed := near.exit.Interface == e.from.Name && (canBeNamed(near.exit) || !j.network.IsIPv6)
				if !e.to.Node.Sessions && (e.to.Horizon || e.to.NamesNextHop && isNamed) {
					far.withheldOn = e.to.Name
				}
				improved = append(improved, e.to.Node)
			case far.metric == unreachable && !far.tooFar:
				far.tooFar = true
				improved = append(improved, e.to.Node)
			}
		}
	}
	return standings
}

func (o Origin) outranks(s standing) bool {
	switch {
	case o.Connected != s.connected:
		return o.Connected
	case (o.Hop != routetable.Hop{}) != s.forwards:
		return !s.forwards
	case o.Competes == s.fixed:
		return !o.Competes
	}
	return o.Metric < s.metric
}

// isTold reports whether the far end of an edge may take the route.
func (s *standing) isTold(e edge) bool {
	if s.private || s.withheldOn == e.from.Name {
		return false
	}
	if s.exit.Interface != e.from.Name {
		return true
	}
	isGateway := func(port *Port) bool { return port.Node.Speaks && port.answersFor(s.exit.Gateway) }
	switch {
	case e.from.Node.Sessions:
		return s.exit.Gateway.IsValid() && !slices.ContainsFunc(e.from.Reaches, isGateway)
	case e.from.NamesNextHop && canBeNamed(s.exit):
		// If the gateway is heard, the others are told one by one, and so must be heard too.
		byUnicast := e.from.Horizon && e.from.Node.Yields &&
			slices.ContainsFunc(e.from.Reaches, func(p *Port) bool { return isGateway(p) && p.Advertises })
		return !isGateway(e.to) && (!byUnicast || e.to.Advertises)
	}
	return !e.from.Horizon
}

// bestHops yields every next hop that gives a router its metric: ties are allowed.
func (j *Judge) bestHops(n *Node, prefix netip.Prefix, standings []standing) iter.Seq[routetable.Hop] {
	return func(yield func(routetable.Hop) bool) {
		want := &standings[n.Index]
		for _, origin := range j.origins[prefix] {
			if origin.node == n && origin.Metric == want.metric && !yield(origin.Hop) {
				return
			}
		}
		for _, e := range j.incoming[n.Index] {
			near := &standings[e.from.Node.Index]
			if want.fixed || near.metric == unreachable || near.metric+e.to.Cost != want.metric || !near.isTold(e) {
				continue
			}
			for gateway := range e.gateways(prefix, near.exit) {
				if !yield(routetable.Hop{Interface: e.to.Name, Gateway: gateway}) {
					return
				}
			}
		}
	}
}

// gateways yields the gateways that a route may have if it was heard on this edge.
func (e edge) gateways(prefix netip.Prefix, exit routetable.Hop) iter.Seq[netip.Addr] {
	return func(yield func(netip.Addr) bool) {
		for _, address := range e.from.Addresses {
			if !yield(address.Addr()) {
				return
			}
		}
		// A router may name its own gateway as the next hop, if that is on the same link.
		isOnLink := func(hop routetable.Hop) bool { return hop.Interface == e.from.Name && hop.Gateway.IsValid() }
		if isOnLink(exit) && !yield(exit.Gateway) {
			return
		}
		for _, route := range e.from.Node.Kernel.At(prefix) {
			mayBeNamed := len(route.Hops) > 0 && isOnLink(route.Hops[0]) &&
				!e.to.answersFor(route.Hops[0].Gateway)
			if mayBeNamed && !yield(route.Hops[0].Gateway) {
				return
			}
		}
	}
}

func (j *Judge) isBestHop(hop routetable.Hop, n *Node, prefix netip.Prefix, standings []standing) bool {
	for best := range j.bestHops(n, prefix, standings) {
		if best == hop {
			return true
		}
	}
	return false
}
