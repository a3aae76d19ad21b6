package report

import (
	"net/netip"
	"time"

	"google.golang.org/protobuf/types/known/durationpb"
	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/routing"
)

func addressText(address netip.Addr) string {
	if !address.IsValid() {
		return ""
	}
	return address.String()
}

func hopMessages(names iface.Names, hops []routing.Hop) (messages []*pb.Hop) {
	for _, hop := range hops {
		messages = append(messages, &pb.Hop{Gateway: hop.Gateway.String(), Interface: names[hop.Interface]})
	}
	return messages
}

func choiceMessage(names iface.Names, c routing.Choice) *pb.Choice {
	return &pb.Choice{
		Origin: c.Origin.String(), Reachable: c.Reachable(),
		Metric: uint32(c.Metric), Hops: uint32(c.Hops), Tag: uint32(c.Tag),
		Gateway: addressText(c.Gateway), Interface: names[c.Interface], OtherHops: hopMessages(names, c.Others.All()),
	}
}

// RouteMessage puts a row of the table in the API's terms. now is the protocol's time.
func RouteMessage(names iface.Names, r routing.Route, now time.Duration) *pb.Route {
	route := &pb.Route{
		Prefix: r.Prefix.String(), Choice: choiceMessage(names, r.Choice), Reason: r.Reason.String(),
		Overridden: r.Overridden,
	}
	if detail := r.Detail; detail != nil {
		route.State = detail.State
		route.FeasibleDistance = uint32(detail.FeasibleDistance)
		route.FeasibleSuccessors = hopMessages(names, detail.FeasibleSuccessors)
		for _, router := range detail.Path {
			route.Path = append(route.Path, router.String())
		}
	}
	if r.Expires != routing.Never {
		route.Ttl = durationpb.New(max(r.Expires-now, 0))
	}
	return route
}

func decisionMessage(names iface.Names, r record) *pb.Decision {
	return &pb.Decision{
		Sequence: r.sequence, Time: timestamppb.New(time.Unix(0, r.unixNanos)), Stamp: r.stamp,
		Prefix: r.Prefix.String(), Reason: r.Reason.String(), Cause: r.Cause.String(),
		Neighbor: addressText(r.Offer.Neighbor), Interface: names[r.Offer.Interface],
		Reported: uint32(r.Offer.Reported), Cost: uint32(r.Offer.Cost),
		Before: choiceMessage(names, r.Before), After: choiceMessage(names, r.After), Changed: r.Changed(),
	}
}

// InterfaceMessage puts an interface in the API's terms.
func InterfaceMessage(i *iface.Interface, families config.Families) *pb.Interface {
	var only config.Families
	if families == config.BothFamilies && len(i.Running) == 1 {
		only = i.Running[0]
	}
	return &pb.Interface{
		Name: i.Name, Index: uint32(i.Index), Up: i.Up, Active: i.Active, Passive: i.Passive || i.Loopback,
		Cost: i.Cost, Addresses: i.AddressTexts(), Settings: i.Map(), Forwarding: i.ForwardsIn(families),
		OnlyFamily: string(only),
	}
}
