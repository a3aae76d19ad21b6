package lab

import (
	"bufio"
	"errors"
	"io"
	"os"
	"strings"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/runtime"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// lastLog returns the end of a daemon's log, for the report of its death.
func (n *node) lastLog() []string {
	const lines, reach = 5, 4096
	file, err := os.Open(n.LogFile())
	if err != nil {
		return nil
	}
	defer file.Close()
	_, _ = file.Seek(-reach, io.SeekEnd) // a shorter file is read from its start
	end, _ := io.ReadAll(file)
	all := strings.FieldsFunc(strings.ToValidUTF8(string(end), "?"), func(r rune) bool { return r == '\n' })
	return all[max(len(all)-lines, 0):]
}

// Logs streams a node's log.
func (l *Lab) Logs(request *pb.LogsRequest, stream grpc.ServerStreamingServer[pb.LogsResponse]) error {
	n, err := l.findNode(request.GetNode())
	if err != nil {
		return err
	}
	file, err := os.Open(n.LogFile())
	if errors.Is(err, os.ErrNotExist) {
		return refusef("%s runs no program, so it has no log", n.Name)
	} else if err != nil {
		return err
	}
	defer file.Close()
	reader, partial, tail := bufio.NewReader(file), "", int(request.GetTail())
	return runtime.Await(stream.Context(), func() (bool, error) {
		var lines []string
		for {
			text, err := reader.ReadString('\n')
			if partial += text; err != nil {
				break
			}
			lines, partial = append(lines, strings.TrimSuffix(partial, "\n")), ""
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
	})
}
