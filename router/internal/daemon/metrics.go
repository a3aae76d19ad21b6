//go:build linux

package daemon

import (
	"fmt"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/api"
	"github.com/riplab/riplab/router/internal/loop"
)

// serveMetrics writes Prometheus's text format by hand: its library would cost every router memory, asked for or not.
func serveMetrics(listener net.Listener, service *api.Service) (stop func()) {
	pages := http.NewServeMux()
	pages.HandleFunc("GET /metrics", func(w http.ResponseWriter, request *http.Request) {
		var page string
		if err := service.Driver.Read(request.Context(), func() { page = metrics(service.Router) }); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		w.Header().Set("Content-Type", "text/plain; version=0.0.4")
		fmt.Fprint(w, page)
	})
	const patience = 10 * time.Second
	server := &http.Server{Handler: pages, ReadTimeout: patience, WriteTimeout: patience}
	go func() { _ = server.Serve(listener) }() // it ends by Close
	return func() { server.Close() }
}

func metrics(router *loop.Router) string {
	var page strings.Builder
	// The keys of the values are labels as Prometheus writes them, with their braces.
	labelled := func(name, help string, values map[string]uint64) {
		kind := "gauge"
		if strings.HasSuffix(name, "_total") {
			kind = "counter"
		}
		fmt.Fprintf(&page, "# HELP riplab_%s %s\n# TYPE riplab_%[1]s %[3]s\n", name, help, kind)
		for _, key := range slices.Sorted(maps.Keys(values)) {
			fmt.Fprintf(&page, "riplab_%s%s %d\n", name, key, values[key])
		}
	}
	family := func(name, help, label string, values map[string]uint64) {
		byLabels := map[string]uint64{}
		for key, value := range values {
			byLabels[fmt.Sprintf("{%s=%q}", label, key)] = value
		}
		labelled(name, help, byLabels)
	}
	single := func(name, help string, value uint64) { labelled(name, help, map[string]uint64{"": value}) }
	c, routes := &router.Report.Counters, map[string]uint64{"learned": 0}
	reachable := map[string]uint64{}
	for _, each := range router.Links.Families.Each() {
		reachable[string(each)] = 0
	}
	for route := range router.Engine().Routes() {
		routes[route.Origin.String()]++
		if route.Reachable() {
			reachable[string(config.FamilyOf(route.Prefix.Addr()))]++
		}
	}
	family("routes", "Rows in the table.", "origin", routes)
	family("reachable_routes", "Rows that are usable routes.", "family", reachable)
	single("neighbors", "Routers that have been heard.", uint64(len(router.Engine().Neighbors())))
	offers, silences, bfdUp := neighborMetrics(router)
	labelled("neighbor_routes", "Routes that are kept from a neighbour, in use or not.", offers)
	labelled("neighbor_silent_seconds", "The time since a neighbour was last heard.", silences)
	labelled("neighbor_bfd_up", "1 if the BFD session with a neighbour is up.", bfdUp)
	forwarding := map[string]uint64{}
	for _, l := range router.Links.All {
		if l.Active && !l.Loopback {
			forwarding[l.Name] = map[bool]uint64{true: 1}[l.ForwardsIn(router.Links.Families)]
		}
	}
	family("forwarding", "1 if the kernel passes on the packets that arrive on an interface.", "interface", forwarding)
	family("packets_total", "RIP packets.", "direction", map[string]uint64{
		"sent": c.PacketsSent, "received": c.PacketsReceived,
	})
	family("bytes_total", "UDP payload of RIP packets.", "direction",
		map[string]uint64{"sent": c.BytesSent, "received": c.BytesReceived})
	family("dropped_packets_total", "Packets not used or not sent.", "reason", c.DroppedPackets)
	family("dropped_entries_total", "Entries skipped in good packets.", "reason", c.DroppedEntries)
	single("route_changes_total", "Changes to the table.", c.RouteChanges)
	single("kernel_repairs_total", "Kernel routes put right.", c.KernelRepairs)
	single("kernel_errors_total", "Writes that the kernel refused.", c.KernelErrors)
	sessions := map[string]uint64{"up": 0, "down": 0}
	for _, session := range router.BFDSessions() {
		sessions[session.State.String()]++
	}
	family("bfd_sessions", "BFD sessions.", "state", sessions)
	single("bfd_failures_total", "BFD sessions that went down by no one's choice.", c.BFDFailures)
	return page.String()
}

// neighborMetrics returns three metrics, each by the labels that name a neighbour.
func neighborMetrics(router *loop.Router) (offers, silences, bfdUp map[string]uint64) {
	offers, silences, bfdUp = map[string]uint64{}, map[string]uint64{}, map[string]uint64{}
	labels := func(index int, address netip.Addr) string {
		return fmt.Sprintf("{interface=%q,neighbor=%q}", router.Links.Names[index], address)
	}
	for _, n := range router.Engine().Neighbors() {
		offers[labels(n.Interface, n.Address)] = uint64(n.Offers)
		silences[labels(n.Interface, n.Address)] = uint64((router.Now() - n.LastHeard).Seconds())
	}
	for _, session := range router.BFDSessions() {
		bfdUp[labels(session.Interface, session.Gateway)] = map[string]uint64{"up": 1}[session.State.String()]
	}
	return offers, silences, bfdUp
}
