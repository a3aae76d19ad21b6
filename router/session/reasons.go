package session

import (
	"net/netip"

	"github.com/riplab/riplab/router/routing"
)

// Judge names what a neighbour's latest offer amounts to, beside the route that is held. It changes nothing.
func (r *Router) Judge(n *Neighbor, prefix netip.Prefix) routing.Decision {
	held, offered := r.Choice(prefix), n.Through(prefix)
	decision := routing.Decision{Reason: routing.NoBetter, Offer: n.Describe(prefix)}
	switch fromNextHop := held.Origin == routing.Learned && held.Gateway == offered.Gateway &&
		held.Interface == offered.Interface; {
	case r.Own(prefix).Fixed():
		decision.Reason = routing.OwnNetwork
	case !held.Reachable() && offered.Metric == Infinity:
		decision.Reason = routing.StillUnreachable
	case !held.Reachable():
		decision.Reason = routing.NewDestination
	case offered.Metric < held.Metric:
		decision.Reason = routing.LowerCost
	case fromNextHop && offered == held:
		decision.Reason = routing.Refreshed
	case fromNextHop && offered.Metric == Infinity:
		decision.Reason = routing.Poisoned
	case fromNextHop:
		decision.Reason = routing.FromNextHop
	case offered.Metric == held.Metric:
		decision.Reason = routing.Tie
	}
	return decision
}
