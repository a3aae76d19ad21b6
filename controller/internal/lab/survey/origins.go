package survey

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	"github.com/riplab/riplab/router/config"
)

// surveyRouter adds what a riplab router's settings say that it does.
func surveyRouter(n *fleet.Node, seen *sighting) {
	settings := n.Settings()
	seen.Daemon, seen.Yields, seen.Sessions = "riplab", true, settings.Algorithm != config.RIP
	seen.Update = settings.Update + settings.Jitter + settings.HoldDown
	seen.Prompt = seen.Sessions || settings.Remember && settings.Triggered && settings.HoldDown == 0
	seen.HasNetworks = len(n.Config().Networks()) > 0
	addConfiguredPorts(n, seen)
	addConfiguredOrigins(n, seen)
	// A silent node is a host that listens to RIP: RFC 2453 section 3.1.
	silent := len(n.Ports) > 0 && !slices.ContainsFunc(n.Ports, func(port *topology.Port) bool {
		return n.Config().Interface(port.Name).Send != config.NoVersion
	})
	if silent && !n.Foreign {
		seen.Relays = false
		seen.Filters = func(prefix netip.Prefix) bool { return prefix == n.PrefixIn(seen.family) }
	}
}

// settingsOf returns the settings of an interface that bear on one address family.
func settingsOf(n *fleet.Node, name string, family config.Families) config.InterfaceSettings {
	iface := n.Config().Interface(name)
	iface.Policy = iface.Only(family)
	if family == config.IPv6 {
		iface.KeyChain, iface.Domain = nil, -1
	}
	return iface
}

// selected returns the addresses of an interface on which the setting `network` lets RIP run.
func selected(n *fleet.Node, name string, addresses []netip.Prefix) []netip.Prefix {
	networks := n.Config().Networks()
	if len(networks) == 0 {
		return addresses
	}
	all := n.AddressesOn(name)
	return slices.DeleteFunc(slices.Clone(addresses), func(a netip.Prefix) bool {
		return !networks.Selects(a.Addr(), name, all)
	})
}

func addConfiguredPorts(n *fleet.Node, seen *sighting) {
	for _, port := range seen.Ports {
		iface, addresses := settingsOf(n, port.Name, seen.family), selected(n, port.Name, port.Addresses)
		runs := iface.Enabled && slices.ContainsFunc(addresses, func(a netip.Prefix) bool {
			return a.Addr().Is4() || a.Addr().IsLinkLocalUnicast()
		})
		hasNeighbor := slices.ContainsFunc(iface.Neighbors, func(neighbor netip.Addr) bool {
			return neighbor.Is6() ||
				slices.ContainsFunc(addresses, func(a netip.Prefix) bool { return a.Contains(neighbor) })
		})
		port.Advertises = runs && (!iface.Passive || hasNeighbor) && iface.Send != config.NoVersion
		port.Listens = runs && iface.Receive != config.NoVersion && (!seen.Sessions || !iface.Passive)
		isRouted := func(a netip.Prefix) bool { return seen.Kernel.ReachesDirectly(a, port.Name) }
		if seen.Yields && seen.family == config.IPv4 && !slices.ContainsFunc(port.Addresses, isRouted) {
			port.Listens = false
		}
		port.Horizon = cmp.Or(iface.SplitHorizon, n.Settings().SplitHorizon) != config.HorizonOff || iface.Demand
		port.NamesNextHop = iface.NextHop && !iface.Demand
		port.Dialect = dialect(n, port.Name, seen.family)
		if n.Foreign && seen.family == config.IPv4 {
			port.Sends, port.Accepts = versionsOf(iface.Send), versionsOf(iface.Receive)
			port.Summarizes = iface.AutoSummary
		}
	}
}

