package lab

import (
	"bytes"
	"context"
	"sync/atomic"
	"time"

	"github.com/riplab/riplab/controller/internal/lab/events"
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
	frames := make(chan *pb.CaptureResponse, events.QueueLength(l.fleet))
	var missed atomic.Uint32
	tap, err := l.fleet.Network.Capture(port, func(frame []byte, outgoing bool) {
		sender := port.Peer()
		if outgoing {
			sender = port
		}
		captured := &pb.CaptureResponse{
			UnixNanoseconds: l.fleet.Network.Now().UnixNano(), Node: sender.Node.Name, Interface: sender.Name,
			Frame: bytes.Clone(frame),
		}
		select {
		case frames <- captured:
		default:
			missed.Add(1)
		}
	})
	if err != nil {
		return err
	}
	defer tap.Close()
	ctx := stream.Context()
	sendNext := func() error {
		select {
		case frame := <-frames:
			// The last in the queue carries the count, since there may never be another.
			if len(frames) == 0 {
				frame.Missed = missed.Swap(0)
			}
			frame.Missed += tap.Missed()
			return stream.Send(frame)
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	err = stream.SendHeader(nil)
	for sent := uint32(0); err == nil && sent < request.GetCount() && l.fleet.Simulated(); sent++ {
		if !l.fleet.Paused() && l.fleet.IsUp(port) {
			l.playUntil(ctx, func() bool { return len(frames) > 0 })
		}
		err = l.aside(sendNext)
	}
	return l.aside(func() error {
		for err == nil {
			err = sendNext()
		}
		return err
	})
}

// playUntil lets a simulated lab's time pass until a condition holds, or it seems that it never will.
func (l *Lab) playUntil(ctx context.Context, holds func() bool) {
	ctx, cancel := l.fleet.Network.WithTimeout(ctx, 10*time.Minute)
	defer cancel()
	// a later command may still bring it about
	_ = l.fleet.Network.Await(ctx, func() (bool, error) { return holds(), nil })
}
