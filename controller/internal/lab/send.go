package lab

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/stepping"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// step runs an action that moves packets in a paused lab.
// It is not cut short, lest packets stay composed and unsent.
func (l *Lab) step(
	ctx context.Context, words []string, do func(context.Context, *stepping.Stepper) error,
) (*pb.Outcome, error) {
	if err := l.mustBePaused(words[0]); err != nil {
		return nil, err
	}
	play := func(ctx context.Context, _ *pb.Outcome) error {
		s, err := stepping.New(ctx, l.fleet)
		if err != nil {
			return err
		}
		return do(context.WithoutCancel(ctx), s)
	}
	return l.act(ctx, action{command: strings.Join(words, " "), refusals: true, do: play})
}

// Send has one router send its vector.
func (l *Lab) Send(ctx context.Context, request *pb.SendRequest) (*pb.SendResponse, error) {
	sender, err := l.fleet.FindSession(request.GetNode())
	if err != nil {
		return nil, err
	}
	words := append([]string{"send", sender.Node.Name}, request.GetTo()...)
	compose := &routerpb.ComposeRequest{}
	if len(request.GetTo()) > 0 {
		compose.Targets, err = l.targets(sender.Node, slices.Concat(request.GetTo(), request.GetLose()))
		if err != nil {
			return nil, err
		}
	}
	var losing []*topology.Port
	for _, name := range request.GetLose() {
		ends, err := fleet.NeighborPorts(l.fleet.Plan, sender.Node.Node, name)
		if err != nil {
			return nil, err
		}
		losing, words = append(losing, ends...), append(words, "--lose", name)
	}
	outcome, err := l.step(ctx, words, func(ctx context.Context, s *stepping.Stepper) error {
		err := l.loseRIP(losing, true)
		if err == nil {
			err = s.Round(ctx, []*fleet.Session{sender}, compose)
		}
		return errors.Join(err, l.loseRIP(losing, false))
	})
	return &pb.SendResponse{Outcome: outcome}, err
}

func (l *Lab) loseRIP(arrivals []*topology.Port, lose bool) error {
	var failures []error
	for _, at := range arrivals {
		next := l.fleet.Lane(at.Peer()).Impairment()
		next.LoseRIP = lose
		failures = append(failures, l.fleet.Lane(at.Peer()).Impair(next))
	}
	return errors.Join(failures...)
}

// targets addresses a whole link where that reaches only the neighbour named, and else the neighbour alone.
func (l *Lab) targets(sender *fleet.Node, names []string) ([]*routerpb.Target, error) {
	var targets []*routerpb.Target
	var done []*topology.Port
	for _, name := range names {
		ends, err := fleet.NeighborPorts(l.fleet.Plan, sender.Node, name)
		if err != nil {
			return nil, err
		}
		reached := false
		for _, end := range ends {
			port := sender.PortOn(end.Segment)
			if !sender.Machine.IsUp(port) {
				continue
			}
			reached = true
			if !slices.Contains(done, end) {
				targets, done = append(targets, l.targetsAt(sender, port, end)...), append(done, end)
			}
		}
		if !reached {
			return nil, rpcerr.Refusef("the link from %s to %s is down", sender.Name, ends[0].Node.Name)
		}
	}
	return targets, nil
}

// targetsAt names one neighbour in each family that the sender routes, or else the whole link.
func (l *Lab) targetsAt(sender *fleet.Node, port, end *topology.Port) (targets []*routerpb.Target) {
	for _, family := range sender.Settings().Families.Each() {
		gateway := l.fleet.Gateway(end, family)
		if len(port.Neighbors()) == 1 || !gateway.IsValid() {
			return []*routerpb.Target{{Interface: port.Name}}
		}
		targets = append(targets, &routerpb.Target{Interface: port.Name, Address: gateway.String()})
	}
	return targets
}