func addConfiguredOrigins(n *fleet.Node, seen *sighting) {
	linkSubnets := n.Settings().LinkSubnets
	for _, d := range seen.devices {
		iface, addresses := n.Config().Interface(d.Name), selected(n, d.Name, d.Addresses)
		for _, address := range d.Addresses {
			isLink := !d.Loopback && !address.IsSingleIP()
			isUnrouted := isLink && !seen.Kernel.ReachesDirectly(address, d.Name)
			if !d.Carries || isUnrouted || config.IsIPv6LinkLocal(address.Addr()) {
				continue
			}
			private := !iface.Enabled || slices.Contains(d.Private, address) || isLink && !linkSubnets ||
				seen.Kernel.Discards(address.Masked()) || !slices.Contains(addresses, address)
			origin := verify.Origin{Prefix: address.Masked(), Metric: iface.Cost, Connected: true, Private: private}
			if n.Settings().SubnetHorizon && !d.Loopback {
				origin.Exit.Interface = d.Name
			}
			seen.Origins = append(seen.Origins, origin)
		}
	}
	statics := n.Config().Only(seen.family).Statics()
	for _, static := range statics {
		origin := verify.Origin{Prefix: static.Prefix, Metric: cmp.Or(static.Metric, 1), Competes: static.Competes}
		if static.Via.IsValid() {
			d := seen.facing(static.Via)
			gateway := static.Via.WithZone("")
			isOwn := func(a netip.Prefix) bool { return a.Addr() == gateway }
			if d == nil || slices.Contains(seen.Local, static.Via) || slices.ContainsFunc(d.Addresses, isOwn) {
				continue
			}
			origin.Hop = routetable.Hop{Interface: d.Name, Gateway: gateway}
			origin.Private = seen.Kernel.Discards(static.Prefix)
			origin.Metric = cmp.Or(static.Metric, n.Config().Interface(d.Name).Cost)
		}
		isDefault := n.Settings().DefaultRoute && static.Prefix.Bits() == 0
		origin.Private = origin.Private || n.Foreign && !n.Settings().RedistributeStatic.On && !isDefault
		if !static.Competes && !static.Discard {
			origin.Exit = cmp.Or(exitOf(static, statics, seen), origin.Hop)
		}
		seen.Origins = append(seen.Origins, origin)
	}
}

// facing returns the device by which the kernel reaches a gateway, or nil.
func (s *sighting) facing(gateway netip.Addr) *device {
	if gateway.Zone() != "" {
		return s.device(func(d *device) bool { return d.Carries && strings.EqualFold(d.Name, gateway.Zone()) })
	}
	inSubnet := s.device(func(d *device) bool {
		return d.Carries && slices.ContainsFunc(d.Addresses, func(a netip.Prefix) bool { return a.Contains(gateway) })
	})
	if inSubnet != nil {
		return inSubnet
	}
	return s.device(func(d *device) bool { return d.Carries && s.Kernel.ReachesGateway(gateway, d.Name) })
}

// exitOf returns where the kernel sends the packets of a static route, unless that is by a learned one.
func exitOf(static config.Static, statics []config.Static, seen *sighting) routetable.Hop {
	route, _ := seen.Kernel.Covering(static.Prefix)
	if len(route.Hops) == 0 || route.OnLink {
		return routetable.Hop{}
	}
	isStatic := slices.ContainsFunc(statics, func(s config.Static) bool {
		return s.Via.WithZone("") == route.Hops[0].Gateway && s.Prefix.Bits() <= static.Prefix.Bits() &&
			s.Prefix.Overlaps(static.Prefix)
	})
	if route.ByDaemon && !isStatic {
		return routetable.Hop{}
	}
	return route.Hops[0]
}

// versionsOf takes a value of the settings send and receive.
func versionsOf(setting string) verify.Versions {
	switch setting {
	case config.Version1:
		return verify.Version1
	case config.Version2, config.Version2Broadcast:
		return verify.Version2
	case config.BothVersions:
		return verify.Version1 | verify.Version2
	}
	return 0
}
