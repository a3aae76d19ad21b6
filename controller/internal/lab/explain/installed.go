package explain

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// Installed lists the routes that a node's packets follow, by prefix. rows have what its daemon says of them.
func Installed(n *fleet.Node, family config.Families, rows []*pb.Route) ([]*pb.InstalledRoute, error) {
	devices, kernel, err := n.ReadKernel(family, config.MainTable)
	if err != nil {
		return nil, err
	}
	byPrefix := map[string]*pb.Route{}
	for _, row := range rows {
		if row.GetNode() == n.Name {
			byPrefix[row.GetPrefix()] = row
		}
	}
	routes := ownAddresses(n, devices)
	for prefix, route := range kernel.Routes.InUse() {
		// The kernel keeps the route of a subnet whose link has lost its carrier.
		isDown := func(hop routetable.Hop) bool {
			return slices.ContainsFunc(devices,
				func(d runtime.Interface) bool { return d.Name == hop.Interface && !d.Carries })
		}
		if !route.OnLink && !prefix.Addr().IsMulticast() && !config.IsIPv6LinkLocal(prefix.Addr()) &&
			(len(route.Hops) != 1 || !isDown(route.Hops[0])) {
			routes = append(routes, hopsOf(n, prefix, route, byPrefix[prefix.String()])...)
		}
	}
	if n.Role == topology.Router {
		routes = append(routes, nullRoutes(n, family, routes)...)
	}
	for _, route := range routes {
		route.Distance = distanceOf(n, family, route)
	}
	slices.SortStableFunc(routes, func(a, b *pb.InstalledRoute) int {
		return netip.MustParsePrefix(a.GetPrefix()).Compare(netip.MustParsePrefix(b.GetPrefix()))
	})
	return routes, nil
}

// ownAddresses gives each address that works its subnet, and itself.
func ownAddresses(n *fleet.Node, devices []runtime.Interface) (routes []*pb.InstalledRoute) {
	for _, d := range devices {
		for _, address := range d.Addresses {
			if config.IsIPv6LinkLocal(address.Addr()) {
				continue
			}
			name := d.Name
			if d.Loopback {
				name = n.LoopbackName(address.Masked().String())
			}
			add := func(origin string, prefix netip.Prefix) {
				routes = append(routes,
					&pb.InstalledRoute{Node: n.Name, Prefix: prefix.String(), Origin: origin, Interface: name})
			}
			if d.Carries {
				add("connected", address.Masked())
			}
			if d.Carries && !address.IsSingleIP() {
				add("local", topology.HostPrefix(address.Addr()))
			}
		}
	}
	return routes
}

func hopsOf(n *fleet.Node, prefix netip.Prefix, route routetable.Route, row *pb.Route) (routes []*pb.InstalledRoute) {
	if len(route.Hops) == 0 && !route.ByDaemon {
		route.Hops = []routetable.Hop{{}}
	}
	for _, hop := range route.Hops {
		next := &pb.InstalledRoute{Node: n.Name, Prefix: prefix.String(), Origin: "static", Interface: hop.Interface}
		if hop.Gateway.IsValid() {
			next.Gateway = hop.Gateway.String()
		}
		switch {
		case route.ByOtherProtocol:
			next.Origin = "other"
		case route.ByDaemon && row.GetOrigin() == "learned":
			next.Origin, next.Metric = "learned", row.GetMetric()
			if row.TtlSeconds != nil && n.Role == topology.Router {
				next.AgeSeconds = new(
					n.SettingsFor(config.FamilyOf(prefix.Addr())).Timeout.Seconds() - row.GetTtlSeconds())
			}
		}
		routes = append(routes, next)
	}
	return routes
}

// nullRoutes lists the static routes that lead nowhere. The router installs one only where it would stop a loop.
// A route that the router only advertises is no route at all, if it is a default route or discard-routes is off.
func nullRoutes(n *fleet.Node, family config.Families, installed []*pb.InstalledRoute) (routes []*pb.InstalledRoute) {
	for _, static := range n.Config().Only(family).Statics() {
		prefix := static.Prefix.String()
		isInstalled := slices.ContainsFunc(installed,
			func(r *pb.InstalledRoute) bool { return r.GetPrefix() == prefix })
		discards := static.Discard || !static.Forwards() && static.Prefix.Bits() > 0 && n.Settings().DiscardRoutes
		if discards && !isInstalled {
			routes = append(routes, &pb.InstalledRoute{Node: n.Name, Prefix: prefix, Origin: "static"})
		}
	}
	return routes
}

// distanceOf returns the administrative distance that IOS or FRR would give to a route.
func distanceOf(n *fleet.Node, family config.Families, route *pb.InstalledRoute) uint32 {
	const ripDistance = 120
	d := cmp.Or(n.Device(), ripconf.NewDevice("", true))
	switch route.GetOrigin() {
	case "learned":
		return uint32(cmp.Or(d.Process(family == config.IPv6), &ripconf.Process{Distance: ripDistance}).Distance)
	case "static":
		gateway, _ := netip.ParseAddr(route.GetGateway()) // it may have none
		return uint32(d.StaticDistance(netip.MustParsePrefix(route.GetPrefix()), gateway))
	}
	return 0
}
