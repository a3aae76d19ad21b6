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

	hold local.Hold
}

// Fixed reports whether it stands whatever is offered.
func (o Own) Fixed() bool { return o.Reachable() && o.hold != local.Competes }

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
	before, standbysBefore := r.own, r.standbys
	r.own, r.standbys, r.hasExits = map[netip.Prefix]Own{}, map[netip.Prefix]local.Own{}, false
	for _, own := range r.host.Own() {
		r.hasExits = r.hasExits || own.Exits != routing.Hops{}
		if own.Hold == local.Standby {
			r.standbys[own.Prefix] = own
		}
		if own.Hold != local.Standby || r.needsStandby(own, before[own.Prefix].Reachable()) {
			r.own[own.Prefix] = r.toOwn(own)
		}
	}
	for prefix := range standbysBefore {
		if _, stays := r.standbys[prefix]; !stays {
			r.damping.Forget(prefix)
		}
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
	return Own{Choice: own.Choice, Private: own.Private, Horizon: routing.MakeHops(horizon), hold: own.Hold}
}

// needsStandby reports whether there is no offer to use in place of a standby route.
// While that route is advertised, an offer that may be its echo does not count.
func (r *Router) needsStandby(standby local.Own, advertised bool) bool {
	if advertised && r.damping.Holds(r.Now, standby.Prefix) {
		return true
	}
	for n := range r.Joined() {
		offer := n.Offer(standby.Prefix)
		isEcho := slices.Contains(offer.Path, r.id) ||
			advertised && len(offer.Path) == 0 && offer.Metric > standby.Metric
		if offer.Metric < Infinity && !isEcho {
			return false
		}
	}
	return true
}

// reviseStandby follows an offer of a prefix.
func (r *Router) reviseStandby(prefix netip.Prefix) {
	standby, exists := r.standbys[prefix]
	if !exists {
		return
	}
	inUse := r.own[prefix].Reachable()
	switch needed := r.needsStandby(standby, inUse); {
	case needed && !inUse:
		r.own[prefix] = r.toOwn(standby)
		r.damping.NoteComeback(r.Now, prefix, r.Settings.Timeout, r.random)
		r.algorithm.Reconsider(prefix, routing.Originated)
	case inUse && !needed:
		delete(r.own, prefix)
		r.algorithm.Reconsider(prefix, routing.HigherPriority)
	}
}

// reviseOwn follows a change of neighbours, on which horizons and standby routes depend.
func (r *Router) reviseOwn(ending routing.Reason) {
	if r.hasExits || len(r.standbys) > 0 {
		r.syncOwn(ending)
	}
}
