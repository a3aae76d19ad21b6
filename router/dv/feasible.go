package dv

import "time"

// When our route gets worse, a neighbour's offer may be only an echo of what we said before. Taking it makes a loop.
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

// shortestSettling is the wait of a remembered offer, unless `loop-wait` is longer.
const shortestSettling = time.Second

// loopWait returns the wait in force. It needs a stored offer to come back to, and bad news to wait for.
// The profile's wait is for triggered updates on a running clock: a step by hand stands for far more time,
// and would never see it end. A wait that has been set applies always.
func (r *Router) loopWait() time.Duration {
	s := &r.settings
	if (r.loopWaitIsSet || r.running && s.Triggered) && s.LoopCheck && s.Remember && s.Poison {
		return s.LoopWait
	}
	return 0
}

func (r *Router) settleTime() time.Duration { return max(shortestSettling, r.loopWait()) }

// mustDefer reports whether an offer that has just been heard has to wait.
// To the neighbours, going back to the next hop that they know of is only rule 2.
func (r *Router) mustDefer(d *destination, o *offer) bool {
	return o.reported >= d.recent && o.from != d.toldVia && r.loopWait() > 0
}

// isFeasible reports whether a stored offer has done the waiting that it needs.
func (r *Router) isFeasible(d *destination, o *offer) bool {
	return !r.settings.LoopCheck || o.reported < d.feasible || o.from == d.toldVia ||
		o.deferred && o.reported < d.recent
}

// noteTold records that every neighbour has been sent a destination, and starts the waits if that was bad news.
func (r *Router) noteTold(d *destination) {
	next := *d.standing
	next.told, next.toldVia = d.announcement(), nil
	if d.held != nil {
		next.toldVia = d.held.from
	}
	metric := next.told.metric
	if metric <= d.feasible || !r.settings.LoopCheck {
		next.feasible = metric
		r.settling.remove(d)
	} else if metric != d.told.metric || !r.settling.has(d) {
		r.settling.add(d, r.now)
	}
	if metric <= d.recent || r.loopWait() == 0 && !r.spreading.has(d) {
		next.recent = metric
		r.spreading.remove(d)
	} else if metric > d.told.metric || !r.spreading.has(d) {
		r.spreading.add(d, r.now)
	}
	r.restate(d, next)
}

// noteLeaked records that some neighbours have been sent it.
func (r *Router) noteLeaked(d *destination) {
	next, metric := *d.standing, d.announcement().metric
	next.feasible, next.recent = min(d.feasible, metric), min(d.recent, metric)
	r.restate(d, next)
}

// endWaits chooses again where bad news has had its time.
func (r *Router) endWaits() {
	for d := range r.spreading.due(r.now - r.loopWait()) {
		next := *d.standing
		next.recent = d.told.metric
		r.restate(d, next)
		r.releaseDeferred(d)
	}
	for d := range r.settling.due(r.now - r.settleTime()) {
		next := *d.standing
		next.feasible = d.told.metric
		r.restate(d, next)
		r.reconsider(d, 0)
	}
}

// releaseDeferred weighs the offers that have waited. Those that are not taken are only remembered from then on.
func (r *Router) releaseDeferred(d *destination) {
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

func (r *Router) waitsDeadline() time.Duration {
	return min(r.spreading.deadline(r.loopWait()), r.settling.deadline(r.settleTime()))
}

// awaitsSpare reports whether a stored offer will take over once our bad news has settled.
// The table may look right until then, and the offer may be stale.
func (r *Router) awaitsSpare() bool {
	for d := range r.settling.members {
		for o := d.offers; o != nil; o = o.sibling {
			if o.learned() && o.reported < d.told.metric && r.reachable(o) && !r.heldDown.has(d) && r.beats(o, d.held) {
				return true
			}
		}
	}
	return false
}
