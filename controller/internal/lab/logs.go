package lab

import (
	"bufio"
	"context"
	"errors"
	"os"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// Logs streams a node's log.
func (l *Lab) Logs(request *pb.LogsRequest, stream pb.Lab_LogsServer) error {
	n, err := l.fleet.FindNode(request.GetNode())
	if err != nil {
		return err
	}
	file, err := n.Machine.Log()
	if errors.Is(err, os.ErrNotExist) {
		return rpcerr.Refusef("%s runs no program, so it has no log", n.Name)
	} else if err != nil {
		return err
	}
	defer file.Close()
	reader, partial, tail := bufio.NewReader(file), "", int(request.GetTail())
	sendNewLines := func() (done bool, err error) {
		var lines []string
		for {
			text, err := reader.ReadString('\n')
			partial += text
			if err != nil {
				break
			}
			lines = append(lines, strings.TrimSuffix(partial, "\n"))
			partial = ""
		}
		if tail > 0 {
			lines, tail = lines[max(len(lines)-tail, 0):], 0
		}
		for _, line := range lines {
			if err := stream.Send(&pb.LogsResponse{Line: strings.ToValidUTF8(line, "?")}); err != nil {
				return true, err
			}
		}
		return !request.GetFollow(), nil
	}
	// By the wall clock: following a log must not move a simulated lab's time.
	return l.aside(func() error { return runtime.WallClock{}.Await(stream.Context(), sendNewLines) })
}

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
