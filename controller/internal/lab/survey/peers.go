package survey

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/verify"
)

// surveyPeer adds what FRR or BIRD is configured to do.
func surveyPeer(n *fleet.Node, seen *sighting) error {
	seen.Daemon = string(n.Role)
	if !n.Foreign {
		surveyOurPeer(n, seen)
		return nil
	}
	working := map[string][]netip.Prefix{}
	for _, d := range seen.devices {
		if d.Carries {
			working[d.Name] = d.Addresses
		}
	}
	conduct, err := n.Peer().Conduct(working)
	seen.Speaks, seen.Policy, seen.Update = !conduct.Idle, conduct.Policy, conduct.Update
	seen.OtherProtocols = conduct.OtherProtocols
	for prefix, metric := range conduct.Origins {
		if seen.family.Holds(prefix.Addr()) {
			seen.Origins = append(seen.Origins, verify.Origin{Prefix: prefix, Metric: metric, Connected: true})
		}
	}
	for _, port := range seen.Ports {
		port.Horizon = true
		iface, runs := conduct.Interfaces[port.Name]
		port.Cost, port.Dialect = max(iface.Cost, 1), iface.Dialect
		port.Sends, port.Accepts = versionsOf(iface.Send), versionsOf(iface.Receive)
		port.Listens, port.Advertises = runs, runs && !iface.Passive
		port.StopsIn, port.StopsOut = iface.StopsIn, iface.StopsOut
	}
	if n.Running() {
		return err
	}
	return nil
}

// surveyOurPeer records what to expect of FRR or BIRD when riplab has written its configuration.
func surveyOurPeer(n *fleet.Node, seen *sighting) {
	seen.Update = n.Settings().Update
	addConfiguredPorts(n, seen)
	addConfiguredOrigins(n, seen)
	for _, port := range seen.Ports {
		port.NamesNextHop = true
	}
	// Neither daemon adds a link's cost to its own subnets, or lets an offer displace a static route.
	for i := range seen.Origins {
		origin := &seen.Origins[i]
		if origin.Connected {
			origin.Metric = 1
			origin.Private = !slices.ContainsFunc(seen.devices, func(d *device) bool {
				return n.Config().Interface(d.Name).Enabled && slices.ContainsFunc(d.Addresses, origin.Prefix.Overlaps)
			})
		}
		origin.Connected, origin.Competes = true, false
	}
}
