package daemon

import (
	"net/netip"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

func addressText(address netip.Addr) string {
	if !address.IsValid() {
		return ""
	}
	return address.String()
}

func (s *linkSet) hops(hops []routing.Hop) (messages []*pb.Hop) {
	for _, hop := range hops {
		messages = append(messages, &pb.Hop{Gateway: hop.Gateway.String(), Interface: s.names[hop.Interface]})
	}
	return messages
}

func (s *linkSet) choice(c routing.Choice) *pb.Choice {
	return &pb.Choice{
		OtherHops: s.hops(c.Others.All()), Hops: uint32(c.Hops),
		Origin: c.Origin.String(), Metric: uint32(c.Metric), Gateway: addressText(c.Gateway),
		Interface: s.names[c.Interface], Tag: uint32(c.Tag), Reachable: c.Reachable(),
	}
}

func (s *linkSet) route(r routing.Route, now time.Duration) *pb.Route {
	route := &pb.Route{Prefix: r.Prefix.String(), Choice: s.choice(r.Choice), Reason: r.Reason.String()}
	if detail := r.Detail; detail != nil {
		route.State, route.FeasibleDistance, route.FeasibleSuccessors = detail.State, uint32(detail.FeasibleDistance), s.hops(detail.FeasibleSuccessors)
		for _, router := range detail.Path {
			route.Path = append(route.Path, router.String())
		}
	}
	if r.Expires != routing.Never {
		route.Ttl = durationpb.New(max(r.Expires-now, 0))
	}
	return route
}

func (s *linkSet) decision(r *record) *pb.Decision {
	return &pb.Decision{
		Sequence: r.sequence, Time: timestamppb.New(time.Unix(0, r.unixNanos)),
		Prefix: r.Prefix.String(), Reason: r.Reason.String(), Cause: r.Cause.String(),
		Neighbor: addressText(r.Offer.Neighbor), Interface: s.names[r.Offer.Interface],
		Reported: uint32(r.Offer.Reported), Cost: uint32(r.Offer.Cost),
		Before: s.choice(r.Before), After: s.choice(r.After), Changed: r.Changed(),
	}
}

func (l *link) message() *pb.Interface {
	return &pb.Interface{
		Name: l.Name, Index: uint32(l.Index), Up: l.Up, Active: l.active, Passive: l.Passive || l.Loopback,
		Cost: l.Cost, Addresses: l.addressTexts(), Settings: l.Map(), Forwarding: l.Forwards,
	}
}

func (d *daemon) busy() bool {
	return d.backlog > 0 || d.outbox.idleTime() != routing.Never || !d.clock.paused && d.engine.Busy()
}

func (d *daemon) state() *pb.State {
	state := &pb.State{
		Clock: durationpb.New(d.clock.now()), Paused: d.clock.paused, Busy: d.busy() || d.engine.Busy() || d.inheritance.pending(),
		RouteChanges: d.counters.routeChanges, Decisions: d.history.sequence,
		PacketsSent: d.counters.packetsSent, BytesSent: d.counters.bytesSent, PacketsReceived: d.counters.packetsReceived,
	}
	if due := d.engine.Deadline(); due != routing.Never {
		state.NextDue = durationpb.New(due)
	}
	if !d.counters.lastChange.IsZero() {
		state.LastChange = timestamppb.New(d.counters.lastChange)
	}
	for _, l := range d.links.all {
		if l.active {
			state.Received = append(state.Received, &pb.Traffic{Interface: l.Name, Packets: l.received})
		}
	}
	return state
}

// The packets described have been made by us, or have been parsed before.

func (d *daemon) describeRIP(message *pb.Packet, datagram kernel.Datagram) {
	var packet wire.Packet
	_ = packet.Parse(datagram.Payload)
	message.Request = packet.Command == wire.Request || packet.Command == wire.UpdateRequest
	var subnet netip.Prefix
	if l := d.links.byIndex[datagram.Interface]; l != nil && len(l.Addresses) > 0 {
		subnet = l.Addresses[0].Subnet
	}
	for _, entry := range packet.Entries {
		entry, _ = entry.WithoutHops()
		if prefix, err := entry.Prefix(subnet); err == nil {
			message.Entries = append(message.Entries, &pb.Entry{Prefix: prefix.String(), Metric: entry.Metric})
		}
	}
}

func describeSession(message *pb.Packet, payload []byte) {
	_, decoded, _ := session.Decode(payload)
	for _, entry := range decoded.Entries {
		message.Entries = append(message.Entries, &pb.Entry{Prefix: entry.Prefix.String(), Metric: uint32(entry.Metric), Operation: entry.Operation.String()})
	}
}
