package lab

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"

	"github.com/riplab/riplab/controller/internal/probe"
	"github.com/riplab/riplab/controller/internal/verify"
)

// Verify checks the kernels' tables, walks every path, and sends real packets.
func (l *Lab) Verify(ctx context.Context, _ *pb.VerifyRequest) (*pb.VerifyResponse, error) {
	network, err := l.surveyWithMetrics(ctx)
	if err != nil {
		return nil, err
	}
	var report verify.Report
	judge := verify.NewJudge(network)
	judge.CompareTables(verify.RoutesInUse, &report)
	pairs := judge.WalkPaths(&report)
	shots := make([]probe.Shot, len(pairs))
	for i, pair := range pairs {
		shots[i] = probe.Shot{From: l.endpoint(pair.From), To: l.endpoint(pair.To)}
	}
	attempts := l.attempts()
	failed, err := probe.Sweep(ctx, shots, attempts, func() error { return l.drainPaths(ctx) })
	if err != nil {
		return nil, err
	}
	for _, i := range failed {
		report.Fail(verify.LostPacket, pairs[i].From, pairs[i].To.Name, "the tables lead there, but none of %d packets arrived", attempts)
	}
	dead := append(l.deadRouters(), l.mismatches()...)
	return &pb.VerifyResponse{
		Ok: report.ProblemCount+len(dead) == 0, Problems: append(dead, toProblems(report.Problems)...), ProblemCount: uint32(report.ProblemCount + len(dead)),
		RoutesChecked: uint32(report.Routes), PathsWalked: uint32(report.Paths), BeyondInfinity: uint32(report.BeyondInfinity),
		PacketsSent: uint32(len(shots)), PacketsDelivered: uint32(len(shots) - len(failed)), Notes: l.verifyNotes(network, &report),
	}, nil
}

func policyNote(policy string) string {
	return "routes need not be the shortest, because of " + policy +
		"; so kernels are checked against their routers' own tables and for next hops that work, and not against Bellman-Ford"
}

func (l *Lab) verifyNotes(network *verify.Network, report *verify.Report) []string {
	var notes []string
	if policy := network.Policy(); policy != "" {
		notes = append(notes, policyNote(policy), fmt.Sprintf("loops, black holes and real packets are checked; %d paths have no route, which the policy may intend", report.Unrouted))
	}
	if report.BeyondInfinity > 0 {
		notes = append(notes, fmt.Sprintf("%d routes are expected to be absent, because their metric would reach infinity", report.BeyondInfinity))
	}
	for _, n := range network.Nodes {
		if n.Router && !n.Speaks {
			notes = append(notes, n.Name+" is not running, so its table is not checked and routes to it are expected to be absent")
		}
	}
	return notes
}

func (l *Lab) endpoint(n *verify.Node) probe.Endpoint {
	return probe.Endpoint{Machine: l.nodes[n.Index].Machine, Address: n.Destination}
}

// attempts is how often a probe is sent before it counts as lost.
func (l *Lab) attempts() int {
	for _, lane := range l.lanes {
		if impairment := lane.Impairment(); impairment.Loss > 0 && impairment.Loss < 1 || impairment.Rate > 0 {
			return 200
		}
	}
	return 3
}

// drainPaths waits for packets that may have several slow links still to cross.
func (l *Lab) drainPaths(ctx context.Context) error {
	for _, lane := range l.lanes {
		if impairment := lane.Impairment(); impairment.Delay > 0 || impairment.Rate > 0 {
			if err := l.drainLanes(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}

// ListForwarding returns where each kernel sends packets for one destination.
func (l *Lab) ListForwarding(ctx context.Context, request *pb.ListForwardingRequest) (*pb.ListForwardingResponse, error) {
	address, err := l.findAddress(request.GetDestination())
	if err != nil {
		return nil, err
	}
	network, err := l.survey(ctx)
	if err != nil {
		return nil, err
	}
	response := &pb.ListForwardingResponse{Destination: request.GetDestination()}
	fates := verify.NewJudge(network).Walk(address)
	for _, n := range network.Nodes {
		if slices.Contains(n.Local, address) {
			response.Destination, response.Nodes = n.Name, append(response.Nodes, &pb.Forwarding{Node: n.Name})
			continue
		}
		route, _ := n.Kernel.Lookup(address)
		for _, hop := range route.Hops {
			via := neighborName(l.plan.Nodes[n.Index], hop.Interface, cmp.Or(hop.Gateway, address).String())
			response.Nodes = append(response.Nodes, &pb.Forwarding{Node: n.Name, Via: via, Interface: hop.Interface, InLoop: slices.Contains(fates[n.Index].Loop, n)})
		}
		if len(route.Hops) == 0 && len(n.Local) > 0 {
			response.Nodes = append(response.Nodes, &pb.Forwarding{Node: n.Name})
		}
	}
	return response, nil
}

// BellmanFord computes the lab's routes centrally, pass by pass.
func (l *Lab) BellmanFord(ctx context.Context, _ *pb.BellmanFordRequest) (*pb.BellmanFordResponse, error) {
	network, err := l.survey(ctx)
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
