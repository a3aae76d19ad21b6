package lecture

import (
	"context"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// expectLoop believes only a real packet.
func expectLoop(plan *topology.Plan, args []string) (expectation, error) {
	names, err := nodeNames(plan, args)
	return func(ctx context.Context, s *scene) (finding, error) {
		want := slices.Sorted(slices.Values(names[1:]))
		found := finding{expected: strings.TrimSuffix("a loop of "+strings.Join(want, " "), " of "), actual: "no loop"}
		looping, err := s.looping(ctx, names[0])
		if err != nil || len(looping) == 0 {
			return found, err
		}
		if len(want) > 0 && slices.Contains(looping, names[1]) {
			looping = names[1:]
		}
		trace, err := s.follow(ctx, looping[0], names[0])
		found.actual = trace.GetExplanation()
		if trace.GetResult() == "ttl-exceeded" {
			found.ok = len(trace.GetLoop()) > 0 &&
				(len(want) == 0 || slices.Equal(want, slices.Sorted(slices.Values(trace.GetLoop()))))
		}
		return found, err
	}, err
}

func expectNoLoop(plan *topology.Plan, args []string) (expectation, error) {
	names, err := nodeNames(plan, args)
	return func(ctx context.Context, s *scene) (finding, error) {
		looping, err := s.looping(ctx, names[0])
		if len(looping) > 0 {
			return compare("no loop", "a loop of "+strings.Join(looping, " ")), err
		}
		return compare("no loop", "no loop"), err
	}, err
}

func (s *scene) looping(ctx context.Context, destination string) ([]string, error) {
	forwarding, err := s.client.ListForwarding(ctx, &pb.ListForwardingRequest{Destination: destination})
	var names []string
	for _, hop := range forwarding.GetNodes() {
		if hop.GetInLoop() {
			names = append(names, hop.GetNode())
		}
	}
	return slices.Compact(names), err
}

func expectPath(plan *topology.Plan, args []string) (expectation, error) {
	names, err := nodeNames(plan, args)
	return func(ctx context.Context, s *scene) (finding, error) {
		trace, err := s.follow(ctx, names[0], names[len(names)-1])
		var seen []string
		for _, hop := range trace.GetHops() {
			seen = append(seen, hop.GetNode())
		}
		if trace.GetResult() != "delivered" {
			seen = append(seen[:min(len(seen), len(names))], "("+trace.GetExplanation()+")")
		}
		return compare(strings.Join(names, " "), strings.Join(seen, " ")), err
	}, err
}
