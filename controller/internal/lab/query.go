package lab

import (
	"cmp"
	"context"
	"net/netip"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/query"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// Query sends a RIP request from a node, with that node's keys.
func (l *Lab) Query(ctx context.Context, request *pb.QueryRequest) (*pb.QueryResponse, error) {
	from, address, err := l.findEnds(ctx, cmp.Or(request.GetFrom(), request.GetRouter()), request.GetRouter())
	if err != nil {
		return nil, err
	}
	question, iface := query.Query{Now: l.fleet.Network.Now(), Router: address, Version1: request.GetVersion1()}, "lo"
	// A neighbour is asked on the link, which works before there are any routes.
	name, _ := l.fleet.Plan.CutSuffix(request.GetRouter())
	family := config.FamilyOf(address)
	ends, err := fleet.NeighborPorts(l.fleet.Plan, from.Node, name)
	if err == nil && ends[0].AddressIn(family).IsValid() {
		question.Router = ends[0].AddressIn(family).Addr()
		iface = from.Machine.InterfaceToward(question.Router)
	}
	keys, err := from.Config().LoadKeys()
	if err != nil {
		return nil, err
	}
	for _, name := range from.Config().Interface(iface).KeyChain {
		if family == config.IPv4 {
			question.Keys = append(question.Keys, keys[name].Key)
		}
	}
	if question.Timeout, err = toDuration(cmp.Or(request.GetTimeoutSeconds(), 2), "the timeout"); err != nil {
		return nil, err
	}
	for _, name := range request.GetDestinations() {
		prefix, err := l.fleet.Plan.FindDestination(name)
		if err != nil {
			return nil, rpcerr.Invalid(err)
		}
		question.Prefixes = append(question.Prefixes, prefix)
	}
	socket, err := l.fleet.Network.OpenUDP(from.Node, family)
	if err != nil {
		return nil, err
	}
	answers, err := question.Ask(ctx, socket)
	for _, answer := range answers {
		answer.Destination = l.explainer.DestinationName(answer.GetPrefix())
		if hop, err := netip.ParseAddr(answer.GetNextHop()); err == nil {
			answer.NextHop = l.explainer.OwnerName(hop)
		}
	}
	return &pb.QueryResponse{Answers: answers}, err
}
