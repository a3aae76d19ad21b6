package render

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/wire"
)

// ShowIPRoute prints each router's installed routes in the layout of Cisco IOS 15.
func (p *Printer) ShowIPRoute(tables *pb.ListRoutesResponse) {
	for at, node := range tables.GetNodes() {
		routes := slices.DeleteFunc(slices.Clone(tables.GetInstalled()), func(r *pb.InstalledRoute) bool {
			return r.GetNode() != node
		})
		if at > 0 {
			p.Line("")
		}
		p.Line("%s", p.Strong(node+"#show ip route"))
		p.Line("Codes: L - local, C - connected, S - static, R - RIP, ? - another protocol, * - candidate default\n")
		p.Line("Gateway of last resort is %s\n", lastResort(routes))
		// As in IOS, the default route comes last.
		slices.SortStableFunc(routes, func(a, b *pb.InstalledRoute) int {
			return min(prefixOf(b).Bits(), 1) - min(prefixOf(a).Bits(), 1)
		})
		for len(routes) > 0 {
			network := groupOf(routes[0])
			end := slices.IndexFunc(routes, func(r *pb.InstalledRoute) bool { return groupOf(r) != network })
			if end < 0 {
				end = len(routes)
			}
			p.iosNetwork(network, routes[:end])
			routes = routes[end:]
		}
	}
}

func prefixOf(r *pb.InstalledRoute) netip.Prefix {
	prefix, _ := netip.ParsePrefix(r.GetPrefix()) // the lab has written it
	return prefix
}

func lastResort(routes []*pb.InstalledRoute) string {
	if len(routes) == 0 || prefixOf(routes[0]).Bits() > 0 {
		return "not set"
	}
	return cmp.Or(routes[0].GetGateway(), "0.0.0.0") + " to network 0.0.0.0"
}

// groupOf returns the class A, B or C network that a route is listed under. A wider route stands alone.
func groupOf(r *pb.InstalledRoute) netip.Prefix {
	prefix := prefixOf(r)
	if network := wire.Network(prefix.Addr()); network.Bits() <= prefix.Bits() {
		return network
	}
	return prefix
}

// iosNetwork prints the routes of one network, under a heading if it has subnets.
func (p *Printer) iosNetwork(network netip.Prefix, routes []*pb.InstalledRoute) {
	const plainColumn, subnetColumn = 5, 8
	prefixes, lengths := map[netip.Prefix]bool{}, map[int]bool{}
	for _, r := range routes {
		prefixes[prefixOf(r)], lengths[prefixOf(r).Bits()] = true, true
	}
	column := subnetColumn
	switch length := prefixOf(routes[0]).Bits(); {
	case len(lengths) > 1:
		p.Line("     %s is variably subnetted, %d subnets, %d masks", network, len(prefixes), len(lengths))
	case length > network.Bits():
		p.Line("     %s/%d is subnetted, %d subnets", network.Addr(), length, len(prefixes))
	default:
		column = plainColumn
	}
	for at, r := range routes {
		start := fmt.Sprintf("%-*s%s", column, iosCode(r), r.GetPrefix())
		if at > 0 && routes[at-1].GetPrefix() == r.GetPrefix() {
			start = fmt.Sprintf("%*s", len(start), "") // a further next hop
		}
		p.Line("%s %s", start, iosWay(r))
	}
}

func iosCode(r *pb.InstalledRoute) string {
	code := map[string]string{"connected": "C", "local": "L", "static": "S", "learned": "R"}[r.GetOrigin()]
	if prefixOf(r).Bits() == 0 {
		return cmp.Or(code, "?") + "*"
	}
	return cmp.Or(code, "?")
}

func iosWay(r *pb.InstalledRoute) string {
	switch {
	case r.GetGateway() == "":
		return "is directly connected, " + cmp.Or(r.GetInterface(), "Null0")
	case r.GetOrigin() == "static":
		return "[1/0] via " + r.GetGateway()
	case r.GetOrigin() != "learned":
		return "via " + r.GetGateway() + ", " + r.GetInterface()
	}
	age := ""
	if seconds := int(r.GetAgeSeconds()); r.AgeSeconds != nil {
		age = fmt.Sprintf(" %02d:%02d:%02d,", seconds/3600, seconds/60%60, seconds%60)
	}
	// IOS counts the routers on the way. RIP's metric counts the network at its end too.
	return fmt.Sprintf("[120/%d] via %s,%s %s", r.GetMetric()-1, r.GetGateway(), age, r.GetInterface())
}
