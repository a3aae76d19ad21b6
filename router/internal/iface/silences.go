package iface

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// findSilences says where the settings ask for updates that cannot be sent, and how to cure that.
func (s *Set) findSilences(networks, ripngNetworks config.Networks) (reasons []string) {
	if !slices.Equal(networks, ripngNetworks) {
		networks = slices.Concat(networks, ripngNetworks)
	}
	var named []netip.Addr
	for _, i := range s.All {
		maySpeak := func(family config.Families) bool { return i.In(family).Enabled && i.Speaks(family) }
		if i.Up && !i.Loopback && slices.ContainsFunc(s.Families.Each(), maySpeak) {
			reasons = append(reasons, i.silences()...)
		}
		if i.Active && !i.Loopback {
			named = append(named, i.Neighbors...)
		}
	}
	slices.SortFunc(named, netip.Addr.Compare)
	for _, neighbor := range slices.Compact(named) {
		faces := func(i *Interface) bool {
			_, onLink := i.Facing(neighbor)
			return i.Enabled && onLink && slices.Contains(i.Neighbors, neighbor)
		}
		if s.Families.Holds(neighbor) && !slices.ContainsFunc(s.All, faces) {
			reasons = append(reasons, fmt.Sprintf(
				"the neighbour %s is in no subnet of an interface that names it and runs RIP", neighbor))
		}
	}
	for _, name := range networks.InterfaceNames() {
		if !slices.ContainsFunc(s.All, func(i *Interface) bool { return strings.EqualFold(i.Name, name) }) {
			reasons = append(reasons, fmt.Sprintf("network names %s, and the host has no such interface", name))
		}
	}
	isSelected := func(a routing.Address) bool { return !a.Unselected }
	hasSelected := func(i *Interface) bool { return !i.Loopback && slices.ContainsFunc(i.Addresses, isSelected) }
	if len(reasons) == 0 && len(networks) > 0 && !slices.ContainsFunc(s.All, hasSelected) {
		reasons = append(reasons, "no interface has an address that the setting network selects")
	}
	return reasons
}

// silences says in which families an interface has no address to speak from.
func (i *Interface) silences() (reasons []string) {
	if i.isNamed && len(i.Addresses) == 0 && !i.IPv6.Tentative {
		return []string{fmt.Sprintf("%s has no address of a family that is routed", i.Name)}
	}
	for _, family := range i.Running {
		own := i.ForEngine(family)
		own.Addresses = slices.DeleteFunc(own.Addresses, func(a routing.Address) bool { return a.Unselected })
		switch {
		case !i.Speaks(family), len(own.Sources()) > 0:
		case family == config.IPv4:
			reasons = append(reasons, fmt.Sprintf("%s has only a /32 address, so no router can be its neighbour; "+
				"give it a subnet, or run `ip address add %s peer NEIGHBOUR dev %[1]s`, or make it passive",
				i.Name, own.Addresses[0].Local))
		case !i.IPv6.Tentative:
			reasons = append(reasons, fmt.Sprintf("%s has no link-local address, which RIPng speaks from; "+
				"give each end its own, as by `ip address add fe80::1/64 dev %[1]s`, or make it passive", i.Name))
		}
	}
	return reasons
}
