package stepping

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/check"
	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/survey"
	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Measure lets the lab converge, takes a link down, and looks at the kernels after each router has spoken.
func (s *Stepper) Measure(ctx context.Context, link *topology.Link) (*pb.MeasureResponse, error) {
	if before, err := s.settle(ctx); err != nil || !before.GetConverged() {
		return nil, cmp.Or(err, rpcerr.Refusef("the lab does not converge even before the failure"))
	}
	if err := s.fleet.SetLink(ctx, link, false); err != nil {
		return nil, err
	}
	faults := &verify.Faults{Loops: map[string]bool{}, BlackHoles: map[[2]string]bool{}}
	s.afterDelivery = func() error {
		for _, family := range s.fleet.Plan.Families.Each() {
			network, err := survey.Kernels(ctx, s.fleet, family)
			if err != nil {
				return err
			}
			verify.NewJudge(network).AddFaults(faults)
		}
		return nil
	}
	result, err := s.settle(ctx)
	if err != nil {
		return nil, err
	}
	result.Loops, result.BlackHoles = uint32(len(faults.Loops)), uint32(len(faults.BlackHoles))
	return result, nil
}

// settle plays rounds until the tables are right and nobody has more to say. Its result ends at the last change.
func (s *Stepper) settle(ctx context.Context) (*pb.MeasureResponse, error) {
	const longest, mostRounds = time.Hour, 2000
	everyone := s.states.Sessions()
	err := s.sync(ctx, everyone)
	result, began, first := &pb.MeasureResponse{}, s.elapsed, s.total()
	right, checkedAt, rounds := false, ^uint64(0), uint32(0)
	isBusy := func(router *fleet.Session) bool { return s.states[router].GetBusy() }
	for err == nil && rounds < mostRounds && s.elapsed < began+longest {
		before := s.total()
		if before.changes != checkedAt {
			checkedAt = before.changes
			result = &pb.MeasureResponse{
				Rounds: rounds, Seconds: (s.elapsed - began).Seconds(),
				Messages: uint32(before.packets - first.packets), Bytes: uint32(before.bytes - first.bytes),
			}
			if right, err = s.look(ctx); err != nil {
				break
			}
		}
		result.Converged = right && !slices.ContainsFunc(everyone, isBusy)
		if result.Converged {
			break
		}
		err = s.playNextRound(ctx, began+longest)
		if s.total().packets > before.packets {
			rounds++
		}
		err = cmp.Or(err, s.sync(ctx, everyone))
	}
	return result, err
}

// look reports whether the tables are right.
func (s *Stepper) look(ctx context.Context) (bool, error) {
	if s.afterDelivery != nil {
		if err := s.afterDelivery(); err != nil {
			return false, err
		}
	}
	return check.New(s.fleet).TablesAreRight(ctx, s.states)
}

func (s *Stepper) playNextRound(ctx context.Context, limit time.Duration) error {
	var due []*fleet.Session
	s.elapsed, due = s.nextDue(limit)
	err := s.sync(ctx, due)
	if err == nil {
		err = s.Round(ctx, due, &routerpb.ComposeRequest{Due: true})
	}
	return cmp.Or(err, s.sync(ctx, due))
}
