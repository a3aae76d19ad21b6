package lab

import (
	"bufio"
	"errors"
	"os"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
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
