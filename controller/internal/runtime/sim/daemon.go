package sim

import (
	"context"
	"time"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/simnet"
)

// A daemon is a runtime.Daemon: the router of one node, through all its runs.
type daemon struct {
	node   *node
	file   string
	log    logFile
	state  runtime.State
	router *router
}

func (d *daemon) Start(routerFile string) error {
	d.file = routerFile
	network, planned := d.node.network, d.node.planned
	var changes uint64
	run, err := d.node.machine.Start(simnet.RouterOptions{
		Load:   func() (*config.Config, error) { return config.Parse("the settings of "+planned.Name, d.file) },
		Paused: true,
		Log:    &d.log,
		AfterTurn: func() {
			if now := d.router.run.RouteChanges(); now != changes {
				changes = now
				network.changes++
			}
			if network.options.AfterTurn != nil {
				network.options.AfterTurn(planned)
			}
		},
	})
	if err == nil {
		d.state, d.router = runtime.Running, &router{RouterServer: run.API(), run: run}
	}
	return err
}

func (d *daemon) Stop(how runtime.Ending) error {
	d.state = runtime.Stopped
	if how == runtime.Kill {
		d.state = runtime.Killed
		d.router.run.Kill()
	} else {
		d.router.run.Stop(how == runtime.Restart)
	}
	// A real process takes a moment to end, and by then its last packets have arrived.
	return d.node.network.Sleep(context.Background(), time.Millisecond)
}

func (d *daemon) Status() runtime.Status { return runtime.Status{State: d.state} }

func (d *daemon) PrepareFile(routerFile string) (runtime.Draft, error) {
	return draft{d, routerFile}, nil
}

type draft struct {
	daemon *daemon
	file   string
}

func (d draft) Commit() error {
	d.daemon.file = d.file
	return nil
}

func (draft) Discard() {}

func (d *daemon) Router() runtime.Router {
	if d.state != runtime.Running {
		return nil
	}
	return d.router
}

func (*daemon) Peer() runtime.Peer { return nil }

// A router is a runtime.Router. Its calls go straight to the service that riplab-router offers by gRPC.
type router struct {
	routerpb.RouterServer
	run *simnet.Router
}

func (r *router) Routes(ctx context.Context, prefixes []string) ([]*routerpb.Route, error) {
	pages := &pageCollector{ctx: ctx}
	err := r.ListRoutes(&routerpb.ListRoutesRequest{Prefixes: prefixes}, pages)
	return pages.routes, err
}

// Metrics reads the engine, since making a message of each of millions of routes would take most of a large lab's time.
func (r *router) Metrics(context.Context) (*routetable.Metrics, error) {
	metrics := &routetable.Metrics{}
	for route := range r.run.Engine().Routes() {
		if route.Reachable() {
			metrics.Set(route.Prefix, uint32(route.Metric))
		}
	}
	return metrics, nil
}

func (r *router) Follow(
	request *routerpb.WatchRequest, each func(*routerpb.WatchResponse), ended func(),
) (stop func()) {
	return r.run.Follow(request, each, ended)
}

// A pageCollector stands in for the stream of ListRoutes.
type pageCollector struct {
	grpc.ServerStream
	ctx    context.Context
	routes []*routerpb.Route
}

func (c *pageCollector) Context() context.Context { return c.ctx }

func (c *pageCollector) Send(page *routerpb.ListRoutesResponse) error {
	c.routes = append(c.routes, page.GetRoutes()...)
	return nil
}
