// Package loop is the router: one loop that joins an engine to a Host.
//
// Each Turn does the same things in the same order:
//
//  1. It takes the host's news of links and routes, and BFD's of neighbours.
//  2. It takes a batch of datagrams. The codec makes messages of them, and the engine decides.
//  3. It runs the engine's timers.
//  4. It writes the host's route table. So only what the host will forward is ever advertised.
//  5. It asks the engine what is due to be said. The codec makes datagrams of that, and the outbox sends them.
//
// A Router has no goroutine, timer or lock. Whoever drives it calls Turn when the host has something, or at the
// time that the last Turn named: package daemon does so on Linux, and package simnet in virtual time.
// Every other method is called between turns, and is followed by one.
package loop

import (
	"cmp"
	"time"

	"github.com/sirupsen/logrus"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/codec"
	"github.com/riplab/riplab/router/internal/fib"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/liveness"
	"github.com/riplab/riplab/router/internal/outbox"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
)

const (
	// packetBatch is about 6 ms of kernel writes when every entry is new. No API call waits longer than one batch.
	packetBatch = 64
	// longestSilence is how long a backlog of packets may put off sending. That saves updates which are soon outdated.
	longestSilence = 50 * time.Millisecond
	// retryInterval is the wait after a failure to read or write the host's state.
	retryInterval = time.Second
)

// Options say how a router starts.
type Options struct {
	Config *config.Config
	// OnlyWhereTold keeps the protocol off every interface that the configuration does not name, as outside a lab.
	OnlyWhereTold bool
	// Paused starts it with the clock stopped and nothing sent.
	Paused bool
	// Seed decides everything that is random in the router.
	Seed uint64
	Log  *report.Log
	// NewEngine is engine.New if it is nil.
	NewEngine func(now time.Duration, cfg *config.Config, seed uint64) routing.Engine
	// ServeBFD, unless it is nil, is called when BFD is first needed. It is to call the monitor's Serve from then on:
	// when that asks, when BFD's ports have a datagram, and after each call of wake.
	ServeBFD func(*liveness.Monitor) (wake func())
}

// A Router is not safe for concurrent use.
type Router struct {
	Report *report.Reporter
	Links  iface.Set

	host     host.Host
	clock    clock
	protocol protocol
	bfd      detection
	table    *fib.Table
	outbox   *outbox.Outbox
	inbox    inbox
	reread   reread
	// encoded are the datagrams of the engine's last messages.
	encoded []host.Datagram
	// held are the datagrams that a paused router has composed, and not yet sent.
	held         []host.Datagram
	lastTransmit time.Time
	// formerLinks are the interfaces as they were, while the engine is told how they are now.
	formerLinks   *iface.Set
	onlyWhereTold bool
	// isRestarting is set until the last inherited route has been heard again, or given up.
	isRestarting bool
	// stopping is set once the router is only sending its last packets.
	stopping *stopping
}

// An inbox counts the datagrams that the host has received for us.
type inbox struct {
	taken   uint64
	waiting int
}

// New returns a router that has read its host and written its first routes. It sends nothing before its first Turn.
func New(h host.Host, options Options) (*Router, error) {
	r := &Router{host: h, clock: newClock(h.Now(), options.Paused), onlyWhereTold: options.OnlyWhereTold}
	r.Report = report.New(options.Log, h, &r.Links)
	r.outbox = outbox.New(h, &r.Links, r.Report)
	r.table = fib.New(h, &r.protocol.settings, &r.Links, r.Report)
	r.bfd = detection{seed: options.Seed, serve: options.ServeBFD}
	r.startProtocol(options)
	h.UseFamilies(r.protocol.settings.Families)
	h.UseTable(int(r.protocol.settings.Table), int(r.protocol.settings.Priority))
	if err := r.Configure(options.Config); err != nil {
		return nil, err
	}
	if err := r.inherit(); err != nil {
		return nil, err
	}
	r.reconcile()
	return r, nil
}

// Turn handles all that is due, and returns how long after now it is to be called again, or routing.Never.
func (r *Router) Turn(now time.Time) time.Duration {
	r.clock.set(now)
	if r.stopping != nil {
		return r.finishStopping()
	}
	r.followHost()
	r.followBFD()
	r.receiveBatch()
	r.protocol.engine.Expire(r.clock.read())
	r.absorb()
	r.noteEndOfRestart()
	r.commit()
	if !r.clock.paused && (r.inbox.waiting == 0 || now.Sub(r.lastTransmit) > longestSilence) {
		r.protocol.engine.Transmit(r.clock.read())
		r.lastTransmit = now
	}
	r.absorb()
	r.outbox.Flush(now, r.protocol.settings.SendRate)
	r.shutRetiredPorts()
	r.sendBFD()
	return r.idleTime()
}

