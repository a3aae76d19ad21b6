//go:build linux

package daemon

// The grader reads and writes RIP by itself. Package wire refuses the packets that a grader must send and describe,
// and a mistake in it would be hidden if the judge shared it.

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net"
	"net/netip"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

const (
	request  = 1
	response = 2
	infinity = 16

	familyIPv4 = 2
	headerSize = 4
	entrySize  = 20

	nextHopMetric   = 0xff
	highestHopLimit = 255
)

// An entry is a route of either protocol. Its address says which.
type entry struct {
	Address netip.Addr
	// NextHop is invalid if the next hop is the sender. In RIPng, an earlier entry of the packet names the next hop.
	NextHop netip.Addr
	Tag     uint16
	Metric  uint32
	// Family and Mask are RIPv2's, and Length is RIPng's.
	Family uint16
	Mask   [4]byte
	Length uint8
}

// ripv2Entry and ripngEntry have their fields in the order of the wire.
type (
	ripv2Entry struct {
		Family, Tag            uint16
		Address, Mask, NextHop [4]byte
		Metric                 uint32
	}
	ripngEntry struct {
		Address        [16]byte
		Tag            uint16
		Length, Metric uint8
	}
)

func routeEntry(prefix netip.Prefix, metric uint32) entry {
	e := entry{Address: prefix.Addr(), Metric: metric}
	if e.Address.Is6() {
		e.Length = uint8(prefix.Bits())
	} else {
		e.Family, e.Mask = familyIPv4, [4]byte(net.CIDRMask(prefix.Bits(), 32))
	}
	return e
}

// prefix is not valid if the mask has gaps, or the length is too great.
func (e entry) prefix() netip.Prefix {
	if e.Address.Is6() {
		return netip.PrefixFrom(e.Address, int(e.Length)).Masked()
	}
	ones, bits := net.IPMask(e.Mask[:]).Size()
	if bits == 0 {
		ones = -1
	}
	return netip.PrefixFrom(e.Address, ones)
}

func (e entry) String() string {
	text := fmt.Sprintf("%s=%d", e.prefix(), e.Metric)
	if e.Address.Is6() {
		text = fmt.Sprintf("%s/%d=%d", e.Address, e.Length, e.Metric)
	} else if !e.prefix().IsValid() {
		text = fmt.Sprintf("%s/%s=%d", e.Address, netip.AddrFrom4(e.Mask), e.Metric)
	}
	if e.NextHop.IsValid() {
		text += " via " + e.NextHop.String()
	}
	if e.Tag != 0 {
		text += fmt.Sprintf(" tag %d", e.Tag)
	}
	if e.Address.Is4() && e.Family != familyIPv4 {
		text += fmt.Sprintf(" family %d", e.Family)
	}
	return text
}

func unlessZero(address netip.Addr) netip.Addr {
	if address.IsUnspecified() {
		return netip.Addr{}
	}
	return address
}

// A packet is a UDP datagram, read as RIP as far as that goes.
type packet struct {
	from, to         netip.AddrPort
	command, version uint8
	unused           uint16
	entries          []entry
	// rest is what follows the last whole entry.
	rest []byte
	// hopLimit and hasUncleanNextHop are RIPng's. A hop limit of 0 is sent as 255.
	hopLimit          uint8
	hasUncleanNextHop bool
	// nextHop is the last that has been read.
	nextHop netip.Addr
}

func parsePacket(from, to netip.AddrPort, data []byte) packet {
	p := packet{from: from, to: to, rest: data}
	if len(data) < headerSize {
		return p
	}
	p.command, p.version, p.unused = data[0], data[1], binary.BigEndian.Uint16(data[2:])
	body := data[headerSize:]
	for ; len(body) >= entrySize; body = body[entrySize:] {
		if from.Addr().Is4() {
			p.addRIPv2(body)
		} else {
			p.addRIPng(body)
		}
	}
	p.rest = body
	return p
}

func (p *packet) addRIPv2(data []byte) {
	var raw ripv2Entry
	_, _ = binary.Decode(data, binary.BigEndian, &raw) // there is enough
	p.entries = append(p.entries, entry{
		Address: netip.AddrFrom4(raw.Address), NextHop: unlessZero(netip.AddrFrom4(raw.NextHop)),
		Tag: raw.Tag, Metric: raw.Metric, Family: raw.Family, Mask: raw.Mask,
	})
}

func (p *packet) addRIPng(data []byte) {
	var raw ripngEntry
	_, _ = binary.Decode(data, binary.BigEndian, &raw) // there is enough
	address := netip.AddrFrom16(raw.Address)
	if raw.Metric == nextHopMetric {
		p.nextHop = unlessZero(address)
		p.hasUncleanNextHop = p.hasUncleanNextHop || raw.Tag != 0 || raw.Length != 0
		return
	}
	p.entries = append(p.entries, entry{
		Address: address, NextHop: p.nextHop, Tag: raw.Tag, Metric: uint32(raw.Metric), Length: raw.Length,
	})
}

func (p packet) payload() []byte {
	data := binary.BigEndian.AppendUint16([]byte{p.command, p.version}, p.unused)
	add := func(raw any) { data, _ = binary.Append(data, binary.BigEndian, raw) } // it has a fixed size
	var nextHop netip.Addr
	for _, e := range p.entries {
		if e.Address.Is4() {
			nextHop := cmp.Or(e.NextHop, netip.IPv4Unspecified())
			add(ripv2Entry{e.Family, e.Tag, e.Address.As4(), e.Mask, nextHop.As4(), e.Metric})
			continue
		}
		if e.NextHop != nextHop {
			nextHop = e.NextHop
			add(ripngEntry{Address: nextHop.As16(), Metric: nextHopMetric})
		}
		add(ripngEntry{e.Address.As16(), e.Tag, e.Length, uint8(e.Metric)})
	}
	return append(data, p.rest...)
}

func (p packet) asksWholeTable() bool {
	if p.command != request || len(p.entries) != 1 {
		return false
	}
	e := p.entries[0]
	return e.Metric == infinity && e.Family == 0 && (e.Address.Is4() || e.Address.IsUnspecified() && e.Length == 0)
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
	if p.to.Addr().Is6() && p.to.Addr().IsMulticast() && p.hopLimit != highestHopLimit {
		words[0] += fmt.Sprint(" with hop limit ", p.hopLimit)
	}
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
		words = append(words, "and "+textfile.Count(len(p.rest), "byte"))
	}
	return strings.Join(words, ", ")
}
