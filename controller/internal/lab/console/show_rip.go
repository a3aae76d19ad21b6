package console

import (
	"cmp"
	"context"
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
		if code == "K(r)" && choice.GetGateway() == "" &&
			slices.ContainsFunc(v.node.Addresses(family), r.prefix.Contains) && r.prefix.Bits() > 0 {
			code = "C(r)"
		}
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
