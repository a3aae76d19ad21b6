package api

import (
	"encoding/binary"
	"iter"
	"maps"
	"net/netip"
	"slices"
	"time"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
)

// A page stays below 16 kB. For one above 32 kB, gRPC takes a buffer of a megabyte.
const (
	routesPerPage  = 150
	metricsPerPage = 1500
)

// ListRoutes returns one snapshot of the table, in pages.
func (s *Service) ListRoutes(request *pb.ListRoutesRequest, stream pb.Router_ListRoutesServer) error {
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
	var packed metricPages
	var names iface.Names
	var now time.Duration
	err := s.Driver.Read(stream.Context(), func() {
		names, now = maps.Clone(s.Router.Links.Names), s.Router.Now()
		for route := range selectRoutes(s.Router.Engine(), prefixes) {
			switch {
			case !request.GetOnlyMetrics(), route.Reachable() && route.Prefix.Addr().Is6():
				routes = append(routes, route)
			case route.Reachable():
				packed.add(route.Prefix, route.Metric)
			}
		}
	})
	if err != nil {
		return err
	}
	for _, page := range packed {
		if err := stream.Send(&pb.ListRoutesResponse{Metrics: page}); err != nil {
			return err
		}
	}
	slices.SortFunc(routes, func(a, b routing.Route) int { return a.Prefix.Compare(b.Prefix) })
	for chunk := range slices.Chunk(routes, routesPerPage) {
		page := &pb.ListRoutesResponse{}
		for _, route := range chunk {
			page.Routes = append(page.Routes, report.RouteMessage(names, route, now))
		}
		if err := stream.Send(page); err != nil {
			return err
		}
	}
	return nil
}

// selectRoutes yields the rows of some prefixes, or with none all.
func selectRoutes(engine routing.View, prefixes []netip.Prefix) iter.Seq[routing.Route] {
	if len(prefixes) == 0 {
		return engine.Routes()
	}
	return func(yield func(routing.Route) bool) {
		for _, prefix := range prefixes {
			if route := engine.Route(prefix); route.Origin != routing.Absent && !yield(route) {
				return
			}
		}
	}
}

type metricPages []*pb.PackedMetrics

func (p *metricPages) add(prefix netip.Prefix, metric routing.Metric) {
	if len(*p) == 0 || len((*p)[len(*p)-1].GetMetrics()) == metricsPerPage {
		*p = append(*p, &pb.PackedMetrics{})
	}
	page, address := (*p)[len(*p)-1], prefix.Addr().As4()
	page.Addresses = append(page.Addresses, binary.BigEndian.Uint32(address[:]))
	page.Lengths = append(page.Lengths, uint32(prefix.Bits()))
	page.Metrics = append(page.Metrics, uint32(metric))
}
