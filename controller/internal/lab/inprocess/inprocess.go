// Package inprocess runs a simulated lab inside the calling process. No other process can find it.
//
// Its connection calls the Lab's handlers directly, so a program that needs no more links no network code.
package inprocess

import (
	"cmp"
	"context"
	"path"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/lab"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Lab is a connection to a lab of its own.
type Lab struct {
	service *lab.Lab
	// life ends with Close, and ends the streams.
	life context.Context
	end  context.CancelFunc
}

// Start starts a lab on a simulated network.
func Start(ctx context.Context, plan *topology.Plan, network *sim.Network) (*Lab, error) {
	service := lab.New(plan, network, func() {})
	if err := service.Start(ctx, func(int, int) {}); err != nil {
		return nil, err
	}
	life, end := context.WithCancel(context.Background())
	return &Lab{service, life, end}, nil
}

// Simulate is Start on a new network.
func Simulate(ctx context.Context, plan *topology.Plan, seed uint64) (*Lab, error) {
	network, err := sim.Build(plan, sim.Options{Seed: seed})
	if err != nil {
		return nil, err
	}
	return Start(ctx, plan, network)
}

// Close ends the lab.
func (l *Lab) Close() error {
	l.end()
	return nil
}

// Invoke calls a method of the Lab service directly. As on a wire, the two sides share no message.
func (l *Lab) Invoke(ctx context.Context, method string, request, response any, _ ...grpc.CallOption) error {
	if err := cmp.Or(ctx.Err(), l.life.Err()); err != nil {
		return asStatus(err)
	}
	methods := pb.Lab_ServiceDesc.Methods
	at := slices.IndexFunc(methods, func(m grpc.MethodDesc) bool { return m.MethodName == path.Base(method) })
	decode := func(into any) error { return copyMessage(into, request) }
	answer, err := methods[at].Handler(l.service, ctx, decode, l.service.EnterForCall)
	if err != nil {
		return asStatus(err)
	}
	return copyMessage(response, answer)
}

func copyMessage(into, from any) error {
	proto.Merge(into.(proto.Message), from.(proto.Message))
	return nil
}

// asStatus gives an error the code that a gRPC server would.
func asStatus(err error) error {
	if known, is := status.FromError(err); is {
		return known.Err()
	}
	return status.FromContextError(err).Err()
}
