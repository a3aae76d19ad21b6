package fleet

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// Device returns the node's configuration as its console or its startup-config has it, or nil. It must not be changed.
func (n *Node) Device() *ripconf.Device {
	n.mu.Lock()
	defer n.mu.Unlock()
	return cmp.Or(n.typed, n.Startup)
}

// SetDevice records what the node's console has made of the node.
func (n *Node) SetDevice(d *ripconf.Device) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.typed = d
}

// HasConsole reports whether the node's console has been opened. Its addresses may then differ from the plan's.
func (n *Node) HasConsole() bool { return n.Device() != n.Startup }

// HasLostAddress reports whether a console has taken away the address that the node's name stood for.
// The name then stands for any address of the node's, as a foreign node's does.
func (n *Node) HasLostAddress(family config.Families) bool {
	own := n.PrefixIn(family)
	return own.IsValid() && n.HasConsole() &&
		!slices.ContainsFunc(n.Device().Interfaces, func(i *ripconf.Interface) bool {
			return !i.Shut && slices.ContainsFunc(i.Subnets(true),
				func(a netip.Prefix) bool { return a.Addr() == own.Addr() })
		})
}

// HasLostAddress asks that of a node of the plan.
func (f *Fleet) HasLostAddress(n *topology.Node, family config.Families) bool {
	return f.Of(n).HasLostAddress(family)
}

// PortAddresses returns the addresses that the plan or a console has given to a port.
func (f *Fleet) PortAddresses(port *topology.Port) []netip.Prefix {
	if n := f.Of(port.Node); n.HasConsole() && n.Device().Find(port.Name) != nil {
		return f.Plan.AddressesOf(port.Node, n.Device().Find(port.Name))
	}
	return port.Addresses()
}

// HasAddress reports whether an address is one of those.
func (f *Fleet) HasAddress(port *topology.Port, address netip.Addr) bool {
	return slices.ContainsFunc(f.PortAddresses(port), func(own netip.Prefix) bool { return own.Addr() == address })
}

// Gateway returns the address by which a port is a next hop in a family. It is invalid if the port has none.
func (f *Fleet) Gateway(port *topology.Port, family config.Families) netip.Addr {
	for _, address := range f.PortAddresses(port) {
		if family.Holds(address.Addr()) && (family == config.IPv4 || config.IsIPv6LinkLocal(address.Addr())) {
			return address.Addr()
		}
	}
	return netip.Addr{}
}

// LoopbackName returns the name by which the user knows the loopback interface of a subnet.
func (n *Node) LoopbackName(subnet string) string {
	if !n.HasConsole() || !n.Foreign {
		return n.Node.LoopbackName(subnet)
	}
	isInSubnet := func(address netip.Prefix) bool { return address.Masked().String() == subnet }
	for _, i := range n.Device().Interfaces {
		if i.IsLoopback() && slices.ContainsFunc(i.Subnets(true), isInSubnet) {
			return ripconf.LongName(i.Name)
		}
	}
	return "lo"
}

// SourceOf says where a node is configured now, so that a mistake can be given its line.
func (f *Fleet) SourceOf(n *Node) topology.Source {
	planned, isImported := f.Plan.Spec.Origin.Nodes[n.Name]
	if n.Startup == nil || isImported && (!n.HasConsole() || planned.Dialect == "") {
		return planned
	}
	source := topology.SourceOf(n.Device())
	source.Startup, source.Daemons, source.IsTypedAt = planned.Startup, planned.Daemons, !planned.HasFRRFiles
	return source
}

// IsDownInIOS reports whether an address is that of an IOS router's interface which is down.
// Linux answers for such an address, and IOS does not.
func (f *Fleet) IsDownInIOS(address netip.Addr) bool {
	isDown := false
	for port := range f.Lanes() {
		if d := f.Of(port.Node).Device(); f.HasAddress(port, address) {
			if d == nil || !d.IsIOS || f.IsUp(port) {
				return false
			}
			isDown = true
		}
	}
	return isDown
}
