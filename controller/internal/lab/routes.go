package lab

import (
	"context"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// ListRoutes returns the routers' own tables.
func (l *Lab) ListRoutes(ctx context.Context, request *pb.ListRoutesRequest) (*pb.ListRoutesResponse, error) {
	nodes, err := l.fleet.FindRouters(request.GetNodes())
	if err != nil {
		return nil, err
	}
	var prefixes []string
	keep := l.explainer.ShownByDefault()
	if request.GetAll() {
		keep = func(string) bool { return true }
	}
	wanted, err := l.explainer.FindWanted(request.GetDestination())
	if err != nil {
		return nil, err
	}
	if len(wanted) > 0 {
		prefixes = explain.Covering(wanted...)
		keep = func(prefix string) bool { return slices.Contains(prefixes, prefix) }
	}
	tables, err := l.explainer.Tables(ctx, nodes, prefixes, keep)
	if err != nil {
		return nil, err
	}
	response := &pb.ListRoutesResponse{}
	for _, n := range nodes {
		switch rows, answered := tables[n]; {
		case answered:
			if len(wanted) > 0 {
				rows = explain.LongestMatches(rows, wanted, request.GetDestination())
			}
			response.Nodes, response.Routes = append(response.Nodes, n.Name), append(response.Routes, rows...)
		case len(request.GetNodes()) > 0:
			return nil, rpcerr.Refusef("%s", n.Absence())
		default:
			response.Notes = append(response.Notes, n.Absence())
		}
	}
	if request.GetInstalled() {
		if err := l.addInstalled(response); err != nil {
			return nil, err
		}
	}
	if request.GetDistances() {
		return response, l.addDistances(ctx, response, keep)
	}
	return response, nil
}

// addInstalled gives the kernel's table of each router that has answered.
func (l *Lab) addInstalled(response *pb.ListRoutesResponse) error {
	for _, name := range response.GetNodes() {
		n, _ := l.fleet.FindNode(name) // it has answered
		installed, err := explain.Installed(n, config.IPv4, response.GetRoutes())
		if err != nil {
			return err
		}
		response.Installed = append(response.Installed, installed...)
	}
	return nil
}

// addDistances gives the distance table of each router that has answered.
func (l *Lab) addDistances(ctx context.Context, response *pb.ListRoutesResponse, keep func(string) bool) error {
	tables := map[string][]*pb.Route{}
	for _, row := range response.GetRoutes() {
		tables[row.GetNode()] = append(tables[row.GetNode()], row)
	}
	var forgetful []string
	for _, name := range response.GetNodes() {
		s, err := l.fleet.FindSession(name)
		if err != nil {
			return err
		}
		ways, err := l.explainer.Distances(ctx, s, tables[name], keep)
		if err != nil {
			return err
		}
		response.Distances = append(response.Distances, ways...)
		if !explain.KeepsVectors(s.Node) {
			forgetful = append(forgetful, name)
		}
	}
	if len(forgetful) > 0 {
		response.Notes = append(response.Notes, "? is an offer that the router does not keep; "+
			"remember=on has every vector kept from then on ("+strings.Join(forgetful, ", ")+")")
	}
	return nil
}

// Why explains a route by the routers' own records.
func (l *Lab) Why(ctx context.Context, request *pb.WhyRequest) (*pb.WhyResponse, error) {
	s, err := l.fleet.FindSession(request.GetNode())
	if err != nil {
		return nil, err
	}
	if request.GetDestination() == "" {
		return nil, rpcerr.Invalidf("name a destination")
	}
	return l.explainer.Why(ctx, s, request.GetDestination())
}
