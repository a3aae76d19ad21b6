package lab

import (
	"net/netip"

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

// surveyPeer puts right what a survey has assumed of a node that runs another daemon.
func (n *node) surveyPeer(seen *verify.Node, addresses map[string][]netip.Prefix) error {
	if !n.Foreign {
		// Neither daemon adds a link's cost to its own subnets, or lets an offer displace a static route.
		for i, origin := range seen.Origins {
			if seen.Origins[i].Connected = true; origin.Connected {
				seen.Origins[i].Metric, seen.Origins[i].Private = 1, false
			}
		}
		return nil
	}
	if n.Peer == nil {
		seen.Policy = []string{"another image"}
		return nil
	}
	conduct, err := n.Peer.Conduct(n.Root(), addresses)
	seen.Origins, seen.Policy = nil, conduct.Policy
	for prefix, metric := range conduct.Origins {
		seen.Origins = append(seen.Origins, verify.Origin{Prefix: prefix, Metric: metric, Connected: true})
	}
	for _, port := range seen.Ports {
		iface, runs := conduct.Interfaces[port.Name]
		port.Cost, port.Listens, port.Advertises = max(iface.Cost, 1), runs, runs && !iface.Passive
	}
	if n.running() {
		return err
	}
	return nil
}
