package session

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// Receive takes a message, and returns why the message was ignored, or "".
func (r *Router) Receive(now time.Duration, m routing.Message) routing.Refusal {
	r.Now = now
	l := r.link(m.Interface)
	if l == nil || !l.speaks() || m.Kind < routing.Hello {
		return routing.NotInUse
	}
	if !l.Reaches(m.Peer.Addr()) {
		return routing.NotInUse
	}
	var n *Neighbor
	isSender := func(other *Neighbor) bool { return other.link == l && other.Address == m.Peer.Addr() }
	if at := slices.IndexFunc(r.neighbors, isSender); at >= 0 {
		n = r.neighbors[at]
	}
	s, greets := m.Session, m.Kind == routing.Hello || m.Kind == routing.Solicit
	switch {
	case m.Kind == routing.Reset:
		if n != nil && s.To == n.ours {
			r.drop(routing.NeighborLost, isSender)
		}
		return ""
	case greets && n != nil:
		n.owesAck = n.owesAck || m.Kind == routing.Solicit // if it has restarted, it answers that with a reset
		return ""
	case !greets && s.To != 0 && (n == nil || s.To != n.ours):
		r.oweReset(l, m)
		return ""
	case !greets && n != nil && n.theirs != 0 && n.theirs != s.From:
		r.drop(routing.NeighborLost, isSender)
		if s.To != 0 {
			r.oweReset(l, m)
			return ""
		}
		n = nil
	}
	if n == nil && len(r.neighbors) >= int(r.Settings.MaxNeighbors) {
		return routing.TooManyNeighbors
	} else if n == nil {
		n = r.open(l, m.Peer.Addr())
	}
	if !greets {
		r.take(n, m)
	}
	return ""
}

// open starts a session with an empty packet, which is repeated until the neighbour echoes our number.
func (r *Router) open(l *link, address netip.Addr) *Neighbor {
	n := &Neighbor{
		Address: address, link: l, offers: map[netip.Prefix]routing.Entry{}, heard: r.Now,
		ours: r.random.Uint32() | 1, unacked: [][]routing.Entry{nil}, unsent: 1,
	}
	r.neighbors = append(r.neighbors, n)
	return n
}

func (r *Router) oweReset(l *link, to routing.Message) {
	const most = 64 // each is asked for again
	if address, onLink := l.Facing(to.Peer.Addr()); onLink && len(r.resets) < most {
		r.resets = append(r.resets, routing.Message{
			Kind: routing.Reset, Interface: l.Index, Local: address.Local, Peer: to.Peer,
			Session: routing.Session{To: to.Session.From},
		})
	}
}

func (r *Router) take(n *Neighbor, m routing.Message) {
	s := m.Session
	n.theirs = s.From
	if s.To == n.ours {
		n.heard = r.Now
		if acked := int(s.Ack - n.sequence); acked > 0 && acked <= len(n.unacked)-n.unsent {
			n.unacked, n.sequence = n.unacked[acked:], s.Ack
			n.retryGap, n.retryAt = firstRetry, r.Now+firstRetry
		}
		if !n.joined {
			r.reviseOwn(routing.Withdrawn)
			n.joined, n.link.helloGap, n.link.helloAt = true, r.Settings.Update, n.link.greetedAt+r.Settings.Update
			r.algorithm.Join(n)
		}
	}
	if m.Kind != routing.Data {
		return
	}
	// A packet that comes early is dropped. The neighbour sends it again, with the packets before it.
	n.owesAck = true
	if s.Sequence != n.expected || !n.joined && len(m.Entries) > 0 {
		return
	}
	n.expected++
	for _, entry := range m.Entries {
		r.store(n, entry)
		r.algorithm.Hear(n, entry)
	}
}

func (r *Router) store(n *Neighbor, entry routing.Entry) {
	_, known := n.offers[entry.Prefix]
	switch {
	case entry.Operation > routing.Replying:
	case entry.Metric >= Infinity:
		delete(n.offers, entry.Prefix)
	case known || len(n.offers) < int(r.Settings.MaxRoutes):
		entry.Operation = routing.Offering
		n.offers[entry.Prefix] = entry
	default:
		r.Choose(entry.Prefix, r.Choice(entry.Prefix), routing.Decision{
			Reason: routing.TableFull, Offer: n.Describe(entry.Prefix),
		})
	}
}
