package solve

import (
	"context"
	"slices"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// An exam gives each neighbour's vector, and leaves out the network that the vector comes from. The neighbour's router
// knows nothing of that network, and in the next round would take its word back. So a vector that names a destination
// outside the lab stands: during the rounds, nothing more from its sender reaches its receiver.

// noteVector takes a step's `inject`, or nil.
func (s *solver) noteVector(request *pb.InjectRequest) {
	if request == nil {
		return
	}
	// The step has been taken, so the names are right.
	sender, _ := s.Plan.FindNode(request.GetNode())
	receiver, _ := s.Plan.FindNode(request.GetTo())
	pair := [2]string{sender.Name, receiver.Name}
	namesOutside := slices.ContainsFunc(request.GetOffers(), func(offer *pb.Offer) bool {
		_, isOutside := s.Plan.FindOutside(offer.GetDestination())
		return isOutside
	})
	if _, notOneLink := s.Plan.FindLink(pair[:]); namesOutside && notOneLink == nil &&
		!slices.Contains(s.standing, pair) {
		s.standing = append(s.standing, pair)
	}
	if !slices.Contains(s.standing, pair) {
		return
	}
	for _, offer := range request.GetOffers() {
		prefix, _ := s.Plan.FindDestination(offer.GetDestination())
		s.tables.given[[2]string{sender.Name, s.Plan.DestinationName(prefix)}] = offer
	}
}

// setStanding cuts or mends the way of each vector that stands.
func (s *solver) setStanding(ctx context.Context, action pb.LinkAction) error {
	for _, pair := range s.standing {
		request := &pb.ChangeLinkRequest{Link: pair[:], Action: action, OneWay: true}
		if _, err := s.lab.ChangeLink(ctx, request); err != nil {
			return err
		}
	}
	return nil
}

// realLoops leaves out the loops through a router whose route is given, and so is not the one in its own table.
func (s *solver) realLoops(loops []*pb.Loop) []*pb.Loop {
	return slices.DeleteFunc(loops, func(loop *pb.Loop) bool {
		return slices.ContainsFunc(loop.GetNodes(), func(node string) bool {
			return s.tables.given[[2]string{node, loop.GetDestination()}] != nil
		})
	})
}
