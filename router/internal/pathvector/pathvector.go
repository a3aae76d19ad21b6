// Package pathvector is distance-vector routing in which an offer lists the routers that it has crossed.
//
// A router discards an offer that names itself, so nothing counts to infinity. Packets can still loop
// for a moment, between routers that each fall back on a path that the other has just lost.
package pathvector

import (
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
)

type algorithm struct {
	*session.Router
	// said is what the neighbours have been told of each destination that we offer.
	said map[netip.Prefix]announcement
}

// An announcement is an entry, and the links that must not hear it.
type announcement struct {
	routing.Entry
	horizon routing.Hops
}

func (a announcement) tell(n *session.Neighbor) {
	if n.Behind(a.horizon) {
		a.Entry = routing.Entry{Prefix: a.Prefix, Metric: session.Infinity}
	}
	n.Send(a.Entry)
}

// New returns a router with no interfaces.
func New(now time.Duration, cfg *config.Config, seed uint64) routing.Engine {
	return session.New(now, cfg, seed, func(r *session.Router) session.Algorithm {
		return &algorithm{Router: r, said: map[netip.Prefix]announcement{}}
	})
}

// usable is the algorithm's one rule.
func (a *algorithm) usable(offer routing.Entry) bool {
	return !slices.Contains(offer.Path, a.ID()) && len(offer.Path) < session.LongestPath
}

func (a *algorithm) Join(n *session.Neighbor) {
	for _, prefix := range session.Sorted(a.said) {
		if entry := a.said[prefix]; len(entry.Path) > 0 {
			entry.Path[0] = a.ID() // a static route may be older than our first address
			entry.tell(n)
		}
	}
}

func (a *algorithm) Leave(n *session.Neighbor, reason routing.Reason) {
	for _, prefix := range n.Offered() {
		if held := a.Choice(prefix); held.Gateway == n.Address {
			a.choose(prefix, routing.Decision{Reason: reason, Offer: n.Describe(prefix)})
		}
	}
}

func (a *algorithm) Hear(n *session.Neighbor, entry routing.Entry) {
	why := a.Judge(n, entry.Prefix)
	if !a.usable(entry) && why.Reason != routing.OwnNetwork {
		why.Reason = routing.OwnPath
	}
	a.choose(entry.Prefix, why)
}

func (a *algorithm) Reconsider(prefix netip.Prefix, reason routing.Reason) {
	a.choose(prefix, routing.Decision{Reason: reason, Offer: routing.Offer{Interface: a.Choice(prefix).Interface}})
}

// choose takes the cheapest usable offer. On a tie the route stays where it is.
func (a *algorithm) choose(prefix netip.Prefix, why routing.Decision) {
	held, own := a.Choice(prefix), a.Own(prefix)
	best, via := own.Choice, (*session.Neighbor)(nil)
	for n := range a.Joined() {
		through := n.Through(prefix)
		stays := via != nil && through.Metric == best.Metric && through.Gateway == held.Gateway &&
			through.Interface == held.Interface
		if !own.Fixed() && through.Metric < session.Infinity && a.usable(n.Offer(prefix)) &&
			(!best.Reachable() || through.Metric < best.Metric || stays) {
			best, via = through, n
		}
	}
	if via != nil && best != held && via.Describe(prefix) != why.Offer {
		why.Offer = via.Describe(prefix)
		if best.Gateway != held.Gateway {
			why.Reason, why.Cause = routing.Remembered, why.Reason
		}
	}
	a.Choose(prefix, best, why)

	entry := routing.Entry{Prefix: prefix, Metric: best.Metric, Tag: best.Tag, Path: []netip.Addr{a.ID()}}
	if via != nil {
		entry.Path = append(entry.Path, via.Offer(prefix).Path...)
	}
	if a.Hides(prefix, best) {
		entry = routing.Entry{Prefix: prefix, Metric: session.Infinity}
	}
	a.announce(announcement{entry, own.Horizon})
}

func (a *algorithm) announce(entry announcement) {
	before, offered := a.said[entry.Prefix]
	same := before.Metric == entry.Metric && before.Tag == entry.Tag && slices.Equal(before.Path, entry.Path)
	switch {
	case !offered && entry.Metric == session.Infinity, same && before.horizon == entry.horizon:
		return
	case entry.Metric == session.Infinity:
		delete(a.said, entry.Prefix)
	default:
		a.said[entry.Prefix] = entry
	}
	for n := range a.Joined() {
		entry.tell(n)
	}
}

func (a *algorithm) Expire()                 {}
func (a *algorithm) Deadline() time.Duration { return routing.Never }

func (a *algorithm) Detail(prefix netip.Prefix) *routing.Detail {
	path := a.said[prefix].Path
	return &routing.Detail{Path: path[min(1, len(path)):]}
}

// WriteState adds nothing to the offers and the table, from which what was said follows.
func (a *algorithm) WriteState(io.Writer) {}
