// Package daemon joins the engine to the kernel, and serves the Router API.
//
// One goroutine owns all state. Each turn of its loop takes the kernel's news and a
// batch of packets, runs the engine, writes the kernel's table, and then sends. API
// calls are closures run between turns, so there are no locks, and a large table
// arriving cannot keep a call waiting for longer than one batch.
package daemon

import (
	"context"
	"crypto/tls"
	"math/rand/v2"
	"net"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

const (
	// packetBatch is about 6 ms of kernel writes when every entry is new.
	packetBatch = 64
	// longestSilence is how long a backlog of packets may put off sending, which saves updates that are out of date at once.
	longestSilence = 50 * time.Millisecond
	// retryInterval follows a failure to read or write the kernel's state.
	retryInterval = time.Second
	// farewellLimit bounds the sending of the last poison.
	farewellLimit = 3 * time.Second
)

// Options say how to run a router.
type Options struct {
	Config *config.Config
	// Socket is the API's Unix socket. A leading @ makes it abstract.
	Socket string
	Remote Remote
	// Paused starts with the clock stopped and nothing sent.
	Paused bool
	Log    *logrus.Logger
}

type daemon struct {
	config   *config.Config
	settings config.Settings
	engine   *dv.Router
	clock    clock
	log      *limitedLog

	ports   *kernel.Ports
	monitor *kernel.Monitor
	table   *kernel.Table
	links   linkSet
	outbox  outbox
	held    []kernel.Datagram

	counters counters
	history  history
	watchers []*watcher
	waiters  []*waiter

	wake    chan struct{}
	calls   chan func()
	stopped chan struct{}

	backlog      int
	lastTransmit time.Time
	retryAt      time.Time
	packet       wire.Packet // reused for parsing
	entries      []dv.Entry  // likewise
}

// Run routes until the context ends, then withdraws its routes.
func Run(ctx context.Context, options Options) error {
	d := &daemon{
		config: options.Config, settings: options.Config.Settings(), clock: newClock(options.Paused), log: newLimitedLog(options.Log),
		counters: newCounters(), wake: make(chan struct{}, 1), calls: make(chan func()), stopped: make(chan struct{}),
	}
	// The socket comes first: it is also the lock that keeps a second router off our routes.
	listener, err := listen(options.Socket, d.log)
	if err != nil {
		return err
	}
	defer listener.Close()
	var remote net.Listener
	var secure *tls.Config
	if options.Remote != (Remote{}) {
		if remote, secure, err = options.Remote.listen(); err != nil {
			return err
		}
		defer remote.Close()
	}
	if d.ports, err = kernel.OpenPorts(d.wake); err != nil {
		return err
	}
	defer d.ports.Close()
	if d.table, err = kernel.OpenTable(); err != nil {
		return err
	}
	defer d.table.Close()
	if d.monitor, err = kernel.NewMonitor(d.table, d.wake); err != nil {
		return err
	}
	defer d.monitor.Close()

	options.Log.WithFields(logrus.Fields{"profile": d.settings.Profile, "socket": options.Socket}).Info("router started")
	d.engine = dv.New(d.clock.now(), d.config, rand.Uint64())
	d.follow(kernel.News{Links: true, Routes: true})
	defer serve(listener, d)()
	if remote != nil {
		defer serve(remote, d, grpc.Creds(credentials.NewTLS(secure)))()
	}
	d.loop(ctx)
	close(d.stopped)
	d.farewell()
	options.Log.Info("router stopped")
	return nil
}

func (d *daemon) loop(ctx context.Context) {
	timer := time.NewTimer(0)
	for {
		d.turn()
		d.waiters = slices.DeleteFunc(d.waiters, (*waiter).finish)
		timer.Reset(d.idleTime())
		select {
		case <-ctx.Done():
			return
		case call := <-d.calls:
			call()
		case <-d.wake:
		case <-timer.C:
		}
	}
}

func (d *daemon) turn() {
	select {
	case <-d.wake: // this turn serves it
	default:
	}
	news := d.monitor.Take()
	if !d.retryAt.IsZero() && !time.Now().Before(d.retryAt) {
		d.retryAt, news.Links, news.Routes = time.Time{}, true, true
	}
	d.follow(news)

	datagrams, backlog, lost := d.ports.Take(packetBatch)
	d.backlog = backlog
	if lost > 0 {
		d.counters.droppedPackets[dropOverflow] += lost
		d.log.warn("packets lost to a full buffer", logrus.Fields{"count": lost})
	}
	now := d.clock.now()
	for _, datagram := range datagrams {
		d.receive(now, datagram)
		d.absorb()
	}
	d.engine.Expire(now)
	if !d.clock.paused && (backlog == 0 || time.Since(d.lastTransmit) > longestSilence) {
		d.engine.Transmit(now)
		d.lastTransmit = time.Now()
	}
	d.absorb()
	d.commit()
	d.flushOutbox()
}

func (d *daemon) idleTime() time.Duration {
	if d.backlog > 0 {
		return 0
	}
	idle := d.outbox.idleTime()
	if !d.clock.paused {
		idle = min(idle, d.engine.Deadline()-d.clock.now())
	}
	if !d.retryAt.IsZero() {
		idle = min(idle, time.Until(d.retryAt))
	}
	return idle
}

func (d *daemon) retryLater() {
	if d.retryAt.IsZero() {
		d.retryAt = time.Now().Add(retryInterval)
	}
}

// absorb queues the engine's effects for the kernel's table and for the wire.
func (d *daemon) absorb() {
	for _, datagram := range d.takeEffects() {
		d.post(datagram, nil)
	}
}

// takeEffects applies the engine's decisions, and returns its messages as packets.
func (d *daemon) takeEffects() []kernel.Datagram {
	effects := d.engine.Effects()
	d.apply(effects.Decisions)
	var datagrams []kernel.Datagram
	for _, message := range effects.Messages {
		datagrams = encode(datagrams, message)
	}
	return datagrams
}

// farewell poisons before it removes, so that traffic turns away while we still forward it.
func (d *daemon) farewell() {
	d.engine.Shutdown(d.clock.now())
	d.absorb()
	limit := time.After(farewellLimit)
	for d.flushOutbox(); d.outbox.idleTime() != routing.Never; d.flushOutbox() {
		select {
		case <-time.After(d.outbox.idleTime()):
		case <-limit:
			d.outbox = outbox{}
		}
	}
	d.reconcile()
}
