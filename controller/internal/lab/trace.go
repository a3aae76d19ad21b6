package lab

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// Trace sends one packet and reports every node at which it is seen.
func (l *Lab) Trace(ctx context.Context, request *pb.TraceRequest) (*pb.TraceResponse, error) {
	const usualTTL = 64
	sender, address, err := l.findEnds(ctx, request.GetFrom(), request.GetTo())
	if err := cmp.Or(err, checkTTL(request.GetTtl())); err != nil {
		return nil, err
	}
	family, ttl := config.FamilyOf(address), int(cmp.Or(request.GetTtl(), usualTTL))
	source := sender.Source(family)
	if request.GetSource() != "" {
		if source, _ = netip.ParseAddr(request.GetSource()); !slices.Contains(sender.Addresses(family), source) {
			return nil, rpcerr.Invalidf("%s does not have the address %q", sender.Name, request.GetSource())
		}
	}
	there, err := l.follow(ctx, runtime.Endpoint{Node: sender.Node, Address: source}, address, request.GetTo(), ttl)
	if err != nil || !request.GetRoundTrip() || there.GetResult() != runtime.Delivered || len(there.GetHops()) == 1 {
		return there, err
	}
	receiver, _ := l.fleet.FindNode(there.GetHops()[len(there.GetHops())-1].GetNode()) // the packet was seen there
	if l.fleet.IsDownInIOS(address) {
		there.Result, there.Explanation = runtime.Lost, receiver.Name+" does not answer"
		there.Cause = "its port with that address is down"
		return there, nil
	}
	// As the kernel does, take the address of the port that the packet left by, or else any.
	candidates := slices.Concat([]netip.Addr{source}, sender.AddressesOn(sender.Machine.InterfaceToward(address)),
		sender.Addresses(family))
	at := slices.IndexFunc(candidates, func(own netip.Addr) bool {
		return own.IsValid() && family.Holds(own) && !config.IsIPv6LinkLocal(own)
	})
	if at < 0 {
		return nil, rpcerr.Refusef("%s has no address that an answer could be sent to", sender.Name)
	}
	there.Back, err = l.follow(ctx, runtime.Endpoint{Node: receiver.Node, Address: address}, candidates[at],
		candidates[at].String(), usualTTL)
	return there, err
}

// follow traces a packet one way. name stands for its destination in the explanation.
func (l *Lab) follow(
	ctx context.Context, from runtime.Endpoint, to netip.Addr, name string, ttl int,
) (*pb.TraceResponse, error) {
	trace, err := l.fleet.Network.Trace(ctx, from, to, ttl, l.fleet.ProbePatience())
	if err != nil {
		return nil, err
	}
	response := &pb.TraceResponse{Result: trace.Result}
	var names []string
	for _, seen := range trace.Sightings {
		if first := slices.Index(names, seen.Node.Name); first >= 0 && response.Loop == nil {
			response.Loop = slices.Clone(names[first:])
		}
		names = append(names, seen.Node.Name)
		response.Hops = append(response.Hops, &pb.Hop{
			Node: seen.Node.Name, Interface: seen.Interface, Ttl: uint32(seen.TTL),
		})
	}
	response.Explanation = explainTrace(response, name)
	if trace.Result == runtime.NoRoute || trace.Result == runtime.Lost {
		response.Cause, err = explain.Loss(l.fleet, l.fleet.Of(trace.Sightings[len(trace.Sightings)-1].Node), to)
	}
	return response, err
}

func explainTrace(trace *pb.TraceResponse, to string) string {
	hops := len(trace.GetHops()) - 1
	last := trace.GetHops()[hops].GetNode()
	switch {
	case trace.GetResult() == runtime.Delivered && hops == 1:
		return "delivered in 1 hop"
	case trace.GetResult() == runtime.Delivered:
		return fmt.Sprintf("delivered in %d hops", hops)
	case trace.GetResult() == runtime.NoRoute:
		return fmt.Sprintf("%s has no route to %s", last, to)
	case trace.GetResult() == runtime.Lost:
		return fmt.Sprintf("last seen at %s, and lost there or on the link it took", last)
	case trace.GetLoop() != nil:
		return fmt.Sprintf("a loop: the packet went round %s until its TTL ended at %s, after %d hops",
			strings.Join(trace.GetLoop(), ", "), last, hops)
	}
	return "its TTL ended at " + last
}
