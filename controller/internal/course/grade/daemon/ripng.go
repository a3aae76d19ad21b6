//go:build linux

package daemon

import "slices"

// The checks that only RIPng has.

func ignoresLowHopLimit(r *rig) error {
	p := r.plainOffer()
	p.hopLimit = highestHopLimit - 1
	return r.ignores("a multicast response with a hop limit of 254", p)
}

// tellsLinksApart has the neighbour on eth2 speak from the same address as the next hop on eth1.
func tellsLinksApart(r *rig) error {
	if err := r.learn(routeEntry(r.target(), 1)); err != nil {
		return err
	}
	r.eth2.send(r.responseFrom(r.firstNeighbor, routeEntry(r.target(), infinity)))
	if err := r.learnFrom(r.listener, r.nextMarker()); err != nil {
		return err
	}
	if err := r.catchUp(); err != nil {
		return err
	}
	if !r.node.goesVia(r.target(), r.firstNeighbor) {
		return failf("%s on eth1 offered %s. Another router, with the same address on eth2, sent metric 16, "+
			"and the daemon dropped the route. A neighbour is an address and an interface.",
			r.firstNeighbor, r.target())
	}
	return nil
}

// ripngFlaw returns what is wrong with the form of a RIPng response, or "".
func (p packet) ripngFlaw() string {
	switch {
	case p.to.Port() == p.from.Port() && !p.from.Addr().IsLinkLocalUnicast():
		return "to a router, from an address that is not link-local"
	case p.to.Addr().IsMulticast() && p.hopLimit != highestHopLimit:
		return "to the group, with a hop limit other than 255"
	case p.hasUncleanNextHop:
		return "with a next hop entry whose tag or prefix length is not zero"
	case slices.ContainsFunc(p.entries, func(e entry) bool { return e.Address.IsLinkLocalUnicast() }):
		return "with a route to a link-local prefix"
	}
	return ""
}
