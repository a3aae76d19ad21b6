package lab

import (
	"time"

	"google.golang.org/grpc"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Capture streams the frames that are sent onto a link, those that it then loses included.
func (l *Lab) Capture(request *pb.CaptureRequest, stream grpc.ServerStreamingServer[pb.CaptureResponse]) error {
	port, err := l.plan.FindLink(request.GetLink())
	if err != nil {
		return invalid(err)
	}
	tap, err := l.of(port.Node).OpenTap(port)
	if err != nil {
		return err
	}
	// The frames are read apart from being sent, so that their times are true for a slow reader too.
	const buffer = 4096
	frames := make(chan *pb.CaptureResponse, buffer)
	defer tap.Close()
	var missed uint32
	go tap.Follow(func(frame []byte, outgoing bool) bool {
		sender := port.Peer()
		if outgoing {
			sender = port
		}
		select {
		case frames <- &pb.CaptureResponse{
			UnixNanoseconds: time.Now().UnixNano(), Node: sender.Node.Name, Interface: sender.Name, Frame: append([]byte(nil), frame...), Missed: missed,
		}:
			missed = 0
		default:
			missed++
		}
		return true
	})
	for err = stream.SendHeader(nil); err == nil; {
		select {
		case frame := <-frames:
			frame.Missed += tap.Missed()
			err = stream.Send(frame)
		case <-stream.Context().Done():
			return nil
		}
	}
	return err
}
