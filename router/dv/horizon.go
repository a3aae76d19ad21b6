package dv

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// horizon returns the kind of split horizon on a link.
func (r *Router) horizon(l *link) config.SplitHorizon {
	switch {
	case l.Demand:
		return config.HorizonPoison // RFC 2091 section 3.3
	case l.SplitHorizon != "":
		return l.SplitHorizon
	}
	return r.settings.SplitHorizon
}

// leadsBack reports whether a link's routers, if they used our route, could get their own packets back.
func (a announcement) leadsBack(l *link) bool {
	if int(a.learnedOn) != l.Index && !crosses(a.others, l) {
		return false
	}
	// A route of our own may still be told with its gateway named, for the link's other routers: RFC 2453 appendix A.
	gateway := a.soleGateway(l)
	return !gateway.IsValid() || !l.namesNextHops() || l.hearsOnly(gateway)
}

// soleGateway returns where a route of our own leads, if that is one gateway on this link.
func (a announcement) soleGateway(l *link) netip.Addr {
	if a.learnedOn != 0 {
		return netip.Addr{}
	}
	if exits := a.others.All(); len(exits) == 1 && exits[0].Interface == l.Index {
		return exits[0].Gateway
	}
	return netip.Addr{}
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
	return d.choice.Gateway
}

func (l *link) namesNextHops() bool { return l.NextHop && l.circuit == nil && !l.Classful() }

func (l *link) hearsOnly(address netip.Addr) bool {
	return len(l.neighbors) == 1 && l.neighbors[0].address == address
}

// reviseHorizon follows a link's first or second neighbour, which may change what leadsBack says.
func (r *Router) reviseHorizon(l *link) {
	if len(l.neighbors) > 2 {
		return
	}
	first := routing.MakeHops([]routing.Hop{{Gateway: l.neighbors[0].address, Interface: l.Index}})
	l.owesTable = l.owesTable || slices.ContainsFunc(r.origins, func(o *offer) bool { return o.own.Exits == first })
}

func crosses(hops routing.Hops, l *link) bool {
	return slices.ContainsFunc(hops.All(), func(hop routing.Hop) bool { return hop.Interface == l.Index })
}
