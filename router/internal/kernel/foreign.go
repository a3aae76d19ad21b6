//go:build linux

package kernel

import (
	"slices"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
)

// ForeignRoutes returns the working routes of others, those of one prefix in the kernel's order.
func (t *table) ForeignRoutes() (all []host.Foreign, err error) {
	for _, family := range t.families.Each() {
		routes, err := t.foreignRoutesOf(family)
		if err != nil {
			return nil, err
		}
		all = append(all, routes...)
	}
	return all, nil
}

func (t *table) foreignRoutesOf(family config.Families) ([]host.Foreign, error) {
	tables := []int{t.number, unix.RT_TABLE_MAIN, unix.RT_TABLE_LOCAL}
	return consistently(func() (routes []host.Foreign, err error) {
		err = dumpRoutes(family, isForeign, func(r kernelRoute) {
			if route, works := toForeign(r, family); works && slices.Contains(tables, route.Table) {
				routes = append(routes, route)
			}
		})
		return routes, err
	})
}

// protocolStaticd marks the routes of FRR's staticd.
const protocolStaticd = 196

var daemonProtocols = map[uint8]string{
	unix.RTPROT_BABEL: "babel", unix.RTPROT_BGP: "bgp", unix.RTPROT_EIGRP: "eigrp", unix.RTPROT_ISIS: "isis",
	unix.RTPROT_OSPF: "ospf", protocolStaticd: config.SourceStatic,
}

const deadHop = unix.RTNH_F_DEAD | unix.RTNH_F_LINKDOWN

// isForeign leaves out a route for one type of service or one source, which carries no ordinary packet.
func isForeign(header *unix.RtMsg) bool {
	return !isOurs(header) && header.Tos == 0 && header.Src_len == 0 && header.Flags&deadHop == 0
}

func toForeign(r kernelRoute, family config.Families) (route host.Foreign, works bool) {
	hops := r.hops(deadHop)
	if len(hops) == 0 {
		return route, false
	}
	route.Prefix, route.Table, route.Priority = r.prefix, r.table, r.priority
	route.Automatic, route.Protocol = r.Protocol == unix.RTPROT_KERNEL, daemonProtocols[r.Protocol]
	route.OnLink = r.Type == unix.RTN_UNICAST && r.Scope >= unix.RT_SCOPE_LINK
	route.Discards = r.Type != unix.RTN_UNICAST && r.Type != unix.RTN_LOCAL
	if !route.Discards {
		route.Hops = hops
	}
	if family == config.IPv4 {
		return route, true
	}
	route.OnLink = r.Type == unix.RTN_UNICAST && !hops[0].Gateway.IsValid() // IPv6 routes have no scope
	// Older kernels list the subnet of an address on loopback as unreachable.
	return route, !route.Automatic || !route.Discards
}
