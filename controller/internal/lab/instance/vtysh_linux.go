package instance

import (
	"context"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/lab"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// An ownConsole is all of the Lab service that a node's programs may call: the console of that node.
type ownConsole struct {
	pb.UnimplementedLabServer
	lab  *lab.Lab
	node string
}

func (c ownConsole) Console(ctx context.Context, request *pb.ConsoleRequest) (*pb.ConsoleResponse, error) {
	request.Node = c.node
	return c.lab.OwnConsole(ctx, request)
}

// serveVtysh answers the vtysh of a node whose FRR riplab's router has replaced, until the context ends.
func serveVtysh(ctx context.Context, service *lab.Lab, plan *topology.Plan, m *linux.Machine) error {
	listener, err := m.ListenForVtysh(plan)
	if listener == nil {
		return err
	}
	server := grpc.NewServer()
	pb.RegisterLabServer(server, ownConsole{lab: service, node: m.Name})
	context.AfterFunc(ctx, server.Stop)
	go func() { _ = server.Serve(listener) }() // vtysh reports a console that has gone
	return nil
}
