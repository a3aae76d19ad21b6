//go:build linux

package kernel

import (
	"fmt"
	"iter"
	"net/netip"

	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// A kernelRoute is a route that has been read from the kernel. The library's own reader allocates several objects for
// each.
type kernelRoute struct {
	unix.RtMsg
	prefix   netip.Prefix
	table    int
	priority uint32
	// hop is the only one, unless there is a multipath attribute.
	hop       routing.Hop
	multipath []byte
	nextHopID uint32
}

const (
	// protocolRIPng is the number that FRR gives its RIPng routes.
	protocolRIPng = 190
	// attributeNextHopID is RTA_NH_ID, from linux/rtnetlink.h.
	attributeNextHopID = 30
)

// isOurs reports whether a route is RIP's. That includes the routes that another RIP daemon has left. No such daemon
// still runs, since we hold its port.
func isOurs(header *unix.RtMsg) bool {
	return header.Protocol == unix.RTPROT_RIP || header.Protocol == protocolRIPng && header.Family == unix.AF_INET6
}

// dumpRoutes visits the routes of every table whose headers are wanted.
func dumpRoutes(family config.Families, isWanted func(*unix.RtMsg) bool, visit func(kernelRoute)) error {
	request := nl.NewNetlinkRequest(unix.RTM_GETROUTE, unix.NLM_F_DUMP)
	request.AddData(&nl.RtMsg{RtMsg: unix.RtMsg{Family: uint8(addressFamily(family))}})
	err := request.ExecuteIter(unix.NETLINK_ROUTE, unix.RTM_NEWROUTE, func(message []byte) bool {
		header := &nl.DeserializeRtMsg(message).RtMsg
		// A kernel without IPv6 answers with the routes of every family that it has.
		if int(header.Family) == addressFamily(family) && header.Flags&unix.RTM_F_CLONED == 0 && isWanted(header) {
			visit(parseRoute(header, message[unix.SizeofRtMsg:], family))
		}
		return true
	})
	if err != nil {
		return fmt.Errorf("list kernel routes: %w", err)
	}
	return nil
}

func parseRoute(header *unix.RtMsg, data []byte, family config.Families) kernelRoute {
	r, destination := kernelRoute{RtMsg: *header}, family.Unspecified()
	for kind, value := range attributes(data) {
		switch kind {
		case unix.RTA_DST:
			destination, _ = netip.AddrFromSlice(value)
		case unix.RTA_TABLE:
			r.table = int(native.Uint32(value))
		case unix.RTA_PRIORITY:
			r.priority = native.Uint32(value)
		case unix.RTA_OIF:
			r.hop.Interface = int(native.Uint32(value))
		case unix.RTA_GATEWAY:
			r.hop.Gateway = toAddr(value)
		case unix.RTA_MULTIPATH:
			r.multipath = value
		case attributeNextHopID:
			r.nextHopID = native.Uint32(value)
		}
	}
	r.prefix = netip.PrefixFrom(destination, int(header.Dst_len))
	return r
}

// hops returns the next hops that have none of some flags.
func (r *kernelRoute) hops(without uint8) (hops []routing.Hop) {
	if r.multipath == nil {
		return []routing.Hop{r.hop}
	}
	for data := r.multipath; len(data) >= unix.SizeofRtNexthop; {
		length, flags := max(int(native.Uint16(data)), unix.SizeofRtNexthop), data[2]
		hop := routing.Hop{Interface: int(native.Uint32(data[4:]))}
		for kind, value := range attributes(data[unix.SizeofRtNexthop:length]) {
			if kind == unix.RTA_GATEWAY {
				hop.Gateway = toAddr(value)
			}
		}
		if flags&without == 0 {
			hops = append(hops, hop)
		}
		data = data[length:]
	}
	return hops
}

func (r *kernelRoute) path() host.Path {
	switch {
	case r.Type == unix.RTN_BLACKHOLE:
		return host.Path{Discard: true} // in IPv6 the kernel names loopback as its interface
	case r.multipath == nil:
		return host.Path{Hop: r.hop}
	}
	hops := r.hops(0)
	return host.Path{Hop: hops[0], Others: routing.MakeHops(hops[1:])}
}

// attributes yields the type and value of each netlink attribute. The kernel's are well formed.
func attributes(data []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(data) >= unix.SizeofRtAttr {
			length := max(int(native.Uint16(data)), unix.SizeofRtAttr)
			if !yield(native.Uint16(data[2:]), data[unix.SizeofRtAttr:length]) {
				return
			}
			padded := (length + unix.RTA_ALIGNTO - 1) &^ (unix.RTA_ALIGNTO - 1)
			data = data[min(padded, len(data)):]
		}
	}
}
