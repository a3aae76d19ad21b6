package session

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

const (
	// window is how many packets may be unacknowledged.
	window = 16
	// From this many on, news stays in the queue, where the newer replaces the older.
	backlog = 4
	// firstRetry doubles up to `retransmit` for data, and up to `update` for hellos.
	firstRetry = 200 * time.Millisecond
)

// Expire runs the timers that end something.
func (r *Router) Expire(now time.Duration) {
	r.Now = now
	if silent := func(n *Neighbor) bool { return now >= r.silentAt(n) }; slices.ContainsFunc(r.neighbors, silent) {
		r.drop(routing.Expired, silent)
	}
	r.algorithm.Expire()
}

func (r *Router) silentAt(n *Neighbor) time.Duration { return n.heard + r.Settings.Timeout }

// Transmit composes the messages that are due.
func (r *Router) Transmit(now time.Duration) {
	r.Now = now
	r.effects.Messages, r.resets = append(r.effects.Messages, r.resets...), nil
	searches := false
	for _, l := range r.links {
		if l.speaks() && now >= l.helloAt {
			searches = searches || l.helloGap == firstRetry
			r.greet(l)
		}
	}
	if searches {
		r.greetings.Spend(now)
	}
	mayPack, packed := now >= r.news.ReadyAt(), false
	for _, n := range r.neighbors {
		if mayPack && n.takesNews() {
			n.pack()
			packed = true
		}
		r.flush(n, n.inFlight() > 0 && now >= n.retryAt)
	}
	if packed {
		r.news.Spend(now)
	}
}

// Advertise composes all that a neighbour has not acknowledged, whatever the timers say.
func (r *Router) Advertise(now time.Duration, targets []routing.Target) {
	r.Now = now
	r.effects.Messages, r.resets = append(r.effects.Messages, r.resets...), nil
	aimedAt := func(l *link, address netip.Addr) bool {
		return len(targets) == 0 || slices.ContainsFunc(targets, func(t routing.Target) bool {
			return t.Interface == l.Index && (!t.Neighbor.IsValid() || t.Neighbor.Addr() == address)
		})
	}
	for _, l := range r.links {
		if l.speaks() && aimedAt(l, netip.Addr{}) &&
			!slices.ContainsFunc(r.neighbors, func(n *Neighbor) bool { return n.link == l }) {
			r.greet(l)
		}
	}
	for _, n := range r.neighbors {
		if aimedAt(n.link, n.Address) {
			n.pack()
			r.flush(n, true)
		}
	}
}

func (r *Router) greet(l *link) {
	kind := routing.Solicit
	if l.helloGap >= r.Settings.Update {
		kind, l.helloGap = routing.Hello, r.Settings.Update
	}
	for _, n := range r.neighbors {
		n.owesAck = n.owesAck || n.link == l // which is what keeps a session alive
	}
	for _, source := range l.Sources() {
		r.effects.Messages = append(r.effects.Messages,
			routing.Message{Kind: kind, Interface: l.Index, Local: source.Local})
	}
	l.greetedAt, l.helloAt, l.helloGap = r.Now, r.Now+l.helloGap, min(2*l.helloGap, r.Settings.Update)
}

// pack turns the queue into packets.
func (n *Neighbor) pack() {
	for queue := n.queue; len(queue) > 0; {
		count, size := 0, headerSize
		for ; count < len(queue) && (count == 0 || size+encodedSize(queue[count]) <= usualSize); count++ {
			size += encodedSize(queue[count])
		}
		n.unacked, n.unsent, queue = append(n.unacked, queue[:count]), n.unsent+1, queue[count:]
	}
	n.queue, n.lastAt = nil, nil
}

func (n *Neighbor) takesNews() bool { return len(n.queue) > 0 && len(n.unacked) < backlog }

func (n *Neighbor) inFlight() int { return len(n.unacked) - n.unsent }

func (n *Neighbor) maySend() bool { return n.unsent > 0 && n.inFlight() < window }

// flush sends what the window allows, from its start if asked, or else an acknowledgement if one is owed.
func (r *Router) flush(n *Neighbor, again bool) {
	from, to := n.inFlight(), min(len(n.unacked), window)
	if from == 0 {
		n.retryGap, n.retryAt = firstRetry, r.Now+firstRetry
	} else if again {
		from, n.retryGap = 0, min(2*n.retryGap, r.Settings.Retransmit)
		n.retryAt = r.Now + n.retryGap
	}
	for i := from; i < to; i++ {
		r.send(n, routing.Data, n.unacked[i]).Session.Sequence = n.sequence + uint32(i)
	}
	n.unsent = len(n.unacked) - to
	if n.owesAck {
		r.send(n, routing.Ack, nil)
	}
}

func (r *Router) send(n *Neighbor, kind routing.Kind, entries []routing.Entry) *routing.Message {
	address, _ := n.link.Facing(n.Address)
	n.owesAck = false
	r.effects.Messages = append(r.effects.Messages, routing.Message{
		Kind: kind, Interface: n.link.Index, Local: address.Local, Peer: netip.AddrPortFrom(n.Address, Port),
		Session: routing.Session{From: n.ours, To: n.theirs, Ack: n.expected}, Entries: entries,
	})
	return &r.effects.Messages[len(r.effects.Messages)-1]
}

// Busy reports whether a new message waits to be sent.
func (r *Router) Busy() bool {
	return len(r.resets) > 0 || slices.ContainsFunc(r.neighbors, func(n *Neighbor) bool {
		return n.takesNews() || n.maySend() || n.owesAck
	}) ||
		slices.ContainsFunc(r.links, func(l *link) bool {
			return l.speaks() && l.helloGap == firstRetry && l.helloAt <= r.Now
		})
}

// Unsettled reports whether some neighbour has yet to hear a change.
func (r *Router) Unsettled() bool { return slices.ContainsFunc(r.neighbors, (*Neighbor).takesNews) }

// Deadline returns the earliest time at which Expire or Transmit has work.
func (r *Router) Deadline() time.Duration {
	deadline := r.algorithm.Deadline()
	for _, l := range r.links {
		if l.speaks() {
			deadline = min(deadline, l.helloAt)
		}
	}
	for _, n := range r.neighbors {
		deadline = min(deadline, r.silentAt(n))
		if n.maySend() || n.owesAck {
			return r.Now
		}
		if n.takesNews() {
			deadline = min(deadline, r.news.ReadyAt())
		}
		if n.inFlight() > 0 {
			deadline = min(deadline, n.retryAt)
		}
	}
	if len(r.resets) > 0 {
		return r.Now
	}
	return max(deadline, r.Now)
}
