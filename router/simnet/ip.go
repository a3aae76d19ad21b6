package simnet

import (
	"cmp"
	"errors"
	"hash/crc32"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

// A Packet is an IPv4 or IPv6 packet of UDP or ICMP.
type Packet struct {
	// The ports of an ICMP packet are 0.
	Source, Destination netip.AddrPort
	TTL                 uint8
	// ICMP is NotICMP for UDP.
	ICMP ICMP
	// Payload is what UDP carries, or what follows the checksum of an echo. It must not be changed.
	Payload []byte
	// About is the packet that an ICMP error tells of.
	About *Packet
}

// An ICMP is a kind of ICMP message.
type ICMP uint8

// The kinds that nodes send and answer.
const (
	NotICMP ICMP = iota
	EchoRequest
	EchoReply
	Unreachable
	TimeExceeded
)

// UsualTTL is what Linux gives a packet.
const UsualTTL = 64

// ErrNoRoute says that a node's table has no way to a packet's destination.
var ErrNoRoute = errors.New("no route to the destination")

func (p Packet) isRouting() bool {
	return slices.Contains([]uint16{wire.Port, ripng.Port, session.Port, bfd.Port}, p.Destination.Port())
}

func (p Packet) frameSize() int {
	const ethernet, ipv4, ipv6, udp = 14, 20, 40, 8
	if p.Destination.Addr().Is6() {
		return ethernet + ipv6 + udp + len(p.Payload)
	}
	return ethernet + ipv4 + udp + len(p.Payload)
}

// Send has the node send a packet by its table. With no source address, it takes that of the port.
func (n *Node) Send(packet Packet) error {
	destination := packet.Destination.Addr()
	hop, own := Hop{}, n.portWith(destination)
	if own == nil {
		route, _ := n.Lookup(destination)
		if len(route.Hops) == 0 {
			return ErrNoRoute
		}
		hop = packet.choose(route.Hops)
	}
	if !packet.Source.Addr().IsValid() {
		packet.Source = netip.AddrPortFrom(n.sourceFor(destination, hop), packet.Source.Port())
	}
	if own != nil {
		n.network.After(0, func() { n.receive(own, packet) })
	} else {
		hop.send(packet)
	}
	return nil
}

func (n *Node) sourceFor(destination netip.Addr, hop Hop) netip.Addr {
	own := n.ports[0].sourceFor(destination)
	switch {
	case hop.Port == nil:
		return destination
	case n.router == nil && hop.Gateway.IsValid() && own.IsValid():
		return own // the routers advertise that one
	}
	return cmp.Or(hop.Port.sourceFor(destination), own)
}

// choose picks one of several equal next hops. As in Linux, the two addresses decide.
func (p Packet) choose(hops []Hop) Hop {
	if len(hops) == 1 {
		return hops[0]
	}
	return hops[crc32.ChecksumIEEE(append(p.Source.Addr().AsSlice(),
		p.Destination.Addr().AsSlice()...))%uint32(len(hops))]
}

// send drops a packet whose next hop does not exist, as if that had not answered ARP.
func (h Hop) send(packet Packet) {
	if to := h.Port.Neighbor(cmp.Or(h.Gateway, packet.Destination.Addr())); to != nil {
		h.Port.transmit(packet, to)
	}
}

// isForAll reports whether an address is a multicast group, or the broadcast address of a port's subnet.
func (p *Port) isForAll(address netip.Addr) bool {
	if address.IsMulticast() {
		return true
	}
	own := p.Address()
	isBroadcast := address.Is4() && !own.Addr().Is6() && address == wire.Broadcast(own.Masked())
	return isBroadcast && p.peer != nil && p.Neighbor(address) == nil && address != own.Addr()
}

// receive is a node's IP layer.
func (n *Node) receive(in *Port, packet Packet) {
	for _, observer := range n.observers {
		(*observer)(in, packet)
	}
	destination := packet.Destination.Addr()
	isOwn := n.Owns(destination) || in.has(destination)
	switch {
	case !isOwn && !in.isForAll(destination):
		n.forward(packet)
	case packet.ICMP == EchoRequest:
		reply := Packet{
			Source: packet.Destination, Destination: packet.Source,
			TTL: UsualTTL, ICMP: EchoReply, Payload: packet.Payload,
		}
		_ = n.Send(reply) // with no way back there is no reply
	case packet.ICMP == NotICMP && n.router != nil:
		n.router.deliver(in, packet, isOwn)
	}
}

func (n *Node) forward(packet Packet) {
	if !n.Forwards(config.FamilyOf(packet.Destination.Addr())) {
		return
	}
	switch route, found := n.Lookup(packet.Destination.Addr()); {
	case !found:
		n.complain(Unreachable, packet)
	case len(route.Hops) == 0:
		// The route discards the packet, and tells nobody.
	case packet.TTL <= 1:
		n.complain(TimeExceeded, packet)
	default:
		packet.TTL--
		packet.choose(route.Hops).send(packet)
	}
}

// complain tells a packet's source what became of it. RFC 1122 section 3.2.2: no error is sent about an error.
func (n *Node) complain(kind ICMP, about Packet) {
	if about.About == nil {
		source := netip.AddrPortFrom(about.Source.Addr(), 0)
		_ = n.Send(Packet{Destination: source, TTL: UsualTTL, ICMP: kind, About: &about}) // there may be no way back
	}
}
