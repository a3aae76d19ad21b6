//go:build linux

package kernel

import (
	"iter"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// ForeignRoutes returns the working routes of others, those of one prefix in the kernel's order.
// It reads the messages itself, so as to pass cheaply over a million routes of ours.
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
		request := nl.NewNetlinkRequest(unix.RTM_GETROUTE, unix.NLM_F_DUMP)
		request.AddData(&nl.RtMsg{RtMsg: unix.RtMsg{Family: uint8(addressFamily(family))}})
		err = request.ExecuteIter(unix.NETLINK_ROUTE, unix.RTM_NEWROUTE, func(message []byte) bool {
			if route, works := parseForeign(message, family); works && slices.Contains(tables, route.Table) {
				routes = append(routes, route)
			}
			return true
		})
		return routes, err
	})
}

const deadHop = unix.RTNH_F_DEAD | unix.RTNH_F_LINKDOWN

func parseForeign(message []byte, family config.Families) (route host.Foreign, works bool) {
	header := nl.DeserializeRtMsg(message)
	// A kernel without IPv6 answers with the routes of every family that it has.
	if int(header.Family) != addressFamily(family) {
		return route, false
	}
	// A route for one type of service carries no ordinary packet.
	if header.Protocol == unix.RTPROT_RIP || header.Tos != 0 || header.Src_len != 0 ||
		header.Flags&(deadHop|unix.RTM_F_CLONED) != 0 {
		return route, false
	}
	route.Automatic = header.Protocol == unix.RTPROT_KERNEL
	route.OnLink = header.Type == unix.RTN_UNICAST && header.Scope >= unix.RT_SCOPE_LINK
	route.Discards = header.Type != unix.RTN_UNICAST && header.Type != unix.RTN_LOCAL
	destination, hops := family.Unspecified(), []routing.Hop{{}}
	for kind, value := range attributes(message[unix.SizeofRtMsg:]) {
		switch kind {
		case unix.RTA_DST:
			destination, _ = netip.AddrFromSlice(value)
		case unix.RTA_TABLE:
			route.Table = int(native.Uint32(value))
		case unix.RTA_PRIORITY:
			route.Priority = native.Uint32(value)
		case unix.RTA_OIF:
			hops[0].Interface = int(native.Uint32(value))
		case unix.RTA_GATEWAY:
			hops[0].Gateway = toAddr(value)
		case unix.RTA_MULTIPATH:
			hops = parseHops(value)
			if len(hops) == 0 {
				return route, false
			}
		}
	}
	route.Prefix = netip.PrefixFrom(destination, int(header.Dst_len))
	if !route.Discards {
		route.Hops = hops
	}
	if family == config.IPv4 {
		return route, true
	}
	route.OnLink = header.Type == unix.RTN_UNICAST && !hops[0].Gateway.IsValid() // IPv6 routes have no scope
	// Older kernels list the subnet of an address on loopback as unreachable.
	return route, !route.Automatic || !route.Discards
}

// parseHops returns the working hops of a multipath route.
func parseHops(data []byte) (hops []routing.Hop) {
	for len(data) >= unix.SizeofRtNexthop {
		length, flags := max(int(native.Uint16(data)), unix.SizeofRtNexthop), data[2]
		hop := routing.Hop{Interface: int(native.Uint32(data[4:]))}
		for kind, value := range attributes(data[unix.SizeofRtNexthop:length]) {
			if kind == unix.RTA_GATEWAY {
				hop.Gateway = toAddr(value)
			}
		}
		if flags&deadHop == 0 {
			hops = append(hops, hop)
		}
		data = data[length:]
	}
	return hops
}

// attributes yields the type and value of each netlink attribute.
func attributes(data []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		all, _ := nl.ParseRouteAttr(data) // the kernel's are well formed
		for _, each := range all {
			if !yield(each.Attr.Type, each.Value) {
				return
			}
		}
	}
}
