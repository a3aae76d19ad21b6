// Package verify judges a lab by its kernels. It asks two questions.
//
// Do packets arrive? The lab's wiring and addresses say which must, whatever its routers chose to advertise.
// expect.go lists those, walk.go follows them through the tables, and mistakes.go says why one is lost.
//
// Are the routes the shortest? solve.go computes, centrally and by Bellman-Ford, what distance-vector routing
// must end at, and tables.go compares the kernels with that.
//
// It shares no code with the routers, so that the two cannot share a mistake.
package verify

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
)

// A Network is a lab at one moment, in one address family.
type Network struct {
	IsIPv6 bool
	Nodes  []*Node
	// Hidden lists the prefixes that the lab says need not be reached.
	Hidden []netip.Prefix
	// TellsOnce has a mistake with a line reported once, however many destinations it cuts off.
	TellsOnce bool
}

// HasForeignNodes reports whether some node has a configuration that riplab did not write.
func (n *Network) HasForeignNodes() bool {
	return slices.ContainsFunc(n.Nodes, func(node *Node) bool { return node.Foreign })
}

// A Node is a router or a host.
type Node struct {
	Name string
	// Index is the node's place in the network's list.
	Index int
	// Destination is the address that bears the node's name, if it has one.
	Destination netip.Addr
	// Suffix is added to the node's name to name this destination, if the node has a destination in each family.
	Suffix string
	// Local holds all the node's addresses.
	Local []netip.Addr
	// Targets are the addresses at which the node must be reachable.
	Targets []Target
	Ports   []*Port
	Wires   []Wire

	// Foreign is set if the node's configuration or its daemon is not riplab's.
	Foreign bool
	// Daemon is riplab, frr or bird, or else empty.
	Daemon string
	// NotStarted is set if its own scripts should have started that, and have not.
	NotStarted bool
	Source     topology.Source
	// Absent is set on a node that is to neither send nor receive: a switch, a stopped router,
	// or one that the lab hides.
	Absent bool
	// Relays is set if the lab's design has packets cross the node.
	Relays bool
	// Bridges is set if the node joins some of its links into one LAN.
	Bridges bool

	// Router is set whether or not its daemon runs, and Speaks only if it does.
	Router, Speaks, Forwards bool
	Infinity                 uint32
	Origins                  []Origin

	// Policy names the settings that make its routes, or its neighbours', differ from the shortest.
	Policy []string
	// OtherProtocols are the lines of Policy that start another routing protocol, such as `router ospf`.
	OtherProtocols []string
	// Excuse names a setting that may leave any router without a route, on purpose.
	Excuse string
	// Filters, if not nil, reports whether the lab file has the node refuse a prefix or keep it to itself.
	Filters func(netip.Prefix) bool
	// HasNetworks is set if its network setting chooses where RIP runs.
	HasNetworks bool
	// Yields is set if its daemon does not advertise a route that the kernel overrides.
	Yields bool
	// Sessions is set if it runs an algorithm that cannot name a next hop.
	Sessions bool
	// Update is the longest that it may take to repeat what a neighbour has missed.
	Update time.Duration
	// Prompt is set if it needs no repeats, as long as no packet is lost.
	Prompt bool

	Kernel routetable.Table
	// Metrics are the reachable routes by the router's own account. Nil if it gives none.
	Metrics *routetable.Metrics
}

// A Target is an address with its subnet's length.
type Target struct {
	Address netip.Prefix
	// Interface is empty for the address that bears a node's name.
	Interface string
	// Optional is set if the lab does not ask anyone to advertise it.
	Optional bool
}

// A Wire is a link of the lab's file, seen from one end.
type Wire struct {
	Interface string
	To        *Node
	// FarInterface is the other end.
	FarInterface string
	// Failed is set if a command has taken it down or cut it.
	Failed bool
	// Shut is set if this end is switched off.
	Shut bool
}

// A Port is an interface that is up: the end of a link, or a bridge of several.
type Port struct {
	Node      *Node
	Name      string
	Addresses []netip.Prefix
	Cost      uint32
	// Link numbers the port's link, from 1.
	Link int
	// Listens and Advertises say what the node's daemon does here.
	Listens, Advertises bool
	// Horizon is set under either kind of split horizon, and NamesNextHop if entries carry their gateway.
	Horizon, NamesNextHop bool
	// Dialect is what two ends must agree on to hear each other. It is comparable only between daemons of one kind.
	Dialect string
	// Sends and Accepts are known where the configuration is someone else's. Summarizes is set under auto-summary.
	Sends, Accepts Versions
	Summarizes     bool
	// StopsIn and StopsOut name the filter that is sure to stop a prefix, or return "".
	// StopsIn is set only for a daemon that leaves a newly filtered route to time out, as FRR does.
	StopsIn, StopsOut func(netip.Prefix) string
	// KeepsRoutes is set if the routes that are learned here never time out.
	KeepsRoutes bool
	// Reaches lists the ports that a frame from here gets to.
	Reaches []*Port
	// Hears has an entry for each sender whose settings are known as exactly as this port's.
	Hears map[*Port]Hearing
}

// dialectsDiffer reports whether two ends are known not to agree.
func dialectsDiffer(a, b *Port) bool { return a.Node.Daemon == b.Node.Daemon && a.Dialect != b.Dialect }

// An Origin is a route that a router has without being told.
type Origin struct {
	Prefix netip.Prefix
	Metric uint32
	// Hop is where a static route leads.
	Hop routetable.Hop
	// Exit is where packets for it leave for another router, and so where split horizon applies.
	Exit routetable.Hop
	// Connected routes are the kernel's own, and are not compared.
	Connected bool
	// Competes is set if a cheaper offer displaces it.
	Competes bool
	// Private routes are not advertised.
	Private bool
}

// Next returns the port that gets a packet sent by a hop, or nil if none does.
func (n *Node) Next(hop routetable.Hop, destination netip.Addr) *Port {
	if hop.Gateway.IsValid() {
		destination = hop.Gateway
	}
	for _, port := range n.Ports {
		if port.Name != hop.Interface {
			continue
		}
		for _, far := range port.Reaches {
			if far.answersFor(destination) {
				return far
			}
		}
	}
	return nil
}

// answersFor reports whether the port takes a neighbour's packets for an address.
// In IPv4 Linux answers for any of the node's, and in IPv6 only for the port's own.
func (p *Port) answersFor(address netip.Addr) bool {
	if address.Is6() {
		return slices.ContainsFunc(p.Addresses, func(own netip.Prefix) bool { return own.Addr() == address })
	}
	return slices.Contains(p.Node.Local, address)
}

func isLinkLocalIPv6(address netip.Addr) bool { return address.Is6() && address.IsLinkLocalUnicast() }

// canBeNamed reports whether an entry can give the hop's gateway as its next hop. In RIPng that must be link-local.
func canBeNamed(h routetable.Hop) bool { return h.Gateway.Is4() || isLinkLocalIPv6(h.Gateway) }
