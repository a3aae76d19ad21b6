// Package ripng turns RIPng packets (RFC 2080) into values and back.
//
// As in package wire, Parse checks only the frame of a packet. Entries are checked one at a time,
// because a bad entry does not spoil its neighbours. Every refusal is a wire.Fault.
package ripng

import (
	"encoding/binary"
	"iter"
	"net/netip"

	"github.com/riplab/riplab/router/wire"
)

const (
	// Port is RIPng's UDP port.
	Port = 521
	// HopLimit is what every packet is sent with. One that arrives with it has crossed no router.
	HopLimit = 255
	// HighestMetric is the most that an entry holds, since the next value marks a next hop.
	HighestMetric = nextHopMetric - 1

	version          = 1
	nextHopMetric    = 0xff
	standardInfinity = 16
	headerSize       = 4
	entrySize        = 20
)

// Group returns ff02::9, the multicast address of RIPng routers.
func Group() netip.Addr { return netip.AddrFrom16([16]byte{0: 0xff, 1: 0x02, 15: 9}) }

// Room returns how many entries fit in a packet on a link, by RFC 2080 section 2.1.
func Room(mtu int) int {
	const ipv6Header, udpHeader = 40, 8
	return (mtu - ipv6Header - udpHeader - headerSize) / entrySize
}

// An Entry is a route or a next hop as it stands on the wire, unchecked.
type Entry struct {
	Address        [16]byte
	Tag            uint16
	Length, Metric uint8
}

// Route returns the entry that advertises an IPv6 prefix.
func Route(prefix netip.Prefix, metric uint8, tag uint16) Entry {
	return Entry{Address: prefix.Addr().As16(), Tag: tag, Length: uint8(prefix.Bits()), Metric: metric}
}

// NextHop returns the entry that names the gateway of the routes after it. An invalid address names the sender.
func NextHop(gateway netip.Addr) Entry { return Entry{Address: gateway.As16(), Metric: nextHopMetric} }

// Prefix returns a route's destination. The error is a wire.Fault.
func (e Entry) Prefix() (netip.Prefix, error) {
	// Only the first Length bits count. So any prefix of length 0 is the default route: section 2.2.
	prefix, err := netip.AddrFrom16(e.Address).Prefix(int(e.Length))
	switch {
	case err != nil:
		return netip.Prefix{}, wire.ErrMask
	case !Routable(prefix):
		return netip.Prefix{}, wire.ErrDestination
	}
	return prefix, nil
}

// Routable reports whether RIPng may carry a prefix.
// That is IPv6 unicast, but for link-local, loopback, unspecified and IPv4-mapped addresses.
func Routable(prefix netip.Prefix) bool {
	const multicastBits, linkLocalBits = 8, 10
	address := prefix.Masked().Addr()
	switch {
	case !address.Is6() || address.Is4In6() || address.IsLoopback():
		return false
	case address.IsMulticast():
		return prefix.Bits() < multicastBits
	case address.IsLinkLocalUnicast():
		return prefix.Bits() < linkLocalBits
	}
	return !address.IsUnspecified() || !prefix.IsSingleIP()
}

// A Packet is one RIPng datagram.
type Packet struct {
	// Command is wire.Request or wire.Response.
	Command wire.Command
	Entries []Entry
}

// Parse fills p from a UDP payload, reusing p.Entries. Its error is a wire.Fault.
func (p *Packet) Parse(data []byte) error {
	*p = Packet{Entries: p.Entries[:0]}
	if len(data) < headerSize {
		return wire.ErrTruncated
	}
	p.Command = wire.Command(data[0])
	switch {
	case data[1] != version:
		return wire.Fault("unknown-version")
	case p.Command != wire.Request && p.Command != wire.Response:
		return wire.ErrUnknownCommand
	case (len(data)-headerSize)%entrySize != 0:
		return wire.ErrTruncated
	}
	for body := data[headerSize:]; len(body) > 0; body = body[entrySize:] {
		p.Entries = append(p.Entries, Entry{
			Address: [16]byte(body), Tag: binary.BigEndian.Uint16(body[16:]), Length: body[18], Metric: body[19],
		})
	}
	return nil
}

// Bytes returns the packet as it is sent.
func (p *Packet) Bytes() []byte {
	data := append(make([]byte, 0, headerSize+entrySize*len(p.Entries)), byte(p.Command), version, 0, 0)
	for _, entry := range p.Entries {
		data = binary.BigEndian.AppendUint16(append(data, entry.Address[:]...), entry.Tag)
		data = append(data, entry.Length, entry.Metric)
	}
	return data
}

// Routes yields each route with its next hop, which is invalid if that is the sender.
func (p *Packet) Routes() iter.Seq2[Entry, netip.Addr] {
	return func(yield func(Entry, netip.Addr) bool) {
		var nextHop netip.Addr
		for _, entry := range p.Entries {
			if entry.Metric != nextHopMetric {
				if !yield(entry, nextHop) {
					return
				}
				continue
			}
			nextHop = netip.AddrFrom16(entry.Address)
			// Section 2.1.1: one that is not link-local stands for the sender.
			if nextHop.Is4In6() || !nextHop.IsLinkLocalUnicast() {
				nextHop = netip.Addr{}
			}
		}
	}
}

// WholeTableRequest returns the request for a router's whole table.
func WholeTableRequest() Packet {
	return Packet{Command: wire.Request, Entries: []Entry{{Metric: standardInfinity}}}
}

// AsksWholeTable reports whether p is that request.
func (p *Packet) AsksWholeTable() bool {
	if p.Command != wire.Request || len(p.Entries) != 1 {
		return false
	}
	entry := p.Entries[0]
	return entry.Address == [16]byte{} && entry.Length == 0 && entry.Metric == standardInfinity
}
