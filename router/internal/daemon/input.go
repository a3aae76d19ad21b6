package daemon

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// receive applies the input checks of RFC 2453 section 3.9, and gives the engine what passes.
func (d *daemon) receive(now time.Duration, datagram kernel.Datagram) {
	d.counters.packetsReceived++
	d.counters.bytesReceived += uint64(len(datagram.Payload))
	l := d.links.byIndex[datagram.Interface]
	if l != nil {
		l.received++
	}
	if l == nil || !l.active {
		d.dropPacket(dropInterfaceDown, datagram)
		return
	}
	if err := d.packet.Parse(datagram.Payload); err != nil {
		d.dropPacket(err.Error(), datagram)
		return
	}
	facing, onLink := l.forEngine().Facing(datagram.Peer.Addr())
	onLink = onLink && isHost(datagram.Peer.Addr(), facing.Subnet)
	if reason := d.checkPacket(datagram, onLink); reason != "" {
		d.dropPacket(reason, datagram)
		return
	}
	message := dv.Message{Interface: l.Index, Local: cmp.Or(datagram.Local, facing.Local), Peer: datagram.Peer, Query: datagram.Peer.Port() != wire.Port}
	switch {
	case d.packet.Command == wire.Response:
		message.Kind = dv.Update
	case d.packet.AsksWholeTable():
		message.Kind = dv.TableRequest
	default:
		message.Kind = dv.RouteRequest
	}
	if message.Kind != dv.TableRequest {
		message.Entries = d.checkEntries(datagram, facing.Subnet)
	}
	d.publishPacket(datagram, false)
	if !d.engine.Receive(now, message) {
		d.dropPacket(dropTooManyRequests, datagram)
	}
}

// checkPacket returns why a well-formed packet must be dropped, or "".
func (d *daemon) checkPacket(datagram kernel.Datagram, onLink bool) string {
	fromRouter := datagram.Peer.Port() == wire.Port
	switch {
	case d.packet.Version == 1:
		return dropVersion1
	case d.packet.Auth != nil:
		return dropAuthenticated
	case len(d.packet.Entries) == 0:
		return dropEmpty
	case datagram.Peer.Port() == 0, d.packet.Command == wire.Response && !fromRouter:
		return dropSourcePort
	case fromRouter && d.links.own[datagram.Peer.Addr()]:
		return dropOwnPacket
	case fromRouter && !onLink:
		return dropNotNeighbor
	}
	return ""
}

func (d *daemon) checkEntries(datagram kernel.Datagram, subnet netip.Prefix) []dv.Entry {
	d.entries = d.entries[:0]
	for _, raw := range d.packet.Entries {
		prefix, err := raw.Prefix(subnet)
		if err != nil {
			d.dropEntry(err.Error(), datagram)
			continue
		}
		if d.packet.Command == wire.Response && (raw.Metric < 1 || raw.Metric > d.settings.Infinity) {
			d.dropEntry(dropBadMetric, datagram)
			continue
		}
		entry := dv.Entry{Prefix: prefix, Metric: routing.Metric(raw.Metric), Tag: raw.Tag}
		// RFC 2453 section 4.4: a next hop that cannot be reached directly counts as none.
		if hop := netip.AddrFrom4(raw.NextHop); isHost(hop, subnet) && !d.links.own[hop] {
			entry.NextHop = hop
		}
		d.entries = append(d.entries, entry)
	}
	return d.entries
}

// isHost reports whether a machine on the subnet can have the address.
func isHost(address netip.Addr, subnet netip.Prefix) bool {
	if !subnet.Contains(address) || address.IsUnspecified() {
		return false
	}
	bytes, hostMask := address.As4(), ^uint32(0)>>subnet.Bits()
	host := binary.BigEndian.Uint32(bytes[:]) & hostMask
	return subnet.Bits() >= 31 || host != 0 && host != hostMask
}
