package lab

import (
	"cmp"
	"context"
	"net"
	"net/netip"

	"github.com/riplab/riplab/controller/internal/probe"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Query sends a RIP request from a node, with that node's keys.
func (l *Lab) Query(ctx context.Context, request *pb.QueryRequest) (*pb.QueryResponse, error) {
	from, address, err := l.findEnds(ctx, cmp.Or(request.GetFrom(), request.GetRouter()), request.GetRouter())
	if err != nil {
		return nil, err
	}
	query, iface := probe.Query{Router: address, Version1: request.GetVersion1()}, "lo"
	// A neighbour is asked on the link, which works before there are any routes.
	if ends, err := neighborPorts(l.plan, from.Node, request.GetRouter()); err == nil && ends[0].Address.IsValid() {
		query.Router = ends[0].Address.Addr()
		iface = from.interfaceToward(query.Router)
	}
	keys, err := from.config().LoadKeys()
	if err != nil {
		return nil, err
	}
	for _, name := range from.config().Interface(iface).KeyChain {
		query.Keys = append(query.Keys, keys[name].Key)
	}
	if query.Timeout, err = toDuration(cmp.Or(request.GetTimeoutSeconds(), 2), "the timeout"); err != nil {
		return nil, err
	}
	for _, name := range request.GetDestinations() {
		prefix, err := l.plan.FindDestination(name)
		if err != nil {
			return nil, invalid(err)
		}
		query.Prefixes = append(query.Prefixes, prefix)
	}
	var conn *net.UDPConn
	if err := from.Net.Do(func() (err error) { conn, err = net.ListenUDP("udp4", nil); return err }); err != nil {
		return nil, err
	}
	answers, err := query.Ask(ctx, conn)
	for _, answer := range answers {
		answer.Destination = l.destinationName(answer.GetPrefix())
		if hop, err := netip.ParseAddr(answer.GetNextHop()); err == nil {
			answer.NextHop = l.ownerName(hop)
		}
	}
	return &pb.QueryResponse{Answers: answers}, err
}
