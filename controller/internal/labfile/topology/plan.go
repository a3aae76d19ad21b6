// Package topology turns a containerlab file into a plan: nodes, links, addresses and settings.
//
// Reading has no side effects, and finds every mistake in one go. The same text always
// gives the same plan, which is how the nodes of a containerlab deployment, each
// reading the file alone, agree on their addresses.
package topology

import (
	"net"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A Role is what a node does.
type Role string

// The roles. Other is a node with someone else's image or command, which is no RIP router that we know.
// Program is a router whose daemon is the node's own command.
const (
	Router  Role = "router"
	Host    Role = "host"
	Switch  Role = "switch"
	FRR     Role = "frr"
	BIRD    Role = "bird"
	Other   Role = "other"
	Program Role = "program"
)

// Routes reports whether the role runs a routing daemon.
func (r Role) Routes() bool { return r == Router || r.IsPeer() }

// IsPeer reports whether that daemon is someone else's.
func (r Role) IsPeer() bool { return r == FRR || r == BIRD || r == Program }

// A Plan is a lab, resolved.
type Plan struct {
	Spec Spec
	// Tree is the YAML that the plan was read from. It must not be changed.
	Tree     *textfile.Node
	Name     string
	Nodes    []*Node
	Links    []*Link
	Segments []*Segment
	// Families are the address families in which the lab has addresses.
	Families config.Families
	// Warnings say what the file asks for and does not get.
	Warnings []string
	// Hidden lists the prefixes that need not be reached.
	Hidden []netip.Prefix

	byName    map[string]*Node
	bindLines map[Bind]int
	outside   outsideList
	// startupFiles are the texts of the startup configurations, by the values that give them.
	startupFiles map[*textfile.Node]ripconf.File
	// writtenInfinity is the infinity that `new` would write into this file, or 0.
	writtenInfinity uint32
}

// A Node is one network namespace.
type Node struct {
	Index int
	Name  string
	Role  Role
	// Foreign nodes are set up as their owner says: they get no address or configuration that the file does not give.
	Foreign bool
	// Hidden nodes need not reach others, nor be reached.
	Hidden bool
	// Address is the destination that bears the node's name. Switches and foreign nodes have none.
	// It is the IPv4 one, unless the lab has only IPv6.
	Address netip.Addr
	// IPv6 is invalid in a lab without that family.
	IPv6 netip.Addr
	// Loopbacks are the loopback interfaces that the file gives a foreign node.
	Loopbacks []Loopback
	Ports     []*Port
	// Config holds the labels' settings, the links' costs, and a static route to each host next to the node.
	Config *config.Config
	// Chosen is Config without what the lab supplies to the textbook profile.
	Chosen *config.Config
	// Startup is nil unless the node has a startup-config. It must not be changed.
	// StartupFile is its path, or is empty.
	Startup     *ripconf.Device
	StartupFile string
	// Position is where a drawing puts the node, or nil. Y grows downwards.
	Position  *[2]float64
	Container Container
}

// UsualMTU is the MTU of a link for which the file gives none. containerlab has the same default.
const UsualMTU = 9500

// A Link is a veth pair.
type Link struct {
	Index int
	Ends  [2]*Port
	MTU   int // 0 leaves the runtime's own
}

// A Port is one end of a link.
type Port struct {
	Node    *Node
	Link    *Link
	Segment *Segment
	Name    string
	MAC     net.HardwareAddr
	// Address is invalid on a switch, and on a foreign node unless the file gives one.
	// It is the IPv4 one, unless the lab has only IPv6.
	Address netip.Prefix
	// IPv6 and LinkLocal are invalid in a lab without that family. A link may have only link-local addresses.
	IPv6      netip.Prefix
	LinkLocal netip.Addr
	// Secondary are a foreign node's further addresses, and Shut is set if its port starts switched off.
	Secondary []netip.Prefix
	Shut      bool
}

// Peer returns the other end of the port's link.
func (p *Port) Peer() *Port {
	if p.Link.Ends[0] == p {
		return p.Link.Ends[1]
	}
	return p.Link.Ends[0]
}

func (p *Port) String() string { return p.Node.Name + ":" + p.Name }

// A Segment is a subnet: one link, or all the links that switches join.
type Segment struct {
	// Ports are the segment's ports on routers and hosts, and not on switches.
	Ports []*Port
}

// Neighbors returns the other ports of the segment that belong to no switch.
func (p *Port) Neighbors() []*Port {
	return slices.DeleteFunc(slices.Clone(p.Segment.Ports), func(other *Port) bool { return other == p })
}

// Paths returns, for each neighbour, the ports at which a frame from p arrives on its way there.
// The last is the neighbour's own.
func (p *Port) Paths() [][]*Port {
	arrival := p.Peer()
	if arrival.Node.Role != Switch {
		return [][]*Port{{arrival}}
	}
	var paths [][]*Port
	for _, out := range arrival.Node.Ports {
		if out == arrival {
			continue
		}
		for _, rest := range out.Paths() {
			paths = append(paths, append([]*Port{arrival}, rest...))
		}
	}
	return paths
}

// Port returns the node's port of that name, or nil.
func (n *Node) Port(name string) *Port {
	if at := slices.IndexFunc(n.Ports, func(p *Port) bool { return p.Name == name }); at >= 0 {
		return n.Ports[at]
	}
	return nil
}

// PortNames lists the names of its ports.
func (n *Node) PortNames() (names []string) {
	for _, port := range n.Ports {
		names = append(names, port.Name)
	}
	return names
}

// Prefix returns the node's Address as a /32 or a /128, which is invalid if it has none.
func (n *Node) Prefix() netip.Prefix { return HostPrefix(n.Address) }

// HasForeignNodes reports whether some node has a configuration or a daemon of its own.
func (p *Plan) HasForeignNodes() bool {
	return slices.ContainsFunc(p.Nodes, func(n *Node) bool { return n.Foreign || n.Role == Program })
}
