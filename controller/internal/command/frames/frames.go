// Package frames says what is in a captured frame.
package frames

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

// A Decoder says what is in a frame, with a lab's names for its addresses.
type Decoder struct{ names map[string]string }

// NewDecoder learns a lab's names.
func NewDecoder(lab *pb.GetStatusResponse) Decoder {
	d := Decoder{names: map[string]string{}}
	for _, n := range lab.GetNodes() {
		d.names[n.GetAddress()], d.names[n.GetAddress()+"/32"] = n.GetName(), n.GetName()
		if ipv6 := n.GetIpv6Address(); ipv6 != "" {
			d.names[ipv6], d.names[ipv6+"/128"] = n.GetName(), n.GetName()
			if ipv6 != n.GetAddress() {
				d.names[ipv6+"/128"] += topology.IPv6Suffix
			}
		}
	}
	for _, link := range lab.GetLinks() {
		for _, end := range []*pb.LinkEnd{link.GetA(), link.GetB()} {
			for _, prefix := range append([]string{end.GetAddress()}, end.GetIpv6Addresses()...) {
				address, _, _ := strings.Cut(prefix, "/")
				d.addName(address, end.GetNode())
			}
		}
	}
	return d
}

// addName leaves an address that several nodes have, as a link-local one may be, to stand for itself.
func (d Decoder) addName(address, node string) {
	if other, isKnown := d.names[address]; isKnown && other != node {
		node = address
	}
	d.names[address] = node
}

func (d Decoder) name(address fmt.Stringer) string {
	return cmp.Or(d.names[address.String()], address.String())
}

// Describe returns a line about an Ethernet frame.
func (d Decoder) Describe(frame []byte) string {
	packet := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.NoCopy)
	var what string
	var ttl uint8
	switch ip := packet.NetworkLayer().(type) {
	case *layers.IPv4:
		what, ttl = ip.Protocol.String(), ip.TTL
	case *layers.IPv6:
		what, ttl = ip.NextHeader.String(), ip.HopLimit
	default:
		all := packet.Layers()
		return fmt.Sprintf("%s, %d bytes", all[min(1, len(all)-1)].LayerType(), len(frame))
	}
	source, destination := packet.NetworkLayer().NetworkFlow().Endpoints()
	if contents := d.describeRouting(packet); contents != "" {
		return "→ " + d.name(destination) + "  " + contents
	}
	if icmp, is := packet.Layer(layers.LayerTypeICMPv4).(*layers.ICMPv4); is {
		what = "ICMP " + icmp.TypeCode.String()
	}
	if icmp, is := packet.Layer(layers.LayerTypeICMPv6).(*layers.ICMPv6); is {
		what = "ICMPv6 " + icmp.TypeCode.String()
	}
	return fmt.Sprintf("%s from %s to %s, TTL %d", what, d.name(source), d.name(destination), ttl)
}

// describeRouting returns "" for a packet of none of the routers' protocols.
func (d Decoder) describeRouting(packet gopacket.Packet) string {
	udp, isUDP := packet.TransportLayer().(*layers.UDP)
	switch {
	case !isUDP:
	case (udp.DstPort == session.Port || udp.DstPort == wire.Port) && session.Starts(udp.Payload):
		return d.describeSession(udp.Payload)
	case udp.SrcPort == wire.Port || udp.DstPort == wire.Port:
		return d.describeRIP(udp.Payload)
	case udp.SrcPort == ripng.Port || udp.DstPort == ripng.Port:
		return d.describeRIPng(udp.Payload)
	case udp.DstPort == runtime.BFDPort:
		return describeBFD(packet)
	}
	return ""
}

func (d Decoder) describeRoute(name string, metric uint32, nextHop netip.Addr, tag uint16) string {
	word := fmt.Sprintf("%s=%d", name, metric)
	if nextHop.IsValid() && !nextHop.IsUnspecified() {
		word += "(next hop " + d.name(nextHop) + ")"
	}
	if tag != 0 {
		word += fmt.Sprintf("(tag %d)", tag)
	}
	return word
}

