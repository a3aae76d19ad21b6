//go:build linux

package grade_test

// The sockets and the packet formats of the test daemon. They share no code with the grader.

import (
	"encoding/binary"
	"net"
	"net/netip"
	"slices"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

type ripWire interface {
	open()
	read() datagram
	decode(body []byte) []ripEntry
	// send ignores errors, since the grader's neighbours may have gone.
	send(l ripLink, to netip.AddrPort, command byte, entries []ripEntry)
}

type ripv2Wire struct {
	ripd *ripd
	conn *ipv4.PacketConn
}

type ripv2Entry struct {
	Family, Tag            uint16
	Address, Mask, NextHop [4]byte
	Metric                 uint32
}

func (w *ripv2Wire) open() {
	w.conn = ipv4.NewPacketConn(must(net.ListenPacket("udp4", ":520")))
	must(0, w.conn.SetControlMessage(ipv4.FlagInterface, true))
	must(0, w.conn.SetMulticastLoopback(false))
	for _, l := range w.ripd.links {
		must(0, w.conn.JoinGroup(&net.Interface{Index: l.index}, net.UDPAddrFromAddrPort(w.ripd.group)))
	}
}

func (w *ripv2Wire) read() datagram {
	data := make([]byte, 1500)
	size, control, from, err := w.conn.ReadFrom(data)
	must(0, err)
	return w.ripd.arrival(data[:size], from, control.IfIndex)
}

func (*ripv2Wire) decode(body []byte) (entries []ripEntry) {
	raw := make([]ripv2Entry, len(body)/20)
	must(binary.Decode(body, binary.BigEndian, raw))
	for _, e := range raw {
		bits, _ := net.IPMask(e.Mask[:]).Size()
		entries = append(entries,
			ripEntry{e.Family, e.Tag, netip.AddrFrom4(e.Address), netip.AddrFrom4(e.NextHop), bits, e.Metric})
	}
	return entries
}

func (w *ripv2Wire) send(l ripLink, to netip.AddrPort, command byte, entries []ripEntry) {
	size, header := 25, []byte{command, 2, 0, 0}
	if w.ripd.is("packet-size") {
		size = 26
	}
	if w.ripd.is("format") {
		header[1] = 1
	}
	for chunk := range slices.Chunk(entries, size) {
		data := slices.Clone(header)
		for _, e := range chunk {
			raw := ripv2Entry{Family: e.Family, Tag: e.Tag, Mask: [4]byte(net.CIDRMask(e.Bits, 32)), Metric: e.Metric}
			copy(raw.Address[:], e.Address.AsSlice())
			copy(raw.NextHop[:], e.NextHop.AsSlice())
			data = must(binary.Append(data, binary.BigEndian, raw))
		}
		_, _ = w.conn.WriteTo(data, &ipv4.ControlMessage{IfIndex: l.index}, net.UDPAddrFromAddrPort(to))
	}
}

type ripngWire struct {
	ripd *ripd
	conn *ipv6.PacketConn
}

type ripngEntry struct {
	Address      [16]byte
	Tag          uint16
	Bits, Metric uint8
}

const ripngNextHop = 0xff

func (w *ripngWire) open() {
	w.conn = ipv6.NewPacketConn(must(net.ListenPacket("udp6", ":521")))
	must(0, w.conn.SetControlMessage(ipv6.FlagInterface|ipv6.FlagDst|ipv6.FlagHopLimit, true))
	must(0, w.conn.SetMulticastLoopback(false))
	for _, l := range w.ripd.links {
		must(0, w.conn.JoinGroup(&net.Interface{Index: l.index}, net.UDPAddrFromAddrPort(w.ripd.group)))
	}
}

func (w *ripngWire) read() datagram {
	data := make([]byte, 1500)
	size, control, from, err := w.conn.ReadFrom(data)
	must(0, err)
	in := w.ripd.arrival(data[:size], from, control.IfIndex)
	in.isFromAfar = control.Dst.IsMulticast() && control.HopLimit != 255
	return in
}

func (*ripngWire) decode(body []byte) (entries []ripEntry) {
	raw, nextHop := make([]ripngEntry, len(body)/20), netip.IPv6Unspecified()
	must(binary.Decode(body, binary.BigEndian, raw))
	for _, e := range raw {
		if address := netip.AddrFrom16(e.Address); e.Metric == ripngNextHop {
			nextHop = address
		} else {
			entries = append(entries, ripEntry{2, e.Tag, address, nextHop, int(e.Bits), uint32(e.Metric)})
		}
	}
	return entries
}

func (w *ripngWire) send(l ripLink, to netip.AddrPort, command byte, entries []ripEntry) {
	is := w.ripd.is
	size, header := 72, []byte{command, 1, 0, 0} // what an MTU of 1500 holds
	control := &ipv6.ControlMessage{IfIndex: l.index, HopLimit: 255, Src: ownLinkLocal.AsSlice()}
	switch {
	case is("packet-size"):
		size++
	case is("format"):
		header[1] = 2
	case is("format/hop-limit"):
		control.HopLimit = 1
	case is("format/global-source"), to.Port() != 521 && !is("query/link-local"):
		control.Src = l.address.Addr().AsSlice()
	}
	for chunk := range slices.Chunk(entries, size) {
		var raw []ripngEntry
		for _, e := range chunk {
			route := ripngEntry{e.Address.As16(), e.Tag, uint8(e.Bits), uint8(e.Metric)}
			if e.NextHop.IsValid() && !e.NextHop.IsUnspecified() {
				raw = append(raw, ripngEntry{Address: e.NextHop.As16(), Metric: ripngNextHop}, route,
					ripngEntry{Metric: ripngNextHop})
			} else {
				raw = append(raw, route)
			}
		}
		_, _ = w.conn.WriteTo(must(binary.Append(slices.Clone(header), binary.BigEndian, raw)), control,
			net.UDPAddrFromAddrPort(to))
	}
}
