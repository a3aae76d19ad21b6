package cli

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// A routerStatus is the JSON of `riplab router status`.
type routerStatus struct {
	Algorithm string `json:"algorithm"`
	Profile   string `json:"profile"`
	Families  string `json:"families"`
	// Routes counts the rows of each family by their origin.
	Routes      map[config.Families]map[string]int `json:"routes"`
	Interfaces  any                                `json:"interfaces"`
	Neighbors   any                                `json:"neighbors"`
	BFDSessions any                                `json:"bfd_sessions"`
	Counters    any                                `json:"counters"`
	Warnings    []string                           `json:"warnings"`
}

func (a *app) routerStatus(ctx context.Context, router routerpb.RouterClient, _ []string) error {
	configured, err := router.Configure(ctx, &routerpb.ConfigureRequest{})
	if err != nil {
		return err
	}
	routes, routesErr := runtime.ReadRoutes(ctx, router, nil)
	links, linksErr := router.ListInterfaces(ctx, &routerpb.ListInterfacesRequest{})
	heard, heardErr := router.ListNeighbors(ctx, &routerpb.ListNeighborsRequest{})
	counters, countersErr := router.GetCounters(ctx, &routerpb.GetCountersRequest{})
	if err := cmp.Or(routesErr, linksErr, heardErr, countersErr); err != nil {
		return err
	}
	settings := configured.GetSettings()
	status := routerStatus{
		Algorithm: settings["algorithm"], Profile: settings["profile"],
		Families:   settings["families"],
		Interfaces: render.RawList(links.GetInterfaces()), Neighbors: render.RawList(heard.GetNeighbors()),
		BFDSessions: render.RawList(heard.GetBfdSessions()), Counters: render.Raw(counters),
		Warnings: append(hostWarnings(links), configured.GetWarnings()...),
	}
	status.Routes = countRoutes(config.Families(status.Families), routes)
	if a.Format == "json" {
		return render.JSON(a.Out, status, true)
	}
	a.printSummary(status, counters)
	a.Out.Line("")
	printFirst(a, interfaceColumns, interfaceRows(inUseFirst(links.GetInterfaces())), "interfaces")
	a.Out.Line("")
	if rows := neighborRows(heard); len(rows) > 0 {
		printFirst(a, neighborColumns(heard), rows, "neighbors")
	} else {
		a.Out.Line("No neighbour has been heard.")
	}
	a.warn(configured.GetWarnings())
	return nil
}

func countRoutes(families config.Families, routes []*routerpb.Route) map[config.Families]map[string]int {
	counts := map[config.Families]map[string]int{}
	for _, family := range families.Each() {
		counts[family] = map[string]int{}
	}
	for _, route := range routes {
		prefix, _ := netip.ParsePrefix(route.GetPrefix()) // the router has written it
		if byOrigin := counts[config.FamilyOf(prefix.Addr())]; byOrigin != nil {
			byOrigin[route.GetChoice().GetOrigin()]++
		}
	}
	return counts
}

func (a *app) printSummary(status routerStatus, c *routerpb.GetCountersResponse) {
	rows := [][]string{{"Router", fmt.Sprintf("%s, profile %s", status.Algorithm, status.Profile)}}
	for _, family := range config.Families(status.Families).Each() {
		rows = append(rows, []string{topology.FamilyName(family) + " routes", listCounts(status.Routes[family])})
	}
	rows = append(rows,
		[]string{"Packets", fmt.Sprintf("%d sent, %d received", c.GetPacketsSent(), c.GetPacketsReceived())},
		[]string{"Dropped packets", listCounts(c.GetDroppedPackets())},
		[]string{"Skipped entries", listCounts(c.GetDroppedEntries())},
		[]string{"Route changes", fmt.Sprintf("%d; the kernel refused %d", c.GetRouteChanges(), c.GetKernelErrors())})
	a.Out.Sheet(nil, rows)
}

// listCounts names the few largest.
func listCounts[Count int | uint64](counts map[string]Count) string {
	const few = 5
	names := slices.Sorted(maps.Keys(counts))
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(counts[b], counts[a]) })
	var parts []string
	for _, name := range names[:min(len(names), few)] {
		parts = append(parts, fmt.Sprintf("%d %s", counts[name], name))
	}
	if len(names) > few {
		parts = append(parts, "and more")
	}
	return cmp.Or(strings.Join(parts, ", "), "none")
}

func inUseFirst(interfaces []*routerpb.Interface) []*routerpb.Interface {
	var active, idle []*routerpb.Interface
	for _, i := range interfaces {
		if i.GetActive() {
			active = append(active, i)
		} else {
			idle = append(idle, i)
		}
	}
	return append(active, idle...)
}

// printFirst keeps the status within a screen. The verb lists the rest.
func printFirst(a *app, columns []string, rows [][]string, verb string) {
	const most = 6
	a.Out.Sheet(columns, rows[:min(len(rows), most)])
	if len(rows) > most {
		a.Out.Line("... and %d more; `riplab router %s` lists them all", len(rows)-most, verb)
	}
}
