package lab

import (
	"bytes"
	"context"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Capture streams the frames that are sent onto a link, those that it then loses included.
func (l *Lab) Capture(request *pb.CaptureRequest, stream pb.Lab_CaptureServer) error {
	port, err := l.fleet.Plan.FindLink(request.GetLink())
	if err != nil {
		return rpcerr.Invalid(err)
	}
	// The frames are read apart from being sent, so that their times are true for a slow reader too.
	const buffer = 4096
	frames := make(chan *pb.CaptureResponse, buffer)
	var missed uint32
	tap, err := l.fleet.Network.Capture(port, func(frame []byte, outgoing bool) {
		sender := port.Peer()
		if outgoing {
			sender = port
		}
		captured := &pb.CaptureResponse{
			UnixNanoseconds: l.fleet.Network.Now().UnixNano(), Node: sender.Node.Name, Interface: sender.Name,
			Frame: bytes.Clone(frame), Missed: missed,
		}
		select {
		case frames <- captured:
			missed = 0
		default:
			missed++
		}
	})
	if err != nil {
		return err
	}
	defer tap.Close()
	ctx := stream.Context()
	err = stream.SendHeader(nil)
	for sent := uint32(0); err == nil && ctx.Err() == nil; sent++ {
		if sent < request.GetCount() && l.fleet.Simulated() && !l.fleet.Paused() {
			l.playUntil(ctx, func() bool { return len(frames) > 0 })
		}
		err = l.aside(func() error {
			select {
			case frame := <-frames:
				frame.Missed += tap.Missed()
				return stream.Send(frame)
			case <-ctx.Done():
				return nil
			}
		})
	}
	return err
}

// playUntil lets a simulated lab's time pass until a condition holds, or it seems that it never will.
func (l *Lab) playUntil(ctx context.Context, holds func() bool) {
	ctx, cancel := l.fleet.Network.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	// a later command may still bring it about
	_ = l.fleet.Network.Await(ctx, func() (bool, error) { return holds(), nil })
}
