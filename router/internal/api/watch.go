package api

import (
	"context"
	"sync/atomic"

	"google.golang.org/protobuf/types/known/timestamppb"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/report"
)

// watchBuffer is how far a reader may fall behind before it misses events.
const watchBuffer = 4096

// Watch streams events. A slow reader loses some, and is told how many.
func (s *Service) Watch(request *pb.WatchRequest, stream pb.Router_WatchServer) error {
	ctx := stream.Context()
	events := make(chan *pb.WatchResponse, watchBuffer)
	var missed atomic.Uint64
	watcher := &report.Watcher{
		Wants: request,
		HasRoom: func() bool {
			full := len(events) == cap(events)
			if full {
				missed.Add(1)
			}
			return !full
		},
		Send: func(event *pb.WatchResponse) { events <- event },
	}
	if err := s.Driver.Read(ctx, func() { s.Router.Report.Watch(watcher) }); err != nil {
		return err
	}
	defer func() { _ = s.Driver.Read(context.WithoutCancel(ctx), func() { s.Router.Report.Unwatch(watcher) }) }()
	err := stream.SendHeader(nil)
	for err == nil {
		select {
		case event := <-events:
			err = stream.Send(event)
		case <-ctx.Done():
			return nil
		case <-s.Driver.Stopped():
			return ErrStopping
		}
		if err == nil && len(events) == 0 && missed.Load() > 0 {
			count := &pb.WatchResponse_Missed{Missed: missed.Swap(0)}
			err = stream.Send(&pb.WatchResponse{Time: timestamppb.Now(), Event: count})
		}
	}
	return err
}
