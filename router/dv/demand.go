package dv

import (
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// demandBatch fits a packet under any authentication.
const demandBatch = 20

// A circuit is our side of a demand circuit, by RFC 2091. One update is in flight at a time,
// so a slow link with a short queue is never overrun.
type circuit struct {
	link *link
	// askAt is when to ask for the neighbour's table, which we do until it comes.
	askAt time.Duration
	acks  []routing.Message

	// waiting lists the prefixes that the neighbour has yet to hear about, oldest first.
	waiting []netip.Prefix
	listed  map[netip.Prefix]bool

	inFlight            bool
	flush               bool
	sequence            uint16
	carried             []netip.Prefix
	firstSent, resendAt time.Duration
}

// openCircuit starts a link's circuit, which asks for the neighbour's table and sends our own.
func (l *link) openCircuit() {
	r := l.router
	l.circuit = &circuit{link: l, askAt: r.now, listed: map[netip.Prefix]bool{}, sequence: uint16(r.random.Uint32())}
	l.circuit.sendAfresh()
}

func (c *circuit) note(prefix netip.Prefix) {
	if !c.listed[prefix] {
		c.listed[prefix], c.waiting = true, append(c.waiting, prefix)
	}
}

// sendAfresh starts with an empty flush, which has the neighbour time out what we do not repeat.
func (c *circuit) sendAfresh() {
	l, r := c.link, c.link.router
	for _, prefix := range c.carried {
		c.note(prefix)
	}
	for _, entry := range l.addWithdrawals(l.vector(), func(netip.Prefix) bool { return true }) {
		c.note(entry.Prefix)
	}
	c.inFlight, c.flush, c.carried, c.firstSent, c.resendAt = true, true, nil, r.now, r.now
	c.sequence++
}

func (c *circuit) deadline() time.Duration {
	switch {
	case len(c.acks) > 0, !c.inFlight && len(c.waiting) > 0:
		return 0
	case c.inFlight:
		return min(c.askAt, c.resendAt)
	}
	return c.askAt
}

// hear reports whether the message holds routes to consider.
func (c *circuit) hear(n *neighbor, m routing.Message) bool {
	r := c.link.router
	const mostAcks = 64 // only a neighbour that does not wait for them sends more
	switch m.Kind {
	case routing.DemandRequest:
		if c.inFlight && c.flush {
			c.resendAt = r.now
		} else {
			c.sendAfresh()
		}
	case routing.DemandAck:
		if c.inFlight && m.Sequence == c.sequence && m.Flush == c.flush {
			c.inFlight, c.flush, c.carried = false, false, nil
		}
	default:
		if len(c.acks) < mostAcks {
			c.acks = append(c.acks, routing.Message{Kind: routing.DemandAck, Flush: m.Flush, Sequence: m.Sequence})
		}
		if m.Flush {
			c.askAt = routing.Never
			r.startTimingOut(n)
		}
		return true
	}
	return false
}

// giveUp drops the routes of a neighbour that acknowledges nothing, and polls that neighbour: section 6.3.
func (c *circuit) giveUp(gone *losses) {
	l, r := c.link, c.link.router
	if !c.inFlight || r.now < c.firstSent+r.settings.Timeout {
		return
	}
	for _, n := range l.neighbors {
		r.loseAll(gone, n)
	}
	c.askAt = r.now
	c.sendAfresh()
}

func (c *circuit) transmit() {
	r := c.link.router
	for _, ack := range c.acks {
		c.send(ack)
	}
	c.acks = nil
	if r.now >= c.askAt {
		c.send(routing.Message{Kind: routing.DemandRequest})
		c.askAt = r.now + r.settings.Retransmit
	}
	if !c.inFlight && len(c.waiting) > 0 {
		count := min(len(c.waiting), demandBatch)
		c.carried, c.waiting = c.waiting[:count], c.waiting[count:]
		for _, prefix := range c.carried {
			delete(c.listed, prefix)
		}
		c.inFlight, c.firstSent, c.resendAt = true, r.now, r.now
		c.sequence++
	}
	if c.inFlight && r.now >= c.resendAt {
		c.send(routing.Message{
			Kind: routing.DemandUpdate, Flush: c.flush, Sequence: c.sequence, Entries: c.currentEntries(c.carried),
		})
		c.resendAt = r.now + r.settings.Retransmit
	}
}

// currentEntries are made anew for each retransmission, lest old news overtake new: section 3.5.
func (c *circuit) currentEntries(prefixes []netip.Prefix) (entries []routing.Entry) {
	l, r := c.link, c.link.router
	for i, prefix := range prefixes {
		if d := r.table.find(prefix); d != nil {
			entries = l.tell(entries, d)
		}
		if len(entries) == i {
			entries = append(entries, routing.Entry{Prefix: prefix, Metric: r.infinity})
		}
	}
	return entries
}

// send sends by unicast if the link names its neighbours, since such a link may carry no multicast.
func (c *circuit) send(m routing.Message) {
	l, r := c.link, c.link.router
	for _, source := range l.Sources() {
		m.Interface, m.Local = l.Index, source.Local
		if len(l.Neighbors) > 0 {
			l.unicast(source, m)
		} else if len(l.neighbors) == 0 || source.Faces(l.neighbors[0].address) {
			r.emit(m)
		}
	}
}

// close sends everything that waits at once, since the router will not be there for the acknowledgements. If some of it
// is lost, the flush makes the neighbour time those routes out.
func (c *circuit) close() {
	for _, prefix := range c.carried {
		c.note(prefix)
	}
	for c.flush = true; c.flush || len(c.waiting) > 0; c.flush = false {
		c.inFlight = false
		c.transmit()
	}
}

// ProbeCircuit has the neighbour on a demand circuit acknowledge an empty update, or else lose its routes.
// It is for when there is a sign that the neighbour is no longer the one that gave them.
func (r *Router) ProbeCircuit(now time.Duration, index int) {
	if l := r.link(index); l != nil && l.circuit != nil && !l.circuit.inFlight {
		c := l.circuit
		c.inFlight, c.firstSent, c.resendAt = true, now, now
		c.sequence++
	}
}

// startTimingOut makes the offers that a neighbour sent on a circuit expire as ordinary offers do.
func (r *Router) startTimingOut(n *neighbor) {
	for o := n.newest; o != nil && o.permanent; o = o.older {
		next := *o.terms
		next.permanent = false
		r.amend(o, next)
		o.heard = r.now
	}
}
