package lab

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// step runs an action that moves packets in a paused lab. It is not cut short, lest packets stay composed and unsent.
func (l *Lab) step(ctx context.Context, words []string, do func(context.Context, *stepper) error) (*pb.Outcome, error) {
	if err := l.mustBePaused(words[0]); err != nil {
		return nil, err
	}
	return l.act(ctx, action{command: strings.Join(words, " "), refusals: true, do: func(ctx context.Context, _ *pb.Outcome) error {
		s, err := l.newStepper(ctx)
		if err != nil {
			return err
		}
		return do(context.WithoutCancel(ctx), s)
	}})
}

// Round has routers compose their vectors, then delivers them in order of name.
func (l *Lab) Round(ctx context.Context, request *pb.RoundRequest) (*pb.RoundResponse, error) {
	nodes, err := l.findRouters(request.GetNodes())
	for _, name := range request.GetNodes() {
		if err == nil {
			_, err = l.findSession(name)
		}
	}
	if err != nil {
		return nil, err
	}
	outcome, err := l.step(ctx, append([]string{"round"}, request.GetNodes()...), func(ctx context.Context, s *stepper) error {
		return s.round(ctx, sessionsOf(nodes), &routerpb.ComposeRequest{})
	})
	return &pb.RoundResponse{Outcome: outcome}, err
}

// Send has one router send its vector.
func (l *Lab) Send(ctx context.Context, request *pb.SendRequest) (*pb.SendResponse, error) {
	sender, err := l.findSession(request.GetNode())
	if err != nil {
		return nil, err
	}
	words := append([]string{"send", sender.node.Name}, request.GetTo()...)
	compose := &routerpb.ComposeRequest{}
	if len(request.GetTo()) > 0 {
		if compose.Targets, err = l.targets(sender.node, slices.Concat(request.GetTo(), request.GetLose())); err != nil {
			return nil, err
		}
	}
	var losing []*topology.Port
	for _, name := range request.GetLose() {
		ends, err := neighborPorts(l.plan, sender.node.Node, name)
		if err != nil {
			return nil, err
		}
		losing, words = append(losing, ends...), append(words, "--lose", name)
	}
	outcome, err := l.step(ctx, words, func(ctx context.Context, s *stepper) error {
		err := l.loseRIP(losing, true)
		if err == nil {
			err = s.round(ctx, []*session{sender}, compose)
		}
		return errors.Join(err, l.loseRIP(losing, false))
	})
	return &pb.SendResponse{Outcome: outcome}, err
}

func (l *Lab) loseRIP(arrivals []*topology.Port, lose bool) error {
	var failures []error
	for _, at := range arrivals {
		next := l.lanes[at.Peer()].Impairment()
		next.LoseRIP = lose
		failures = append(failures, l.lanes[at.Peer()].Impair(next))
	}
	return errors.Join(failures...)
}

// neighborPorts returns the ports of a named node that share a segment with n.
func neighborPorts(plan *topology.Plan, n *topology.Node, name string) ([]*topology.Port, error) {
	far, err := plan.FindNode(name)
	if err != nil {
		return nil, invalid(err)
	}
	var ports []*topology.Port
	var names []string
	for _, port := range n.Ports {
		for _, other := range port.Neighbors() {
			if names = append(names, other.Node.Name); other.Node == far {
				ports = append(ports, other)
			}
		}
	}
	if len(ports) == 0 {
		return nil, invalidf("%s is not a neighbour of %s, which has these: %s", far.Name, n.Name, strings.Join(names, ", "))
	}
	return ports, nil
}

// targets addresses a whole link where that reaches only the neighbour named, and else the neighbour alone.
func (l *Lab) targets(sender *node, names []string) ([]*routerpb.Target, error) {
	var targets []*routerpb.Target
	var done []*topology.Port
	for _, name := range names {
		ends, err := neighborPorts(l.plan, sender.Node, name)
		if err != nil {
			return nil, err
		}
		reached := false
		for _, end := range ends {
			port := sender.Ports[slices.IndexFunc(sender.Ports, func(p *topology.Port) bool { return p.Segment == end.Segment })]
			if !sender.IsUp(port) {
				continue
			}
			target := &routerpb.Target{Interface: port.Name}
			if len(port.Neighbors()) > 1 && end.Address.IsValid() {
				target.Address = end.Address.Addr().String()
			}
			if reached = true; !slices.Contains(done, end) {
				targets, done = append(targets, target), append(done, end)
			}
		}
		if !reached {
			return nil, refusef("the link from %s to %s is down", sender.Name, ends[0].Node.Name)
		}
	}
	return targets, nil
}

// An injection is a vector that came from a person, so that `why` does not look for its cause in the sender.
type injection struct {
	from, to   string
	began, end time.Time
}

// Inject has a router send a given vector to a neighbour.
func (l *Lab) Inject(ctx context.Context, request *pb.InjectRequest) (*pb.InjectResponse, error) {
	sender, err := l.findSession(request.GetNode())
	if err != nil {
		return nil, err
	}
	compose := &routerpb.ComposeRequest{}
	if compose.Targets, err = l.targets(sender.node, []string{request.GetTo()}); err != nil {
		return nil, err
	}
	if len(request.GetOffers()) == 0 {
		return nil, invalidf("give at least one DEST=COST to send")
	}
	receiver, _ := l.findNode(request.GetTo()) // targets has found it
	words := []string{"inject", sender.node.Name, receiver.Name}
	for _, offer := range request.GetOffers() {
		entry, word, err := l.toEntry(offer, receiver.config().Settings().Infinity)
		if err != nil {
			return nil, err
		}
		compose.Entries, words = append(compose.Entries, entry), append(words, word)
	}
	outcome, err := l.step(ctx, words, func(ctx context.Context, s *stepper) error {
		const kept = 1000
		began := time.Now()
		err := s.round(ctx, []*session{sender}, compose)
		l.mu.Lock()
		defer l.mu.Unlock()
		l.injections = append(l.injections[max(len(l.injections)-kept, 0):], injection{sender.node.Name, receiver.Name, began, time.Now()})
		return err
	})
	return &pb.InjectResponse{Outcome: outcome}, err
}

func (l *Lab) toEntry(offer *pb.Offer, infinity uint32) (*routerpb.Entry, string, error) {
	prefix, err := l.plan.FindDestination(offer.GetDestination())
	if err != nil {
		return nil, "", invalid(err)
	}
	entry := &routerpb.Entry{Prefix: prefix.String(), Metric: infinity}
	if offer.GetUnreachable() {
		return entry, offer.GetDestination() + "=inf", nil
	}
	if entry.Metric = min(min(offer.GetCost(), infinity)+l.ownMetric(entry.GetPrefix()), infinity); entry.Metric == 0 {
		return nil, "", invalidf("the cost to %s is at least 1: only a router can be 0 from itself", offer.GetDestination())
	}
	return entry, fmt.Sprintf("%s=%d", offer.GetDestination(), offer.GetCost()), nil
}
