// Package iface joins the host's links to their settings.
//
// A link says what the host has: an index, a carrier and addresses. The settings say what the operator wants there.
// An Interface is both, and knows whether the protocol runs on it. The Set is read by every other part of the router,
// and replaced only when the host or the settings change.
package iface

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// An Interface is a link with its settings.
type Interface struct {
	host.Link
	config.InterfaceSettings
	// RIPng is nil unless IPv6 has settings of its own.
	RIPng *config.InterfaceSettings
	// Active is set if the protocol runs here, and Running lists the families in which it does.
	Active  bool
	Running []config.Families
	// Own lists the link's addresses in the routed families. Addresses has only those that the router has a use for.
	Own []netip.Addr
	// Received counts the datagrams that have been read here.
	Received uint64

	// isNamed is set if the configuration asks for the protocol here by name, and not by an address.
	isNamed bool
	// onLink is what the host reaches directly here. It is kept only if an address is unrouted.
	onLink []netip.Prefix
}

// In returns the settings that one family goes by.
func (i *Interface) In(family config.Families) *config.InterfaceSettings {
	if family == config.IPv6 && i.RIPng != nil {
		return i.RIPng
	}
	return &i.InterfaceSettings
}

// Runs reports whether the protocol runs here in a family.
func (i *Interface) Runs(family config.Families) bool {
	return i.Active && slices.Contains(i.Running, family)
}

// StopRunning has the protocol leave one family's addresses alone.
func (i *Interface) StopRunning(family config.Families) {
	i.Running = slices.DeleteFunc(i.Running, func(f config.Families) bool { return f == family })
	i.Active = len(i.Running) > 0
	for at, address := range i.Addresses {
		i.Addresses[at].Unselected = address.Unselected || family.Holds(address.Local)
	}
}

// ForwardsIn reports whether the host passes on the packets of some families that arrive here.
func (i *Interface) ForwardsIn(families config.Families) bool {
	return (i.Forwards || !families.Has(config.IPv4)) && (i.IPv6.Forwards || !families.Has(config.IPv6))
}

// ForEngine says the same in the terms of one family's engine.
func (i *Interface) ForEngine(family config.Families) routing.Interface {
	own := routing.Interface{
		Index: i.Index, Name: i.Name, Cost: routing.Metric(i.Cost), Loopback: i.Loopback, OnLink: i.onLink,
		Passive: i.In(family).Passive, Policy: i.In(family).Only(family),
	}
	own.Addresses = slices.DeleteFunc(slices.Clone(i.Addresses), func(a routing.Address) bool {
		return !family.Holds(a.Local)
	})
	isSelected := func(a routing.Address) bool { return !a.Unselected }
	own.Disabled = !i.Active || !i.In(family).Enabled || !i.Loopback && !slices.ContainsFunc(own.Addresses, isSelected)
	return own
}

// Facing returns our address in the subnet that holds a neighbour, and whether a machine there can have that address.
func (i *Interface) Facing(neighbor netip.Addr) (routing.Address, bool) {
	for _, address := range i.Addresses {
		if address.Faces(neighbor) {
			return address, neighbor.Is6() || IsHost(neighbor, address.Subnet)
		}
	}
	return routing.Address{}, false
}

// IsHost reports whether a machine on an IPv4 subnet can have the address.
func IsHost(address netip.Addr, subnet netip.Prefix) bool {
	if !subnet.Contains(address) || address.IsUnspecified() {
		return false
	}
	bytes, hostMask := address.As4(), ^uint32(0)>>subnet.Bits()
	number := binary.BigEndian.Uint32(bytes[:]) & hostMask
	return subnet.Bits() >= 31 || number != 0 && number != hostMask
}

// Speaks reports whether the settings let a family's updates out.
func (i *Interface) Speaks(family config.Families) bool {
	s := i.In(family)
	return s.Send != config.NoVersion && (!s.Passive || len(s.Neighbors) > 0)
}

// AddressTexts writes each address with the length of its subnet.
func (i *Interface) AddressTexts() []string {
	var texts []string
	for _, address := range i.Addresses {
		texts = append(texts, netip.PrefixFrom(address.Local, address.Subnet.Bits()).String())
	}
	return texts
}

// IsUnrouted reports whether the host lacks the route to an address's subnet, given the routes onto its link.
func IsUnrouted(link host.Link, address routing.Address, onLink []netip.Prefix) bool {
	isSelf := link.Loopback || address.Subnet == netip.PrefixFrom(address.Local, address.Local.BitLen())
	covers := func(route netip.Prefix) bool {
		return route.Bits() <= address.Subnet.Bits() && route.Contains(address.Subnet.Addr())
	}
	return link.Up && !isSelf && config.Routable(address.Subnet) && !slices.ContainsFunc(onLink, covers)
}
