package dv

import "time"

// A loopGuard keeps the router from taking the echo of its own route.
// When our route gets worse, a neighbour's offer may only repeat what we said before. Taking that offer makes a loop.
//
// An offer is feasible if the neighbour reported less than the lowest metric that we have advertised.
// It cannot have been derived from ours, so it is safe at once. Any other is safe only when our bad news has reached
// every router whose route came from ours, and their corrections have reached us. RIP has no message that says so.
// We allow a time for it instead:
//
//   - An offer that the neighbour has just sent waits for `loop-wait`. `rescue` makes the neighbour send it.
//   - One that is only remembered waits for a second, since its correction may be slow or lost.
//
// So each destination has two lowest metrics: `recent` for the short time, and `feasible` for the long one.
type loopGuard struct {
	router *Router
	// waitIsSet is false if `loop-wait` has the profile's value.
	waitIsSet bool
	// settling and spreading hold the destinations advertised as worse than their `feasible` and `recent` metrics.
	settling, spreading waitlist
}

// shortestSettling is the wait of a remembered offer, unless `loop-wait` is longer.
const shortestSettling = time.Second

// wait returns the wait in force. It needs a stored offer to come back to, and bad news to wait for.
// The profile's wait is for triggered updates on a running clock: a step by hand stands for far more time,
// and would never see it end. A wait that has been set applies always.
func (g *loopGuard) wait() time.Duration {
	r := g.router
	s := &r.settings
	if (g.waitIsSet || r.running && s.Triggered) && s.LoopCheck && s.Remember && s.Poison {
		return s.LoopWait
	}
	return 0
}

func (g *loopGuard) settleTime() time.Duration { return max(shortestSettling, g.wait()) }

// mustDefer reports whether an offer that has just been heard has to wait.
// To the neighbours, going back to the next hop that they know of is only rule 2.
func (g *loopGuard) mustDefer(d *destination, o *offer) bool {
	return o.reported >= d.recent && o.from != d.toldVia && g.wait() > 0
}

// isFeasible reports whether a stored offer has done the waiting that it needs.
func (g *loopGuard) isFeasible(d *destination, o *offer) bool {
	return !g.router.settings.LoopCheck || o.reported < d.feasible || o.from == d.toldVia ||
		o.deferred && o.reported < d.recent
}

// noteTold records that every neighbour has been sent a destination, and starts the waits if that was bad news.
func (g *loopGuard) noteTold(d *destination) {
	r := g.router
	next := *d.standing
	next.told, next.toldVia = d.announcement(), nil
	if d.held != nil {
		next.toldVia = d.held.from
	}
	metric := next.told.metric
	if metric <= d.feasible || !r.settings.LoopCheck {
		next.feasible = metric
		g.settling.remove(d)
	} else if metric != d.told.metric || !g.settling.has(d) {
		g.settling.add(d, r.now)
	}
	if metric <= d.recent || g.wait() == 0 && !g.spreading.has(d) {
		next.recent = metric
		g.spreading.remove(d)
	} else if metric > d.told.metric || !g.spreading.has(d) {
		g.spreading.add(d, r.now)
	}
	r.restate(d, next)
}

// noteLeaked records that some neighbours have been sent it.
func (g *loopGuard) noteLeaked(d *destination) {
	next, metric := *d.standing, d.announcement().metric
	next.feasible, next.recent = min(d.feasible, metric), min(d.recent, metric)
	g.router.restate(d, next)
}

// endWaits chooses again where bad news has had its time.
func (g *loopGuard) endWaits() {
	r := g.router
	for d := range g.spreading.due(r.now - g.wait()) {
		next := *d.standing
		next.recent = d.told.metric
		r.restate(d, next)
		g.releaseDeferred(d)
	}
	for d := range g.settling.due(r.now - g.settleTime()) {
		next := *d.standing
		next.feasible = d.told.metric
		r.restate(d, next)
		r.reconsider(d, 0)
	}
}

// releaseDeferred weighs the offers that have waited. Those that are not taken are only remembered from then on.
func (g *loopGuard) releaseDeferred(d *destination) {
	r := g.router
	isReleased := func(o *offer) bool { return o.deferred && o.reported < d.recent }
	for o := d.offers; o != nil; o = o.sibling {
		if isReleased(o) {
			r.reconsider(d, 0)
			break
		}
	}
	for o := d.offers; o != nil; o = o.sibling {
		if isReleased(o) {
			next := *o.terms
			next.deferred = false
			r.amend(o, next)
		}
	}
}

func (g *loopGuard) deadline() time.Duration {
	return min(g.spreading.deadline(g.wait()), g.settling.deadline(g.settleTime()))
}

// awaitsSpare reports whether a stored offer will take over once our bad news has settled.
// The table may look right until then, and the offer may be stale.
func (g *loopGuard) awaitsSpare() bool {
	r := g.router
	for d := range g.settling.members {
		for o := d.offers; o != nil; o = o.sibling {
			if o.learned() && o.reported < d.told.metric && r.reachable(o) && !r.heldDown.has(d) && r.beats(o, d.held) {
				return true
			}
		}
	}
	return false
}
