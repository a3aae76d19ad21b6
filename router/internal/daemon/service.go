package daemon

import (
	"context"
	"maps"
	"net/netip"
	"runtime"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/types/known/durationpb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/routing"
)

const routesPerPage = 1000

type service struct {
	pb.UnimplementedRouterServer
	daemon *daemon
}

func parsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if err != nil {
		return prefix, status.Errorf(codes.InvalidArgument, "%q is not a prefix such as 10.0.0.0/24", text)
	}
	return prefix.Masked(), nil
}

func (s service) ListRoutes(request *pb.ListRoutesRequest, stream grpc.ServerStreamingServer[pb.ListRoutesResponse]) error {
	var prefixes []netip.Prefix
	for _, text := range request.GetPrefixes() {
		prefix, err := parsePrefix(text)
		if err != nil {
			return err
		}
		prefixes = append(prefixes, prefix)
	}
	// The loop only copies. Sorting and encoding a large table happen here.
	var routes []routing.Route
	var links linkSet
	var now time.Duration
	d := s.daemon
	err := d.do(stream.Context(), func() {
		links.names, now = maps.Clone(d.links.names), d.clock.now()
		if len(prefixes) == 0 {
			routes = slices.Collect(d.engine.Routes())
		}
		for _, prefix := range prefixes {
			if route := d.engine.Route(prefix); route.Origin != routing.Absent {
				routes = append(routes, route)
			}
		}
	})
	if err != nil {
		return err
	}
	slices.SortFunc(routes, func(a, b routing.Route) int { return a.Prefix.Compare(b.Prefix) })
	for chunk := range slices.Chunk(routes, routesPerPage) {
		page := &pb.ListRoutesResponse{}
		for _, route := range chunk {
			page.Routes = append(page.Routes, links.route(route, now))
		}
		if err := stream.Send(page); err != nil {
			return err
		}
	}
	return nil
}

func (s service) ListNeighbors(ctx context.Context, _ *pb.ListNeighborsRequest) (*pb.ListNeighborsResponse, error) {
	d, response := s.daemon, &pb.ListNeighborsResponse{}
	return response, d.do(ctx, func() {
		for _, n := range d.engine.Neighbors() {
			response.Neighbors = append(response.Neighbors, &pb.Neighbor{
				Interface: d.links.names[n.Interface], Address: n.Address.String(),
				SilentFor: durationpb.New(d.clock.now() - n.LastHeard), Offers: uint32(n.Offers),
			})
		}
	})
}

func (s service) ListInterfaces(ctx context.Context, _ *pb.ListInterfacesRequest) (*pb.ListInterfacesResponse, error) {
	d, response := s.daemon, &pb.ListInterfacesResponse{}
	return response, d.do(ctx, func() {
		for _, l := range d.links.all {
			response.Interfaces = append(response.Interfaces, l.message())
		}
		response.NotForwarding = d.links.blocked()
	})
}

func (s service) GetCounters(ctx context.Context, _ *pb.GetCountersRequest) (*pb.GetCountersResponse, error) {
	var response *pb.GetCountersResponse
	err := s.daemon.do(ctx, func() {
		c := &s.daemon.counters
		response = &pb.GetCountersResponse{
			PacketsSent: c.packetsSent, PacketsReceived: c.packetsReceived, BytesSent: c.bytesSent, BytesReceived: c.bytesReceived,
			DroppedPackets: maps.Clone(c.droppedPackets), DroppedEntries: maps.Clone(c.droppedEntries),
			RouteChanges: c.routeChanges, KernelRepairs: c.kernelRepairs, KernelErrors: c.kernelErrors,
			Goroutines: uint32(runtime.NumGoroutine()),
		}
	})
	return response, err
}

func (s service) ListDecisions(ctx context.Context, request *pb.ListDecisionsRequest) (*pb.ListDecisionsResponse, error) {
	var prefix netip.Prefix
	if request.GetPrefix() != "" {
		var err error
		if prefix, err = parsePrefix(request.GetPrefix()); err != nil {
			return nil, err
		}
	}
	d, response := s.daemon, &pb.ListDecisionsResponse{}
	return response, d.do(ctx, func() {
		for _, r := range d.history.find(func(r *record) bool {
			return r.sequence > request.GetAfterSequence() && (!prefix.IsValid() || r.Prefix == prefix)
		}) {
			response.Decisions = append(response.Decisions, d.links.decision(r))
		}
	})
}
