package runtime

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"net/netip"

	"github.com/riplab/riplab/controller/internal/runtime/peer"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// A Daemon is a node's routing daemon. It is never restarted unasked.
type Daemon interface {
	// Start starts the daemon. A riplab router gets the file, and starts paused.
	Start(routerFile string) error
	// Stop returns when it has ended.
	Stop(Ending) error
	Status() Status
	// PrepareFile drafts a riplab router's next file, so that a reload keeps what has been set since it started.
	PrepareFile(routerFile string) (Draft, error)
	// Router is nil unless it is a riplab router that runs now. It is the same value for the whole of one run.
	Router() Router
	// Peer is nil unless it is FRR or BIRD, and can be asked.
	Peer() Peer
}

// A Draft is a file that has been written, and is not yet in force.
type Draft interface {
	Commit() error
	// Discard does nothing after Commit.
	Discard()
}

// An Ending is a way to stop a daemon.
type Ending int

// The endings.
const (
	Terminate Ending = iota // SIGTERM: it withdraws its routes
	Kill                    // SIGKILL: it says nothing
	Restart                 // SIGUSR2: a riplab router keeps its routes if restart-grace is set
)

// A State is what has become of a node's routing daemon.
type State string

// The states. Dead and Suspended are not our doing. NotStarted is that of a daemon which is its node's own to start.
const (
	NotStarted State = "not-started"
	Running    State = "running"
	Stopped    State = "stopped"
	Killed     State = "killed"
	Dead       State = "dead"
	Suspended  State = "suspended"
)

// A Status describes a routing daemon.
type Status struct {
	State   State
	PID     int
	Failure string // how a dead one ended
}

// A Router is the API of one run of a riplab router, as router.proto declares it.
type Router interface {
	Sync(context.Context, *routerpb.SyncRequest) (*routerpb.SyncResponse, error)
	SetClock(context.Context, *routerpb.SetClockRequest) (*routerpb.SetClockResponse, error)
	Compose(context.Context, *routerpb.ComposeRequest) (*routerpb.ComposeResponse, error)
	Release(context.Context, *routerpb.ReleaseRequest) (*routerpb.ReleaseResponse, error)
	Configure(context.Context, *routerpb.ConfigureRequest) (*routerpb.ConfigureResponse, error)
	Reload(context.Context, *routerpb.ReloadRequest) (*routerpb.ReloadResponse, error)
	ClearRoutes(context.Context, *routerpb.ClearRoutesRequest) (*routerpb.ClearRoutesResponse, error)
	ListDecisions(context.Context, *routerpb.ListDecisionsRequest) (*routerpb.ListDecisionsResponse, error)
	ListNeighbors(context.Context, *routerpb.ListNeighborsRequest) (*routerpb.ListNeighborsResponse, error)
	ListInterfaces(context.Context, *routerpb.ListInterfacesRequest) (*routerpb.ListInterfacesResponse, error)
	// Routes returns the rows of some prefixes, or with none the whole table.
	Routes(ctx context.Context, prefixes []string) ([]*routerpb.Route, error)
	// Metrics returns the metrics of the reachable routes.
	Metrics(context.Context) (*routetable.Metrics, error)
	// Follow returns once events are being passed on. Unless it is stopped first, it calls ended after the last.
	Follow(request *routerpb.WatchRequest, each func(*routerpb.WatchResponse), ended func()) (stop func())
}

// A Peer is someone else's daemon.
type Peer interface {
	Routes() ([]peer.Route, error)
	// Conduct works out what it is configured to do, given the node's addresses by interface.
	Conduct(addresses map[string][]netip.Prefix) (peer.Conduct, error)
}

func readPages(
	ctx context.Context, router routerpb.RouterClient, request *routerpb.ListRoutesRequest,
) (pages []*routerpb.ListRoutesResponse, err error) {
	stream, err := router.ListRoutes(ctx, request)
	for err == nil {
		var page *routerpb.ListRoutesResponse
		page, err = stream.Recv()
		pages = append(pages, page)
	}
	if errors.Is(err, io.EOF) {
		return pages, nil
	}
	return nil, err
}

// ReadRoutes joins the pages of a router's table.
func ReadRoutes(ctx context.Context, router routerpb.RouterClient, prefixes []string) ([]*routerpb.Route, error) {
	pages, err := readPages(ctx, router, &routerpb.ListRoutesRequest{Prefixes: prefixes})
	return routesOf(pages), err
}

func routesOf(pages []*routerpb.ListRoutesResponse) (routes []*routerpb.Route) {
	for _, page := range pages {
		routes = append(routes, page.GetRoutes()...)
	}
	return routes
}

// ReadMetrics asks a router for the metrics of its reachable routes.
func ReadMetrics(ctx context.Context, router routerpb.RouterClient) (*routetable.Metrics, error) {
	pages, err := readPages(ctx, router, &routerpb.ListRoutesRequest{OnlyMetrics: true})
	metrics := MetricsOf(routesOf(pages))
	for _, page := range pages {
		packed := page.GetMetrics()
		for i, metric := range packed.GetMetrics() {
			var address [4]byte
			binary.BigEndian.PutUint32(address[:], packed.GetAddresses()[i])
			metrics.Set(netip.PrefixFrom(netip.AddrFrom4(address), int(packed.GetLengths()[i])), metric)
		}
	}
	return metrics, err
}

// MetricsOf picks the metrics of the reachable routes from a table.
func MetricsOf(routes []*routerpb.Route) *routetable.Metrics {
	metrics := &routetable.Metrics{}
	for _, route := range routes {
		prefix, err := netip.ParsePrefix(route.GetPrefix())
		if err == nil && route.GetChoice().GetReachable() {
			metrics.Set(prefix, route.GetChoice().GetMetric())
		}
	}
	return metrics
}
