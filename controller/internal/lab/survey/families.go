package survey

import (
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// Families returns those in which a lab is judged: the plan's, and IPv6 if two foreign nodes have set that up.
// Such a lab is judged in IPv6 alone if no node has an IPv4 address.
// A lab that has been given the setting families is judged in those alone.
func Families(f *fleet.Fleet) config.Families {
	if f.Plan.Families == config.BothFamilies && f.Plan.HasStartups() {
		return configuredFamilies(f)
	}
	isTold := func(n *fleet.Node) bool { return n.Config().IsSet("families") }
	if f.Plan.Families != config.IPv4 || slices.ContainsFunc(f.Nodes, isTold) {
		return f.Plan.Families
	}
	count := 0
	for _, n := range f.Nodes {
		if hasOwnIPv6(n) {
			count++
		}
	}
	switch {
	case count < 2:
		return config.IPv4
	case slices.ContainsFunc(f.Nodes, func(n *fleet.Node) bool { return hasAddress(n, config.IPv4) }):
		return config.BothFamilies
	}
	return config.IPv6
}

// configuredFamilies leaves out a family in which the texts and the consoles have given no address.
func configuredFamilies(f *fleet.Fleet) config.Families {
	for _, family := range []config.Families{config.IPv6, config.IPv4} {
		if !slices.ContainsFunc(f.Nodes, func(n *fleet.Node) bool { return hasAddress(n, family) }) {
			return otherFamily(family)
		}
	}
	return config.BothFamilies
}

func otherFamily(family config.Families) config.Families {
	if family == config.IPv4 {
		return config.IPv6
	}
	return config.IPv4
}

func hasOwnIPv6(n *fleet.Node) bool { return n.HasOwnImage() && hasAddress(n, config.IPv6) }

// hasAddress reports whether a node has an address on one of the lab's links, beside link-local ones.
func hasAddress(n *fleet.Node, family config.Families) bool {
	devices, _ := n.Machine.Interfaces(family) // the survey itself reports a node that cannot be read
	return slices.ContainsFunc(devices, func(d runtime.Interface) bool {
		return (n.Port(d.Name) != nil || d.Bridge) && len(d.Addresses) > len(d.Private)
	})
}
