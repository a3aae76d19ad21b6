package frames

import (
	"cmp"
	"fmt"
	"net/netip"
	"strings"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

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
