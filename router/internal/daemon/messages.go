package daemon

import (
	"net/netip"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/routing"
)

func addressText(address netip.Addr) string {
	if !address.IsValid() {
		return ""
	}
	return address.String()
}

func (s *linkSet) choice(c routing.Choice) *pb.Choice {
	var others []*pb.Hop
	for _, hop := range c.Others.All() {
		others = append(others, &pb.Hop{Gateway: hop.Gateway.String(), Interface: s.names[hop.Interface]})
	}
	return &pb.Choice{
		OtherHops: others,
		Origin:    c.Origin.String(), Metric: uint32(c.Metric), Gateway: addressText(c.Gateway),
		Interface: s.names[c.Interface], Tag: uint32(c.Tag), Reachable: c.Reachable(),
	}
}

func (s *linkSet) route(r routing.Route, now time.Duration) *pb.Route {
	route := &pb.Route{Prefix: r.Prefix.String(), Choice: s.choice(r.Choice), Reason: r.Reason.String()}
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
		Cost: l.Cost, Addresses: l.addressTexts(), Settings: l.Map(),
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
