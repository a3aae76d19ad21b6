package lab

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/verify"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Measure plays a link's failure on a paused lab, and looks at the kernels after each router has spoken.
func (l *Lab) Measure(ctx context.Context, request *pb.MeasureRequest) (*pb.MeasureResponse, error) {
	port, err := l.plan.FindLink(request.GetLink())
	if err != nil {
		return nil, invalid(err)
	}
	response := &pb.MeasureResponse{}
	_, err = l.step(ctx, append([]string{"link", "down"}, request.GetLink()...), func(_ context.Context, s *stepper) error {
		defer func() { l.ticked.Add(int64(s.elapsed)) }()
		if before, err := s.settle(ctx, nil); err != nil || !before.GetConverged() {
			return cmp.Or(err, refusef("the lab does not converge even before the failure"))
		}
		if err := l.network.SetLink(ctx, port.Link, false); err != nil {
			return err
		}
		faults := &verify.Faults{}
		s.afterDelivery = func() error {
			network, err := l.survey(ctx)
			if err == nil {
				verify.NewJudge(network).AddFaults(faults)
			}
			return err
		}
		response, err = s.settle(ctx, s.afterDelivery)
		if response != nil {
			response.Loops, response.BlackHoles = uint32(len(faults.Loops)), uint32(len(faults.BlackHoles))
		}
		return err
	})
	return response, err
}

// total sums the routers' counters.
func (s *stepper) total() (sum struct{ changes, packets, bytes uint64 }) {
	for _, state := range s.states {
		sum.changes, sum.packets, sum.bytes = sum.changes+state.GetRouteChanges(), sum.packets+state.GetPacketsSent(), sum.bytes+state.GetBytesSent()
	}
	return sum
}

// settle plays rounds until the tables are right and nobody has more to say. It calls look, if there is one, before each.
func (s *stepper) settle(ctx context.Context, look func() error) (*pb.MeasureResponse, error) {
	const longest, mostRounds = time.Hour, 2000
	everyone := slices.Collect(maps.Keys(s.states))
	err := s.sync(ctx, everyone)
	result, began, first := &pb.MeasureResponse{}, s.elapsed, s.total()
	right, checkedAt, rounds := false, ^uint64(0), uint32(0)
	for ; err == nil && rounds < mostRounds && s.elapsed < began+longest; err = s.sync(ctx, everyone) {
		if now := s.total(); now.changes != checkedAt {
			result = &pb.MeasureResponse{
				Rounds: rounds, Seconds: (s.elapsed - began).Seconds(), Messages: uint32(now.packets - first.packets), Bytes: uint32(now.bytes - first.bytes),
			}
			if checkedAt = now.changes; look != nil {
				err = look()
			}
			differences, busy, inspectErr := s.lab.inspect(ctx, s.states, &observation{})
			if right = len(differences)+len(busy) == 0; err != nil || inspectErr != nil {
				return nil, cmp.Or(err, inspectErr)
			}
		}
		if result.Converged = right && !slices.ContainsFunc(everyone, func(r *session) bool { return s.states[r].GetBusy() }); result.Converged {
			break
		}
		var due []*session
		s.elapsed, due = s.nextDue(began + longest)
		before := s.total().packets
		if err = s.sync(ctx, due); err == nil {
			err = s.round(ctx, due, &routerpb.ComposeRequest{Due: true})
		}
		if err = cmp.Or(err, s.sync(ctx, due)); err != nil {
			break
		}
		if s.total().packets > before {
			rounds++
		}
	}
	return result, err
}
