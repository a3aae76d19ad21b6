package loop

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/routing"
)

// Now brings the protocol's clock up to date between two turns, and reads it.
func (r *Router) Now() time.Duration {
	r.clock.set(r.host.Now())
	return r.clock.read()
}

// Paused reports whether that clock stands still.
func (r *Router) Paused() bool { return r.clock.paused }

// SetPaused stops or starts it. A paused router listens and decides, and sends only on Release.
func (r *Router) SetPaused(paused bool) {
	r.Now()
	r.clock.setPaused(paused)
	r.tellOfClock()
	r.setBFDClock()
	if !paused {
		r.Release(func(host.Datagram, bool) {})
	}
}

// AdvanceTo moves a paused clock forward, and runs the timers that end something.
func (r *Router) AdvanceTo(to time.Duration) {
	r.clock.advanceTo(to)
	now := r.Now()
	r.followBFD()
	r.protocol.engine.Expire(now)
}

// NextDue returns when a timer or a packet is, or routing.Never.
func (r *Router) NextDue() time.Duration {
	if !r.clock.paused {
		return r.protocol.engine.Deadline() // BFD never rests, and says nothing of whether routing has
	}
	return min(r.protocol.engine.Deadline(), r.bfdDeadline())
}

// Datagrams returns how many the router has taken from its host, and how many it left there in its last turn.
func (r *Router) Datagrams() (taken uint64, waiting int) { return r.inbox.taken, r.inbox.waiting }

// Busy reports whether the router will act again by itself, other than to repeat something.
func (r *Router) Busy() bool {
	if r.inbox.waiting > 0 || r.outbox.Busy() {
		return true
	}
	return !r.clock.paused && (r.protocol.engine.Busy() || r.bfd.monitor != nil && r.bfd.monitor.Busy())
}

// Held returns the datagrams that have been composed and not released.
func (r *Router) Held() []host.Datagram { return r.held }

// ComposeDue holds what the clock says is due.
func (r *Router) ComposeDue() {
	r.protocol.engine.Transmit(r.Now())
	r.held = append(r.held, r.takeEffects()...)
	if r.bfd.monitor != nil {
		r.held = append(r.held, r.bfd.monitor.Compose()...)
	}
}

// ComposeTable holds what the targets, or with none all links, should hear, whatever the timers say.
func (r *Router) ComposeTable(targets []routing.Target) {
	r.protocol.engine.Advertise(r.Now(), targets)
	r.held = append(r.held, r.takeEffects()...)
}

// ComposeEntries holds a given vector for each target. Each family's entries go in its own packets.
func (r *Router) ComposeEntries(targets []routing.Target, entries []routing.Entry) {
	for _, target := range targets {
		out := r.Links.At(target.Interface)
		for _, family := range out.Running {
			source := sourceToward(out, family, target.Neighbor.Addr())
			own := slices.DeleteFunc(slices.Clone(entries), func(e routing.Entry) bool {
				return !family.Holds(e.Prefix.Addr())
			})
			if source.IsValid() && len(own) > 0 {
				r.encode(routing.Message{Interface: out.Index, Local: source, Peer: target.Neighbor, Entries: own})
			}
		}
	}
	r.held = append(r.held, r.takeEffects()...)
}

// sourceToward returns our address of a family that faces a neighbour, or with none the link. There may be none.
func sourceToward(out *iface.Interface, family config.Families, neighbor netip.Addr) netip.Addr {
	for _, address := range out.Addresses {
		canSpeak := address.Local.Is4() || address.Local.IsLinkLocalUnicast()
		if family.Holds(address.Local) && canSpeak && (!neighbor.IsValid() || address.Faces(neighbor)) {
			return address.Local
		}
	}
	return netip.Addr{}
}

// Release sends what is held. done is told of each datagram when it has left, or has been dropped.
func (r *Router) Release(done func(datagram host.Datagram, sent bool)) {
	for _, datagram := range r.held {
		if isBFD(datagram) {
			done(datagram, r.bfd.monitor.Send(datagram))
		} else {
			r.outbox.Post(datagram, func(sent bool) { done(datagram, sent) })
		}
	}
	r.held = nil
}

// SetRound says whether the vectors that come next count as arriving together. Only RIP cares.
func (r *Router) SetRound(inRound bool) {
	for each := range r.protocol.engine.All() {
		each.SetRound(inRound)
	}
}
