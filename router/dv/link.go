package dv

import (
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// A link is an interface in use.
type link struct {
	routing.Interface
	router    *Router
	neighbors []*neighbor

	owesRequest bool
	owesTable   bool
	rescues     []*destination
	backlog     backlog
	requests    []routing.Message // from routers, not yet answered
	replies     routing.Bucket
	withdrawn   map[netip.Prefix]time.Duration // since when each has been told, or routing.Never
	ownNetworks []netip.Prefix                 // the class A, B and C networks whose offers are refused
	circuit     *circuit                       // on a demand circuit
	presumed    []config.KnownNeighbor         // those whose first offer has been stored
}

func (l *link) speaks() bool {
	return !l.Loopback && l.Send != config.NoVersion && (!l.Passive || len(l.Neighbors) > 0) && len(l.Addresses) > 0
}

// getsUpdates reports whether a link is sent periodic and triggered updates.
func (l *link) getsUpdates() bool { return l.speaks() && !l.Demand }

// copies yields the source address of each copy of an update, and whether that copy is marked as version 1.
func (l *link) copies() iter.Seq2[routing.Address, bool] {
	return func(yield func(routing.Address, bool) bool) {
		for _, source := range l.Sources() {
			for _, version1 := range l.versions() {
				if !yield(source, version1) {
					return
				}
			}
		}
	}
}

func (l *link) neighbor(address netip.Addr) *neighbor {
	for _, n := range l.neighbors {
		if n.address == address {
			return n
		}
	}
	return nil
}

// meet returns a neighbour, or nil if it is new and there is no room.
func (l *link) meet(address netip.Addr) *neighbor {
	r := l.router
	if n := l.neighbor(address); n != nil {
		return n
	}
	count := 0
	for _, each := range r.links {
		count += len(each.neighbors)
	}
	if count >= int(r.settings.MaxNeighbors) {
		return nil
	}
	n := &neighbor{link: l, address: address}
	l.neighbors = append(l.neighbors, n)
	l.reviseHorizon()
	return n
}

// HasOffers reports whether any route is kept from a neighbour.
func (r *Router) HasOffers(index int, address netip.Addr) bool {
	l := r.link(index)
	return l != nil && l.neighbor(address) != nil && l.neighbor(address).offers > 0
}

// LoseNeighbors ends every route from some neighbours.
func (r *Router) LoseNeighbors(now time.Duration, lost []routing.Hop, why routing.Reason) {
	r.now = now
	var gone losses
	for _, l := range r.links {
		l.neighbors = slices.DeleteFunc(l.neighbors, func(n *neighbor) bool {
			isLost := slices.Contains(lost, routing.Hop{Gateway: n.address, Interface: l.Index})
			if isLost {
				r.loseAll(&gone, n)
			}
			return isLost
		})
	}
	r.restart.lose(&gone, func(hop routing.Hop) bool { return slices.Contains(lost, hop) })
	r.recoverFrom(gone, why)
	r.syncSummaries()
}

// Greet exchanges tables again on the link of a neighbour that was lost, and may be back.
func (r *Router) Greet(now time.Duration, neighbor routing.Hop) {
	if l := r.link(neighbor.Interface); l != nil {
		l.askAgain(now)
		l.owesTable = true
	}
}

// A neighbor lists its offers from the one heard longest ago.
type neighbor struct {
	link           *link
	address        netip.Addr
	heard          time.Duration
	oldest, newest *offer
	offers         int
}

func (n *neighbor) push(o *offer) {
	o.older, o.newer = n.newest, nil
	if n.newest != nil {
		n.newest.newer = o
	} else {
		n.oldest = o
	}
	n.newest = o
	n.offers++
}

func (n *neighbor) remove(o *offer) {
	if o.older != nil {
		o.older.newer = o.newer
	} else {
		n.oldest = o.newer
	}
	if o.newer != nil {
		o.newer.older = o.older
	} else {
		n.newest = o.older
	}
	n.offers--
}

func (r *Router) link(index int) *link {
	at, found := slices.BinarySearchFunc(r.links, index, func(l *link, index int) int { return l.Index - index })
	if !found {
		return nil
	}
	return r.links[at]
}