func (d Decoder) describeRIP(payload []byte) string {
	var packet wire.Packet
	if err := packet.Parse(payload); err != nil {
		return "malformed RIP: " + err.Error()
	}
	if packet.AsksWholeTable() {
		return fmt.Sprintf("RIPv%d request for the whole table", packet.Version)
	}
	words := []string{fmt.Sprintf("RIPv%d response, metrics:", packet.Version)}
	if packet.Command == wire.Request {
		words = []string{fmt.Sprintf("RIPv%d request:", packet.Version)}
	}
	if packet.Command.OnDemand() {
		kind := map[wire.Command]string{
			wire.UpdateRequest: "request", wire.UpdateResponse: "response", wire.UpdateAcknowledge: "acknowledgement",
		}[packet.Command]
		words = []string{
			fmt.Sprintf("RIPv%d update %s %d%s", packet.Version, kind, packet.Sequence,
				map[bool]string{true: " (flush)"}[packet.Flush]),
		}
	}
	if packet.Auth != nil {
		words[0] = "authenticated " + words[0]
	}
	for _, entry := range packet.Entries {
		if entry.Family == 0 {
			continue // which asks for the whole table
		}
		entry, _ = entry.WithoutHops()
		name := netip.AddrFrom4(entry.Address).String()
		if prefix, err := entry.Prefix(netip.Prefix{}); err == nil && packet.Version > 1 {
			name = d.name(prefix)
		}
		words = append(words, d.describeRoute(name, entry.Metric, netip.AddrFrom4(entry.NextHop), entry.Tag))
	}
	return strings.Join(words, " ")
}

func (d Decoder) describeSession(payload []byte) string {
	algorithm, m, err := session.Decode(payload)
	if err != nil {
		return "malformed: " + err.Error()
	}
	words := []string{algorithm, []string{"hello", "solicit", "data", "ack", "reset"}[m.Kind-routing.Hello]}
	if signature, _ := session.ReadSignature(payload); signature != nil {
		words[0] = "authenticated " + words[0]
	}
	if m.Kind == routing.Data {
		words = append(words, fmt.Sprintf("%d, metrics:", m.Session.Sequence))
	}
	for _, entry := range m.Entries {
		word := strings.Replace(fmt.Sprintf("%s %s=%d", entry.Operation, d.name(entry.Prefix), entry.Metric),
			fmt.Sprint("=", session.Infinity), "=∞", 1)
		var path []string
		for _, router := range entry.Path {
			path = append(path, d.name(router))
		}
		words = append(words, word)
		if len(path) > 0 {
			words = append(words, "(path "+strings.Join(path, " ")+")")
		}
	}
	return strings.Join(words, " ")
}

func (d Decoder) describeRIPng(payload []byte) string {
	var packet ripng.Packet
	if err := packet.Parse(payload); err != nil {
		return "malformed RIPng: " + err.Error()
	}
	if packet.AsksWholeTable() {
		return "RIPng request for the whole table"
	}
	words := []string{"RIPng response, metrics:"}
	if packet.Command == wire.Request {
		words = []string{"RIPng request:"}
	}
	for entry, nextHop := range packet.Routes() {
		name := fmt.Sprintf("%s/%d", netip.AddrFrom16(entry.Address), entry.Length)
		words = append(words, d.describeRoute(cmp.Or(d.names[name], name), uint32(entry.Metric), nextHop, entry.Tag))
	}
	return strings.Join(words, " ")
}

func describeBFD(packet gopacket.Packet) string {
	control, isWhole := packet.Layer(layers.LayerTypeBFD).(*layers.BFD)
	if !isWhole {
		return "malformed BFD"
	}
	text := fmt.Sprintf("BFD %s, every %s × %d", strings.ToLower(control.State.String()),
		time.Duration(control.DesiredMinTxInterval)*time.Microsecond, control.DetectMultiplier)
	if packet.Layer(layers.LayerTypeIPv6) != nil {
		text += ", for IPv6"
	}
	switch {
	case control.Poll:
		text += ", poll"
	case control.Final:
		text += ", final"
	}
	return text
}
