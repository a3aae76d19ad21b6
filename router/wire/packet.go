// Package wire turns RIP packets (RFC 2453) into values and back.
//
// Parse checks the frame of a packet: its length, command and version.
// Entries are checked one at a time by Entry.Prefix, because a bad entry
// does not spoil its neighbours. Every refusal is a Fault with a fixed name.
package wire

import (
	"encoding/binary"
	"net/netip"
)

const (
	// Port is RIP's UDP port.
	Port = 520
	// MaxEntries is the most that a packet holds, an authentication entry included.
	MaxEntries = 25

	headerSize = 4
	entrySize  = 20
)

// Group returns the multicast address of RIPv2 routers.
func Group() netip.Addr { return netip.AddrFrom4([4]byte{224, 0, 0, 9}) }

// A Command is the kind of a packet.
type Command uint8

// The commands of RFC 2453, and of RFC 2091 for demand circuits.
const (
	Request           Command = 1
	Response          Command = 2
	UpdateRequest     Command = 9
	UpdateResponse    Command = 10
	UpdateAcknowledge Command = 11
)

// OnDemand reports whether the command is one of RFC 2091's, which have a second header.
func (c Command) OnDemand() bool { return c >= UpdateRequest && c <= UpdateAcknowledge }

// Offers reports whether the command carries routes.
func (c Command) Offers() bool { return c == Response || c == UpdateResponse }

func (c Command) headerSize() int {
	if c.OnDemand() {
		return 2 * headerSize
	}
	return headerSize
}

// A Fault is why a packet or an entry is unusable. Its text names a counter.
type Fault string

// Faults of a packet.
const (
	ErrTruncated         Fault = "truncated"
	ErrTooLong           Fault = "too-long"
	ErrVersionZero       Fault = "version-0"
	ErrUnknownCommand    Fault = "unknown-command"
	ErrReservedNotZero   Fault = "reserved-not-zero"
	ErrUpdateHeader      Fault = "bad-update-header"
	ErrBadAuthentication Fault = "malformed-authentication"
)

// Faults of an entry.
const (
	ErrFamily      Fault = "unknown-family"
	ErrMask        Fault = "bad-mask"
	ErrDestination Fault = "bad-destination"
)

func (f Fault) Error() string { return string(f) }

// A Packet is one RIP datagram.
type Packet struct {
	Command Command
	Version uint8
	// Domain is RFC 1388's routing domain. RFC 2453 sends 0 and ignores it.
	Domain uint16
	// Flush and Sequence are for demand circuits.
	Flush    bool
	Sequence uint16
	Auth     *Auth
	Entries  []Entry
}

// Parse fills p from a UDP payload, reusing p.Entries. Its error is a Fault.
func (p *Packet) Parse(data []byte) error {
	*p = Packet{Entries: p.Entries[:0]}
	if len(data) < headerSize {
		return ErrTruncated
	}
	p.Command, p.Version, p.Domain = Command(data[0]), data[1], binary.BigEndian.Uint16(data[2:])
	switch {
	case p.Version == 0:
		return ErrVersionZero
	case p.Command != Request && p.Command != Response && !p.Command.OnDemand():
		return ErrUnknownCommand
	case p.Version == 1 && p.Domain != 0:
		return ErrReservedNotZero
	case len(data) < p.Command.headerSize():
		return ErrTruncated
	case p.Command.OnDemand() && (data[4] != 1 || data[5] > 1):
		return ErrUpdateHeader
	case p.Command.OnDemand():
		p.Flush, p.Sequence = data[5] == 1, binary.BigEndian.Uint16(data[6:])
	}
	body, room := data[p.Command.headerSize():], MaxEntries
	if p.Version > 1 && len(body) >= entrySize && binary.BigEndian.Uint16(body) == familyAuth {
		var err error
		if p.Auth, body, err = parseAuth(data, p.Command.headerSize()); err != nil {
			return err
		}
		room--
	}
	switch {
	case len(body) > room*entrySize:
		return ErrTooLong
	case len(body)%entrySize != 0:
		return ErrTruncated
	}
	for ; len(body) > 0; body = body[entrySize:] {
		entry := parseEntry(body)
		if p.Version == 1 && (entry.Tag != 0 || entry.Mask != [4]byte{} || entry.NextHop != [4]byte{}) {
			return ErrReservedNotZero
		}
		p.Entries = append(p.Entries, entry)
	}
	return nil
}

// Append adds the packet's bytes to data.
func (p *Packet) Append(data []byte) []byte {
	data = append(data, byte(p.Command), p.Version)
	data = binary.BigEndian.AppendUint16(data, p.Domain)
	if p.Command.OnDemand() {
		header := []byte{1, 0}
		if p.Flush {
			header[1] = 1
		}
		data = binary.BigEndian.AppendUint16(append(data, header...), p.Sequence)
	}
	if p.Auth != nil {
		data = p.Auth.appendEntry(data, p.Command.headerSize()+entrySize*(1+len(p.Entries)))
	}
	for _, entry := range p.Entries {
		data = entry.append(data)
	}
	if p.Auth != nil {
		data = p.Auth.appendTrailer(data)
	}
	return data
}

// WholeTableRequest returns the request for a router's whole table.
func WholeTableRequest() Packet {
	return Packet{Command: Request, Version: 2, Entries: []Entry{{Metric: standardInfinity}}}
}

// AsksWholeTable reports whether p is that request.
func (p *Packet) AsksWholeTable() bool {
	return p.Command == Request && len(p.Entries) == 1 && p.Entries[0].Family == 0 &&
		p.Entries[0].Metric == standardInfinity
}
