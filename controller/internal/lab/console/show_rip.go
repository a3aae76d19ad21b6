package console

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

// A ripRoute is a row of the router's own table.
type ripRoute struct {
	*routerpb.Route
	prefix netip.Prefix
}

// findProcess returns nil if the router does not run a family's RIP. FRR then says so, and IOS prints nothing.
func (v *view) findProcess(out *page, family config.Families) (*fleet.Session, error) {
	if v.device.Process(family == config.IPv6) != nil {
		return v.Fleet.FindSession(v.node.Name)
	}
	if !v.device.IsIOS {
		out.line("%% %s instance not found", protocolName(family == config.IPv6))
	}
	return nil, nil
}

// showDatabase prints RIP's own table, which also has the routes that are lost or not in use.
func (v *view) showDatabase(ctx context.Context, out *page, family config.Families) error {
	s, err := v.findProcess(out, family)
	if s == nil {
		return err
	}
	rows, err := s.Routes(ctx, nil)
	var routes []ripRoute
	for _, row := range rows {
		if prefix := netip.MustParsePrefix(row.GetPrefix()); family.Holds(prefix.Addr()) {
			routes = append(routes, ripRoute{row, prefix})
		}
	}
	slices.SortFunc(routes, func(a, b ripRoute) int { return a.prefix.Compare(b.prefix) })
	switch {
	case !v.device.IsIOS:
		v.showFRRDatabase(out, routes, family)
	case family == config.IPv6:
		v.showIOSIPv6Database(out, routes)
	default:
		v.showIOSDatabase(out, routes)
	}
	return err
}

func hopsOf(choice *routerpb.Choice) []*routerpb.Hop {
	return append([]*routerpb.Hop{{Gateway: choice.GetGateway(), Interface: choice.GetInterface()}},
		choice.GetOtherHops()...)
}

func (v *view) showIOSDatabase(out *page, routes []ripRoute) {
	var network netip.Prefix
	for _, r := range routes {
		choice := r.GetChoice()
		if class := wire.Network(r.prefix.Addr()); class != network && class.Bits() <= r.prefix.Bits() {
			network = class
			out.line("%s    auto-summary", network)
		}
		switch choice.GetOrigin() {
		case "lost":
			out.line("%s is possibly down", r.prefix)
		case "connected":
			out.line("%s    directly connected, %s", r.prefix, v.interfaceOf(choice.GetInterface(), r.prefix))
		case "summary":
			out.line("%s    int-summary", r.prefix)
		case "learned", "inherited":
			out.line("%s", r.prefix)
			for _, hop := range hopsOf(choice) {
				out.line("    [%d] via %s, %s, %s", max(choice.GetMetric(), 1)-1, hop.GetGateway(),
					clock(v.node.Settings().Timeout-r.GetTtl().AsDuration()), v.known(hop.GetInterface()))
			}
		default:
			out.line("%s    redistributed\n    [%d] via %s,", r.prefix, choice.GetMetric(),
				cmp.Or(choice.GetGateway(), "0.0.0.0"))
		}
	}
}

func (v *view) showIOSIPv6Database(out *page, routes []ripRoute) {
	out.line("RIP process %q, local RIB", v.device.Process(true).Name)
	for _, r := range routes {
		switch choice := r.GetChoice(); choice.GetOrigin() {
		case "lost":
			out.line(" %s, metric %d, expired", strings.ToUpper(r.GetPrefix()), choice.GetMetric())
		case "learned":
			out.line(" %s, metric %d, installed", strings.ToUpper(r.GetPrefix()), choice.GetMetric())
			for _, hop := range hopsOf(choice) {
				out.line("     %s/%s, expires in %d secs", v.known(hop.GetInterface()),
					strings.ToUpper(hop.GetGateway()),
					int(r.GetTtl().AsDuration().Seconds()))
			}
		}
	}
}

func (v *view) showFRRDatabase(out *page, routes []ripRoute, family config.Families) {
	out.line("Codes: R - %s, C - connected, S - static, K - kernel", protocolName(family == config.IPv6))
	out.line("Sub-codes: (n) - normal, (r) - redistribute, (a) - aggregate, (i) - interface\n")
	out.line("     %-18s %-15s  %6s %-15s %3s Time", "Network", "Next Hop", "Metric", "From", "Tag")
	codes := map[string]string{"connected": "C(i)", "static": "S(r)", "redistributed": "K(r)", "summary": "R(a)"}
	for _, r := range routes {
		choice, left := r.GetChoice(), ""
		if r.GetTtl() != nil {
			left = clock(r.GetTtl().AsDuration())[len("00:"):]
		}
		code, isOwn := codes[choice.GetOrigin()]
		for _, hop := range hopsOf(choice) {
			gateway, from := cmp.Or(hop.GetGateway(), family.Unspecified().String()), "self"
			if !isOwn {
				code, from = "R(n)", gateway
			}
			out.line("%s %-18s %-15s  %6d %-15s %3d %s", code, r.prefix, gateway, choice.GetMetric(), from,
				choice.GetTag(), left)
		}
	}
}

