package lab

import (
	"context"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/lab/stepping"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Measure plays a link's failure on a paused lab, and counts what goes wrong on the way.
func (l *Lab) Measure(ctx context.Context, request *pb.MeasureRequest) (response *pb.MeasureResponse, err error) {
	port, err := l.fleet.Plan.FindLink(request.GetLink())
	if err != nil {
		return nil, rpcerr.Invalid(err)
	}
	words := append([]string{"link", "down"}, request.GetLink()...)
	_, err = l.step(ctx, words, func(_ context.Context, s *stepping.Stepper) (err error) {
		response, err = s.Measure(ctx, port.Link)
		l.ticked.Add(int64(s.Elapsed()))
		return err
	})
	return response, err
}
