package loop

import (
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/liveness"
	"github.com/riplab/riplab/router/routing"
)

// detection is the router's BFD. It costs nothing until some interface runs it.
type detection struct {
	// monitor is nil until then.
	monitor *liveness.Monitor
	seed    uint64
	// serve is Options.ServeBFD, and wake is what that has returned.
	serve func(*liveness.Monitor) (wake func())
	wake  func()
}

// configureBFD starts or updates BFD, after a change to the interfaces or their settings.
func (r *Router) configureBFD() {
	var err error
	if r.bfd.monitor == nil && slices.ContainsFunc(r.Links.All, liveness.RunsOn) {
		err = r.startBFD()
	}
	if r.bfd.monitor != nil {
		maxSessions := 2 * int(r.protocol.settings.MaxNeighbors) // one in each family
		r.setBFDClock()
		err = errors.Join(err, r.bfd.monitor.Configure(maxSessions, &r.Links))
	}
	if err != nil {
		r.Report.Log.Warn("cannot listen for BFD, so neighbours are routed through without it; "+
			"if another BFD daemon runs here, stop it", logrus.Fields{"error": err})
		r.reread.retryLater(r.clock.wall)
	}
}

func (r *Router) startBFD() error {
	ports, err := r.host.OpenBFD()
	if err != nil {
		return err
	}
	r.bfd.monitor = liveness.New(ports, r.bfd.seed)
	r.setBFDClock()
	if r.bfd.serve != nil {
		r.bfd.wake = r.bfd.serve(r.bfd.monitor)
	}
	return nil
}

func (r *Router) setBFDClock() {
	if r.bfd.monitor != nil {
		r.bfd.monitor.SetClock(r.clock.wall, r.clock.read(), r.clock.paused)
	}
}

// followBFD tells the engine of the neighbours that have failed, and of those that may be back.
func (r *Router) followBFD() {
	if r.bfd.monitor == nil {
		return
	}
	r.setBFDClock()
	news, now := r.bfd.monitor.TakeNews(), r.clock.read()
	r.countLost(news.Lost)
	for _, drop := range news.Drops {
		r.Report.DropPacket(drop.Reason, drop.Datagram)
	}
	// All go before any route is chosen again, lest it fall back on one that is about to go too.
	var failed []routing.Hop
	for _, event := range news.Events {
		r.Report.BFDChanged(event, now)
		if event.Failure {
			failed = append(failed, event.Hop)
		}
	}
	for engine := range r.protocol.engine.All() {
		if len(failed) > 0 {
			engine.LoseNeighbors(now, failed, routing.BFDDown)
		}
		for _, event := range news.Events {
			if event.Recovery {
				engine.Greet(now, event.Hop)
			}
		}
	}
	r.absorb()
}

// hasFailed reports whether a message comes from a neighbour whose routes must not be taken again yet.
func (r *Router) hasFailed(message *routing.Message) bool {
	sender := routing.Hop{Gateway: message.Peer.Addr(), Interface: message.Interface}
	return r.bfd.monitor != nil && !message.Query && r.bfd.monitor.Refuses(sender)
}

// sendBFD gives each neighbour a session, and has what is due sent.
func (r *Router) sendBFD() {
	if r.bfd.monitor == nil {
		return
	}
	r.bfd.monitor.Track(r.protocol.engine.Neighbors())
	switch {
	case r.clock.paused:
	case r.bfd.wake != nil:
		r.bfd.wake()
	default:
		for _, datagram := range r.bfd.monitor.Compose() {
			r.bfd.monitor.Send(datagram)
		}
	}
}

func (r *Router) bfdDeadline() time.Duration {
	if r.bfd.monitor == nil {
		return routing.Never
	}
	return r.bfd.monitor.Deadline()
}

func isBFD(datagram host.Datagram) bool {
	return datagram.Port >= bfd.FirstSourcePort && datagram.Peer.Port() == bfd.Port
}

// BFDSessions describes every BFD session.
func (r *Router) BFDSessions() []liveness.Status {
	if r.bfd.monitor == nil {
		return nil
	}
	return r.bfd.monitor.Sessions()
}

// HoldBFD keeps the sessions from timing out, or lets them again.
func (r *Router) HoldBFD(hold bool) {
	if r.bfd.monitor != nil {
		r.bfd.monitor.Hold(hold)
	}
}

// Listening returns the ports in use on an interface, and how many datagrams have been read from them.
func (r *Router) Listening(i *iface.Interface) (ports []netip.AddrPort, received uint64) {
	if r.bfd.monitor != nil {
		ports, received = r.bfd.monitor.Listening(i.Index)
	}
	for _, family := range i.Running {
		ports = slices.Concat(ports, r.protocol.codecOf(family).Groups())
	}
	return ports, received + i.Received
}
