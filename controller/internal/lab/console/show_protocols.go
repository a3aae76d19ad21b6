package console

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// showProtocols prints how RIP is configured, and which neighbours the router has heard.
func (v *view) showProtocols(ctx context.Context, out *page, family config.Families) error {
	s, err := v.findProcess(out, family)
	if s == nil {
		return err
	}
	heard, err := s.ListNeighbors(ctx, &routerpb.ListNeighborsRequest{})
	process, settings := v.device.Process(family == config.IPv6), v.node.SettingsFor(family)
	update, timeout, garbage := settings.Update.Seconds(), settings.Timeout.Seconds(), settings.Garbage.Seconds()
	when := fmt.Sprintf("every %g seconds", update)
	if !settings.Resend {
		when = "only when a route changes"
	}
	if v.device.IsIOS {
		out.line("Routing Protocol is %q", strings.TrimSpace("rip "+process.Name))
		out.line("  Sending updates %s", when)
		out.line("  Invalid after %g seconds, hold down %g, flushed after %g", timeout, settings.HoldDown.Seconds(),
			timeout+garbage) // IOS counts from the last update, and the garbage timer from the timeout
	} else {
		out.line("Routing Protocol is %q", map[bool]string{false: "rip", true: "RIPng"}[family == config.IPv6])
		out.line("  Sending updates %s", when)
		out.line("  Timeout after %g seconds, garbage collect after %g seconds", timeout, garbage)
	}
	if !settings.Expire {
		out.line("  Routes never expire, since the setting expire is off")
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
		i := v.device.Find(name)
		port, addresses := v.device.Port(name, isIPv6), i.Subnets(true)
		runs := isIPv6 && slices.Contains(process.Networks, name) || slices.ContainsFunc(addresses,
			func(a netip.Prefix) bool { return family.Holds(a.Addr()) && v.device.RunsOn(name, a) })
		inForce := v.node.ConfigFor(family).Interface(name) // labels and `set` count too
		if !i.IsLoopback() {
			port.IsPassive, runs = inForce.Passive, runs && inForce.Enabled
		}
		if !i.IsLoopback() && !isIPv6 {
			port.Send = strings.TrimSuffix(inForce.Send, "-broadcast")
			port.Receive, port.IsDemand = inForce.Receive, inForce.Demand
		}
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
