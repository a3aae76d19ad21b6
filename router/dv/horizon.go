package dv

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// horizon returns the kind of split horizon on a link.
func (l *link) horizon() config.SplitHorizon {
	r := l.router
	kind := cmp.Or(l.SplitHorizon, r.settings.SplitHorizon)
	switch {
	case l.Demand:
		return config.HorizonPoison // RFC 2091 section 3.3
	case kind == config.HorizonSimple && r.settings.Profile == config.ProfileTextbook && !r.settings.Expire:
		// In the book a vector replaces the last, so what it leaves out is gone. A RIP packet has to say so.
		return config.HorizonPoison
	}
	return kind
}

// leadsBack reports whether a link's routers, if they used our route, could get their own packets back.
func (a announcement) leadsBack(l *link) bool {
	if int(a.learnedOn) != l.Index && !crosses(a.others, l) {
		return false
	}
	// A route of our own may still be told with its gateway named, for the link's other routers: RFC 2453 appendix A.
	gateway := a.soleGateway(l)
	return !gateway.IsValid() || !l.namesNextHops() || l.hearsOnly(gateway) || l.holdsOnly(gateway)
}

// soleGateway returns where a route of our own leads, if that is one gateway on this link.
func (a announcement) soleGateway(l *link) netip.Addr {
	if a.learnedOn != 0 {
		return netip.Addr{}
	}
	if exits := a.others.All(); len(exits) == 1 && exits[0].Interface == l.Index {
		return nameable(exits[0].Gateway)
	}
	return netip.Addr{}
}

// nameable returns a gateway if an entry can name it. In RIPng that must be link-local: RFC 2080 section 2.1.1.
func nameable(gateway netip.Addr) netip.Addr {
	if gateway.Is6() && !gateway.IsLinkLocalUnicast() {
		return netip.Addr{}
	}
	return gateway
}

// nextHop returns the gateway to name in an entry, by RFC 2453 section 4.4.
func nextHop(d *destination, l *link) netip.Addr {
	if !l.namesNextHops() {
		return netip.Addr{}
	}
	if a := d.announcement(); a.learnedOn == 0 && a.others != (routing.Hops{}) {
		return a.soleGateway(l)
	}
	// With split horizon off, a route is to be offered back to its sender, who would refuse one that names it.
	if d.choice.Interface != l.Index || d.choice.Origin == routing.Learned && l.hearsOnly(d.choice.Gateway) {
		return netip.Addr{}
	}
	return nameable(d.choice.Gateway)
}

func (l *link) namesNextHops() bool { return l.NextHop && l.circuit == nil && !l.Classful() }

func (l *link) hearsOnly(address netip.Addr) bool {
	return len(l.neighbors) == 1 && l.neighbors[0].address == address
}

// holdsOnly reports whether a neighbour's subnet has no room for a third machine.
func (l *link) holdsOnly(address netip.Addr) bool {
	ours, onLink := l.Facing(address)
	return onLink && address.Is4() && ours.Subnet.Bits() >= 30
}

// reviseHorizon schedules a whole table when a new neighbour is the gateway of one of our own routes, because split
// horizon then applies differently to that route.
func (l *link) reviseHorizon() {
	l.owesTable = l.owesTable || slices.ContainsFunc(l.router.origins, func(o *offer) bool {
		return l.neighbor(announcement{others: o.own.Exits}.soleGateway(l)) != nil
	})
}

// namesRouter reports whether an entry is for a route of our own, and names one of the link's routers as its next hop.
// That router must not hear it: BIRD takes its own address there to mean the sender's.
func (l *link) namesRouter(entry routing.Entry) bool {
	if !entry.NextHop.IsValid() || l.neighbor(entry.NextHop) == nil || l.horizon() == config.HorizonOff {
		return false
	}
	own := l.router.table.find(entry.Prefix).held.own
	return own != nil && !own.Competes
}

// multicast sends a message to a whole link, but for the entries that name a router there.
// Each router gets those by unicast.
func (l *link) multicast(source routing.Address, m routing.Message) {
	r := l.router
	namesRouter := func(entry routing.Entry) bool { return l.namesRouter(entry) }
	if !slices.ContainsFunc(m.Entries, namesRouter) {
		r.emit(m)
		return
	}
	together, apart := m, m
	together.Entries, apart.Entries = nil, nil
	for _, entry := range m.Entries {
		if namesRouter(entry) {
			apart.Entries = append(apart.Entries, entry)
		} else {
			together.Entries = append(together.Entries, entry)
		}
	}
	if len(together.Entries) > 0 {
		r.emit(together)
	}
	for _, n := range l.neighbors {
		if source.Faces(n.address) {
			l.sendTo(routing.RouterAt(n.address), apart)
		}
	}
}

// sendTo sends a message to one machine. If that is a router, the entries that name it are poisoned.
func (l *link) sendTo(peer netip.AddrPort, m routing.Message) {
	r := l.router
	namesPeer := func(entry routing.Entry) bool { return entry.NextHop == peer.Addr() && l.namesRouter(entry) }
	if peer == routing.RouterAt(peer.Addr()) && slices.ContainsFunc(m.Entries, namesPeer) {
		m.Entries = slices.Clone(m.Entries)
		for i, entry := range m.Entries {
			if namesPeer(entry) {
				m.Entries[i].Metric, m.Entries[i].NextHop = r.infinity, netip.Addr{}
			}
		}
	}
	m.Peer = peer
	r.emit(m)
}

func crosses(hops routing.Hops, l *link) bool {
	return slices.ContainsFunc(hops.All(), func(hop routing.Hop) bool { return hop.Interface == l.Index })
}
