package inprocess

import (
	"cmp"
	"context"
	"io"
	"sync"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/proto"
)

// A stream carries one request to a handler, and its responses back.
// Only Exec has more requests, and it needs a kernel.
type stream struct {
	ctx       context.Context
	requests  chan proto.Message
	responses chan proto.Message
	// begun is closed when the handler has sent its header or a response, and ended when it has returned.
	begun, ended chan struct{}
	begin        func()
	err          error
}

// NewStream calls a streaming method of the Lab service directly.
func (l *Lab) NewStream(
	ctx context.Context, kind *grpc.StreamDesc, _ string, _ ...grpc.CallOption,
) (grpc.ClientStream, error) {
	const backlog = 1 << 10
	ctx, cancel := context.WithCancel(ctx)
	forget := context.AfterFunc(l.life, cancel)
	s := &stream{
		ctx: ctx, requests: make(chan proto.Message, 1), responses: make(chan proto.Message, backlog),
		begun: make(chan struct{}), ended: make(chan struct{}),
	}
	s.begin = sync.OnceFunc(func() { close(s.begun) })
	go func() {
		defer cancel()
		defer forget()
		s.err = asStatus(cmp.Or(l.service.EnterForStream(l.service, serverSide{s}, nil, kind.Handler), ctx.Err()))
		close(s.responses)
		close(s.ended)
	}()
	return clientSide{s}, nil
}

func (s *stream) Context() context.Context { return s.ctx }

func (s *stream) put(queue chan<- proto.Message, message any) error {
	select {
	case queue <- message.(proto.Message):
		return nil
	case <-s.ctx.Done():
		return asStatus(s.ctx.Err())
	}
}

type clientSide struct{ *stream }

// Header is nil if the handler has failed first.
func (c clientSide) Header() (metadata.MD, error) {
	select {
	case <-c.begun:
	case <-c.ended:
	}
	select {
	case <-c.begun:
		return metadata.MD{}, nil
	default:
		return nil, nil
	}
}

func (clientSide) Trailer() metadata.MD { return nil }
func (clientSide) CloseSend() error     { return nil }

func (c clientSide) SendMsg(request any) error { return c.put(c.requests, request) }

func (c clientSide) RecvMsg(into any) error {
	response, isOpen := <-c.responses
	if !isOpen {
		return cmp.Or(c.err, io.EOF)
	}
	return copyMessage(into, response)
}

type serverSide struct{ *stream }

func (serverSide) SetHeader(metadata.MD) error { return nil }
func (serverSide) SetTrailer(metadata.MD)      {}

func (s serverSide) SendHeader(metadata.MD) error {
	s.begin()
	return nil
}

func (s serverSide) SendMsg(response any) error {
	s.begin()
	return s.put(s.responses, response)
}

func (s serverSide) RecvMsg(into any) error {
	select {
	case request := <-s.requests:
		return copyMessage(into, request)
	case <-s.ctx.Done():
		return s.ctx.Err()
	}
}
