package api

import (
	"context"
	"maps"
	"net/netip"
	"runtime"
	"slices"

	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
)

// ListNeighbors returns the routers that have been heard.
func (s *Service) ListNeighbors(
	ctx context.Context, request *pb.ListNeighborsRequest,
) (*pb.ListNeighborsResponse, error) {
	response := &pb.ListNeighborsResponse{}
	return response, s.Driver.Read(ctx, func() {
		states := map[routing.Hop]string{}
		for _, session := range s.Router.BFDSessions() {
			message := report.BFDMessage(s.Router.Links.Names, session, s.Router.Now())
			response.BfdSessions = append(response.BfdSessions, message)
			states[session.Hop] = message.GetState()
		}
		for _, n := range s.Router.Engine().Neighbors() {
			neighbor := &pb.Neighbor{
				Interface: s.Router.Links.Names[n.Interface], Address: n.Address.String(),
				SilentFor: durationpb.New(s.Router.Now() - n.LastHeard), Offers: uint32(n.Offers),
				Bfd: states[routing.Hop{Gateway: n.Address, Interface: n.Interface}],
			}
			if request.GetVectors() {
				neighbor.Vector = vectorMessage(s.Router.Vector(n))
			}
			response.Neighbors = append(response.Neighbors, neighbor)
		}
	})
}

func vectorMessage(vector map[netip.Prefix]routing.Offer) (offers []*pb.KeptOffer) {
	for _, prefix := range slices.SortedFunc(maps.Keys(vector), netip.Prefix.Compare) {
		offer := vector[prefix]
		offers = append(offers, &pb.KeptOffer{
			Prefix: prefix.String(), Reported: uint32(offer.Reported), Cost: uint32(offer.Cost),
		})
	}
	return offers
}

// ListInterfaces returns every interface, in use or not.
func (s *Service) ListInterfaces(ctx context.Context, _ *pb.ListInterfacesRequest) (*pb.ListInterfacesResponse, error) {
	response := &pb.ListInterfacesResponse{}
	return response, s.Driver.Read(ctx, func() {
		links := &s.Router.Links
		for _, i := range links.All {
			response.Interfaces = append(response.Interfaces, report.InterfaceMessage(i, links.Families))
		}
		response.NotForwarding = links.NotForwarding(config.IPv4)
		response.NotForwardingIpv6 = links.NotForwarding(config.IPv6)
		response.Ipv6Off = links.WithoutIPv6()
	})
}

// GetCounters returns the totals since the router started.
func (s *Service) GetCounters(ctx context.Context, _ *pb.GetCountersRequest) (*pb.GetCountersResponse, error) {
	var response *pb.GetCountersResponse
	err := s.Driver.Read(ctx, func() {
		c := &s.Router.Report.Counters
		response = &pb.GetCountersResponse{
			PacketsSent: c.PacketsSent, PacketsReceived: c.PacketsReceived,
			BytesSent: c.BytesSent, BytesReceived: c.BytesReceived,
			DroppedPackets: maps.Clone(c.DroppedPackets), DroppedEntries: maps.Clone(c.DroppedEntries),
			RouteChanges: c.RouteChanges, KernelRepairs: c.KernelRepairs, KernelErrors: c.KernelErrors,
			Goroutines: uint32(runtime.NumGoroutine()), BfdFailures: c.BFDFailures,
		}
	})
	return response, err
}

// ListDecisions returns what the router remembers of its own reasoning.
func (s *Service) ListDecisions(
	ctx context.Context, request *pb.ListDecisionsRequest,
) (*pb.ListDecisionsResponse, error) {
	var prefix netip.Prefix
	var err error
	if request.GetPrefix() != "" {
		prefix, err = parsePrefix(request.GetPrefix())
	}
	if err != nil {
		return nil, err
	}
	response := &pb.ListDecisionsResponse{}
	return response, s.Driver.Read(ctx, func() {
		response.Decisions = s.Router.Report.History(prefix, request.GetAfterSequence())
	})
}
