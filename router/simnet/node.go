package simnet

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
)

// A Kind is what a node does with a packet that is not for itself.
type Kind int

// The kinds of node.
const (
	Forwarder Kind = iota // passes it on by its table
	Endpoint              // drops it
	Switch                // joins its ports into one LAN; switches must form no ring
)

// A Node is one machine.
type Node struct {
	network *Network
	number  int
	kind    Kind
	// drops holds the families that a Forwarder does not pass on.
	drops map[config.Families]bool
	// ports are by interface index, less 1. The first is loopback.
	ports []*Port
	// statics are the routes that no router wrote, and learned those that one did.
	statics   []Route
	learned   routeTable
	router    *Router
	observers observers[func(*Port, Packet)]
}

// AddNode adds a machine with only a loopback interface. That has the address, if it is valid.
func (n *Network) AddNode(kind Kind, address netip.Addr) *Node {
	n.nodes++
	node := &Node{network: n, number: n.nodes, kind: kind}
	node.AddPort("lo", netip.PrefixFrom(address, address.BitLen())).up = true
	return node
}

// SetForwarding says whether a Forwarder passes on the packets of a family. It is for before a router starts.
func (n *Node) SetForwarding(family config.Families, on bool) {
	if n.drops == nil {
		n.drops = map[config.Families]bool{}
	}
	n.drops[family] = !on
}

// Forwards reports whether the node does.
func (n *Node) Forwards(family config.Families) bool { return n.kind == Forwarder && !n.drops[family] }

// AddPort adds an interface, which is down until it is connected. An invalid address is none.
func (n *Node) AddPort(name string, address netip.Prefix) *Port {
	const ethernetMTU = 1500
	port := &Port{MTU: ethernetMTU, node: n, index: len(n.ports) + 1, name: name}
	port.AddAddress(address)
	n.ports = append(n.ports, port)
	return port
}

// Ports returns the interfaces, loopback first.
func (n *Node) Ports() []*Port { return n.ports }

// Router returns the router that runs here, or nil.
func (n *Node) Router() *Router { return n.router }

// A Route is a row of a node's table.
type Route struct {
	Prefix netip.Prefix
	// Hops is empty if the route discards packets.
	Hops     []Hop
	Priority uint32
	// Table is config.MainTable, unless a router has been told to use another. Packets follow only that one.
	Table int
	// ByRouter is set on a route that a router wrote, and Connected on that of a port's subnet.
	ByRouter, Connected bool
}

// A Hop is a gateway on a port. With no gateway, the destination is on the link.
type Hop struct {
	Port    *Port
	Gateway netip.Addr
}

// AddRoute gives the node a route that is no router's. It is in use whenever its port is up.
func (n *Node) AddRoute(prefix netip.Prefix, hop Hop, priority uint32) {
	n.statics = append(n.statics, Route{Prefix: prefix, Hops: []Hop{hop}, Priority: priority, Table: config.MainTable})
	n.tell(host.News{Others: true})
}

// DeleteRoutes removes what AddRoute has added for a prefix.
func (n *Node) DeleteRoutes(prefix netip.Prefix) {
	n.statics = slices.DeleteFunc(n.statics, func(r Route) bool { return r.Prefix == prefix })
	n.tell(host.News{Others: true})
}

// Routes yields the routes that work, in no particular order. Their Hops must not be changed.
func (n *Node) Routes() iter.Seq[Route] {
	return func(yield func(Route) bool) {
		for _, route := range n.statics {
			if route.Hops[0].Port.up && !yield(route) {
				return
			}
		}
		for prefix, entry := range n.learned.all() {
			if !yield(entry.route(prefix)) {
				return
			}
		}
	}
}

// Lookup returns the route that a packet takes: of the longest prefix, and then of the lowest priority.
func (n *Node) Lookup(address netip.Addr) (Route, bool) {
	best, found := n.learned.lookup(address)
	for _, route := range n.statics {
		if !route.Hops[0].Port.up || !route.Prefix.Contains(address) {
			continue
		}
		longer := route.Prefix.Bits() - best.Prefix.Bits()
		if !found || longer > 0 || longer == 0 && route.Priority <= best.Priority {
			best, found = route, true
		}
	}
	return best, found
}

// Observe has a function called with each packet that the node takes in, whether or not it is the destination.
func (n *Node) Observe(see func(in *Port, packet Packet)) (stop func()) { return n.observers.add(see) }

// tell passes news to the router, if there is one.
func (n *Node) tell(news host.News) {
	if n.router != nil {
		n.router.host.note(news)
		n.router.wake()
	}
}

// observers are functions in the order in which they were added.
type observers[F any] []*F

func (o *observers[F]) add(f F) (remove func()) {
	*o = append(*o, &f)
	return func() {
		// The list is copied, since it may be being called.
		*o = slices.DeleteFunc(slices.Clone(*o), func(other *F) bool { return other == &f })
	}
}
