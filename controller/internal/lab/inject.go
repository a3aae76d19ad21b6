package lab

import (
	"context"
	"fmt"

	"github.com/riplab/riplab/controller/internal/lab/explain"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/stepping"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

func init() {
	onRequest(func(c *requestCheck, r *pb.InjectRequest) {
		c.needsPause("inject")
		c.routers(r.GetNode())
		c.neighbors(r.GetNode(), r.GetTo())
		for _, offer := range r.GetOffers() {
			c.destination(offer.GetDestination())
		}
	})
}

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
	for _, offer := range request.GetOffers() {
		entry, word, err := l.toEntry(offer, receiver.Settings().Infinity)
		if err != nil {
			return nil, err
		}
		compose.Entries, words = append(compose.Entries, entry), append(words, word)
	}
	outcome, err := l.step(ctx, words, func(ctx context.Context, s *stepping.Stepper) error {
		injection := explain.Injection{From: sender.Node.Node, To: receiver.Session()}
		injection.Before = s.Decisions(injection.To)
		err := s.Round(ctx, []*fleet.Session{sender}, compose)
		injection.After = s.Decisions(injection.To)
		l.explainer.NoteInjection(injection)
		return err
	})
	return &pb.InjectResponse{Outcome: outcome}, err
}

func (l *Lab) toEntry(offer *pb.Offer, infinity uint32) (*routerpb.Entry, string, error) {
	prefix, err := l.fleet.Plan.FindDestination(offer.GetDestination())
	if err != nil {
		return nil, "", rpcerr.Invalid(err)
	}
	entry := &routerpb.Entry{Prefix: prefix.String(), Metric: infinity}
	if offer.GetUnreachable() {
		return entry, offer.GetDestination() + "=inf", nil
	}
	entry.Metric = min(min(offer.GetCost(), infinity)+l.explainer.OwnMetric(entry.GetPrefix()), infinity)
	if entry.Metric == 0 {
		return nil, "", rpcerr.Invalidf("the cost to %s is at least 1: only a router can be 0 from itself",
			offer.GetDestination())
	}
	return entry, fmt.Sprintf("%s=%d", offer.GetDestination(), offer.GetCost()), nil
}
