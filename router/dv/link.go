package dv

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// A link is an interface in use.
type link struct {
	routing.Interface
	neighbors []*neighbor
	self      neighbor // the source of our own routes through this link

	owesRequest bool
	owesTable   bool
	rescues     []*destination
	requests    []Message // from routers, not yet answered
	replies     bucket
}

func newLink(iface routing.Interface) *link {
	l := &link{Interface: iface}
	l.self.link = l
	return l
}

func (l *link) speaks() bool { return !l.Loopback && !l.Passive && len(l.Addresses) > 0 }

// sources returns one address of ours for each subnet that can hold a neighbour.
func (l *link) sources() []netip.Addr {
	var sources []netip.Addr
	for i, address := range l.Addresses {
		alone := address.Subnet.IsSingleIP() && address.Subnet.Addr() == address.Local
		if !alone && !slices.ContainsFunc(l.Addresses[:i], func(a routing.Address) bool { return a.Subnet == address.Subnet }) {
			sources = append(sources, address.Local)
		}
	}
	return sources
}

func (l *link) neighbor(address netip.Addr) *neighbor {
	for _, n := range l.neighbors {
		if n.address == address {
			return n
		}
	}
	n := &neighbor{link: l, address: address}
	l.neighbors = append(l.neighbors, n)
	return n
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

// SetInterfaces gives the router every interface that it may use now.
func (r *Router) SetInterfaces(now time.Duration, interfaces []routing.Interface) {
	r.now = now
	var links, repriced []*link
	for _, iface := range interfaces {
		iface.Addresses = slices.Clone(iface.Addresses)
		l := r.link(iface.Index)
		if l == nil {
			l = newLink(routing.Interface{Cost: iface.Cost})
		}
		if iface.Passive != l.Passive || !slices.Equal(iface.Addresses, l.Addresses) {
			l.owesRequest, l.owesTable = true, true
		}
		if iface.Cost != l.Cost {
			l.owesRequest = true
			repriced = append(repriced, l)
		}
		l.Interface = iface
		links = append(links, l)
	}
	slices.SortFunc(links, func(a, b *link) int { return a.Index - b.Index })
	before := r.links
	r.links = links

	var gone losses
	for _, l := range before {
		l.neighbors = slices.DeleteFunc(l.neighbors, func(n *neighbor) bool {
			if _, onLink := l.Facing(n.address); onLink && r.link(l.Index) == l {
				return false
			}
			for n.oldest != nil {
				r.lose(&gone, n.oldest)
			}
			return true
		})
	}
	r.syncOrigins()
	r.recoverFrom(gone, routing.LinkDown)
	for _, l := range repriced {
		r.reprice(l)
	}
}

func (r *Router) reprice(l *link) {
	var affected []*destination
	for _, n := range l.neighbors {
		for o := n.oldest; o != nil; o = o.newer {
			affected = append(affected, o.destination)
		}
	}
	for _, d := range affected {
		r.reconsider(d, routing.Reconfigured)
	}
}
