package daemon

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

var commands = map[routing.Kind]wire.Command{
	routing.Update: wire.Response, routing.TableRequest: wire.Request,
	routing.DemandRequest: wire.UpdateRequest, routing.DemandUpdate: wire.UpdateResponse, routing.DemandAck: wire.UpdateAcknowledge,
}

// encode appends a message as packets, in its interface's version and with its authentication.
func (d *daemon) encode(datagrams []kernel.Datagram, message routing.Message) []kernel.Datagram {
	l := d.links.byIndex[message.Interface]
	if l == nil || !l.active && d.clock.paused {
		return datagrams
	}
	datagram := kernel.Datagram{Interface: l.Index, Local: message.Local, Peer: message.Peer}
	if message.Kind >= routing.Hello {
		datagram.Session, datagram.Payload = true, session.Encode(d.settings.Algorithm, message)
		datagram.Peer = cmp.Or(message.Peer, netip.AddrPortFrom(session.Group(), session.Port))
		return append(datagrams, datagram)
	}
	if !message.Peer.IsValid() {
		datagram.Peer = netip.AddrPortFrom(l.everyone(message.Local), wire.Port)
	}
	packet := wire.Packet{Command: commands[message.Kind], Version: 2, Domain: uint16(max(l.Domain, 0)), Flush: message.Flush, Sequence: message.Sequence}
	if l.Send == config.Version1 || message.Version1 {
		packet.Version, packet.Domain = 1, 0
	}
	if len(l.KeyChain) == 0 {
		var scratch [512]byte
		for packet.Entries = range d.chunks(message, packet.Version, wire.MaxEntries) {
			datagram.Payload = slices.Clone(packet.Append(scratch[:0]))
			datagrams = append(datagrams, datagram)
		}
		return datagrams
	}
	now := time.Now()
	keys := d.signingKeys(l, now)
	if len(keys) == 0 {
		d.dropPacket(dropNoKey, datagram)
	}
	for _, key := range keys {
		for packet.Entries = range d.chunks(message, packet.Version, key.Room()) {
			datagram.Payload = key.Sign(packet, d.keyring.nextSequence(now))
			datagrams = append(datagrams, datagram)
		}
	}
	return datagrams
}

// chunks yields the entries of each packet of a message, of which there is at least one.
func (d *daemon) chunks(message routing.Message, version uint8, room int) func(func([]wire.Entry) bool) {
	return func(yield func([]wire.Entry) bool) {
		if message.Kind == routing.TableRequest || message.Kind == routing.DemandRequest {
			yield(wire.WholeTableRequest().Entries)
			return
		}
		if len(message.Entries) == 0 {
			yield(nil)
		}
		var entries [wire.MaxEntries]wire.Entry
		for chunk := range slices.Chunk(message.Entries, room) {
			for i, entry := range chunk {
				if entries[i] = wire.Route(entry.Prefix, uint32(entry.Metric), entry.Tag); version == 1 {
					entries[i].Mask, entries[i].Tag = [4]byte{}, 0
				} else if entry.NextHop.IsValid() {
					entries[i].NextHop = entry.NextHop.As4()
				}
				if d.settings.HopLimit > 0 && (!message.Peer.IsValid() || message.Peer.Port() == wire.Port) { // a query is answered in the standard form
					entries[i] = entries[i].WithHops(entry.Hops)
				}
			}
			if !yield(entries[:len(chunk)]) {
				return
			}
		}
	}
}

// everyone returns the address that reaches all routers in the subnet of one of ours.
func (l *link) everyone(local netip.Addr) netip.Addr {
	if !l.Classful() {
		return wire.Group()
	}
	address, _ := l.forEngine().Facing(local)
	return wire.Broadcast(address.Subnet)
}
