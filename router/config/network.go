package config

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"unicode"
)

// Networks are the items of the network setting. With none, RIP runs on every address.
type Networks []network

// A network is a prefix, or else an interface's name.
type network struct {
	prefix netip.Prefix
	name   string
}

func (n network) String() string {
	if n.name != "" {
		return n.name
	}
	return n.prefix.String()
}

func parseNetwork(text string) (network, error) {
	if unicode.IsLetter(rune(text[0])) && !strings.ContainsAny(text, ":/*?[") {
		return network{name: text}, checkPattern(text)
	}
	prefix, err := netip.ParsePrefix(text)
	if err != nil || prefix.Addr().Is4In6() {
		return network{}, errors.New(
			"use prefixes with their lengths, such as 10.0.0.0/8, 2001:db8::/32, or interfaces, such as eth0")
	}
	return network{prefix: prefix}, checkMasked(prefix)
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

// Selects reports whether RIP runs on an address, given its interface's name and all the addresses there.
//
// The interface must be named, or the address be inside a prefix.
// If no prefix is of its family, any address of the interface that is inside one will do.
// RIPng speaks from a link-local address, so that is selected along with any other of its family.
func (n Networks) Selects(address netip.Addr, name string, onInterface []netip.Addr) bool {
	family := FamilyOf(address)
	isInside := func(a netip.Addr) bool {
		return slices.ContainsFunc(n, func(item network) bool { return item.prefix.Contains(a) })
	}
	// A setting's letter case is lost.
	isNamed := func(item network) bool { return item.name != "" && strings.EqualFold(item.name, name) }
	isOfFamily := func(item network) bool { return item.name == "" && family.Holds(item.prefix.Addr()) }
	switch {
	case len(n) == 0, slices.ContainsFunc(n, isNamed):
		return true
	case !slices.ContainsFunc(n, isOfFamily):
		return slices.ContainsFunc(onInterface, isInside)
	case IsIPv6LinkLocal(address):
		return slices.ContainsFunc(onInterface, func(a netip.Addr) bool { return a.Is6() && isInside(a) })
	}
	return isInside(address)
}
