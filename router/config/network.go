package config

import (
	"errors"
	"net/netip"
	"slices"
)

// Networks are the prefixes of the network setting. With none, RIP runs on every address.
type Networks []netip.Prefix

func parseNetwork(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if err != nil || prefix.Addr().Is4In6() {
		return prefix, errors.New("use prefixes with their lengths, such as 10.0.0.0/8, 2001:db8::/32")
	}
	return prefix, checkMasked(prefix)
}

// canonicalNetworks keeps a list as text, so that Settings can be compared.
func canonicalNetworks(text string) (string, error) {
	networks, err := parseList(text, parseNetwork)
	return formatList(networks), err
}

// Networks returns those of the setting.
func (c *Config) Networks() Networks {
	networks, _ := parseList(c.Settings().Network, parseNetwork) // Set has tried it
	return networks
}

// Selects reports whether RIP runs on an address, given all those of its interface.
//
// It must be inside a prefix. If no prefix is of its family, any address of the interface that is inside one will do.
// RIPng speaks from a link-local address, so that is selected along with any other of its family.
func (n Networks) Selects(address netip.Addr, onInterface []netip.Addr) bool {
	family := FamilyOf(address)
	isInside := func(a netip.Addr) bool {
		return slices.ContainsFunc(n, func(p netip.Prefix) bool { return p.Contains(a) })
	}
	switch {
	case len(n) == 0:
		return true
	case !slices.ContainsFunc(n, func(p netip.Prefix) bool { return family.Holds(p.Addr()) }):
		return slices.ContainsFunc(onInterface, isInside)
	case IsIPv6LinkLocal(address):
		return slices.ContainsFunc(onInterface, func(a netip.Addr) bool { return a.Is6() && isInside(a) })
	}
	return isInside(address)
}