func (r *Router) idleTime() time.Duration {
	if r.inbox.waiting > 0 {
		return 0
	}
	idle := min(r.outbox.IdleTime(r.clock.wall), r.reread.idleTime(r.clock.wall))
	due := r.protocol.engine.Deadline()
	if r.bfd.wake == nil {
		due = min(due, r.bfdDeadline())
	}
	if due != routing.Never && !r.clock.paused {
		idle = min(idle, due-r.clock.read())
	}
	return idle
}

func (r *Router) receiveBatch() {
	datagrams, waiting, lost := r.host.Receive(packetBatch)
	r.inbox.taken += uint64(len(datagrams))
	r.inbox.waiting = waiting
	r.countLost(lost)
	for _, datagram := range datagrams {
		r.receive(datagram)
		r.absorb()
	}
}

func (r *Router) countLost(datagrams uint64) {
	if datagrams > 0 {
		r.Report.Counters.DroppedPackets[report.DropOverflow] += datagrams
		r.Report.Log.Warn("packets lost to a full buffer", logrus.Fields{"count": datagrams})
	}
}

// receive gives the engine what the codec finds in a datagram.
func (r *Router) receive(datagram host.Datagram) {
	in := r.Links.At(datagram.Interface)
	family := config.FamilyOf(datagram.Peer.Addr())
	mayBeBroadcast := in != nil && in.Classful() && family == config.IPv4
	if mayBeBroadcast && datagram.Peer.Port() == datagram.Port && r.Links.IsOwn(datagram.Peer.Addr()) {
		return // a host hands a broadcast to its sender too
	}
	r.Report.Counters.PacketsReceived++
	r.Report.Counters.BytesReceived += uint64(len(datagram.Payload))
	if in == nil || !in.Runs(family) {
		r.Report.DropPacket(report.DropInterfaceDown, datagram)
		return
	}
	in.Received++
	message, valid := r.protocol.codecOf(family).Decode(in, datagram, r.clock.wall)
	if !valid {
		return
	}
	if r.hasFailed(&message) {
		r.Report.DropPacket(report.DropBFDDown, datagram)
		return
	}
	r.Report.Packet(func() *pb.Packet { return codec.Describe(&r.Links, datagram, false) })
	// Answers to queries must not crowd out updates.
	if message.Kind == routing.TableRequest && message.Query && r.outbox.Congested(in.Index) {
		r.Report.DropPacket(string(routing.TooManyRequests), datagram)
		return
	}
	if refusal := r.protocol.engine.Receive(r.clock.read(), message); refusal != "" {
		r.Report.DropPacket(string(refusal), datagram)
	}
}

// absorb queues the engine's effects for the host's table and for the wire.
func (r *Router) absorb() {
	for _, datagram := range r.takeEffects() {
		r.outbox.Post(datagram, nil)
	}
}

// takeEffects applies the engine's decisions, and returns its messages as datagrams. They are valid until the next.
func (r *Router) takeEffects() []host.Datagram {
	const keptCapacity = 128 // a burst must not pin its memory for good
	effects := r.protocol.engine.Effects()
	r.apply(effects.Decisions)
	for _, message := range effects.Messages {
		r.encode(message)
	}
	datagrams := r.encoded
	r.encoded = nil
	if cap(datagrams) <= keptCapacity {
		r.encoded = datagrams[:0]
	}
	return datagrams
}

func (r *Router) apply(decisions []routing.Decision) {
	if len(decisions) > 0 {
		r.Report.Decisions(decisions)
		if r.stopping == nil { // a router that stops forwards until its neighbours have been told
			r.table.Apply(decisions)
		}
	}
}

func (r *Router) encode(message routing.Message) {
	out := r.Links.At(message.Interface)
	isLastUpdate := r.formerLinks != nil
	if isLastUpdate {
		out = r.formerLinks.At(message.Interface) // the neighbours accept what they have been getting
	}
	if out == nil || r.clock.paused && (!out.Active || isLastUpdate) {
		return
	}
	family := config.FamilyOf(cmp.Or(message.Local, message.Peer.Addr()))
	r.encoded = r.protocol.codecOf(family).Encode(r.encoded, out, message, r.clock.wall)
}

// commit returns when the host has every change so far, and the engine knows of those that it refused.
func (r *Router) commit() {
	for {
		if !r.table.Flush(&r.protocol.engine) {
			r.reread.retryLater(r.clock.wall)
		}
		if !r.table.RefusalsChanged() {
			break
		}
		r.redistribute() // what the engine does about a refusal may call for more writes
	}
	r.Report.Committed()
}

// reconcile puts the host's whole table right.
func (r *Router) reconcile() {
	if !r.table.Reconcile(&r.protocol.engine) {
		r.reread.retryLater(r.clock.wall)
	}
	r.commit()
}
