package console

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/wire"
)

// showRoutes prints the kernel's routes, which are what packets follow.
func (v *view) showRoutes(ctx context.Context, out *page, request *ripconf.Request) error {
	tables, err := v.Explainer.Tables(ctx, []*fleet.Node{v.node}, nil, func(string) bool { return true })
	if err != nil {
		return err
	}
	all, err := explain.Installed(v.node, familyOf(request), tables[v.node])
	if err != nil {
		return err
	}
	for _, route := range all {
		route.Interface = v.interfaceOf(route.GetInterface(), prefixOf(route))
		if route.GetInterface() == "" { // the kernel discards what a static route sends to a loopback
			route.Interface = v.known(v.device.StaticInterface(prefixOf(route)))
		}
	}
	origin := strings.NewReplacer("ripng", "learned", "rip", "learned").Replace(request.Origin)
	routes := slices.DeleteFunc(slices.Clone(all), func(r *pb.InstalledRoute) bool {
		return origin != "" && r.GetOrigin() != origin || r.GetOrigin() == "local" && !v.device.IsIOS
	})
	switch {
	case request.Target != "":
		v.showOneRoute(out, routes, request.Target)
	case !v.device.IsIOS:
		showFRRRoutes(out, routes, request.IsIPv6)
	case request.IsIPv6:
		showIOSIPv6Routes(out, routes)
	case origin != "": // Packet Tracer prints no legend then
		showIOSRoutes(out, routes, all)
	default:
		out.WriteString(IOSRouteTable(all))
	}
	return nil
}

const iosCodes = "Codes: L - local, C - connected, S - static, R - RIP, ? - another protocol, * - candidate default"

