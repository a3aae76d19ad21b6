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
	settings := n.SettingsFor(seen.family)
	seen.Daemon, seen.Yields, seen.Sessions = "riplab", true, settings.Algorithm != config.RIP
	seen.Update = settings.Update + settings.Jitter + settings.HoldDown
	seen.Prompt = seen.Sessions || settings.Remember && settings.Triggered && settings.HoldDown == 0
	seen.HasNetworks = len(n.ConfigFor(seen.family).Networks()) > 0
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
	iface := n.ConfigFor(family).Interface(name)
	iface.Policy = iface.Only(family)
	if family == config.IPv6 {
		iface.KeyChain, iface.Domain = nil, -1
	}
	return iface
}

// selected returns the addresses of an interface on which the setting `network` lets RIP run.
func selected(n *fleet.Node, family config.Families, name string, addresses []netip.Prefix) []netip.Prefix {
	networks := n.ConfigFor(family).Networks()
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
		iface, addresses := settingsOf(n, port.Name, seen.family), selected(n, seen.family, port.Name, port.Addresses)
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
		port.Horizon = iface.Demand ||
			cmp.Or(iface.SplitHorizon, n.SettingsFor(seen.family).SplitHorizon) != config.HorizonOff
		port.NamesNextHop = iface.NextHop && !iface.Demand
		port.Dialect = dialect(n, port.Name, seen.family)
		if n.Foreign && seen.family == config.IPv4 {
			port.Sends, port.Accepts = versionsOf(iface.Send), versionsOf(iface.Receive)
			port.Summarizes = iface.AutoSummary
		}
	}
}

func addConfiguredOrigins(n *fleet.Node, seen *sighting) {
	settings, ownMap := n.SettingsFor(seen.family), n.SettingsFor(seen.family).OwnMap()
	for _, d := range seen.devices {
		iface, addresses := n.ConfigFor(seen.family).Interface(d.Name), selected(n, seen.family, d.Name, d.Addresses)
		for _, address := range d.Addresses {
			isLink := !d.Loopback && !address.IsSingleIP()
			isUnrouted := isLink && !seen.Kernel.ReachesDirectly(address, d.Name)
			if !d.Carries || isUnrouted || config.IsIPv6LinkLocal(address.Addr()) {
				continue
			}
			private := !iface.Enabled || slices.Contains(d.Private, address) || isLink && !settings.LinkSubnets ||
				seen.Kernel.Discards(address.Masked()) || !slices.Contains(addresses, address)
			origin := verify.Origin{Prefix: address.Masked(), Metric: iface.Cost, Connected: true, Private: private}
			if settings.SubnetHorizon && !d.Loopback {
				origin.Exit.Interface = d.Name
			}
			seen.addMapped(origin, ownMap, config.MappedRoute{Source: config.SourceNetwork, Interface: d.Name})
		}
	}
	addStatics(n, seen, ownMap)
}

func addStatics(n *fleet.Node, seen *sighting, ownMap config.RouteMap) {
	settings, statics := n.SettingsFor(seen.family), n.Config().Only(seen.family).Statics()
	for _, static := range statics {
		origin := verify.Origin{Prefix: static.Prefix, Metric: cmp.Or(static.Metric, 1), Competes: static.Competes}
		if static.Forwards() {
			d := seen.leavingBy(static)
			if d == nil {
				continue
			}
			origin.Hop = routetable.Hop{Interface: d.Name, Gateway: static.Via.WithZone("")}
			origin.Private = seen.Kernel.Discards(static.Prefix)
			origin.Metric = cmp.Or(static.Metric, n.Config().Interface(d.Name).Cost)
		}
		isDefault := settings.DefaultRoute && static.Prefix.Bits() == 0
		origin.Private = origin.Private || n.Foreign && !settings.RedistributeStatic.On && !isDefault
		if !static.Competes && !static.Discard {
			origin.Exit = cmp.Or(exitOf(static, statics, seen), origin.Hop)
		}
		seen.addMapped(origin, ownMap,
			config.MappedRoute{Source: config.SourceStatic, Interface: origin.Hop.Interface, Tag: static.Tag})
	}
}

// addMapped adds an origin as the setting map-own leaves it. route has what the origin does not say.
func (s *sighting) addMapped(origin verify.Origin, ownMap config.RouteMap, route config.MappedRoute) {
	route.Prefix, route.Metric = origin.Prefix, origin.Metric
	mapped, isPermitted := ownMap.Apply(route)
	if origin.Private = origin.Private || !isPermitted; !origin.Private {
		origin.Metric = mapped.Metric
	}
	s.Origins = append(s.Origins, origin)
}

// leavingBy returns the device of a static route that forwards, or nil if the route does not hold now.
func (s *sighting) leavingBy(static config.Static) *device {
	if static.Interface != "" {
		return s.device(func(d *device) bool { return d.Carries && strings.EqualFold(d.Name, static.Interface) })
	}
	d := s.facing(static.Via)
	isOwn := func(a netip.Prefix) bool { return a.Addr() == static.Via.WithZone("") }
	if d == nil || slices.Contains(s.Local, static.Via) || slices.ContainsFunc(d.Addresses, isOwn) {
		return nil
	}
	return d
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
