package codec

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// RIP is the codec of RIP versions 1 and 2, with their authentication and their demand circuits.
type RIP struct {
	Surroundings
	Keyring *Keyring

	// packet and entries are reused for each datagram that is decoded.
	packet  wire.Packet
	entries []routing.Entry
}

// Groups returns RIP's multicast group.
func (*RIP) Groups() []netip.AddrPort { return []netip.AddrPort{ripGroup()} }

func ripGroup() netip.AddrPort { return netip.AddrPortFrom(wire.Group(), wire.Port) }

var commands = map[routing.Kind]wire.Command{
	routing.Update:        wire.Response,
	routing.TableRequest:  wire.Request,
	routing.DemandRequest: wire.UpdateRequest,
	routing.DemandUpdate:  wire.UpdateResponse,
	routing.DemandAck:     wire.UpdateAcknowledge,
}

// Encode appends a message as packets, in its interface's version and with its authentication.
func (c *RIP) Encode(
	datagrams []host.Datagram, out *iface.Interface, message routing.Message, now time.Time,
) []host.Datagram {
	datagram := host.Datagram{Interface: out.Index, Local: message.Local, Port: wire.Port, Peer: message.Peer}
	if !message.Peer.IsValid() {
		datagram.Peer = netip.AddrPortFrom(everyone(out, message), wire.Port)
	}
	packet := wire.Packet{
		Command: commands[message.Kind], Version: 2, Domain: uint16(max(out.Domain, 0)),
		Flush: message.Flush, Sequence: message.Sequence,
	}
	if out.Send == config.Version1 || message.Version1 {
		packet.Version, packet.Domain = 1, 0
	}
	if len(out.KeyChain) == 0 {
		var scratch [512]byte
		for packet.Entries = range c.chunks(message, packet.Version, wire.MaxEntries) {
			datagram.Payload = slices.Clone(packet.Append(scratch[:0]))
			datagrams = append(datagrams, datagram)
		}
		return datagrams
	}
	for _, key := range c.Keyring.signingKeys(out, datagram, now) {
		for packet.Entries = range c.chunks(message, packet.Version, key.Room()) {
			datagram.Payload = key.Sign(packet, c.Keyring.nextSequence(now))
			datagrams = append(datagrams, datagram)
		}
	}
	return datagrams
}

// chunks yields the entries of each packet of a message, of which there is at least one.
func (c *RIP) chunks(message routing.Message, version uint8, room int) iter.Seq[[]wire.Entry] {
	return func(yield func([]wire.Entry) bool) {
		if message.Kind == routing.TableRequest || message.Kind == routing.DemandRequest {
			yield(wire.WholeTableRequest().Entries)
			return
		}
		if len(message.Entries) == 0 {
			yield(nil)
		}
		// A query is answered in the standard form, with no count of hops.
		withHops := c.Settings.HopLimit > 0 && (!message.Peer.IsValid() || message.Peer.Port() == wire.Port)
		var entries [wire.MaxEntries]wire.Entry
		for chunk := range slices.Chunk(message.Entries, room) {
			for i := range chunk {
				entries[i] = toWire(&chunk[i], version, withHops)
			}
			if !yield(entries[:len(chunk)]) {
				return
			}
		}
	}
}

func toWire(entry *routing.Entry, version uint8, withHops bool) wire.Entry {
	raw := wire.Route(entry.Prefix, uint32(entry.Metric), entry.Tag)
	if version == 1 {
		raw.Mask, raw.Tag = [4]byte{}, 0
	} else if entry.NextHop.IsValid() {
		raw.NextHop = entry.NextHop.As4()
	}
	if withHops {
		raw = raw.WithHops(entry.Hops)
	}
	return raw
}

// everyone returns the address that reaches all routers in the subnet that a message is sent from.
func everyone(out *iface.Interface, message routing.Message) netip.Addr {
	if !out.Classful() || out.Send == config.BothVersions && !message.Version1 {
		return wire.Group()
	}
	address, _ := out.Facing(message.Local)
	return wire.Broadcast(address.Subnet)
}

func describeRIP(packet *pb.Packet, on *iface.Interface, payload []byte) {
	var parsed wire.Packet
	_ = parsed.Parse(payload) // we made it, or have parsed it before
	packet.Request = parsed.Command == wire.Request || parsed.Command == wire.UpdateRequest
	packet.Version = uint32(parsed.Version)
	var subnet netip.Prefix
	if on != nil && len(on.Addresses) > 0 && on.Addresses[0].Local.Is4() {
		subnet = on.Addresses[0].Subnet
	}
	for _, entry := range parsed.Entries {
		entry, _ = entry.WithoutHops()
		if prefix, err := entry.Prefix(subnet); err == nil {
			packet.Entries = append(packet.Entries, &pb.Entry{
				Prefix: prefix.String(), Metric: entry.Metric, Tag: uint32(entry.Tag),
				NextHop: netip.AddrFrom4(entry.NextHop).String(),
			})
		}
	}
}