// showProtocols prints how RIP is configured, and which neighbours the router has heard.
func (v *view) showProtocols(ctx context.Context, out *page, family config.Families) error {
	s, err := v.findProcess(out, family)
	if s == nil {
		return err
	}
	heard, err := s.ListNeighbors(ctx, &routerpb.ListNeighborsRequest{})
	process, settings := v.device.Process(family == config.IPv6), v.node.SettingsFor(family)
	update, timeout, garbage := settings.Update.Seconds(), settings.Timeout.Seconds(), settings.Garbage.Seconds()
	if v.device.IsIOS {
		out.line("Routing Protocol is %q", strings.TrimSpace("rip "+process.Name))
		out.line("  Sending updates every %g seconds", update)
		out.line("  Invalid after %g seconds, hold down %g, flushed after %g", timeout, settings.HoldDown.Seconds(),
			v.flushTime(family))
	} else {
		out.line("Routing Protocol is %q", map[bool]string{false: "rip", true: "RIPng"}[family == config.IPv6])
		out.line("  Sending updates every %g seconds", update)
		out.line("  Timeout after %g seconds, garbage collect after %g seconds", timeout, garbage)
	}
	for _, direction := range [][2]string{{"out", "Outgoing"}, {"in", "Incoming"}} {
		lists := v.device.DistributeLists("", direction[0], family == config.IPv6)
		out.line("  %s update filter list for all interfaces is %s", direction[1],
			cmp.Or(strings.Join(lists, ", "), "not set"))
		for _, name := range v.device.InterfaceNames() {
			for _, list := range v.device.DistributeLists(name, direction[0], family == config.IPv6) {
				out.line("    %s filtered by %s", v.known(name), list)
			}
		}
	}
	v.showInterfacesInUse(out, family)
	out.line("  Routing Information Sources:\n    %-15s %8s      Last Update", "Gateway", "Distance")
	for _, neighbor := range heard.GetNeighbors() {
		if address, _ := netip.ParseAddr(neighbor.GetAddress()); family.Holds(address) {
			out.line("    %-15s %8d      %s", address, process.Distance, clock(neighbor.GetSilentFor().AsDuration()))
		}
	}
	out.line("  Distance: (default is %d)", process.Distance)
	return err
}

// flushTime counts from a route's last update, as IOS does. riplab's garbage timer starts when the route times out.
func (v *view) flushTime(family config.Families) float64 {
	settings := v.node.SettingsFor(family)
	return (settings.Timeout + settings.Garbage).Seconds()
}

// showInterfacesInUse prints the middle of showProtocols, from the sources that are redistributed to the passive ports.
func (v *view) showInterfacesInUse(out *page, family config.Families) {
	isIPv6 := family == config.IPv6
	process := v.device.Process(isIPv6)
	sources := process.Redistributed
	if v.device.IsIOS {
		sources = append(sources, "rip")
	}
	out.line("  Redistributing: %s", strings.Join(sources, ", "))
	if !isIPv6 {
		usual, receive := v.device.Port("", false), "any version"
		if usual.Receive != "both" {
			receive = "version " + usual.Receive
		}
		out.line("  Default version control: send version %s, receive %s", usual.Send, receive)
	}
	out.line("    %-21s Send  Recv  Triggered RIP  Key-chain", "Interface")
	var passive []string
	versions := strings.NewReplacer("both", "1 2").Replace
	for _, name := range v.device.InterfaceNames() {
		port, addresses := v.device.Port(name, isIPv6), v.device.Find(name).Subnets(true)
		runs := isIPv6 && slices.Contains(process.Networks, name) || slices.ContainsFunc(addresses,
			func(a netip.Prefix) bool { return family.Holds(a.Addr()) && v.device.RunsOn(name, a) })
		if port.IsPassive && runs {
			passive = append(passive, v.known(name))
		} else if _, isUp := v.stateOf(name); runs && isUp {
			out.line("    %-21s %-5s %-5s %-14s %s", v.known(name), versions(cmp.Or(port.Send, "1")),
				versions(cmp.Or(port.Receive, "1")), map[bool]string{true: "Yes"}[port.IsDemand], port.KeyChain)
		}
	}
	if v.device.IsIOS && !isIPv6 {
		out.line("  Automatic network summarization is %sin effect",
			map[bool]string{false: "not "}[process.AutoSummary])
	}
	out.line("  Maximum path: %d\n  Routing for Networks:", process.MaxPaths)
	for _, network := range process.Networks {
		if v.device.IsIOS {
			network, _, _ = strings.Cut(network, "/")
		}
		out.line("    %s", v.known(network))
	}
	if len(passive) > 0 {
		out.line("  Passive Interface(s):\n%s", fmt.Sprint("    ", strings.Join(passive, "\n    ")))
	}
}
