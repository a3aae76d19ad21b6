//go:build !js

package sim

import (
	"encoding/binary"
	"net"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/simnet"
)

// Capture passes on a link's frames. The payloads are the routers' own bytes, and the headers are made here.
func (n *Network) Capture(port *topology.Port, see func(frame []byte, outgoing bool)) (runtime.Tap, error) {
	var stops tap
	for _, from := range []*topology.Port{port, port.Peer()} {
		stops = append(stops, n.ports[from].Tap(func(packet simnet.Packet, to *simnet.Port) {
			see(n.frame(from, packet, to), from == port)
		}))
	}
	return stops, nil
}

type tap []func()

func (tap) Missed() uint32 { return 0 }

func (t tap) Close() {
	for _, stop := range t {
		stop()
	}
}

// frame wraps a packet that leaves by a port. to is its addressee on the LAN, or nil if it is for all.
func (n *Network) frame(from *topology.Port, packet simnet.Packet, to *simnet.Port) []byte {
	ethernet := &layers.Ethernet{
		SrcMAC: from.MAC, DstMAC: layers.EthernetBroadcast, EthernetType: layers.EthernetTypeIPv4,
	}
	source, destination := packet.Source.Addr(), packet.Destination.Addr()
	if destination.Is6() {
		ethernet.EthernetType = layers.EthernetTypeIPv6
	}
	if destination.IsMulticast() {
		ethernet.DstMAC = groupMAC(destination)
	}
	for _, member := range from.Segment.Ports {
		if n.ports[member] == to {
			ethernet.DstMAC = member.MAC
		}
		// A switch passes on the sender's address. That is known only of a packet that started on this LAN.
		isSender := member.Has(source) || member.Node.AddressIn(config.FamilyOf(source)) == source
		if from.Node.Role == topology.Switch && isSender {
			ethernet.SrcMAC = member.MAC
		}
	}
	return serialize(ethernet, gopacket.Payload(ipPacket(packet)))
}

// groupMAC returns the MAC address of a multicast group, by RFC 1112 section 6.4 and RFC 2464 section 7.
func groupMAC(address netip.Addr) net.HardwareAddr {
	group := address.As16()
	if address.Is6() {
		return append(net.HardwareAddr{0x33, 0x33}, group[12:]...)
	}
	return net.HardwareAddr{0x01, 0x00, 0x5e, group[13] & 0x7f, group[14], group[15]}
}

func withUDP(ip interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}, packet simnet.Packet) []byte {
	udp := &layers.UDP{
		SrcPort: layers.UDPPort(packet.Source.Port()), DstPort: layers.UDPPort(packet.Destination.Port()),
	}
	_ = udp.SetNetworkLayerForChecksum(ip) // it fails only for a layer that is not IP
	return serialize(ip, udp, gopacket.Payload(packet.Payload))
}

func ipv6Packet(packet simnet.Packet) []byte {
	ip := &layers.IPv6{
		Version: 6, HopLimit: packet.TTL, NextHeader: layers.IPProtocolUDP,
		SrcIP: packet.Source.Addr().AsSlice(), DstIP: packet.Destination.Addr().AsSlice(),
	}
	if packet.ICMP == simnet.NotICMP {
		return withUDP(ip, packet)
	}
	ip.NextHeader = layers.IPProtocolICMPv6
	types := map[simnet.ICMP]uint8{
		simnet.EchoRequest: layers.ICMPv6TypeEchoRequest, simnet.EchoReply: layers.ICMPv6TypeEchoReply,
		simnet.Unreachable: layers.ICMPv6TypeDestinationUnreachable, simnet.TimeExceeded: layers.ICMPv6TypeTimeExceeded,
	}
	icmp := &layers.ICMPv6{TypeCode: layers.CreateICMPv6TypeCode(types[packet.ICMP], 0)}
	_ = icmp.SetNetworkLayerForChecksum(ip) // as for UDP
	body := packet.Payload
	if packet.About != nil {
		const unusedBytes = 4
		body = append(make([]byte, unusedBytes), ipv6Packet(*packet.About)...)
	}
	return serialize(ip, icmp, gopacket.Payload(body))
}

func ipPacket(packet simnet.Packet) []byte {
	if packet.Destination.Addr().Is6() {
		return ipv6Packet(packet)
	}
	ip := &layers.IPv4{
		Version: 4, TTL: packet.TTL, Flags: layers.IPv4DontFragment, Protocol: layers.IPProtocolICMPv4,
		SrcIP: packet.Source.Addr().AsSlice(), DstIP: packet.Destination.Addr().AsSlice(),
	}
	if packet.ICMP == simnet.NotICMP {
		ip.Protocol = layers.IPProtocolUDP
		return withUDP(ip, packet)
	}
	types := map[simnet.ICMP]uint8{
		simnet.EchoRequest: layers.ICMPv4TypeEchoRequest, simnet.EchoReply: layers.ICMPv4TypeEchoReply,
		simnet.Unreachable: layers.ICMPv4TypeDestinationUnreachable, simnet.TimeExceeded: layers.ICMPv4TypeTimeExceeded,
	}
	icmp := &layers.ICMPv4{TypeCode: layers.CreateICMPv4TypeCode(types[packet.ICMP], 0)}
	if packet.About != nil {
		return serialize(ip, icmp, gopacket.Payload(ipPacket(*packet.About)))
	}
	icmp.Id, icmp.Seq = binary.BigEndian.Uint16(packet.Payload), binary.BigEndian.Uint16(packet.Payload[2:])
	return serialize(ip, icmp, gopacket.Payload(packet.Payload[4:]))
}

func serialize(stack ...gopacket.SerializableLayer) []byte {
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}
	_ = gopacket.SerializeLayers(buffer, options, stack...) // the addresses, which alone could be wrong, are the plan's
	return buffer.Bytes()
}
