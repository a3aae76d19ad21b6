package lecture

import (
	"context"
	"errors"

	"google.golang.org/grpc"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/lab"
	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

var errRehearsed = errors.New("the request is in order")

// A rehearsal is a connection to no lab. It ends a command at its first request, with errRehearsed if that is in order.
type rehearsal struct {
	plan   *topology.Plan
	paused bool
}

func (r rehearsal) Invoke(_ context.Context, _ string, request, _ any, _ ...grpc.CallOption) error {
	if err := lab.CheckRequest(r.plan, r.paused, request.(proto.Message)); err != nil {
		return err
	}
	return errRehearsed
}

func (r rehearsal) NewStream(context.Context, *grpc.StreamDesc, string, ...grpc.CallOption) (grpc.ClientStream, error) {
	return rehearsedStream{rehearsal: r}, nil
}

type rehearsedStream struct {
	grpc.ClientStream
	rehearsal
}

func (s rehearsedStream) SendMsg(request any) error {
	return s.Invoke(context.Background(), "", request, nil)
}

// A recorder keeps the answers that expectations can ask about.
type recorder struct {
	grpc.ClientConnInterface
	outcome *pb.Outcome
	passes  *pb.BellmanFordResponse
	trace   *pb.TraceResponse
}

func (r *recorder) Invoke(ctx context.Context, method string, request, response any, options ...grpc.CallOption) error {
	if err := r.ClientConnInterface.Invoke(ctx, method, request, response, options...); err != nil {
		return err
	}
	switch response := response.(type) {
	case interface{ GetOutcome() *pb.Outcome }:
		r.outcome = response.GetOutcome()
	case *pb.BellmanFordResponse:
		r.passes = response
	case *pb.TraceResponse:
		r.trace = response
	}
	return nil
}
