package daemon

import (
	"fmt"
	"maps"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"
)

// serveMetrics writes Prometheus's text format by hand: its library would cost every router memory, asked for or not.
func (d *daemon) serveMetrics(listener net.Listener) (stop func()) {
	pages := http.NewServeMux()
	pages.HandleFunc("GET /metrics", func(w http.ResponseWriter, request *http.Request) {
		var page string
		if err := d.do(request.Context(), func() { page = d.metrics() }); err != nil {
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

func (d *daemon) metrics() string {
	var page strings.Builder
	family := func(name, help, label string, values map[string]uint64) {
		kind := "gauge"
		if strings.HasSuffix(name, "_total") {
			kind = "counter"
		}
		fmt.Fprintf(&page, "# HELP riplab_%s %s\n# TYPE riplab_%[1]s %[3]s\n", name, help, kind)
		for _, key := range slices.Sorted(maps.Keys(values)) {
			if label == "" {
				fmt.Fprintf(&page, "riplab_%s %d\n", name, values[key])
			} else {
				fmt.Fprintf(&page, "riplab_%s{%s=%q} %d\n", name, label, key, values[key])
			}
		}
	}
	single := func(name, help string, value uint64) { family(name, help, "", map[string]uint64{"": value}) }
	c, routes := &d.counters, map[string]uint64{"learned": 0}
	for route := range d.engine.Routes() {
		routes[route.Origin.String()]++
	}
	family("routes", "Rows in the table.", "origin", routes)
	single("neighbors", "Routers that have been heard.", uint64(len(d.engine.Neighbors())))
	forwarding := map[string]uint64{}
	for _, l := range d.links.all {
		if l.active && !l.Loopback {
			forwarding[l.Name] = map[bool]uint64{true: 1}[l.Forwards]
		}
	}
	family("forwarding", "1 if the kernel passes on the packets that arrive on an interface.", "interface", forwarding)
	family("packets_total", "RIP packets.", "direction", map[string]uint64{"sent": c.packetsSent, "received": c.packetsReceived})
	family("bytes_total", "UDP payload of RIP packets.", "direction", map[string]uint64{"sent": c.bytesSent, "received": c.bytesReceived})
	family("dropped_packets_total", "Packets not used or not sent.", "reason", c.droppedPackets)
	family("dropped_entries_total", "Entries skipped in good packets.", "reason", c.droppedEntries)
	single("route_changes_total", "Changes to the table.", c.routeChanges)
	single("kernel_repairs_total", "Kernel routes put right.", c.kernelRepairs)
	single("kernel_errors_total", "Writes that the kernel refused.", c.kernelErrors)
	return page.String()
}
