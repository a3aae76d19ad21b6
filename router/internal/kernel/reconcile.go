//go:build linux

package kernel

import (
	"fmt"
	"iter"
	"net/netip"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// moveTo chooses the table and priority of routes from now on. The next Reconcile moves those that there are.
func (t *table) moveTo(table, priority int) {
	t.number, t.priority, t.strayed = table, priority, true
}

// Reconcile queues whatever makes our routes in the kernel equal to the wanted ones,
// and returns how many writes that is.
func (t *table) Reconcile(wanted iter.Seq2[netip.Prefix, host.Path]) (int, error) {
	present, err := t.installed()
	if err != nil {
		return 0, err
	}
	var missing []route
	for prefix, path := range wanted {
		for r := range t.routes(prefix, path) {
			if !present[r] {
				missing = append(missing, r)
			}
			delete(present, r)
		}
	}
	for _, r := range missing {
		t.queue(unix.RTM_NEWROUTE, r)
	}
	for r := range present {
		t.queue(unix.RTM_DELROUTE, r)
	}
	t.strayed = false
	return len(missing) + len(present), nil
}

func (t *table) installed() (map[route]bool, error) {
	t.send()
	return consistently(func() (map[route]bool, error) {
		routes := map[route]bool{}
		return routes, eachRoute(t.families, func(r netlink.Route) {
			if r.Protocol != unix.RTPROT_RIP || r.Table != t.number && !t.strayed {
				return
			}
			prefix := toPrefix(r.Dst)
			for path := range kernelPaths(prefix, toPath(r)) {
				routes[route{prefix: prefix, path: path, table: r.Table, priority: r.Priority, tos: r.Tos}] = true
			}
		})
	})
}

// Gateways returns the first gateway of each of our routes that the kernel has.
func (t *table) Gateways() (map[netip.Prefix]netip.Addr, error) {
	present, err := t.installed()
	gateways := map[netip.Prefix]netip.Addr{}
	for r := range present {
		if r.path.Gateway.IsValid() {
			gateways[r.prefix] = r.path.Gateway
		}
	}
	return gateways, err
}

func eachRoute(families config.Families, visit func(netlink.Route)) error {
	everyTable := &netlink.Route{Table: unix.RT_TABLE_UNSPEC}
	for _, family := range families.Each() {
		err := netlink.RouteListFilteredIter(addressFamily(family), everyTable, netlink.RT_FILTER_TABLE,
			func(r netlink.Route) bool { visit(r); return true })
		if err != nil {
			return fmt.Errorf("list kernel routes: %w", err)
		}
	}
	return nil
}

func toPath(r netlink.Route) host.Path {
	if r.Type == unix.RTN_BLACKHOLE {
		return host.Path{Discard: true} // in IPv6 the kernel names loopback as its interface
	}
	hops := []routing.Hop{{Gateway: toAddr(r.Gw), Interface: r.LinkIndex}}
	if len(r.MultiPath) > 0 {
		hops = nil
	}
	for _, hop := range r.MultiPath {
		hops = append(hops, routing.Hop{Gateway: toAddr(hop.Gw), Interface: hop.LinkIndex})
	}
	return host.Path{Hop: hops[0], Others: routing.MakeHops(hops[1:])}
}
