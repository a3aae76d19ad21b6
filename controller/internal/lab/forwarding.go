package lab

import (
	"cmp"
	"context"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/survey"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// ListForwarding returns where each kernel sends packets for one destination.
func (l *Lab) ListForwarding(
	ctx context.Context, request *pb.ListForwardingRequest,
) (*pb.ListForwardingResponse, error) {
	l.explainer.RefreshOwners()
	prefix, err := netip.ParsePrefix(request.GetDestination())
	if err != nil || !l.fleet.Plan.Families.Holds(prefix.Addr()) {
		address, err := l.findAddress(ctx, request.GetDestination(), nil)
		if err != nil {
			return nil, err
		}
		prefix = topology.HostPrefix(address)
	}
	address := prefix.Masked().Addr()
	network, err := survey.Kernels(ctx, l.fleet, config.FamilyOf(address))
	if err != nil {
		return nil, err
	}
	response := &pb.ListForwardingResponse{Destination: request.GetDestination()}
	fates := verify.NewJudge(network).Walk(address)
	for _, n := range network.Nodes {
		if prefix.IsSingleIP() && slices.Contains(n.Local, address) {
			response.Destination, response.Nodes = n.Name, append(response.Nodes, &pb.Forwarding{Node: n.Name})
			continue
		}
		route, _ := n.Kernel.Covering(prefix)
		if !prefix.IsSingleIP() && route.OnLink {
			response.Nodes = append(response.Nodes, &pb.Forwarding{Node: n.Name, Interface: route.Hops[0].Interface})
			continue
		}
		for _, hop := range route.Hops {
			via := l.explainer.NeighborName(l.fleet.Plan.Nodes[n.Index], hop.Interface,
				cmp.Or(hop.Gateway, address).String())
			response.Nodes = append(response.Nodes, &pb.Forwarding{
				Node: n.Name, Via: via, Interface: hop.Interface, InLoop: slices.Contains(fates[n.Index].Loop, n),
			})
		}
		if len(route.Hops) == 0 && len(n.Local) > 0 {
			response.Nodes = append(response.Nodes, &pb.Forwarding{Node: n.Name})
		}
	}
	return response, nil
}

// BellmanFord computes the lab's routes centrally, pass by pass.
func (l *Lab) BellmanFord(ctx context.Context, _ *pb.BellmanFordRequest) (*pb.BellmanFordResponse, error) {
	network, err := survey.Kernels(ctx, l.fleet, l.fleet.Plan.FirstFamily())
	if err != nil {
		return nil, err
	}
	response := &pb.BellmanFordResponse{}
	for i, cells := range verify.Passes(network) {
		pass := &pb.Pass{}
		for _, cell := range cells {
			if i == 0 {
				response.Destinations = append(response.Destinations, cell.To.Name)
			}
			if !cell.From.Router {
				continue
			}
			distance := &pb.Distance{Node: cell.From.Name, Destination: cell.To.Name, Cost: cell.Cost}
			if cell.Port != nil {
				distance.Link, distance.Via = uint32(cell.Port.Link), cell.Via.Name
			} else {
				response.Nodes = append(response.Nodes, cell.From.Name)
			}
			pass.Changes = append(pass.Changes, distance)
		}
		response.Passes = append(response.Passes, pass)
	}
	return response, nil
}
