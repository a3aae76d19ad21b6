// Package daemon joins the engine to the kernel, and serves the Router API.
//
// One goroutine owns all state. Each turn of its loop takes the kernel's news and a
// batch of packets, runs the engine, writes the kernel's table, and then sends. API
// calls are closures run between turns, so there are no locks, and a large table
// arriving cannot keep a call waiting for longer than one batch.
package daemon

import (
	"context"
	"os"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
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
	// shutdownLimit bounds the sending of the last poison.
	shutdownLimit = 3 * time.Second
)

// Options say how to run a router.
type Options struct {
	// File is the router's file, or empty for the defaults. A signal on Reload has it read again.
	File   string
	Reload <-chan os.Signal
	// Metrics is the address of Prometheus's page, or empty for none.
	Metrics string
	// Socket is the API's Unix socket. A leading @ makes it abstract.
	Socket string
	Remote Remote
	// Paused starts with the clock stopped and nothing sent.
	Paused bool
	Log    *logrus.Logger
}

type daemon struct {
	file     string
	config   *config.Config
	keyring  keyring
	settings config.Settings
	engine   routing.Engine
	clock    clock
	log      *limitedLog

	ports       *kernel.Ports
	monitor     *kernel.Monitor
	table       *kernel.Table
	links       linkSet
	picture     picture
	guards      guards
	outbox      outbox
	held        []kernel.Datagram
	inheritance inheritance

	counters counters
	history  history
	tidier   tidier
	watchers []*watcher
	waiters  []*waiter

	wake    chan struct{}
	calls   chan func()
	stopped chan struct{}

	taken        uint64 // packets, from the sockets
	backlog      int
	lastTransmit time.Time
	retryAt      time.Time
	packet       wire.Packet     // reused for parsing
	entries      []routing.Entry // likewise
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
	d.absorb()
	d.endInheritance(now)
	d.commit() // only what the kernel has taken is advertised
	if !d.clock.paused && (backlog == 0 || time.Since(d.lastTransmit) > longestSilence) {
		d.engine.Transmit(now)
		d.lastTransmit = time.Now()
	}
	d.absorb()
	d.flushOutbox()
	d.tidier.note(d.counters.routeChanges)
}

func (d *daemon) idleTime() time.Duration {
	if d.backlog > 0 {
		return 0
	}
	idle := min(d.outbox.idleTime(), d.outbox.arp.idleTime())
	if d.picture.stale {
		idle = min(idle, time.Until(d.picture.readyAt))
	}
	if !d.clock.paused {
		idle = min(idle, d.engine.Deadline()-d.clock.now())
	}
	if d.inheritance.pending() && !d.clock.paused {
		idle = min(idle, d.inheritance.until-d.clock.now())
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
		datagrams = d.encode(datagrams, message)
	}
	return datagrams
}

// shutDown poisons before it removes, so that traffic turns away while we still forward it.
func (d *daemon) shutDown() {
	d.inheritance = inheritance{}
	d.engine.Shutdown(d.clock.now())
	d.absorb()
	limit := time.After(shutdownLimit)
	for d.flushOutbox(); d.outbox.idleTime() != routing.Never; d.flushOutbox() {
		select {
		case <-time.After(d.outbox.idleTime()):
		case <-limit:
			d.outbox = outbox{}
		}
	}
	d.guards = guards{}
	clear(d.picture.refused)
	d.reconcile()
	d.picture.deadRoutes.Restore()
}
