// Package frames says what is in a captured frame.
package frames

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

// A Decoder says what is in a frame, with a lab's names for its addresses.
type Decoder struct{ names map[string]string }

// NewDecoder learns a lab's names.
func NewDecoder(lab *pb.GetStatusResponse) Decoder {
	d := Decoder{names: map[string]string{}}
	for _, n := range lab.GetNodes() {
		d.names[n.GetAddress()], d.names[n.GetAddress()+"/32"] = n.GetName(), n.GetName()
	}
	for _, link := range lab.GetLinks() {
		for _, end := range []*pb.LinkEnd{link.GetA(), link.GetB()} {
			address, _, _ := strings.Cut(end.GetAddress(), "/")
			d.names[address] = end.GetNode()
		}
	}
	return d
}

func (d Decoder) name(address fmt.Stringer) string {
	return cmp.Or(d.names[address.String()], address.String())
}

// Describe returns a line about an Ethernet frame.
func (d Decoder) Describe(frame []byte) string {
	packet := gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.NoCopy)
	ip, isIP := packet.NetworkLayer().(*layers.IPv4)
	if !isIP {
		all := packet.Layers()
		return fmt.Sprintf("%s, %d bytes", all[min(1, len(all)-1)].LayerType(), len(frame))
	}
	if udp, is := packet.TransportLayer().(*layers.UDP); is &&
		(udp.DstPort == session.Port || udp.DstPort == wire.Port) && session.Starts(udp.Payload) {
		return "→ " + d.name(ip.DstIP) + "  " + d.describeSession(udp.Payload)
	}
	if udp, is := packet.TransportLayer().(*layers.UDP); is && (udp.SrcPort == wire.Port || udp.DstPort == wire.Port) {
		return "→ " + d.name(ip.DstIP) + "  " + d.describeRIP(udp.Payload)
	}
	what := ip.Protocol.String()
	if icmp, is := packet.Layer(layers.LayerTypeICMPv4).(*layers.ICMPv4); is {
		what = "ICMP " + icmp.TypeCode.String()
	}
	return fmt.Sprintf("%s from %s to %s, TTL %d", what, d.name(ip.SrcIP), d.name(ip.DstIP), ip.TTL)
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
		word := fmt.Sprintf("%s=%d", name, entry.Metric)
		if hop := netip.AddrFrom4(entry.NextHop); !hop.IsUnspecified() {
			word += "(next hop " + d.name(hop) + ")"
		}
		if entry.Tag != 0 {
			word += fmt.Sprintf("(tag %d)", entry.Tag)
		}
		words = append(words, word)
	}
	return strings.Join(words, " ")
}

func (d Decoder) describeSession(payload []byte) string {
	algorithm, m, err := session.Decode(payload)
	if err != nil {
		return "malformed: " + err.Error()
	}
	words := []string{algorithm, []string{"hello", "solicit", "data", "ack", "reset"}[m.Kind-routing.Hello]}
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
