package session

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// A Neighbor is a router with which there is a session.
type Neighbor struct {
	Address netip.Addr

	link   *link
	offers map[netip.Prefix]routing.Entry
	// joined is set once it has shown that it hears us.
	joined bool
	heard  time.Duration
	// ours and theirs are the numbers of the session. Theirs is 0 until it is known.
	ours, theirs uint32

	expected uint32 // the sequence number of its next packet
	owesAck  bool

	queue    []routing.Entry
	lastAt   map[netip.Prefix]int // in the queue
	unacked  [][]routing.Entry
	sequence uint32 // of the first of those
	unsent   int    // how many at their end have yet to leave
	retryAt  time.Duration
	retryGap time.Duration
}

// Joined yields the neighbours that the algorithm knows, oldest first.
func (r *Router) Joined() iter.Seq[*Neighbor] {
	return func(yield func(*Neighbor) bool) {
		for _, n := range r.neighbors {
			if n.joined && !yield(n) {
				return
			}
		}
	}
}

// Offer returns the neighbour's last word on a prefix.
func (n *Neighbor) Offer(prefix netip.Prefix) routing.Entry {
	if entry, has := n.offers[prefix]; has && n.joined {
		return entry
	}
	return routing.Entry{Prefix: prefix, Metric: Infinity}
}

// Offered lists the prefixes that it offers, or offered until it left.
func (n *Neighbor) Offered() []netip.Prefix { return Sorted(n.offers) }

// Through returns the route by way of the neighbour, whose metric may be Infinity.
func (n *Neighbor) Through(prefix netip.Prefix) routing.Choice {
	offer := n.Offer(prefix)
	return routing.Choice{
		Origin: routing.Learned, Gateway: n.Address, Interface: n.link.Index,
		Metric: min(offer.Metric+n.link.Cost, Infinity), Tag: offer.Tag,
	}
}

// Describe returns its offer for a decision's record.
func (n *Neighbor) Describe(prefix netip.Prefix) routing.Offer {
	return routing.Offer{
		Neighbor: n.Address, Interface: n.link.Index, Reported: n.Offer(prefix).Metric, Cost: n.link.Cost,
	}
}

// Send queues an entry. One that has not left yet is brought up to date, if that loses no query and no reply.
func (n *Neighbor) Send(entry routing.Entry) {
	if at, waits := n.lastAt[entry.Prefix]; waits {
		switch last := n.queue[at].Operation; {
		case last == routing.Offering:
			n.queue[at] = entry
			return
		case last == routing.Replying && entry.Operation == routing.Offering:
			entry.Operation = routing.Replying
			n.queue[at] = entry
			return
		}
	}
	if n.lastAt == nil {
		n.lastAt = map[netip.Prefix]int{}
	}
	n.lastAt[entry.Prefix], n.queue = len(n.queue), append(n.queue, entry)
}

// Dismiss ends the session with a neighbour, and tells it so.
func (r *Router) Dismiss(n *Neighbor) {
	r.send(n, routing.Reset, nil)
	r.drop(routing.NeighborLost, func(other *Neighbor) bool { return other == n })
}

// LoseNeighbors ends the sessions with some neighbours.
func (r *Router) LoseNeighbors(now time.Duration, lost []routing.Hop, why routing.Reason) {
	r.Now = now
	r.drop(why, func(n *Neighbor) bool {
		isLost := slices.Contains(lost, routing.Hop{Gateway: n.Address, Interface: n.link.Index})
		if isLost {
			r.send(n, routing.Reset, nil) // the link may still work in this direction
		}
		return isLost
	})
}

// Greet searches again for a neighbour that was lost, and may be back.
func (r *Router) Greet(now time.Duration, neighbor routing.Hop) {
	r.Now = now
	if l := r.link(neighbor.Interface); l != nil {
		r.solicit(l)
	}
}

// HasOffers reports whether there is a session with a neighbour, whose offers are then kept.
func (r *Router) HasOffers(index int, address netip.Addr) bool {
	return slices.ContainsFunc(r.neighbors, func(n *Neighbor) bool {
		return n.joined && n.link.Index == index && n.Address == address
	})
}

// drop has all go before any route is chosen again, lest it fall back on one that is about to go too.
func (r *Router) drop(reason routing.Reason, goes func(*Neighbor) bool) {
	var left []*Neighbor
	r.neighbors = slices.DeleteFunc(slices.Clone(r.neighbors), func(n *Neighbor) bool {
		if !goes(n) {
			return false
		}
		r.solicit(n.link)
		if n.joined {
			n.joined, left = false, append(left, n)
		}
		return true
	})
	for _, n := range left {
		r.algorithm.Leave(n, reason)
	}
	if len(left) > 0 {
		r.reviseOwn(reason)
	}
}
