package lab

import (
	"cmp"
	"context"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/drift"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// Drift simulates the routers' update timers.
func (l *Lab) Drift(ctx context.Context, request *pb.DriftRequest) (*pb.DriftResponse, error) {
	span, err := toDuration(request.GetSeconds(), "the span")
	processing, processingErr := toDuration(cmp.Or(request.GetProcessingSeconds(), 0.11), "the processing time")
	if err := cmp.Or(err, processingErr); err != nil {
		return nil, err
	}
	var configs []*config.Config
	for _, n := range l.fleet.Daemons() {
		if !n.Config().Settings().Resend {
			return nil, rpcerr.Refusef("%s has no update timer, since resend is off there", n.Name)
		}
		configs = append(configs, n.Config())
	}
	if len(configs) == 0 {
		return nil, rpcerr.Refusef("the lab has no router")
	}
	samples, err := drift.Run(ctx, configs, span, max(processing, time.Microsecond))
	return &pb.DriftResponse{Routers: uint32(len(configs)), Samples: samples}, err
}
