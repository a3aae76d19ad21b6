package simnet

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
)

// AddAddress gives a port a further address, before it is connected. An invalid one is none.
func (p *Port) AddAddress(address netip.Prefix) {
	if address.IsValid() && !slices.Contains(p.addresses, address) {
		p.addresses = append(p.addresses, address)
	}
}

// SetAddresses replaces the addresses of a port that is connected, or of loopback.
// As in Linux, a route goes if its gateway is no longer on the link.
func (p *Port) SetAddresses(addresses []netip.Prefix) {
	p.addresses = addresses
	isLost := func(hop Hop) bool { return hop.Port == p && hop.Gateway.IsValid() && !p.hasOnLink(hop.Gateway) }
	p.node.statics = slices.DeleteFunc(p.node.statics, func(r Route) bool {
		return r.Connected && r.Hops[0].Port == p || isLost(r.Hops[0])
	})
	p.node.learned.removeWhere(func(_ netip.Prefix, e *entry) bool { return slices.ContainsFunc(e.hops, isLost) })
	if p.peer != nil {
		p.addSubnetRoutes()
	}
	p.node.tell(host.News{Links: true, Others: true, Routes: true})
}

func (p *Port) addSubnetRoutes() {
	for _, address := range p.addresses {
		if !address.IsSingleIP() && !config.IsIPv6LinkLocal(address.Addr()) {
			subnet := Route{Prefix: address.Masked(), Hops: []Hop{{Port: p}}, Table: config.MainTable, Connected: true}
			p.node.statics = append(p.node.statics, subnet)
		}
	}
}

// Address returns its first address, which is invalid if it has none.
func (p *Port) Address() netip.Prefix {
	if len(p.addresses) == 0 {
		return netip.Prefix{}
	}
	return p.addresses[0]
}

// Addresses returns the port's addresses, which must not be changed.
func (p *Port) Addresses() []netip.Prefix { return p.addresses }

func (p *Port) has(address netip.Addr) bool {
	return slices.ContainsFunc(p.addresses, func(own netip.Prefix) bool { return own.Addr() == address })
}

// hasOnLink reports whether a gateway can be reached without another.
func (p *Port) hasOnLink(gateway netip.Addr) bool {
	return config.IsIPv6LinkLocal(gateway) ||
		slices.ContainsFunc(p.addresses, func(own netip.Prefix) bool { return own.Contains(gateway) })
}

// sourceFor returns the port's address of the family and the scope of a destination, if it has one.
func (p *Port) sourceFor(destination netip.Addr) netip.Addr {
	for _, own := range p.addresses {
		sameScope := config.IsIPv6LinkLocal(own.Addr()) == config.IsIPv6LinkLocal(destination)
		if own.Addr().Is4() == destination.Is4() && sameScope {
			return own.Addr()
		}
	}
	return netip.Addr{}
}

// Owns reports whether an address is one of the node's. A link-local IPv6 address belongs only to its port.
func (n *Node) Owns(address netip.Addr) bool { return n.portWith(address) != nil }

func (n *Node) portWith(address netip.Addr) *Port {
	for _, port := range n.ports {
		if port.has(address) && !config.IsIPv6LinkLocal(address) {
			return port
		}
	}
	if address.IsLoopback() {
		return n.ports[0]
	}
	return nil
}
