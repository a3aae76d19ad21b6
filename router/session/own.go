package session

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/routing"
)

// An Own route is one that the router originates.
type Own struct {
	routing.Choice
	// Private is set if it is not advertised.
	Private bool
	// Horizon lists the links that must not hear of it, because it leads to a neighbour there.
	Horizon routing.Hops

	competes bool
}

// Fixed reports whether it stands whatever is offered.
func (o Own) Fixed() bool { return o.Reachable() && !o.competes }

// Own returns the router's own route to a prefix, which is not Reachable if there is none.
func (r *Router) Own(prefix netip.Prefix) Own { return r.own[prefix] }

// Hides reports whether a choice of route must not be advertised.
func (r *Router) Hides(prefix netip.Prefix, choice routing.Choice) bool {
	if choice.Origin == routing.Learned {
		return r.host.Overrides(prefix, choice)
	}
	return !choice.Reachable() || r.own[prefix].Private
}

// Behind reports whether the neighbour is on one of the links of a route's Horizon.
func (n *Neighbor) Behind(horizon routing.Hops) bool {
	return slices.ContainsFunc(horizon.All(), func(hop routing.Hop) bool { return hop.Interface == n.link.Index })
}

func (r *Router) syncOwn(ending routing.Reason) {
	before := r.own
	r.own, r.hasExits = map[netip.Prefix]Own{}, false
	for _, own := range r.host.Own() {
		r.hasExits = r.hasExits || own.Exits != routing.Hops{}
		r.own[own.Prefix] = r.toOwn(own)
	}
	for _, prefix := range Sorted(before) {
		if !r.own[prefix].Reachable() {
			r.algorithm.Reconsider(prefix, ending)
		}
	}
	for _, prefix := range Sorted(r.own) {
		if !before[prefix].Reachable() {
			r.algorithm.Reconsider(prefix, routing.Originated)
		} else if before[prefix] != r.own[prefix] {
			r.algorithm.Reconsider(prefix, routing.Reconfigured)
		}
	}
}

func (r *Router) toOwn(own local.Own) Own {
	// These protocols cannot name a next hop, so a link hears of the route unless it leads to a router there.
	horizon := slices.DeleteFunc(own.Exits.All(), func(exit routing.Hop) bool {
		return exit.Gateway.IsValid() && !slices.ContainsFunc(r.neighbors, func(n *Neighbor) bool {
			return n.link.Index == exit.Interface && n.Address == exit.Gateway
		})
	})
	return Own{Choice: own.Choice, Private: own.Private, Horizon: routing.MakeHops(horizon), competes: own.Competes}
}

// reviseOwn revises the router's own routes after a change of neighbours, on which split horizon depends.
func (r *Router) reviseOwn(ending routing.Reason) {
	if r.hasExits {
		r.syncOwn(ending)
	}
}
