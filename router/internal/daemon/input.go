package daemon

import (
	"cmp"
	"encoding/binary"
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

// receive applies the input checks of RFC 2453 section 3.9, and gives the engine what passes.
func (d *daemon) receive(now time.Duration, datagram kernel.Datagram) {
	d.taken++
	if d.links.own[datagram.Peer.Addr()] && datagram.Peer.Port() == wire.Port && d.broadcastsOn(datagram.Interface) {
		return // the kernel hands a broadcast to its sender too
	}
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
	if datagram.Session || d.settings.Algorithm != config.RIP || session.Starts(datagram.Payload) {
		d.receiveSession(now, l, datagram)
		return
	}
	if err := d.packet.Parse(datagram.Payload); err != nil {
		d.dropPacket(err.Error(), datagram)
		return
	}
	facing, onLink := l.forEngine().Facing(datagram.Peer.Addr())
	onLink = onLink && isHost(datagram.Peer.Addr(), facing.Subnet)
	if reason := d.checkPacket(l, datagram, onLink); reason != "" {
		d.dropPacket(reason, datagram)
		return
	}
	message := routing.Message{
		Kind: kinds[d.packet.Command], Interface: l.Index, Local: cmp.Or(datagram.Local, facing.Local), Peer: datagram.Peer,
		Query: datagram.Peer.Port() != wire.Port, Version1: d.packet.Version == 1, Flush: d.packet.Flush, Sequence: d.packet.Sequence,
	}
	if d.packet.AsksWholeTable() {
		message.Kind = routing.TableRequest
	} else if message.Kind != routing.DemandRequest {
		message.Entries = d.checkEntries(datagram, facing.Subnet)
	}
	d.publishPacket(datagram, false)
	if message.Kind == routing.TableRequest && message.Query && d.outbox.congested(l.Index) {
		d.dropPacket(string(routing.TooManyRequests), datagram)
	} else if refusal := d.engine.Receive(now, message); refusal != "" {
		d.dropPacket(string(refusal), datagram)
	}
}

var kinds = map[wire.Command]routing.Kind{
	wire.Response: routing.Update, wire.Request: routing.RouteRequest,
	wire.UpdateRequest: routing.DemandRequest, wire.UpdateResponse: routing.DemandUpdate, wire.UpdateAcknowledge: routing.DemandAck,
}

func (d *daemon) broadcastsOn(index int) bool {
	l := d.links.byIndex[index]
	return l != nil && l.Classful()
}

// checkPacket returns why a well-formed packet must be dropped, or "".
func (d *daemon) checkPacket(l *link, datagram kernel.Datagram, onLink bool) string {
	fromRouter, version := datagram.Peer.Port() == wire.Port, config.Version2
	if d.packet.Version == 1 {
		version = config.Version1
	}
	switch {
	case l.Receive != version && l.Receive != config.BothVersions:
		return dropVersion
	case l.Domain >= 0 && int(d.packet.Domain) != l.Domain && fromRouter:
		return dropDomain
	case len(d.packet.Entries) == 0 && !d.packet.Command.OnDemand():
		return dropEmpty
	case datagram.Peer.Port() == 0, d.packet.Command != wire.Request && !fromRouter:
		return dropSourcePort
	case fromRouter && d.links.own[datagram.Peer.Addr()]:
		return dropOwnPacket
	case fromRouter && !onLink:
		return dropNotNeighbor
	case !fromRouter && (l.Queries == "off" || l.Queries == "link" && !onLink && !l.Loopback && !d.links.own[datagram.Peer.Addr()]):
		return dropQuery // a small request from a forged address would aim a large reply at it
	}
	return d.authenticate(l, datagram)
}

func (d *daemon) checkEntries(datagram kernel.Datagram, subnet netip.Prefix) []routing.Entry {
	d.entries = d.entries[:0]
	for _, raw := range d.packet.Entries {
		var hops uint8
		if d.settings.HopLimit > 0 {
			raw, hops = raw.WithoutHops()
		}
		prefix, err := raw.Prefix(subnet)
		if err == nil && host.IsLinkLocal(prefix) {
			err = wire.ErrDestination
		}
		if err != nil {
			d.dropEntry(err.Error(), datagram)
			continue
		}
		if d.packet.Command.Offers() && (raw.Metric < 1 || raw.Metric > d.settings.Infinity) {
			d.dropEntry(dropBadMetric, datagram)
			continue
		}
		entry := routing.Entry{Prefix: prefix, Metric: routing.Metric(raw.Metric), Tag: raw.Tag, Hops: hops}
		switch hop := netip.AddrFrom4(raw.NextHop); {
		case d.links.own[hop] && !hop.IsLoopback():
			// The route leads back here, so it also ends whatever the sender offered before.
			entry.Metric = routing.Metric(d.settings.Infinity)
			d.counters.droppedEntries[dropOwnNextHop]++
		case isHost(hop, subnet): // RFC 2453 section 4.4: one that cannot be reached directly counts as none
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
