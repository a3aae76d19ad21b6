// Package grpctypes declares the names of package grpc that generated code and package inprocess use.
//
// The engine is built with this in grpc's place. A browser opens no connection, but merely importing grpc
// would keep its HTTP/2 and TLS in the program, and add a sixth to the download.
// A name that is missing here fails that build.
package grpctypes

import (
	"context"

	"google.golang.org/grpc/metadata"
)

// SupportPackageIsVersion9 is the version of generated code that this serves.
const SupportPackageIsVersion9 = true

// A CallOption is ignored.
type CallOption any

// StaticMethod is a CallOption.
func StaticMethod() CallOption { return nil }

// A ClientConnInterface makes calls.
type ClientConnInterface interface {
	Invoke(ctx context.Context, method string, request, response any, options ...CallOption) error
	NewStream(ctx context.Context, kind *StreamDesc, method string, options ...CallOption) (ClientStream, error)
}

// The types that describe a service and its handlers.
//
//nolint:revive // package grpc documents each
type (
	ServiceRegistrar interface {
		RegisterService(service *ServiceDesc, implementation any)
	}
	ServiceDesc struct {
		ServiceName           string
		HandlerType, Metadata any
		Methods               []MethodDesc
		Streams               []StreamDesc
	}
	MethodDesc struct {
		MethodName string
		Handler    func(service any, ctx context.Context, decode func(any) error, _ UnaryServerInterceptor) (any, error)
	}
	StreamDesc struct {
		StreamName                   string
		Handler                      StreamHandler
		ServerStreams, ClientStreams bool
	}
	UnaryServerInfo struct {
		Server     any
		FullMethod string
	}
	StreamServerInfo       struct{}
	UnaryHandler           func(ctx context.Context, request any) (any, error)
	StreamHandler          func(service any, stream ServerStream) error
	UnaryServerInterceptor func(ctx context.Context, request any, _ *UnaryServerInfo, _ UnaryHandler) (any, error)
)

// The two ends of a stream.
//
//nolint:revive // package grpc documents each
type (
	stream interface {
		Context() context.Context
		SendMsg(message any) error
		RecvMsg(into any) error
	}
	ClientStream interface {
		stream
		Header() (metadata.MD, error)
		CloseSend() error
	}
	ServerStream interface {
		stream
		SendHeader(header metadata.MD) error
	}
	ServerStreamingClient[Response any] interface {
		ClientStream
		Recv() (*Response, error)
	}
	ServerStreamingServer[Response any] interface {
		ServerStream
		Send(response *Response) error
	}
	BidiStreamingClient[Request, Response any] interface {
		ServerStreamingClient[Response]
		Send(request *Request) error
	}
	BidiStreamingServer[Request, Response any] interface {
		ServerStreamingServer[Response]
		Recv() (*Request, error)
	}
)

// A GenericClientStream gives a ClientStream its types.
type GenericClientStream[Request, Response any] struct{ ClientStream }

// Send sends a request.
func (s *GenericClientStream[Request, _]) Send(request *Request) error { return s.SendMsg(request) }

// Recv returns the next response.
func (s *GenericClientStream[_, Response]) Recv() (*Response, error) { return receive[Response](s) }

// A GenericServerStream gives a ServerStream its types.
type GenericServerStream[Request, Response any] struct{ ServerStream }

// Send sends a response.
func (s *GenericServerStream[_, Response]) Send(response *Response) error { return s.SendMsg(response) }

// Recv returns the next request.
func (s *GenericServerStream[Request, _]) Recv() (*Request, error) { return receive[Request](s) }

func receive[Message any](from stream) (*Message, error) {
	message := new(Message)
	if err := from.RecvMsg(message); err != nil {
		return nil, err
	}
	return message, nil
}
