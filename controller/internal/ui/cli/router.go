package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

type routerVerb func(ctx context.Context, router routerpb.RouterClient, args []string) error

func (a *app) routerCommand() *cobra.Command {
	var chosen target
	question := func(use, short string, most int, run routerVerb) *cobra.Command {
		return &cobra.Command{Use: use, Short: short, Args: command.Between(0, most),
			RunE: func(cmd *cobra.Command, args []string) error {
				conn, err := chosen.connect()
				if err != nil {
					return err
				}
				defer conn.Close()
				router := routerpb.NewRouterClient(conn)
				// The verb's own call reports an error.
				links, _ := router.ListInterfaces(cmd.Context(), &routerpb.ListInterfacesRequest{})
				a.warn(hostWarnings(links))
				err = run(cmd.Context(), router, args)
				if status.Code(err) == codes.Unavailable {
					return chosen.unreachable(status.Convert(err).Message())
				}
				return err
			}}
	}
	why := question("why DEST", "Explain its route to an address or a prefix", 1, a.routerWhy)
	why.Args = command.Between(1, 1)
	cmd := command.Group("router", "Ask or command one riplab-router, with no lab",
		command.WithFormats(question("status", "Sum up its state on one screen", 0, a.routerStatus), "table", "json"),
		question("routes [PREFIX...]", "Print its table", command.Many, a.routerRoutes),
		why,
		question("neighbors", "List the routers that it has heard, and their BFD sessions", 0, a.routerNeighbors),
		question("interfaces", "List its interfaces", 0, a.routerInterfaces),
		question("counters", "Print its totals, and why packets were dropped", 0, a.routerCounters),
		question("set [KEY=VALUE...]", "Change its settings, and print those in force", command.Many, a.routerSet),
		question("reload", "Have it read its file again", 0,
			func(ctx context.Context, router routerpb.RouterClient, _ []string) error {
				_, err := router.Reload(ctx, &routerpb.ReloadRequest{})
				return err
			}),
		question("watch", "Print its events as they happen", 0, a.routerWatch))
	chosen.addFlags(cmd.PersistentFlags())
	return cmd
}

// hostWarnings names the sysctls that stand in the router's way.
func hostWarnings(links *routerpb.ListInterfacesResponse) []string {
	warnings := []string{}
	add := func(names []string, format string) {
		if len(names) > 0 {
			warnings = append(warnings, fmt.Sprintf(format, strings.Join(names, ", ")))
		}
	}
	const noForwarding = "forwarding is off on %s, so packets for the routes advertised there are dropped; "
	add(links.GetNotForwarding(), noForwarding+"run `sysctl -w net.ipv4.ip_forward=1`")
	add(links.GetNotForwardingIpv6(), "IPv6 "+noForwarding+"run `sysctl -w net.ipv6.conf.all.forwarding=1`")
	add(links.GetIpv6Off(), "IPv6 is off on %s, so RIPng does not run there; "+
		"run `sysctl -w net.ipv6.conf.all.disable_ipv6=0`, or set families to ipv4")
	return warnings
}

func (a *app) routerWhy(ctx context.Context, router routerpb.RouterClient, args []string) error {
	why, err := explain.WhyAlone(ctx, router, args[0])
	if err != nil {
		return err
	}
	return command.Emit(&a.Output, why, slices.Concat(why.GetChain(), why.GetRefusals()), func() {
		route := why.GetRoute()
		a.Out.Line("%s", a.Out.Strong(cmp.Or(route.GetPrefix(), args[0])+": "+render.Cell(route)))
		var rows [][]string
		for _, d := range why.GetChain() {
			when := time.UnixMicro(int64(d.GetUnixSeconds() * 1e6)).Format(time.DateTime)
			change := render.Cell(d.GetBefore()) + " → " + render.Cell(d.GetAfter())
			rows = append(rows, []string{"  " + when, change, d.GetExplanation()})
		}
		for _, d := range why.GetRefusals() {
			rows = append(rows, []string{"  refused", "", d.GetExplanation()})
		}
		a.Out.Sheet(nil, rows)
		for _, note := range why.GetNotes() {
			a.Out.Line("  %s", note)
		}
	})
}

