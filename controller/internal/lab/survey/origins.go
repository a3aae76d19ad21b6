package survey

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/controller/internal/verify"
	"github.com/riplab/riplab/router/config"
)

// surveyRouter adds what a riplab router's settings say that it does.
func surveyRouter(n *fleet.Node, seen *sighting) {
	settings := n.Settings()
	seen.Daemon, seen.Yields, seen.Sessions = "riplab", true, settings.Algorithm != config.RIP
	seen.Update = settings.Update + settings.Jitter + settings.HoldDown
	seen.Prompt = seen.Sessions || settings.Remember && settings.Triggered && settings.HoldDown == 0
	addConfiguredPorts(n, seen)
	addConfiguredOrigins(n, seen)
	// A silent node is a host that listens to RIP: RFC 2453 section 3.1.
	silent := len(n.Ports) > 0 && !slices.ContainsFunc(n.Ports, func(port *topology.Port) bool {
		return n.Config().Interface(port.Name).Send != config.NoVersion
	})
	if silent {
		seen.Relays = false
		seen.Filters = func(prefix netip.Prefix) bool { return prefix == n.Prefix() }
	}
}

func addConfiguredPorts(n *fleet.Node, seen *sighting) {
	for _, port := range seen.Ports {
		iface := n.Config().Interface(port.Name)
		runs := iface.Enabled && len(port.Addresses) > 0
		port.Advertises = runs && (!iface.Passive || len(iface.Neighbors) > 0) && iface.Send != config.NoVersion
		port.Listens = runs && iface.Receive != config.NoVersion && (!seen.Sessions || !iface.Passive)
		isRouted := func(a netip.Prefix) bool { return seen.Kernel.ReachesDirectly(a, port.Name) }
		if seen.Yields && !slices.ContainsFunc(port.Addresses, isRouted) {
			port.Listens = false
		}
		port.Horizon = cmp.Or(iface.SplitHorizon, n.Settings().SplitHorizon) != config.HorizonOff || iface.Demand
		port.NamesNextHop = iface.NextHop && !iface.Demand
		port.Dialect = dialect(n, port.Name)
	}
}

func addConfiguredOrigins(n *fleet.Node, seen *sighting) {
	linkSubnets := n.Settings().LinkSubnets
	for _, d := range seen.devices {
		iface := n.Config().Interface(d.Name)
		for _, address := range d.Addresses {
			isLink := !d.Loopback && !address.IsSingleIP()
			if !d.Carries || isLink && !seen.Kernel.ReachesDirectly(address, d.Name) {
				continue
			}
			private := !iface.Enabled || slices.Contains(d.Private, address) || isLink && !linkSubnets ||
				seen.Kernel.Discards(address.Masked())
			seen.Origins = append(seen.Origins,
				verify.Origin{Prefix: address.Masked(), Metric: iface.Cost, Connected: true, Private: private})
		}
	}
	statics := n.Config().Statics()
	for _, static := range statics {
		origin := verify.Origin{Prefix: static.Prefix, Metric: cmp.Or(static.Metric, 1), Competes: static.Competes}
		if static.Via.IsValid() {
			d := seen.facing(static.Via)
			if d == nil || slices.Contains(seen.Local, static.Via) {
				continue
			}
			origin.Hop = verify.Hop{Interface: d.Name, Gateway: static.Via}
			origin.Private = seen.Kernel.Discards(static.Prefix)
			origin.Metric = cmp.Or(static.Metric, n.Config().Interface(d.Name).Cost)
		}
		if !static.Competes {
			origin.Exit = cmp.Or(exitOf(static, statics, seen), origin.Hop)
		}
		seen.Origins = append(seen.Origins, origin)
	}
}

// facing returns the device by which the kernel reaches a gateway, or nil.
func (s *sighting) facing(gateway netip.Addr) *device {
	inSubnet := s.device(func(d *device) bool {
		return d.Carries && slices.ContainsFunc(d.Addresses, func(a netip.Prefix) bool { return a.Contains(gateway) })
	})
	if inSubnet != nil {
		return inSubnet
	}
	return s.device(func(d *device) bool { return d.Carries && s.Kernel.ReachesGateway(gateway, d.Name) })
}

// exitOf returns where the kernel sends the packets of a static route, unless that is by a learned one.
func exitOf(static config.Static, statics []config.Static, seen *sighting) verify.Hop {
	route, _ := seen.Kernel.Covering(static.Prefix)
	if len(route.Hops) == 0 || route.OnLink {
		return verify.Hop{}
	}
	isStatic := slices.ContainsFunc(statics, func(s config.Static) bool {
		return s.Via == route.Hops[0].Gateway && s.Prefix.Bits() <= static.Prefix.Bits() &&
			s.Prefix.Overlaps(static.Prefix)
	})
	if route.ByDaemon && !isStatic {
		return verify.Hop{}
	}
	return route.Hops[0]
}
