package lab

import (
	"net/netip"
	"slices"

	"google.golang.org/protobuf/types/known/durationpb"

	"github.com/riplab/riplab/controller/internal/peer"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/verify"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// askPeers reads the tables of those nodes that run FRR or BIRD. One that ends meanwhile is no error: its status tells of it.
func askPeers(nodes []*node, use func(*node, []*routerpb.Route)) error {
	return runtime.Each(nodes, func(n *node) error {
		if n.Peer == nil || !n.running() {
			return nil
		}
		routes, err := n.Peer.Routes(n.Root())
		if err == nil {
			use(n, n.translate(routes))
		} else if n.running() {
			return refusef("%s does not answer: %v", n.Name, err)
		}
		return nil
	})
}

// translate says another daemon's table as our router would.
func (n *node) translate(routes []peer.Route) []*routerpb.Route {
	interfaces := map[netip.Addr]string{}
	var translated []*routerpb.Route
	for _, r := range routes {
		route := &routerpb.Route{Prefix: r.Prefix.String(), Choice: &routerpb.Choice{Origin: r.Origin, Metric: r.Metric, Tag: r.Tag, Reachable: r.Origin != "lost"}}
		if r.Gateway.IsValid() {
			if _, known := interfaces[r.Gateway]; !known {
				interfaces[r.Gateway] = n.interfaceToward(r.Gateway)
			}
			route.Choice.Gateway, route.Choice.Interface = r.Gateway.String(), interfaces[r.Gateway]
		}
		if r.TTL > 0 {
			route.Ttl = durationpb.New(r.TTL)
		}
		translated = append(translated, route)
	}
	return translated
}

func (n *node) interfaceToward(gateway netip.Addr) string {
	if routes, err := n.Net.Netlink.RouteGet(gateway.AsSlice()); err == nil && len(routes) > 0 {
		if device, err := n.Net.Netlink.LinkByIndex(routes[0].LinkIndex); err == nil {
			return device.Attrs().Name
		}
	}
	return ""
}

// surveyPeer adds what FRR or BIRD is configured to do.
func (n *node) surveyPeer(seen *sighting) error {
	seen.Daemon = string(n.Role)
	if !n.Foreign {
		n.surveyOurPeer(seen)
		return nil
	}
	working := map[string][]netip.Prefix{}
	for _, d := range seen.devices {
		if d.carries() {
			working[d.Name] = d.addresses
		}
	}
	conduct, err := n.Peer.Conduct(n.Root(), working)
	seen.Speaks, seen.Policy, seen.Update = !conduct.Idle, conduct.Policy, conduct.Update
	for prefix, metric := range conduct.Origins {
		seen.Origins = append(seen.Origins, verify.Origin{Prefix: prefix, Metric: metric, Connected: true})
	}
	for _, port := range seen.Ports {
		port.Horizon = true
		iface, runs := conduct.Interfaces[port.Name]
		port.Cost, port.Dialect = max(iface.Cost, 1), iface.Dialect
		port.Listens, port.Advertises = runs, runs && !iface.Passive
	}
	if n.running() {
		return err
	}
	return nil
}

// surveyOurPeer is for a daemon that riplab has configured from the lab's settings.
func (n *node) surveyOurPeer(seen *sighting) {
	seen.Update = n.config().Settings().Update
	n.addConfiguredPorts(seen)
	n.addConfiguredOrigins(seen)
	for _, port := range seen.Ports {
		port.NamesNextHop = true
	}
	// Neither daemon adds a link's cost to its own subnets, or lets an offer displace a static route.
	for i := range seen.Origins {
		origin := &seen.Origins[i]
		if origin.Connected {
			origin.Metric = 1
			origin.Private = !slices.ContainsFunc(seen.devices, func(d *device) bool {
				return n.config().Interface(d.Name).Enabled && slices.ContainsFunc(d.addresses, origin.Prefix.Overlaps)
			})
		}
		origin.Connected, origin.Competes = true, false
	}
}
