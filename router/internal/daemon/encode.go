package daemon

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/wire"
)

var commands = map[dv.Kind]wire.Command{
	dv.Update: wire.Response, dv.TableRequest: wire.Request,
	dv.DemandRequest: wire.UpdateRequest, dv.DemandUpdate: wire.UpdateResponse, dv.DemandAck: wire.UpdateAcknowledge,
}

// encode appends a message as packets, in its interface's version and with its authentication.
func (d *daemon) encode(datagrams []kernel.Datagram, message dv.Message) []kernel.Datagram {
	l := d.links.byIndex[message.Interface]
	if l == nil {
		return datagrams
	}
	datagram := kernel.Datagram{Interface: l.Index, Local: message.Local, Peer: message.Peer}
	if !message.Peer.IsValid() {
		datagram.Peer = netip.AddrPortFrom(l.everyone(message.Local), wire.Port)
	}
	packet := wire.Packet{Command: commands[message.Kind], Version: 2, Domain: uint16(max(l.Domain, 0)), Flush: message.Flush, Sequence: message.Sequence}
	if l.Send == config.Version1 || message.Version1 {
		packet.Version, packet.Domain = 1, 0
	}
	if len(l.KeyChain) == 0 {
		var scratch [512]byte
		for packet.Entries = range chunks(message, packet.Version, wire.MaxEntries) {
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
		for packet.Entries = range chunks(message, packet.Version, key.Room()) {
			datagram.Payload = key.Sign(packet, d.keyring.nextSequence(now))
			datagrams = append(datagrams, datagram)
		}
	}
	return datagrams
}

// chunks yields the entries of each packet of a message, of which there is at least one.
func chunks(message dv.Message, version uint8, room int) func(func([]wire.Entry) bool) {
	return func(yield func([]wire.Entry) bool) {
		if message.Kind == dv.TableRequest || message.Kind == dv.DemandRequest {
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