func (a *app) routerRoutes(ctx context.Context, router routerpb.RouterClient, prefixes []string) error {
	routes, err := explain.FindRoutes(ctx, router, prefixes)
	if err != nil {
		return err
	}
	return command.Emit(&a.Output, render.RawList(routes), routes, func() {
		var rows [][]string
		for _, r := range routes {
			c, ttl := r.GetChoice(), "-"
			if r.GetTtl() != nil {
				ttl = fmt.Sprint(r.GetTtl().GetSeconds())
			}
			rows = append(rows, []string{
				r.GetPrefix(), cmp.Or(c.GetGateway(), "-"), cmp.Or(c.GetInterface(), "-"), fmt.Sprint(c.GetMetric()),
				fmt.Sprint(c.GetTag()), ttl, c.GetOrigin(),
			})
			for _, hop := range c.GetOtherHops() {
				rows = append(rows, []string{"", hop.GetGateway(), hop.GetInterface()})
			}
		}
		a.Out.Sheet([]string{"To", "Via", "Interface", "Metric", "Tag", "TTL", "Origin"}, rows)
	})
}

func (a *app) routerNeighbors(ctx context.Context, router routerpb.RouterClient, _ []string) error {
	list, err := router.ListNeighbors(ctx, &routerpb.ListNeighborsRequest{})
	if err != nil {
		return err
	}
	return command.Emit(&a.Output, render.RawList(list.GetNeighbors()), list.GetNeighbors(), func() {
		a.Out.Sheet(neighborColumns(list), neighborRows(list))
	})
}

func neighborColumns(list *routerpb.ListNeighborsResponse) []string {
	columns := []string{"Neighbour", "Interface", "Routes", "Silent for"}
	if len(list.GetBfdSessions()) > 0 {
		columns = append(columns, "BFD")
	}
	return columns
}

// neighborRows lists first the sessions that have failed, whose routers are no longer among the neighbours.
func neighborRows(list *routerpb.ListNeighborsResponse) (rows [][]string) {
	sessions := slices.Clone(list.GetBfdSessions())
	for _, n := range list.GetNeighbors() {
		row := []string{
			n.GetAddress(), n.GetInterface(), fmt.Sprint(n.GetOffers()),
			render.Seconds(n.GetSilentFor().AsDuration().Seconds()),
		}
		at := slices.IndexFunc(sessions, func(s *routerpb.BfdSession) bool {
			return s.GetAddress() == n.GetAddress() && s.GetInterface() == n.GetInterface()
		})
		if at >= 0 {
			row = append(row, describeSession(sessions[at]))
			sessions = slices.Delete(sessions, at, at+1)
		}
		rows = append(rows, row)
	}
	var unheard [][]string
	for _, s := range sessions {
		unheard = append(unheard, []string{s.GetAddress(), s.GetInterface(), "0", "-", describeSession(s)})
	}
	return append(unheard, rows...)
}

func describeSession(s *routerpb.BfdSession) string {
	switch {
	case s.GetState() == "up":
		return "up, detects in " + render.Seconds(s.GetDetectionTime().AsDuration().Seconds())
	case s.GetFailed():
		return "failed: " + explain.BFDReason(s)
	}
	return s.GetState() + ": " + explain.BFDReason(s)
}

func (a *app) routerInterfaces(ctx context.Context, router routerpb.RouterClient, _ []string) error {
	list, err := router.ListInterfaces(ctx, &routerpb.ListInterfacesRequest{})
	if err != nil {
		return err
	}
	return command.Emit(&a.Output, render.RawList(list.GetInterfaces()), list.GetInterfaces(), func() {
		a.Out.Sheet(interfaceColumns, interfaceRows(list.GetInterfaces()))
	})
}

var interfaceColumns = []string{"Interface", "RIP", "Cost", "Addresses", "Forwarding"}

