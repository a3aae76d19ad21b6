package lab

import (
	"cmp"
	"context"

	"google.golang.org/grpc"
)

// EnterForCall is the interceptor by which each call has entered the lab's network while its handler runs.
func (l *Lab) EnterForCall(
	ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler,
) (any, error) {
	if info.Server != l {
		return handle(ctx, request)
	}
	if err := l.fleet.Network.Enter(ctx); err != nil {
		return nil, err
	}
	defer l.fleet.Network.Leave()
	answer, err := handle(ctx, request)
	return l.names.inAnswer(answer), l.names.inError(err)
}

// EnterForStream is the interceptor of every streaming call.
func (l *Lab) EnterForStream(
	service any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler,
) error {
	if service != l {
		return handle(service, stream)
	}
	if err := l.fleet.Network.Enter(stream.Context()); err != nil {
		return err
	}
	defer l.fleet.Network.Leave()
	return l.names.inError(handle(service, namingStream{stream, l.names}))
}

// aside runs a function that waits for a client, and lets other calls use the network meanwhile.
// The caller must not hold the turn.
func (l *Lab) aside(wait func() error) error {
	l.fleet.Network.Leave()
	err := wait()
	return cmp.Or(l.fleet.Network.Enter(context.Background()), err)
}