// IOSRouteTable writes one router's installed IPv4 routes in the layout of Cisco IOS 15.
func IOSRouteTable(routes []*pb.InstalledRoute) string {
	out := &page{}
	out.line("%s\n\nGateway of last resort is %s\n", iosCodes, lastResort(routes))
	showIOSRoutes(out, routes, routes)
	return out.String()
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

// showIOSRoutes prints some routes of a table. A network's heading counts all its subnets, shown or not.
func showIOSRoutes(out *page, routes, table []*pb.InstalledRoute) {
	networks := map[netip.Prefix][]*pb.InstalledRoute{}
	for _, r := range table {
		networks[groupOf(r)] = append(networks[groupOf(r)], r)
	}
	// As in Packet Tracer, the default route comes last.
	routes = slices.Clone(routes)
	slices.SortStableFunc(routes, func(a, b *pb.InstalledRoute) int {
		return min(prefixOf(b).Bits(), 1) - min(prefixOf(a).Bits(), 1)
	})
	column := 0
	for at, r := range routes {
		if at == 0 || groupOf(routes[at-1]) != groupOf(r) {
			column = showIOSHeading(out, groupOf(r), networks[groupOf(r)])
		}
		start := fmt.Sprintf("%-*s%s", column, iosCode(r), r.GetPrefix())
		if at > 0 && routes[at-1].GetPrefix() == r.GetPrefix() {
			start = fmt.Sprintf("%*s", len(start), "") // a further next hop
		}
		out.line("%s %s", start, iosWay(r))
	}
}

// showIOSHeading prints a network's heading if it has subnets. It returns the column at which its routes start.
func showIOSHeading(out *page, network netip.Prefix, routes []*pb.InstalledRoute) int {
	const plainColumn, subnetColumn = 5, 8
	prefixes, lengths := map[netip.Prefix]bool{}, map[int]bool{}
	for _, r := range routes {
		prefixes[prefixOf(r)], lengths[prefixOf(r).Bits()] = true, true
	}
	switch length := prefixOf(routes[0]).Bits(); {
	case len(lengths) > 1:
		out.line("     %s is variably subnetted, %d subnets, %d masks", network, len(prefixes), len(lengths))
	case length > network.Bits():
		out.line("     %s/%d is subnetted, %d subnets", network.Addr(), length, len(prefixes))
	default:
		return plainColumn
	}
	return subnetColumn
}

func codeOf(r *pb.InstalledRoute) string {
	return cmp.Or(map[string]string{"connected": "C", "local": "L", "static": "S", "learned": "R"}[r.GetOrigin()], "?")
}

func iosCode(r *pb.InstalledRoute) string {
	if prefixOf(r).Bits() == 0 {
		return codeOf(r) + "*"
	}
	return codeOf(r)
}

// iosMetric counts the routers on the way, as IOS does in IPv4. RIP's metric counts the network at its end too.
func iosMetric(r *pb.InstalledRoute) uint32 { return max(r.GetMetric(), 1) - 1 }

func ageOf(r *pb.InstalledRoute) string {
	return clock(time.Duration(r.GetAgeSeconds() * float64(time.Second)))
}

func iosWay(r *pb.InstalledRoute) string {
	switch {
	case r.GetGateway() == "":
		return "is directly connected, " + cmp.Or(r.GetInterface(), "Null0")
	case r.GetOrigin() == "static":
		return fmt.Sprintf("[%d/0] via %s", r.GetDistance(), r.GetGateway())
	case r.GetOrigin() != "learned":
		return "via " + r.GetGateway() + ", " + r.GetInterface()
	}
	age := ""
	if r.AgeSeconds != nil {
		age = " " + ageOf(r) + ","
	}
	return fmt.Sprintf("[%d/%d] via %s,%s %s", r.GetDistance(), iosMetric(r), r.GetGateway(), age, r.GetInterface())
}

func showIOSIPv6Routes(out *page, routes []*pb.InstalledRoute) {
	entries := slices.CompactFunc(slices.Clone(routes),
		func(a, b *pb.InstalledRoute) bool { return a.GetPrefix() == b.GetPrefix() })
	out.line("IPv6 Routing Table - %d entries\nCodes: C - Connected, L - Local, S - Static, R - RIP", len(entries))
	for at, r := range routes {
		if at == 0 || routes[at-1].GetPrefix() != r.GetPrefix() {
			out.line("%-3s %s [%d/%d]", codeOf(r), strings.ToUpper(r.GetPrefix()), r.GetDistance(), r.GetMetric())
		}
		switch {
		case r.GetOrigin() == "local":
			out.line("     via %s, receive", r.GetInterface())
		case r.GetGateway() == "":
			out.line("     via %s, directly connected", cmp.Or(r.GetInterface(), "Null0"))
		default:
			out.line("     via %s, %s", strings.ToUpper(r.GetGateway()), r.GetInterface())
		}
	}
}

func showFRRRoutes(out *page, routes []*pb.InstalledRoute, isIPv6 bool) {
	out.line("Codes: C - connected, S - static, R - %s, ? - another protocol,\n"+
		"       > - selected route, * - FIB route\n", protocolName(isIPv6))
	for at, r := range routes {
		start := fmt.Sprintf("%s>* %s", codeOf(r), r.GetPrefix())
		if r.GetDistance() > 0 {
			start += fmt.Sprintf(" [%d/%d]", r.GetDistance(), r.GetMetric())
		}
		if at > 0 && routes[at-1].GetPrefix() == r.GetPrefix() {
			start = fmt.Sprintf("%-*s", len(start), "  *") // a further next hop
		}
		switch {
		case r.GetGateway() == "" && r.GetInterface() == "":
			out.line("%s unreachable (blackhole)", start)
		case r.GetGateway() == "":
			out.line("%s is directly connected, %s", start, r.GetInterface())
		case r.AgeSeconds == nil:
			out.line("%s via %s, %s, weight 1", start, r.GetGateway(), r.GetInterface())
		default:
			out.line("%s via %s, %s, weight 1, %s", start, r.GetGateway(), r.GetInterface(), ageOf(r))
		}
	}
}

func protocolName(isIPv6 bool) string {
	if isIPv6 {
		return "RIPng"
	}
	return "RIP"
}

// showOneRoute prints the route of a prefix, or the longest that holds an address.
// IOS does not count the default route.
func (v *view) showOneRoute(out *page, routes []*pb.InstalledRoute, target string) {
	var best netip.Prefix
	address, _ := netip.ParseAddr(target) // the target may be a prefix instead
	for _, r := range routes {
		prefix := prefixOf(r)
		holds := prefix.Contains(address) && (prefix.Bits() > 0 || !v.device.IsIOS || address.IsUnspecified())
		if r.GetPrefix() == target || holds && prefix.Bits() > best.Bits() {
			best = prefix
		}
	}
	routes = slices.DeleteFunc(routes, func(r *pb.InstalledRoute) bool { return prefixOf(r) != best })
	if len(routes) == 0 {
		out.line("%% Network not in table")
		return
	}
	first := routes[0]
	metric := first.GetMetric()
	if v.device.IsIOS && config.FamilyOf(best.Addr()) == config.IPv4 {
		metric = iosMetric(first)
	}
	source := strings.NewReplacer("learned", "rip", "local", "connected").Replace(first.GetOrigin())
	out.line("Routing entry for %s\n  Known via %q, distance %d, metric %d", best, source, first.GetDistance(), metric)
	if v.device.IsIOS {
		out.line("  Routing Descriptor Blocks:")
	}
	for _, r := range routes {
		out.line("  * %s, via %s", cmp.Or(r.GetGateway(), "directly connected"), cmp.Or(r.GetInterface(), "Null0"))
	}
}