func interfaceRows(interfaces []*routerpb.Interface) (rows [][]string) {
	for _, i := range interfaces {
		addresses := strings.Join(i.GetAddresses(), " ")
		forwarding := map[bool]string{true: "on", false: "off"}[i.GetForwarding()]
		state := interfaceState(i)
		if only := config.Families(i.GetOnlyFamily()); only != "" {
			state += ", " + topology.FamilyName(only) + " only"
		}
		rows = append(rows, []string{i.GetName(), state, fmt.Sprint(i.GetCost()), addresses, forwarding})
	}
	return rows
}

func interfaceState(i *routerpb.Interface) string {
	switch {
	case !i.GetUp():
		return "down"
	case !i.GetActive():
		return "off"
	case i.GetPassive():
		return "passive"
	}
	return "on"
}

func (a *app) routerCounters(ctx context.Context, router routerpb.RouterClient, _ []string) error {
	c, err := router.GetCounters(ctx, &routerpb.GetCountersRequest{})
	if err != nil {
		return err
	}
	totals := map[string]uint64{
		"packets-sent": c.GetPacketsSent(), "packets-received": c.GetPacketsReceived(), "bytes-sent": c.GetBytesSent(),
		"bytes-received": c.GetBytesReceived(),
		"route-changes":  c.GetRouteChanges(), "kernel-repairs": c.GetKernelRepairs(),
		"kernel-errors": c.GetKernelErrors(), "goroutines": uint64(c.GetGoroutines()),
		"bfd-failures": c.GetBfdFailures(),
	}
	for kind, reasons := range map[string]map[string]uint64{
		"dropped-packets.": c.GetDroppedPackets(), "dropped-entries.": c.GetDroppedEntries(),
	} {
		for reason, count := range reasons {
			totals[kind+reason] = count
		}
	}
	return emitMap(a, "Counter", totals)
}

func emitMap[V any](a *app, what string, values map[string]V) error {
	if a.Format == "json" {
		return render.JSON(a.Out, values, true)
	}
	var rows [][]string
	for _, name := range slices.Sorted(maps.Keys(values)) {
		rows = append(rows, []string{name, fmt.Sprint(values[name])})
	}
	return a.EmitSheet([]string{strings.ToLower(what), "value"}, rows, func() {
		a.Out.Sheet([]string{what, "Value"}, rows)
	})
}

func (a *app) routerSet(ctx context.Context, router routerpb.RouterClient, args []string) error {
	others, settings := command.SplitSettings(args)
	if len(others) > 0 {
		return fmt.Errorf("write a setting with no spaces, as %s=VALUE", others[0])
	}
	response, err := router.Configure(ctx, &routerpb.ConfigureRequest{Settings: settings})
	if err != nil {
		return err
	}
	a.warn(response.GetWarnings())
	return emitMap(a, "Setting", response.GetSettings())
}

func (a *app) routerWatch(ctx context.Context, router routerpb.RouterClient, _ []string) error {
	stream, err := router.Watch(ctx, &routerpb.WatchRequest{})
	if err != nil {
		return err
	}
	return command.EmitEach(&a.Output, stream, func(event *routerpb.WatchResponse) {
		text := fmt.Sprintf("%d events are missing", event.GetMissed())
		if d := event.GetDecision(); d != nil {
			text = fmt.Sprintf("%s: metric %d via %s (%s)", d.GetPrefix(), d.GetAfter().GetMetric(),
				cmp.Or(d.GetAfter().GetGateway(), "-"), d.GetReason())
		} else if i := event.GetInterface(); i != nil {
			text = explain.DescribeInterface(i)
		} else if drop := event.GetDrop(); drop != nil {
			text = explain.DescribeDrop(drop)
		} else if session := event.GetBfd(); session != nil {
			text = explain.DescribeBFD(session.GetAddress(), session)
		}
		a.Out.Line("%s %s", a.Out.Faint(a.clockTime(event.GetTime().AsTime().Local())), text)
	})
}
