package dv

import (
	"github.com/riplab/riplab/router/routing"
)

// judge says what to do with an offer just heard, given the route we hold.
func (r *Router) judge(d *destination, o *offer) routing.Reason {
	held := d.held
	switch {
	case o.offset == filtered:
		return routing.Filtered
	case d.choice.Origin == routing.Inherited:
		return routing.AwaitsNextHop
	case held != nil && held.isDefaultSummary() && r.reachable(o):
		return routing.NewDestination
	case held != nil && !held.competes():
		return routing.OwnNetwork
	case held != nil && held.from == o.from:
		return r.judgeNextHop(held, o)
	case !o.from.link.Reaches(o.gateway()):
		return routing.GatewayUnreachable
	case held == nil && !r.reachable(o):
		return routing.StillUnreachable
	case held != nil && (o.metric() > held.metric() || r.tooManyHops(o)):
		return routing.NoBetter
	case r.heldDown.has(d):
		return routing.HeldDown
	case r.mustDefer(d, o):
		return routing.Deferred
	case held == nil:
		return routing.NewDestination
	case o.metric() < held.metric():
		return routing.LowerCost // rule 1
	case r.settings.TieSwitch && held.learned() && r.now-held.heard >= r.settings.Timeout/2:
		return routing.FresherTie // RFC 2453 section 3.9.2
	case held.learned() && r.winsTie(o, held):
		return routing.TieWon
	}
	return routing.Tie
}

// judgeNextHop weighs a new report from the neighbour that the route already goes through.
func (r *Router) judgeNextHop(held, o *offer) routing.Reason {
	switch {
	case o.choice() == held.choice():
		return routing.Refreshed // rule 4: the time to live starts again
	case r.tooManyHops(o) && o.reported < r.infinity:
		return routing.HopLimit
	case o.metric() < held.metric():
		return routing.LowerCost // rule 1
	case o.metric() > held.metric() && !r.settings.NextHopUpdates:
		return routing.NextHopIgnored
	case o.reported >= r.infinity:
		return routing.Poisoned // rule 5
	case !r.reachable(o):
		return routing.ReachedInfinity // rule 7
	}
	return routing.FromNextHop // rule 2
}

func (r *Router) reachable(o *offer) bool {
	return o.metric() < r.infinity && !r.tooManyHops(o) && (!o.learned() || o.from.link.Reaches(o.gateway()))
}

// tooManyHops is the second metric. It ends a count to infinity that a wide cost would make long.
func (r *Router) tooManyHops(o *offer) bool {
	return r.settings.HopLimit > 0 && uint32(o.hops) >= r.settings.HopLimit
}

// mayFallBackOn says whether a stored offer can take over without being heard again.
func (r *Router) mayFallBackOn(d *destination, o *offer) bool {
	switch {
	case !r.reachable(o):
		return false
	case !o.learned():
		return true
	case r.heldDown.has(d):
		return false
	}
	return r.isFeasible(d, o)
}

// beats orders stored offers. On a tie the route stays where it is, unless one of our own is as good.
func (r *Router) beats(o, rival *offer) bool {
	switch {
	case rival == nil:
		return true
	case o == rival:
		return false
	case o.isDefaultSummary() != rival.isDefaultSummary():
		return rival.isDefaultSummary()
	case o.competes() != rival.competes():
		return rival.competes()
	case o.metric() != rival.metric():
		return o.metric() < rival.metric()
	case o.learned() && rival.learned():
		return r.winsTie(o, rival)
	}
	return !o.learned() && rival.learned()
}

// competes reports whether the offer is weighed by its metric. Most routes of our own stand whatever is offered.
func (o *offer) competes() bool { return o.learned() || o.own.Competes }
