package iface

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// A Set is all the host's interfaces. The zero Set is empty.
type Set struct {
	All   []*Interface
	Names Names
	// Families are the address families that are routed.
	Families config.Families
	// Silences say why no updates can be exchanged somewhere, though the settings ask for them.
	Silences []string

	byIndex map[int]*Interface
	own     map[netip.Addr]bool
}

// Names are by index. They outlive the interfaces, since the history still speaks of those.
type Names map[int]string

// Replace makes the set that of some links. onLink lists the prefixes that the host reaches directly by one.
// With onlyWhereTold, the protocol stays off those that the configuration does not name.
func (s *Set) Replace(
	links []host.Link, cfg *config.Config, onlyWhereTold bool, onLink func(index int) []netip.Prefix,
) {
	const namesKept = 1024
	old := *s
	*s = Set{Names: old.Names, byIndex: map[int]*Interface{}, own: map[netip.Addr]bool{}}
	if len(s.Names) == 0 || len(s.Names) > len(links)+namesKept {
		s.Names = Names{}
	}
	s.Families = cfg.Settings().Families
	networks, ripng := cfg.Networks(), cfg.For(config.IPv6)
	ripngNetworks := ripng.Networks()
	for _, link := range links {
		for _, address := range link.Addresses {
			s.own[address.Local] = true
		}
		next := &Interface{Link: link, InterfaceSettings: cfg.Interface(link.Name)}
		next.chooseAddresses(s.Families, onLink(link.Index))
		if ripng == cfg {
			next.selectAddresses(config.BothFamilies, networks, onlyWhereTold, cfg.Enables(link.Name))
		} else {
			next.RIPng = new(ripng.Interface(link.Name))
			next.selectAddresses(config.IPv4, networks, onlyWhereTold, cfg.Enables(link.Name))
			next.selectAddresses(config.IPv6, ripngNetworks, onlyWhereTold, ripng.Enables(link.Name))
		}
		next.chooseFamilies(s.Families)
		if before := old.At(link.Index); before != nil {
			next.Received = before.Received
			next.keepSource(before)
		}
		s.All = append(s.All, next)
		s.byIndex[link.Index] = next
		s.Names[link.Index] = link.Name
	}
	s.Silences = s.findSilences(networks, ripngNetworks)
}

// chooseAddresses keeps the addresses that can be advertised, or that packets can be sent from.
func (i *Interface) chooseAddresses(families config.Families, onLink []netip.Prefix) {
	all := i.Addresses
	i.Addresses = nil
	for _, address := range all {
		if families.Holds(address.Local) {
			i.Own = append(i.Own, address.Local)
		}
	}
	for _, address := range all {
		isUseful := config.Routable(address.Subnet) || config.IsIPv6LinkLocal(address.Local)
		if !isUseful || !families.Holds(address.Local) {
			continue
		}
		if IsUnrouted(i.Link, address, onLink) {
			address.Unrouted = true
			i.onLink = onLink
		}
		i.Addresses = append(i.Addresses, address)
	}
}

// selectAddresses marks the addresses of some families on which the protocol is not to run.
// isEnabled says that the configuration has `enabled: on` written for the interface.
func (i *Interface) selectAddresses(families config.Families, networks config.Networks, onlyWhereTold, isEnabled bool) {
	isSelected := func(a routing.Address) bool {
		return families.Holds(a.Local) && networks.Selects(a.Local, i.Name, i.Own)
	}
	if onlyWhereTold && (len(networks) == 0 || !slices.ContainsFunc(i.Addresses, isSelected)) {
		isSelected = func(routing.Address) bool { return isEnabled }
	}
	for at, address := range i.Addresses {
		if families.Holds(address.Local) {
			i.Addresses[at].Unselected = !isSelected(address)
		}
	}
	i.isNamed = i.isNamed || networks.Names(i.Name) || isEnabled && len(i.Addresses) == 0 && onlyWhereTold
}

func (i *Interface) chooseFamilies(families config.Families) {
	for _, family := range families.Each() {
		hasAddress := slices.ContainsFunc(i.Addresses, func(a routing.Address) bool {
			return family.Holds(a.Local) && !a.Unselected
		})
		// Loopback serves queries even when all it has is 127.0.0.1 or ::1.
		if i.Up && i.In(family).Enabled && (hasAddress || i.Loopback && (family == config.IPv4 || i.IPv6.On)) {
			i.Running = append(i.Running, family)
		}
	}
	i.Active = len(i.Running) > 0
}

// keepSource has RIPng go on speaking from the same link-local address, for as long as the link has that.
// To the neighbours another address would be another router: RFC 2080 section 2.5.2.
func (i *Interface) keepSource(before *Interface) {
	isLinkLocal := func(a routing.Address) bool { return config.IsIPv6LinkLocal(a.Local) }
	first, wasFirst := slices.IndexFunc(i.Addresses, isLinkLocal), slices.IndexFunc(before.Addresses, isLinkLocal)
	if wasFirst < 0 {
		return
	}
	isSource := func(a routing.Address) bool { return a.Local == before.Addresses[wasFirst].Local }
	if at := slices.IndexFunc(i.Addresses, isSource); at >= 0 {
		i.Addresses[first], i.Addresses[at] = i.Addresses[at], i.Addresses[first]
	}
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

// IsOwnOn is IsOwn for an address that is seen on an interface.
//
// A link-local address need be unique only on its link. One such as fe80::1, which a person chose, may well be ours on
// one link and a neighbour's on another. A long one is made from a MAC address or by chance, and is ours anywhere.
func (s *Set) IsOwnOn(in *Interface, address netip.Addr) bool {
	bytes := address.As16()
	if config.IsIPv6LinkLocal(address) && [4]byte(bytes[8:]) == [4]byte{} {
		return slices.Contains(in.Own, address)
	}
	return s.own[address]
}

// ForEngine lists the interfaces that are up.
func (s *Set) ForEngine(family config.Families) (up []routing.Interface) {
	for _, i := range s.All {
		if i.Up {
			up = append(up, i.ForEngine(family))
		}
	}
	return up
}

// NotForwarding names the interfaces on which we offer transit in a family, and the host does not give it.
func (s *Set) NotForwarding(family config.Families) (names []string) {
	networks := 0
	for _, i := range s.All {
		hasAddress := slices.ContainsFunc(i.Addresses, func(a routing.Address) bool { return family.Holds(a.Local) })
		if !i.Up || i.Loopback || !hasAddress {
			continue
		}
		networks++
		if i.Runs(family) && i.Speaks(family) && !i.ForwardsIn(family) {
			names = append(names, i.Name)
		}
	}
	if networks < 2 {
		return nil // a host on one link has nowhere to forward to
	}
	return names
}

// WithoutIPv6 names the interfaces that are to run RIPng, and have IPv6 switched off.
func (s *Set) WithoutIPv6() (names []string) {
	for _, i := range s.All {
		if s.Families.Has(config.IPv6) && i.Up && i.In(config.IPv6).Enabled && !i.IPv6.On {
			names = append(names, i.Name)
		}
	}
	return names
}
