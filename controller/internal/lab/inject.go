package lab

import (
	"context"
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/stepping"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Inject has a router send a given vector to a neighbour.
func (l *Lab) Inject(ctx context.Context, request *pb.InjectRequest) (*pb.InjectResponse, error) {
	sender, err := l.fleet.FindSession(request.GetNode())
	if err != nil {
		return nil, err
	}
	compose := &routerpb.ComposeRequest{}
	if compose.Targets, err = l.targets(sender.Node, []string{request.GetTo()}); err != nil {
		return nil, err
	}
	if len(request.GetOffers()) == 0 {
		return nil, rpcerr.Invalidf("give at least one DEST=COST to send")
	}
	receiver, _ := l.fleet.FindNode(request.GetTo()) // targets has found it
	words := []string{"inject", sender.Node.Name, receiver.Name}
	if err := l.mustBePaused("inject"); err != nil {
		return nil, err
	}
	var added []string
	var dearest uint32
	for _, offer := range request.GetOffers() {
		isNew, err := l.checkOffer(offer)
		if err != nil {
			return nil, err
		}
		if isNew {
			added = append(added, offer.GetDestination())
		}
		word := offer.GetDestination() + "=inf"
		if !offer.GetUnreachable() {
			word = fmt.Sprintf("%s=%d", offer.GetDestination(), offer.GetCost())
			dearest = max(dearest, offer.GetCost())
		}
		words = append(words, word)
	}
	outcome, err := l.step(ctx, words, func(ctx context.Context, s *stepping.Stepper) error {
		if err := l.fleet.MakeRoomFor(ctx, dearest); err != nil {
			return err
		}
		for _, offer := range request.GetOffers() {
			compose.Entries = append(compose.Entries, l.toEntry(offer, receiver.Settings().Infinity))
		}

		injection := explain.Injection{From: sender.Node.Node, To: receiver.Session()}
		injection.Before = s.Decisions(injection.To)
		err := s.Round(ctx, []*fleet.Session{sender}, compose)
		injection.After = s.Decisions(injection.To)
		l.explainer.NoteInjection(injection)
		return err
	})
	if err != nil {
		return nil, err
	}
	if len(added) > 0 {
		outcome.Notes = append(outcome.Notes, "new destinations, outside the lab: "+strings.Join(added, ", "))
	}
	return &pb.InjectResponse{Outcome: outcome}, nil
}

// checkOffer reports whether the offer names a destination that the lab has not had so far.
func (l *Lab) checkOffer(offer *pb.Offer) (isNew bool, err error) {
	prefix, isNew, err := l.fleet.Plan.AddDestination(offer.GetDestination())
	if err != nil {
		return false, rpcerr.Invalid(err)
	}
	if !offer.GetUnreachable() && offer.GetCost() == 0 && l.explainer.OwnMetric(prefix.String()) == 0 {
		return false, rpcerr.Invalidf("the cost to %s is at least 1: only a router can be 0 from itself",
			offer.GetDestination())
	}
	return isNew, nil
}

func (l *Lab) toEntry(offer *pb.Offer, infinity uint32) *routerpb.Entry {
	prefix, _ := l.fleet.Plan.FindDestination(offer.GetDestination()) // checkOffer has found it
	entry := &routerpb.Entry{Prefix: prefix.String(), Metric: infinity}
	if !offer.GetUnreachable() {
		entry.Metric = min(min(offer.GetCost(), infinity)+l.explainer.OwnMetric(entry.GetPrefix()), infinity)
	}
	return entry
}
