package lab

import (
	"context"
	"fmt"

	"github.com/riplab/riplab/controller/internal/probe"
	"github.com/riplab/riplab/controller/internal/verify"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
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
		notes = append(notes, policyNote(policy), fmt.Sprintf("loops, black holes and real packets are checked; paths with no route: %d, which the policy may intend", report.Unrouted))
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
