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
	"github.com/riplab/riplab/router/wire"
)

// An Interface is a link with its settings.
type Interface struct {
	host.Link
	config.InterfaceSettings
	// Active is set if the protocol runs here.
	Active bool
	// Received counts the datagrams that have been read here.
	Received uint64

	// onLink is what the host reaches directly here. It is kept only if an address is unrouted.
	onLink []netip.Prefix
}

// ForEngine says the same in the engine's terms.
func (i *Interface) ForEngine() routing.Interface {
	return routing.Interface{
		Index: i.Index, Cost: routing.Metric(i.Cost), Loopback: i.Loopback, Passive: i.Passive,
		Addresses: i.Addresses, Policy: i.Policy, Disabled: !i.Active, OnLink: i.onLink,
	}
}

// Facing returns our address in the subnet that holds a neighbour, and whether a machine there can have that address.
func (i *Interface) Facing(neighbor netip.Addr) (routing.Address, bool) {
	for _, address := range i.Addresses {
		if address.Subnet.Contains(neighbor) {
			return address, IsHost(neighbor, address.Subnet)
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

// Speaks reports whether the settings let updates out.
func (i *Interface) Speaks() bool {
	return i.Send != config.NoVersion && (!i.Passive || len(i.Neighbors) > 0)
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
	return link.Up && !isSelf && wire.Routable(address.Subnet) && !slices.ContainsFunc(onLink, covers)
}

// A Set is all the host's interfaces. The zero Set is empty.
type Set struct {
	All   []*Interface
	Names Names

	byIndex map[int]*Interface
	own     map[netip.Addr]bool
}

// Names are by index. They outlive the interfaces, since the history still speaks of those.
type Names map[int]string

// Replace makes the set that of some links. onLink lists the prefixes that the host reaches directly by one.
func (s *Set) Replace(links []host.Link, cfg *config.Config, onLink func(index int) []netip.Prefix) {
	const namesKept = 1024
	old := *s
	*s = Set{Names: old.Names, byIndex: map[int]*Interface{}, own: map[netip.Addr]bool{}}
	if len(s.Names) == 0 || len(s.Names) > len(links)+namesKept {
		s.Names = Names{}
	}
	for _, link := range links {
		for _, address := range link.Addresses {
			s.own[address.Local] = true
		}
		next := newInterface(link, cfg.Interface(link.Name), onLink(link.Index))
		if before := old.At(link.Index); before != nil {
			next.Received = before.Received
		}
		s.All = append(s.All, next)
		s.byIndex[link.Index] = next
		s.Names[link.Index] = link.Name
	}
}

func newInterface(link host.Link, settings config.InterfaceSettings, onLink []netip.Prefix) *Interface {
	i := &Interface{Link: link, InterfaceSettings: settings}
	i.Addresses = nil
	for _, address := range link.Addresses {
		if !wire.Routable(address.Subnet) {
			continue
		}
		if IsUnrouted(link, address, onLink) {
			address.Unrouted = true
			i.onLink = onLink
		}
		i.Addresses = append(i.Addresses, address)
	}
	// Loopback serves queries even when all it has is 127.0.0.1.
	i.Active = i.Up && i.Enabled && (len(i.Addresses) > 0 || i.Loopback)
	return i
}

// At returns the interface with an index, or nil.
func (s *Set) At(index int) *Interface { return s.byIndex[index] }

// Named returns the interface with a name, or nil.
func (s *Set) Named(name string) *Interface {
	if at := slices.IndexFunc(s.All, func(i *Interface) bool { return i.Name == name }); at >= 0 {
		return s.All[at]
	}
	return nil
}

// IsOwn reports whether the host has an address.
func (s *Set) IsOwn(address netip.Addr) bool { return s.own[address] }

// ForEngine lists those that are up.
func (s *Set) ForEngine() (up []routing.Interface) {
	for _, i := range s.All {
		if i.Up {
			up = append(up, i.ForEngine())
		}
	}
	return up
}

// NotForwarding names the interfaces on which we offer transit that the host does not give.
func (s *Set) NotForwarding() (names []string) {
	networks := 0
	for _, i := range s.All {
		if !i.Up || i.Loopback || len(i.Addresses) == 0 {
			continue
		}
		networks++
		if i.Active && i.Speaks() && !i.Forwards {
			names = append(names, i.Name)
		}
	}
	if networks < 2 {
		return nil // a host on one link has nowhere to forward to
	}
	return names
}
