package lab

import (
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
