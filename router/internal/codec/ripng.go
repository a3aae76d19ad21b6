package codec

import (
	"cmp"
	"net/netip"
	"time"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

const (
	// smallestMTU is the MTU that every IPv6 path must carry. The answer to a query may cross links that we do not
	// know.
	smallestMTU = 1280
	// largestMTU keeps a packet on a link of jumbo frames within the 7,500 bytes that FRR reads.
	largestMTU = 7500
)

// RIPng is the codec of RFC 2080.
type RIPng struct {
	Surroundings

	// packet and entries are reused for each datagram that is decoded.
	packet  ripng.Packet
	entries []routing.Entry
}

// Groups returns RIPng's multicast group.
func (*RIPng) Groups() []netip.AddrPort { return []netip.AddrPort{ripngGroup()} }

func ripngGroup() netip.AddrPort { return netip.AddrPortFrom(ripng.Group(), ripng.Port) }

// Encode appends a message as packets that fit the interface's MTU.
func (*RIPng) Encode(
	datagrams []host.Datagram, out *iface.Interface, message routing.Message, _ time.Time,
) []host.Datagram {
	datagram := host.Datagram{
		Interface: out.Index, Local: message.Local, Port: ripng.Port, Peer: cmp.Or(message.Peer, ripngGroup()),
	}
	if message.Kind == routing.TableRequest {
		request := ripng.WholeTableRequest()
		datagram.Payload = request.Bytes()
		return append(datagrams, datagram)
	}
	room := ripng.Room(min(max(out.IPv6.MTU, smallestMTU), largestMTU))
	if datagram.Peer.Port() != ripng.Port || datagram.Peer.Addr().IsGlobalUnicast() {
		room = ripng.Room(smallestMTU)
	}
	packet := ripng.Packet{Command: wire.Response}
	for left := message.Entries; len(left) > 0; {
		packet.Entries, left = fillPacket(packet.Entries[:0], left, room)
		datagram.Payload = packet.Bytes()
		datagrams = append(datagrams, datagram)
	}
	return datagrams
}

// fillPacket appends the routes that there is room for, and returns the rest.
// A next hop holds until the next, or the end of its packet: section 2.1.1.
func fillPacket(entries []ripng.Entry, routes []routing.Entry, room int) ([]ripng.Entry, []routing.Entry) {
	var nextHop netip.Addr
	for ; len(routes) > 0 && len(entries) < room; routes = routes[1:] {
		route := &routes[0]
		if route.NextHop != nextHop {
			if len(entries)+1 == room {
				break
			}
			nextHop = route.NextHop
			entries = append(entries, ripng.NextHop(nextHop))
		}
		entries = append(entries, ripng.Route(route.Prefix, uint8(min(route.Metric, ripng.HighestMetric)), route.Tag))
	}
	return entries, routes
}

// Decode applies the input checks of section 2.4.
func (c *RIPng) Decode(in *iface.Interface, datagram host.Datagram, _ time.Time) (routing.Message, bool) {
	if err := c.packet.Parse(datagram.Payload); err != nil {
		c.Report.DropPacket(err.Error(), datagram)
		return routing.Message{}, false
	}
	sender := datagram.Peer.Addr()
	fromRouter := datagram.Peer.Port() == ripng.Port && sender.IsLinkLocalUnicast()
	if reason := c.checkPacket(in, datagram, fromRouter); reason != "" {
		c.Report.DropPacket(reason, datagram)
		return routing.Message{}, false
	}
	message := routing.Message{
		Kind: kinds[c.packet.Command], Interface: in.Index, Peer: datagram.Peer, Query: !fromRouter,
		// A query is answered from the address that it was sent to. If that was the group, the host chooses.
		Local: datagram.Local,
	}
	if fromRouter {
		facing, _ := in.Facing(sender)
		message.Local = facing.Local
	}
	if c.packet.AsksWholeTable() {
		message.Kind = routing.TableRequest
	} else {
		message.Entries = c.checkEntries(in, datagram)
	}
	return message, true
}

// checkPacket returns why a well-formed packet must be dropped, or "".
func (c *RIPng) checkPacket(in *iface.Interface, datagram host.Datagram, fromRouter bool) string {
	sender, isResponse := datagram.Peer.Addr(), c.packet.Command == wire.Response
	_, onLink := in.Facing(sender)
	fromSelf := c.Links.IsOwnOn(in, sender)
	toGroup := !datagram.Local.IsValid()
	switch {
	case in.In(config.IPv6).Receive == config.NoVersion:
		return report.DropVersion
	case len(c.packet.Entries) == 0:
		return report.DropEmpty
	case datagram.Peer.Port() == 0, isResponse && datagram.Peer.Port() != ripng.Port:
		return report.DropSourcePort
	case isResponse && !fromRouter:
		return report.DropNotNeighbor
	case toGroup && datagram.Peer.Port() == ripng.Port && datagram.TTL != ripng.HopLimit:
		return report.DropHopLimit
	case fromRouter && fromSelf:
		return report.DropOwnPacket
	case fromRouter && !onLink:
		return report.DropNoLinkLocal
	case !fromRouter && !answersQuery(in, onLink || fromSelf):
		return report.DropQuery
	}
	return ""
}

// checkEntries skips the entries that section 2.4.2 says to ignore.
func (c *RIPng) checkEntries(in *iface.Interface, datagram host.Datagram) []routing.Entry {
	c.entries = c.entries[:0]
	for raw, nextHop := range c.packet.Routes() {
		prefix, err := raw.Prefix()
		if err != nil {
			c.Report.DropEntry(err.Error(), datagram)
			continue
		}
		if c.packet.Command == wire.Response && (raw.Metric < 1 || uint32(raw.Metric) > c.Settings.Infinity) {
			c.Report.DropEntry(report.DropBadMetric, datagram)
			continue
		}
		entry := routing.Entry{Prefix: prefix, Metric: routing.Metric(raw.Metric), Tag: raw.Tag, NextHop: nextHop}
		if nextHop.IsValid() && c.Links.IsOwnOn(in, nextHop) {
			c.refuseOwnNextHop(&entry)
		}
		c.entries = append(c.entries, entry)
	}
	return c.entries
}

func describeRIPng(packet *pb.Packet, payload []byte) {
	var parsed ripng.Packet
	_ = parsed.Parse(payload) // we made it, or have parsed it before
	packet.Request = parsed.Command == wire.Request
	for entry := range parsed.Routes() {
		if prefix, err := entry.Prefix(); err == nil && !parsed.AsksWholeTable() {
			packet.Entries = append(packet.Entries,
				&pb.Entry{Prefix: prefix.String(), Metric: uint32(entry.Metric), Tag: uint32(entry.Tag)})
		}
	}
}
