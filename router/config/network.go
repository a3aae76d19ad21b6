package config

import (
	"errors"
	"net/netip"
	"slices"
	"strings"
	"unicode"
)

// Networks are the items of the network setting. With none, a lab's router runs RIP on every address.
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

// Networks returns the prefixes and interfaces in the setting `network`.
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
	isOfFamily := func(item network) bool { return item.name == "" && family.Holds(item.prefix.Addr()) }
	switch {
	case len(n) == 0, n.Names(name):
		return true
	case !slices.ContainsFunc(n, isOfFamily):
		return slices.ContainsFunc(onInterface, isInside)
	case IsIPv6LinkLocal(address):
		return slices.ContainsFunc(onInterface, func(a netip.Addr) bool { return a.Is6() && isInside(a) })
	}
	return isInside(address)
}

// InterfaceNames lists the items that name an interface.
func (n Networks) InterfaceNames() (names []string) {
	for _, item := range n {
		if item.name != "" {
			names = append(names, item.name)
		}
	}
	return names
}

// Names reports whether an item names an interface. A setting's letter case is lost, so that does not count.
func (n Networks) Names(name string) bool {
	return slices.ContainsFunc(n, func(item network) bool {
		return item.name != "" && strings.EqualFold(item.name, name)
	})
}

// InLabVariable is set for a lab's programs, by containerlab and by riplab. It counts the node's links.
// A router in a lab runs RIP on every interface by default.
// Anywhere else an interface may lead to a stranger, so RIP runs only where the configuration says.
const InLabVariable = "CLAB_INTFS"

// ErrNowhere refuses a configuration that does not say where RIP is to run.
var ErrNowhere = errors.New("no interface is named, so RIP would run nowhere")

// SaysWhereToRun reports whether the configuration has a network, or `enabled: on` for some interface.
func (c *Config) SaysWhereToRun() bool {
	isEnabled := func(pattern string) bool { return c.interfaces[pattern]["enabled"] == "on" }
	return len(c.Networks()) > 0 || slices.ContainsFunc(c.patterns(), isEnabled) ||
		c.ripng != nil && c.ripng.SaysWhereToRun()
}

// Enables reports whether `enabled: on` is written for an interface, by its name or by a pattern.
// Beside a network only the name counts, since a pattern would undo the network.
func (c *Config) Enables(name string) bool {
	isOn := false
	for _, pattern := range c.patternsFor(name) {
		if value, given := c.interfaces[pattern]["enabled"]; given {
			isOn = value == "on" && (pattern == name || len(c.Networks()) == 0)
		}
	}
	return isOn
}
