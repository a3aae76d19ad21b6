package lab

import (
	"context"
	"io"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/rpcerr"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// Exec runs a command in a node.
func (l *Lab) Exec(stream pb.Lab_ExecServer) error {
	var first *pb.ExecRequest
	err := l.aside(func() (err error) {
		first, err = stream.Recv()
		return err
	})
	if err != nil {
		return err
	}
	start := first.GetStart()
	if len(start.GetCommand()) == 0 {
		return rpcerr.Invalidf("the first request must give a node and a command")
	}
	n, err := l.fleet.FindNode(start.GetNode())
	if err != nil {
		return err
	}
	return n.Machine.Exec(start, stream)
}

// A collectedExec is the stream of a command that the lab runs itself. The command has no input.
type collectedExec struct {
	pb.Lab_ExecServer
	ctx      context.Context
	isClosed bool
	text     strings.Builder
	exitCode int32
}

func (c *collectedExec) Context() context.Context { return c.ctx }

func (c *collectedExec) Recv() (*pb.ExecRequest, error) {
	if c.isClosed {
		return nil, io.EOF
	}
	c.isClosed = true
	return &pb.ExecRequest{Input: &pb.ExecRequest_CloseStdin{CloseStdin: true}}, nil
}

func (c *collectedExec) Send(response *pb.ExecResponse) error {
	c.text.Write(slices.Concat(response.GetStdout(), response.GetStderr()))
	c.exitCode = response.GetExitCode()
	return nil
}
