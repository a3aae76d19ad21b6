package explain

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// Loss says what a node's ports and routes show about a packet that has ended there, or is "" if they show nothing.
// It describes the forwarding, and does not look for the mistake in any configuration: that is for package verify.
func Loss(f *fleet.Fleet, n *fleet.Node, to netip.Addr) (string, error) {
	family := config.FamilyOf(to)
	_, kernel, err := n.ReadKernel(family, config.MainTable)
	if err != nil {
		return "", err
	}
	route, _ := kernel.Routes.Lookup(to)
	if len(route.Hops) == 0 {
		return whyNoRoute(f, n, to), nil
	}
	hop := route.Hops[0]
	port, next := n.Port(hop.Interface), cmp.Or(hop.Gateway, to)
	hasNext := func(far *topology.Port) bool { return slices.Contains(f.Of(far.Node).Addresses(family), next) }
	switch {
	case port == nil || len(route.Hops) > 1:
		return "", nil
	case !f.IsUp(port):
		return fmt.Sprintf("%s sends it out of %s, whose link is down", n.Name, ripconf.LongName(port.Name)), nil
	case f.Lane(port).Impairment().Cut:
		return fmt.Sprintf("%s sends it out of %s, whose link is cut", n.Name, ripconf.LongName(port.Name)), nil
	case !config.IsIPv6LinkLocal(next) && !slices.ContainsFunc(port.Neighbors(), hasNext):
		return fmt.Sprintf("%s looks for %s on the link of %s, and no device there has that address", n.Name, next,
			ripconf.LongName(port.Name)), nil
	}
	return "", nil
}

func whyNoRoute(f *fleet.Fleet, n *fleet.Node, to netip.Addr) string {
	for _, port := range n.Ports {
		isThere := slices.ContainsFunc(f.PortAddresses(port), func(own netip.Prefix) bool { return own.Contains(to) })
		if !f.IsUp(port) && (isThere || n.Role == topology.Host && len(n.Ports) == 1) {
			return fmt.Sprintf("the link on %s's port %s is down", n.Name, ripconf.LongName(port.Name))
		}
	}
	switch {
	case n.Role != topology.Host:
		return ""
	case len(n.Addresses(config.FamilyOf(to))) == 0:
		return n.Name + " has no address"
	}
	return "that is outside " + n.Name + "'s own subnet, and " + n.Name + " has no gateway"
}
