//go:build linux

package linux

import (
	"context"
	"net"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// A router is a runtime.Router: a gRPC connection to one run of riplab-router.
type router struct {
	client routerpb.RouterClient
	conn   *grpc.ClientConn
	pid    int
}

// lastRouter holds the connection to a machine's latest router.
type lastRouter struct {
	mu sync.Mutex
	*router
}

// connect returns the connection to a process, and closes that to an earlier one.
func (m *Machine) connect(pid int) *router {
	last := &m.router
	last.mu.Lock()
	defer last.mu.Unlock()
	if last.router != nil && last.pid == pid {
		return last.router
	}
	if last.router != nil {
		last.conn.Close()
	}
	const buffer = 4096    // the default is 64 kB for each of a thousand routers
	const window = 1 << 20 // unless it is fixed, gRPC measures the connection with a ping for each call
	// The target and the options are constants, so this cannot fail.
	conn, _ := grpc.NewClient("passthrough:///router", grpc.WithContextDialer(m.dialRouter), grpc.WithIdleTimeout(0),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		// Each call has its own limit. gRPC's would end it after 20 s, while a router on a busy machine is starting.
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: time.Hour}),
		grpc.WithReadBufferSize(buffer), grpc.WithWriteBufferSize(buffer),
		grpc.WithStaticStreamWindowSize(window), grpc.WithStaticConnWindowSize(window))
	last.router = &router{client: routerpb.NewRouterClient(conn), conn: conn, pid: pid}
	return last.router
}

// dialRouter keeps trying while a router that has just started opens its socket.
func (m *Machine) dialRouter(ctx context.Context, _ string) (conn net.Conn, err error) {
	err = runtime.Await(ctx, func() (bool, error) {
		unixConn, err := m.Net.Dial(config.DefaultSocket)
		if err == nil {
			conn = unixConn
		} else if m.Supervisor.Status().State == runtime.Running {
			return false, nil
		}
		return true, err
	})
	return conn, err
}

func (r *router) Sync(ctx context.Context, request *routerpb.SyncRequest) (*routerpb.SyncResponse, error) {
	return r.client.Sync(ctx, request)
}

func (r *router) SetClock(ctx context.Context, request *routerpb.SetClockRequest) (*routerpb.SetClockResponse, error) {
	return r.client.SetClock(ctx, request)
}

func (r *router) Compose(ctx context.Context, request *routerpb.ComposeRequest) (*routerpb.ComposeResponse, error) {
	return r.client.Compose(ctx, request)
}

func (r *router) Release(ctx context.Context, request *routerpb.ReleaseRequest) (*routerpb.ReleaseResponse, error) {
	return r.client.Release(ctx, request)
}

func (r *router) Configure(
	ctx context.Context, request *routerpb.ConfigureRequest,
) (*routerpb.ConfigureResponse, error) {
	return r.client.Configure(ctx, request)
}

func (r *router) Reload(ctx context.Context, request *routerpb.ReloadRequest) (*routerpb.ReloadResponse, error) {
	return r.client.Reload(ctx, request)
}

func (r *router) ClearRoutes(
	ctx context.Context, request *routerpb.ClearRoutesRequest,
) (*routerpb.ClearRoutesResponse, error) {
	return r.client.ClearRoutes(ctx, request)
}

func (r *router) ListDecisions(
	ctx context.Context, request *routerpb.ListDecisionsRequest,
) (*routerpb.ListDecisionsResponse, error) {
	return r.client.ListDecisions(ctx, request)
}

func (r *router) ListNeighbors(
	ctx context.Context, request *routerpb.ListNeighborsRequest,
) (*routerpb.ListNeighborsResponse, error) {
	return r.client.ListNeighbors(ctx, request)
}

func (r *router) ListInterfaces(
	ctx context.Context, request *routerpb.ListInterfacesRequest,
) (*routerpb.ListInterfacesResponse, error) {
	return r.client.ListInterfaces(ctx, request)
}

func (r *router) Routes(ctx context.Context, prefixes []string) ([]*routerpb.Route, error) {
	return runtime.ReadRoutes(ctx, r.client, prefixes)
}

func (r *router) Metrics(ctx context.Context) (*routetable.Metrics, error) {
	return runtime.ReadMetrics(ctx, r.client)
}

func (r *router) Follow(
	request *routerpb.WatchRequest, each func(*routerpb.WatchResponse), ended func(),
) (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	stream, err := r.client.Watch(ctx, request)
	if err == nil {
		_, err = stream.Header()
	}
	go func() {
		for err == nil {
			var event *routerpb.WatchResponse
			event, err = stream.Recv()
			if err == nil {
				each(event)
			}
		}
		if ctx.Err() == nil {
			ended()
		}
	}()
	return cancel
}

// AwaitChange waits until some router's state differs from the given state. A router with an update waiting counts as
// changed at once.
func (*Network) AwaitChange(ctx context.Context, since map[runtime.Router]*routerpb.State) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	for router, state := range since {
		go func() {
			defer cancel()
			if !state.GetBusy() {
				// An error is a change too.
				_, _ = router.Sync(ctx, &routerpb.SyncRequest{UntilChangedFrom: new(state.GetRouteChanges())})
			}
		}()
	}
	<-ctx.Done()
}
