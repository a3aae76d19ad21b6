package dv

import "github.com/riplab/riplab/router/routing"

// judge decides what becomes of an offer that has just been heard. It wraps rules 1 and 2 in what a production router
// adds. Some offers are refused before the rules see them, and an offer that would change the next hop may be delayed.
func (r *Router) judge(d *destination, heard *offer) routing.Reason {
	held := d.held
	isFromNextHop := held != nil && held.from == heard.from
	switch {
	case heard.offset == filtered:
		return routing.Filtered
	case d.choice.Origin == routing.Inherited:
		return routing.AwaitsNextHop
	case held != nil && held.isDefaultSummary() && r.reachable(heard):
		return routing.NewDestination
	case held != nil && !held.competes():
		return routing.OwnNetwork
	case !isFromNextHop && !heard.from.link.Reaches(heard.gateway()):
		return routing.GatewayUnreachable
	case !isFromNextHop && held != nil && r.tooManyHops(heard):
		return routing.NoBetter
	case isFromNextHop && r.tooManyHops(heard) && !r.isPoison(heard.reported):
		return routing.HopLimit
	}

	reason := r.weigh(held, heard)

	switch {
	case isFromNextHop || reason == routing.NoBetter || reason == routing.StillUnreachable:
		return reason
	case r.heldDown.has(d):
		return routing.HeldDown
	case r.loopGuard.mustDefer(d, heard):
		return routing.Deferred
	case reason == routing.Tie && held.learned():
		return r.breakTie(held, heard)
	}
	return reason
}

// breakTie decides between the route in use and another neighbour's offer of the same metric.
func (r *Router) breakTie(held, heard *offer) routing.Reason {
	switch {
	case r.settings.TieSwitch && r.now-held.heard >= r.settings.Timeout/2:
		return routing.FresherTie // RFC 2453 section 3.9.2
	case r.known.winsTie(heard, held):
		return routing.TieWon
	}
	return routing.Tie
}

// isWithinLimits reports whether an offer has few enough hops, and a gateway that the host can reach.
func (r *Router) isWithinLimits(o *offer) bool {
	return !r.tooManyHops(o) && (!o.learned() || o.from.link.Reaches(o.gateway()))
}

// tooManyHops applies `hop-limit`, which ends a count to infinity that a high infinity would make long.
func (r *Router) tooManyHops(o *offer) bool {
	return r.settings.HopLimit > 0 && uint32(o.hops) >= r.settings.HopLimit
}
