package session

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

const (
	// Port and Group are those that RFC 4727 sets aside for experiments.
	Port = 1021
	// LongestPath keeps one entry within a packet.
	LongestPath = 200

	// magic is no RIP command.
	magic      = 0xd7
	version    = 1
	headerSize = 20
	entrySize  = 13
	// usualSize fits any link in one piece. Only a packet of one long path is larger.
	usualSize = 512
)

// Group returns the multicast address of hellos.
func Group() netip.Addr { return netip.AddrFrom4([4]byte{224, 0, 0, 254}) }

var algorithms = []string{1: config.PathVector, 2: config.DUAL}

func encodedSize(entry routing.Entry) int { return entrySize + 4*len(entry.Path) }

// Encode returns the packet of a message whose addresses are IPv4.
func Encode(algorithm string, m routing.Message) []byte {
	data := []byte{magic, version, byte(slices.Index(algorithms, algorithm)), byte(m.Kind-routing.Hello) + 1}
	for _, word := range []uint32{m.Session.From, m.Session.To, m.Session.Sequence, m.Session.Ack} {
		data = binary.BigEndian.AppendUint32(data, word)
	}
	for _, entry := range m.Entries {
		data = append(append(data, byte(entry.Operation), byte(entry.Prefix.Bits())), entry.Prefix.Addr().AsSlice()...)
		data = binary.BigEndian.AppendUint16(binary.BigEndian.AppendUint32(data, uint32(entry.Metric)), entry.Tag)
		data = append(data, byte(len(entry.Path)))
		for _, router := range entry.Path {
			data = append(data, router.AsSlice()...)
		}
	}
	return data
}

// Starts reports whether data begins as this protocol's packets do, and no RIP packet does.
func Starts(data []byte) bool { return len(data) > 0 && data[0] == magic }

// Decode reads a packet, and verifies no signature.
// One fault spoils it all, since an entry that was skipped would never be sent again.
// The error is a wire.Fault.
func Decode(data []byte) (algorithm string, m routing.Message, err error) {
	signature, err := ReadSignature(data)
	if signature != nil {
		data = signature.packet
	}
	switch {
	case err != nil:
		return "", m, err
	case len(data) < headerSize:
		return "", m, wire.ErrTruncated
	case data[0] != magic || data[1] != version && signature == nil ||
		data[2] == 0 || int(data[2]) >= len(algorithms) || data[3] == 0 ||
		data[3] > byte(routing.Reset-routing.Hello)+1:
		return "", m, wire.ErrUnknownCommand
	}
	word := func(at int) uint32 { return binary.BigEndian.Uint32(data[at:]) }
	algorithm, m.Kind = algorithms[data[2]], routing.Hello+routing.Kind(data[3]-1)
	m.Session = routing.Session{From: word(4), To: word(8), Sequence: word(12), Ack: word(16)}
	for data = data[headerSize:]; len(data) > 0; {
		if len(data) < entrySize || len(data) < entrySize+4*int(data[12]) {
			return "", m, wire.ErrTruncated
		}
		entry := routing.Entry{
			Operation: routing.Operation(data[0]),
			Prefix:    netip.PrefixFrom(netip.AddrFrom4([4]byte(data[2:])), int(data[1])),
			Metric:    routing.Metric(word(6)), Tag: binary.BigEndian.Uint16(data[10:]),
		}
		for router := range slices.Chunk(data[entrySize:entrySize+4*int(data[12])], 4) {
			entry.Path = append(entry.Path, netip.AddrFrom4([4]byte(router)))
		}
		switch {
		case !wire.Routable(entry.Prefix) || entry.Prefix != entry.Prefix.Masked():
			return "", m, wire.ErrDestination
		case entry.Operation > routing.StuckReplying:
			return "", m, wire.ErrUnknownCommand
		case entry.Metric == 0 || entry.Metric > Infinity:
			return "", m, wire.Fault("bad-metric")
		}
		m.Entries, data = append(m.Entries, entry), data[encodedSize(entry):]
	}
	return algorithm, m, nil
}
