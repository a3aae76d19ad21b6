package dv

import (
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// This file holds the seven rules of distance-vector routing, numbered as in Berkeley's CS 168. The other files
// add what a production router needs, and call the functions here.
//
// An offer is one entry of a neighbour's update: "I reach this destination at this metric". For each destination,
// the router holds the offer that it routes by. A Reason says what became of an offer, and `riplab why` prints it.

// Rule 1, the Bellman-Ford update: add the link's cost to an offer, and take the offer if it is the best so far.

// metric returns the cost of reaching the destination by an offer: what the neighbour reported, plus the link's cost.
func (o *offer) metric() routing.Metric {
	if !o.learned() {
		return o.reported // a route of the router's own crosses no link
	}
	return o.reported + o.from.link.Cost + routing.Metric(o.offset)
}

// weigh decides what becomes of an offer that has just been heard. held is the offer in use, or nil if there is none.
func (r *Router) weigh(held, heard *offer) routing.Reason {
	switch {
	case held == nil && r.reachable(heard):
		return routing.NewDestination
	case held == nil:
		return routing.StillUnreachable
	case heard.metric() < held.metric():
		return routing.LowerCost
	case heard.from == held.from:
		return r.believeNextHop(held, heard)
	case heard.metric() > held.metric():
		return routing.NoBetter
	}
	return routing.Tie
}

// Rule 2, updates from the next hop: believe the neighbour that the route goes through, even when its news is worse.
// Packets go to that neighbour anyway, so the old metric is no longer true.

// believeNextHop decides what becomes of an offer from the current next hop that is no cheaper than before.
func (r *Router) believeNextHop(held, heard *offer) routing.Reason {
	switch {
	case heard.choice() == held.choice():
		return routing.Refreshed // the route's time to live starts again, for rule 4
	case heard.metric() > held.metric() && !r.settings.NextHopUpdates:
		return routing.NextHopIgnored // the rule is switched off
	case r.isPoison(heard.reported):
		return routing.Poisoned
	case !r.reachable(heard):
		return routing.ReachedInfinity
	}
	return routing.FromNextHop
}

// Rule 3, resending: send the whole table again at intervals, since any packet may be lost.

// resend sends the periodic update if it is due, and reports whether it was due.
func (r *Router) resend() bool {
	if r.now < r.nextUpdate {
		return false
	}
	r.sendTables((*link).sendTable)
	r.scheduleUpdate()
	return true
}

// scheduleUpdate sets the time of the next periodic update. Random jitter keeps routers from falling into step.
func (r *Router) scheduleUpdate() {
	r.nextUpdate = routing.Never
	if r.settings.Resend {
		jitter := r.settings.Jitter
		r.nextUpdate = r.now + r.settings.Update - jitter + time.Duration(r.random.Int64N(int64(2*jitter)+1))
	}
}

// Rule 4, expiring: drop an offer that is not heard again in time, since its link or its router may have failed.

// expiry returns the time at which an offer ends, unless the neighbour repeats the offer before then.
func (r *Router) expiry(o *offer) time.Duration {
	if !r.settings.Expire || o.permanent {
		return routing.Never
	}
	return o.heard + r.settings.Timeout
}

// expireOffers drops the offers of a neighbour whose time is over. The neighbour lists its offers oldest first.
func (r *Router) expireOffers(n *neighbor, expired *losses) {
	for n.oldest != nil && r.expiry(n.oldest) <= r.now {
		r.lose(expired, n.oldest)
	}
}

// Rule 5, poisoning: keep a lost route in the table with the metric infinity, and advertise it so. The neighbours
// then learn of the loss from one update, by rule 2, and need not wait for their own routes to expire.

// poison returns the row that takes the place of a route that has been lost. With the rule off, there is no row.
func (r *Router) poison(lost routing.Choice) routing.Choice {
	if !r.settings.Poison || lost.Origin == routing.Absent {
		return routing.Choice{}
	}
	return routing.Choice{Origin: routing.Lost, Metric: r.infinity, Tag: lost.Tag}
}

// isPoison reports whether an advertised metric says that the destination cannot be reached.
func (r *Router) isPoison(metric routing.Metric) bool { return metric >= r.infinity }

// collectGarbage removes the poisoned rows that the neighbours have had enough time to hear of.
func (r *Router) collectGarbage() {
	for d := range r.lost.due(r.now - r.settings.Garbage) {
		r.adopt(d, nil, routing.Decision{Reason: routing.Collected})
	}
}

// Rule 6, split horizon: never offer a route to the neighbour that the route goes through. If that neighbour lost
// its own route, it would take the offer, and the two routers would send each other's packets back.
//
//   - Rule 6A, simple split horizon, leaves the route out of that neighbour's update.
//   - Rule 6B, poison reverse, advertises the route to that neighbour with the metric infinity.

// splitHorizon returns the metric at which a link hears of a destination, and whether the link hears of it at all.
func (l *link) splitHorizon(d *destination) (metric routing.Metric, isAdvertised bool) {
	route := d.announcement()
	switch horizon := l.horizon(); {
	case horizon == config.HorizonOff || !route.leadsBack(l):
		return l.router.capped(route.metric), true
	case horizon == config.HorizonSimple && !l.mustRetract(d):
		return 0, false // 6A
	}
	return l.router.infinity, true // 6B
}

// Rule 7, counting to infinity: take any metric that reaches a bound, 16 in RIP, as infinite. Split horizon cannot
// prevent a loop of three routers. Their metrics rise with every update, and the bound makes that count end.

// reachable reports whether an offer can carry packets: its metric is below infinity, and no other limit forbids it.
func (r *Router) reachable(o *offer) bool { return o.metric() < r.infinity && r.isWithinLimits(o) }

// capped returns a metric as it is heard or advertised, which is never above infinity.
func (r *Router) capped(metric routing.Metric) routing.Metric { return min(metric, r.infinity) }
