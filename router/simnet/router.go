package simnet

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/sirupsen/logrus"
	"google.golang.org/grpc/status"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/api"
	"github.com/riplab/riplab/router/internal/loop"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
)

// RouterOptions say how a router starts. Only Load is needed.
type RouterOptions struct {
	// Load returns its configuration, at the start and at each reload.
	Load func() (*config.Config, error)
	// Paused starts it with the clock stopped and nothing sent.
	Paused bool
	Log    io.Writer
	// NewEngine replaces engine.New.
	NewEngine func(now time.Duration, cfg *config.Config, seed uint64) routing.Engine
	// AfterTurn is called whenever the router has done all that was due. It must not move time.
	AfterTurn func()
}

// A Router is one run of the router on a node, as a process is on Linux.
type Router struct {
	host    *memoryHost
	loop    *loop.Router
	service *api.Service

	turn      event
	afterTurn func()
	// waiters are asked after each turn.
	waiters observers[func()]
	// endings are called when the router has ended.
	endings  observers[func()]
	stopping bool
	ended    chan struct{}
}

// Start runs a router on a node that has none. It has its first turn at the next Step.
func (n *Node) Start(options RouterOptions) (*Router, error) {
	if n.router != nil {
		return nil, errors.New("the node runs a router already")
	}
	cfg, err := options.Load()
	if err != nil {
		return nil, err
	}
	logger := logrus.New()
	logger.SetOutput(cmp.Or(options.Log, io.Discard))
	logger.SetFormatter(&logrus.TextFormatter{FullTimestamp: true, TimestampFormat: report.TimeFormat})
	if options.Log == nil {
		logger.SetLevel(logrus.PanicLevel)
	}
	log := report.NewLog(logger, n.network.Now)
	log.Info("router started", logrus.Fields{"profile": cfg.Settings().Profile})

	r := &Router{
		host:      &memoryHost{memoryPorts: newMemoryPorts(n)},
		afterTurn: options.AfterTurn, ended: make(chan struct{}),
	}
	r.loop, err = loop.New(r.host, loop.Options{
		Config: cfg, Paused: options.Paused, Seed: n.network.random.Uint64(), Log: log, NewEngine: options.NewEngine,
	})
	if err != nil {
		return nil, err
	}
	r.service = &api.Service{Router: r.loop, Driver: driver{r}, File: "(in memory)", Load: options.Load}
	r.turn.run = r.takeTurn
	n.router = r
	r.wake()
	return r, nil
}

// API returns the router's service. A call that waits moves time. In place of its Watch, use Follow.
func (r *Router) API() pb.RouterServer { return r.service }

// Engine returns the engine that runs now, to read its table.
func (r *Router) Engine() routing.View { return r.loop.Engine() }

// RouteChanges counts the changes to that table.
func (r *Router) RouteChanges() uint64 { return r.loop.Report.Counters.RouteChanges }

// Follow has each event passed on as it happens, and ended called after the last. Neither may move time.
func (r *Router) Follow(request *pb.WatchRequest, each func(*pb.WatchResponse), ended func()) (stop func()) {
	watcher := &report.Watcher{Wants: request, HasRoom: func() bool { return !r.stopping }, Send: each}
	r.loop.Report.Watch(watcher)
	forget := r.endings.add(ended)
	return func() {
		r.loop.Report.Unwatch(watcher)
		forget()
	}
}

// Stop ends the router as SIGTERM does, or with restarting set as SIGUSR2 does. Time moves while it sends.
func (r *Router) Stop(restarting bool) {
	if r.hasEnded() {
		return
	}
	r.stopping = true
	r.service.Stop(restarting)
	r.wake()
	_ = r.host.node.network.Run(context.Background(), r.hasEnded) // its last turn is in the queue
}

// Kill ends the router as SIGKILL does: it says nothing, and its routes stay.
func (r *Router) Kill() {
	if r.hasEnded() {
		return
	}
	node := r.host.node
	node.network.cancel(&r.turn)
	node.router = nil
	close(r.ended)
	for _, ended := range r.endings {
		(*ended)()
	}
}

func (r *Router) hasEnded() bool { return r.host.node.router != r }

func (r *Router) deliver(in *Port, packet Packet, isUnicast bool) {
	if r.host.accept(in, packet, isUnicast) || r.host.bfd != nil && r.host.bfd.accept(in, packet, isUnicast) {
		r.wake()
	}
}

func (r *Router) wake() { r.scheduleTurn(0) }

func (r *Router) scheduleTurn(wait time.Duration) {
	node := r.host.node
	node.network.schedule(&r.turn, wait, node.network.turnRank(node.number, wait))
}

func (r *Router) takeTurn() {
	idle := r.loop.Turn(r.host.Now())
	_, waiting := r.loop.Datagrams()
	switch {
	case idle == routing.Never && r.stopping:
		r.Kill()
		return
	case idle == routing.Never:
	case waiting > 0 && !r.stopping:
		r.wake()
	default:
		// A real turn takes time. If this one took none, a router that is always due would stop the clock for all.
		r.scheduleTurn(max(idle, min(r.host.node.network.Latency, time.Microsecond)))
	}
	if r.afterTurn != nil && !r.stopping {
		r.afterTurn()
	}
	for _, waiter := range r.waiters {
		(*waiter)()
	}
}

// A driver runs API calls between a router's turns, on the caller's goroutine.
type driver struct{ *Router }

func (d driver) Stopped() <-chan struct{} { return d.ended }

func (d driver) Read(_ context.Context, read func()) error {
	if d.hasEnded() {
		return api.ErrStopping
	}
	read()
	return nil
}

func (d driver) Change(ctx context.Context, begin func() error, isDone func() bool) error {
	if d.hasEnded() {
		return api.ErrStopping
	}
	if err := begin(); err != nil {
		return err
	}
	d.wake()
	done := false
	defer d.waiters.add(func() { done = done || isDone == nil || isDone() })()
	if err := d.host.node.network.Run(ctx, func() bool { return done || d.hasEnded() }); err != nil {
		return status.FromContextError(err).Err()
	}
	if !done {
		return api.ErrStopping
	}
	return nil
}
