//go:build linux

package daemon

// The grader reads and writes RIP by itself. Package wire refuses the packets that a grader must send and describe,
// and a mistake in it would be hidden if the judge shared it.

import (
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"strings"

	"github.com/riplab/riplab/controller/internal/render"
)

const (
	ripPort  = 520
	request  = 1
	response = 2
	infinity = 16

	familyIPv4 = 2
	headerSize = 4
	entrySize  = 20
)

// An entry is a route, with its fields in the order of the wire.
type entry struct {
	Family, Tag            uint16
	Address, Mask, NextHop [4]byte
	Metric                 uint32
}

func routeEntry(prefix netip.Prefix, metric uint32) entry {
	return entry{
		Family: familyIPv4, Metric: metric,
		Address: prefix.Addr().As4(), Mask: [4]byte(net.CIDRMask(prefix.Bits(), 32)),
	}
}

// prefix is not valid if the mask has gaps.
func (e entry) prefix() netip.Prefix {
	ones, bits := net.IPMask(e.Mask[:]).Size()
	if bits == 0 {
		ones = -1
	}
	return netip.PrefixFrom(netip.AddrFrom4(e.Address), ones)
}

func (e entry) String() string {
	text := fmt.Sprintf("%s=%d", e.prefix(), e.Metric)
	if !e.prefix().IsValid() {
		text = fmt.Sprintf("%s/%s=%d", netip.AddrFrom4(e.Address), netip.AddrFrom4(e.Mask), e.Metric)
	}
	if e.NextHop != [4]byte{} {
		text += " via " + netip.AddrFrom4(e.NextHop).String()
	}
	if e.Tag != 0 {
		text += fmt.Sprintf(" tag %d", e.Tag)
	}
	if e.Family != familyIPv4 {
		text += fmt.Sprintf(" family %d", e.Family)
	}
	return text
}

// A packet is a UDP datagram, read as RIP as far as that goes.
type packet struct {
	from, to         netip.AddrPort
	command, version uint8
	unused           uint16
	entries          []entry
	// rest is what follows the last whole entry.
	rest []byte
}

func parsePacket(from, to netip.AddrPort, data []byte) packet {
	p := packet{from: from, to: to, rest: data}
	if len(data) < headerSize {
		return p
	}
	p.command, p.version, p.unused = data[0], data[1], binary.BigEndian.Uint16(data[2:])
	body := data[headerSize:]
	p.entries = make([]entry, len(body)/entrySize)
	used, _ := binary.Decode(body, binary.BigEndian, p.entries) // there is room for as many
	p.rest = body[used:]
	return p
}

func (p packet) payload() []byte {
	data := binary.BigEndian.AppendUint16([]byte{p.command, p.version}, p.unused)
	data, _ = binary.Append(data, binary.BigEndian, p.entries) // an entry has a fixed size
	return append(data, p.rest...)
}

func (p packet) asksWholeTable() bool {
	return p.command == request && len(p.entries) == 1 && p.entries[0].Family == 0 && p.entries[0].Metric == infinity
}

// find returns the entry of a response for a prefix.
func (p packet) find(prefix netip.Prefix) (entry, bool) {
	for _, e := range p.entries {
		if p.command == response && e.prefix() == prefix {
			return e, true
		}
	}
	return entry{}, false
}

func (p packet) String() string {
	const mostEntries = 5
	kind := map[uint8]string{request: "request", response: "response"}[p.command]
	if kind == "" {
		kind = fmt.Sprintf("command %d", p.command)
	}
	words := []string{fmt.Sprintf("%s > %s v%d %s", p.from, p.to, p.version, kind)}
	if p.asksWholeTable() {
		return words[0] + " for the whole table"
	}
	for _, e := range p.entries[:min(len(p.entries), mostEntries)] {
		words = append(words, e.String())
	}
	if len(p.entries) > mostEntries {
		words = append(words, fmt.Sprintf("and %d more", len(p.entries)-mostEntries))
	}
	if len(p.rest) > 0 {
		words = append(words, "and "+render.Count(len(p.rest), "byte"))
	}
	return strings.Join(words, ", ")
}
