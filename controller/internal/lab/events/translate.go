package events

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// translate says a router's event in the lab's terms.
func (w *Watcher) translate(n *fleet.Node, from *routerpb.WatchResponse) {
	event := &pb.WatchResponse{Node: n.Name, UnixSeconds: fleet.UnixSeconds(from.GetTime().AsTime())}
	switch detail := from.GetEvent().(type) {
	case *routerpb.WatchResponse_Mark:
		event.Kind = "mark"
	case *routerpb.WatchResponse_Missed:
		event.Kind, event.Text = "missed", fmt.Sprintf("%d of its events are missing", detail.Missed)
	case *routerpb.WatchResponse_Decision:
		if !w.shown(detail.Decision.GetPrefix()) {
			return
		}
		d := w.hub.explainer.Decision(n, detail.Decision)
		event.Kind, event.Decision, event.Text = "route", d, "to "+d.GetDestination()+": "+d.GetExplanation()
		if !d.GetChanged() {
			event.Kind = "refusal"
		}
	case *routerpb.WatchResponse_Interface:
		event.Kind, event.Text = "interface", explain.DescribeInterface(detail.Interface)
	case *routerpb.WatchResponse_Bfd:
		neighbor := w.hub.explainer.NeighborName(n.Node, detail.Bfd.GetInterface(), detail.Bfd.GetAddress())
		if address, err := netip.ParseAddr(detail.Bfd.GetAddress()); err == nil && neighbor != address.String() {
			neighbor += w.hub.fleet.Plan.Suffix(config.FamilyOf(address))
		}
		event.Kind, event.Text = "bfd", explain.DescribeBFD(neighbor, detail.Bfd)
	case *routerpb.WatchResponse_Drop:
		event.Kind, event.Text = "drop", explain.DescribeDrop(detail.Drop)
	case *routerpb.WatchResponse_Packet:
		event.Kind, event.Packet = "packet", w.packet(n, detail.Packet)
		event.Text = describePacket(event.Packet)
	}
	w.emit(event)
}

func (w *Watcher) packet(n *fleet.Node, from *routerpb.Packet) *pb.Packet {
	packet := &pb.Packet{
		Sent: from.GetSent(), Interface: from.GetInterface(), Request: from.GetRequest(),
		Peer: w.hub.explainer.NeighborName(n.Node, from.GetInterface(), from.GetPeer()),
	}
	infinity := n.Settings().Infinity
	withEntries := w.wants.GetEntries() && from.GetSent() && n.Settings().Algorithm == config.RIP
	if withEntries {
		packet.Version, packet.Address = from.GetVersion(), from.GetPeer()
	}
	for _, entry := range from.GetEntries() {
		if withEntries {
			packet.Entries = append(packet.Entries, &pb.Answer{
				Prefix: entry.GetPrefix(), Metric: entry.GetMetric(), NextHop: entry.GetNextHop(), Tag: entry.GetTag(),
			})
		}
		if !w.shown(entry.GetPrefix()) {
			continue
		}
		offer := &pb.Offer{
			Destination: w.hub.explainer.DestinationName(entry.GetPrefix()), Cost: entry.GetMetric(),
			Unreachable: entry.GetMetric() >= infinity, Operation: entry.GetOperation(),
		}
		if !offer.Unreachable {
			offer.Cost -= min(w.hub.explainer.OwnMetric(entry.GetPrefix()), offer.Cost)
		}
		packet.Offers = append(packet.Offers, offer)
	}
	return packet
}

func describePacket(packet *pb.Packet) string {
	words := []string{"from " + packet.GetPeer() + ":"}
	if packet.GetSent() {
		words = []string{"to " + packet.GetPeer() + ":"}
	}
	if packet.GetRequest() {
		return words[0] + " a request"
	}
	for _, offer := range packet.GetOffers() {
		if operation := offer.GetOperation(); operation != "" && operation != "update" {
			words = append(words, operation)
		}
		if offer.GetUnreachable() {
			words = append(words, offer.GetDestination()+"=∞")
		} else {
			words = append(words, fmt.Sprintf("%s=%d", offer.GetDestination(), offer.GetCost()))
		}
	}
	return strings.Join(words, " ")
}
