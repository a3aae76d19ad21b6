package lab

import (
	"context"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Watch streams events.
func (l *Lab) Watch(request *pb.WatchRequest, stream pb.Lab_WatchServer) error {
	ctx, cancel := context.WithCancel(stream.Context())
	defer cancel()
	// In its turn, so that no router starts between being listed and being followed.
	release, err := l.takeTurn(ctx)
	if err != nil {
		return err
	}
	watcher, err := l.events.Watch(request)
	release()
	if err != nil {
		return err
	}
	defer watcher.Close()
	if request.GetRealTime() && l.fleet.Simulated() {
		go l.followWallClock(ctx)
	}
	if err := stream.SendHeader(nil); err != nil {
		return err
	}
	return l.aside(func() error { return watcher.Forward(ctx, stream.Send) })
}

// Mark has each router put a mark among its events.
func (l *Lab) Mark(ctx context.Context, _ *pb.MarkRequest) (*pb.MarkResponse, error) {
	marked, err := l.fleet.Sync(ctx, l.fleet.Sessions(), func(*fleet.Session) *routerpb.SyncRequest {
		return &routerpb.SyncRequest{Mark: true}
	})
	return &pb.MarkResponse{Marks: uint32(len(marked))}, err
}
