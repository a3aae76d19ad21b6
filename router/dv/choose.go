package dv

import (
	"cmp"
	"slices"

	"github.com/riplab/riplab/router/routing"
)

// losses are offers that end together. All go before any route is
// chosen again, lest it fall back on one that is about to go too.
type losses struct{ inUse, spare []*offer }

func (r *Router) lose(gone *losses, o *offer) {
	if o == o.destination.held {
		gone.inUse = append(gone.inUse, o)
	} else {
		gone.spare = append(gone.spare, o)
	}
	r.discard(o)
}

func (r *Router) loseAll(gone *losses, n *neighbor) {
	for n.oldest != nil {
		r.lose(gone, n.oldest)
	}
}

func (r *Router) recoverFrom(gone losses, reason routing.Reason) {
	for _, o := range gone.inUse {
		r.reselect(o.destination, reason, o.describe())
	}
	for _, o := range gone.spare {
		r.revisePaths(o.destination)
	}
}

// reconsider chooses again after something other than an offer has changed.
func (r *Router) reconsider(d *destination, reason routing.Reason) {
	var about routing.Offer
	if d.held != nil {
		about = d.held.describe()
	}
	r.reselect(d, reason, about)
}

// reselect chooses among the stored offers, after one has changed or gone for a reason.
func (r *Router) reselect(d *destination, reason routing.Reason, about routing.Offer) {
	best := d.held
	if best != nil && !r.reachable(best) {
		best = nil
	}
	worsened := d.choice.Reachable() && (best == nil || best.metric() > d.choice.Metric)
	if worsened && r.settings.HoldDown > 0 && !r.heldDown.has(d) {
		r.heldDown.add(d, r.now)
	}
	for o := d.offers; o != nil; o = o.sibling {
		if r.mayFallBackOn(d, o) && r.beats(o, best) {
			best = o
		}
	}
	decision := routing.Decision{Reason: reason, Offer: about}
	if best != nil && best != d.held {
		decision.Offer = best.describe()
		if best.learned() || reason != routing.Originated {
			decision.Reason, decision.Cause = routing.Remembered, reason
		}
	}
	r.adopt(d, best, decision)
}

// adopt makes an offer the route, or with nil leaves the destination unreachable.
// Every change to the table goes through here.
func (r *Router) adopt(d *destination, best *offer, decision routing.Decision) {
	before, wasPrivate, next := d.choice, d.private, *d.standing
	switch {
	case best != nil:
		next.choice = best.choice()
		if best.learned() {
			next.choice.Others = r.equalPaths(best)
			d.private = r.host.Overrides(d.prefix(), next.choice)
		} else {
			d.private = best.own.Private
		}
	case decision.Reason == routing.Collected:
		next.choice = routing.Choice{}
	default:
		next.choice = r.poison(before)
	}
	if before.Origin == routing.Inherited && next.choice.Origin != routing.Inherited {
		// The neighbours still believe what they heard before the restart, so whatever comes next is news.
		next.told, d.private = announcement{learnedOn: int32(before.Interface)}, d.private && best != nil
	}
	r.restate(d, next)
	d.held = best
	if d.choice.Origin != routing.Lost {
		r.lost.remove(d)
	} else if before.Origin != routing.Lost {
		r.lost.add(d, r.now)
	}
	if d.choice != before {
		d.reason = decision.Reason
		decision.Prefix, decision.Before, decision.After = d.prefix(), before, d.choice
		r.explain(decision)
	}
	if d.choice != before || d.private != wasPrivate {
		r.propagate(d, before, wasPrivate)
		r.queueNews(d)
	} else if best != nil && !best.learned() && d.announcement() != d.told {
		r.propagate(d, before, wasPrivate) // only its exits have changed
		r.queueNews(d)
	}
	if d.choice.Origin == routing.Absent {
		d.leaked = true // neighbours drop it in their own time, so its return is news whatever they were told
	}
	r.tidy(d)
}

// queueNews lists a destination for the next triggered update.
func (r *Router) queueNews(d *destination) {
	if d.choice.Origin != routing.Absent && !d.pending {
		d.pending = true
		r.changed = append(r.changed, d)
	}
}

// propagate tells the summaries and the demand circuits of a change.
func (r *Router) propagate(d *destination, before routing.Choice, wasPrivate bool) {
	r.summaries.recount(d, before, wasPrivate)
	mayBeBelieved := before.Origin == routing.Lost || before.Origin == routing.Inherited ||
		before.Reachable() && !wasPrivate
	if d.choice.Origin == routing.Summary && before.Origin != routing.Summary && mayBeBelieved {
		for _, l := range r.links { // those without the summary hear no more of it
			l.withdraw(d.prefix())
		}
	}
	for _, l := range r.circuits {
		advertised := before.Reachable() && !wasPrivate || d.choice.Reachable() && !d.private ||
			before.Origin == routing.Inherited
		if advertised && (exports(d, l) || before.Origin == routing.Summary || d.choice.Origin == routing.Summary) {
			l.circuit.note(d.prefix())
		}
	}
}

// equalPaths lists the next hops that are as good as the best, up to the limit.
func (r *Router) equalPaths(best *offer) routing.Hops {
	if r.settings.MaxPaths == 1 {
		return routing.Hops{}
	}
	var hops []routing.Hop
	for o := best.destination.offers; o != nil; o = o.sibling {
		if o.learned() && o.metric() == best.metric() &&
			(o.gateway() != best.gateway() || o.from.link != best.from.link) && r.mayFallBackOn(o.destination, o) {
			hops = append(hops, routing.Hop{Gateway: o.gateway(), Interface: o.from.link.Index})
		}
	}
	slices.SortFunc(hops, func(a, b routing.Hop) int {
		return cmp.Or(a.Interface-b.Interface, a.Gateway.Compare(b.Gateway))
	})
	hops = slices.Compact(hops)
	return routing.MakeHops(hops[:min(len(hops), int(r.settings.MaxPaths)-1)])
}

// revisePaths updates a route's equal-cost next hops, after a change to an offer that is not the best.
func (r *Router) revisePaths(d *destination) {
	if r.settings.MaxPaths > 1 && d.held != nil {
		r.adopt(d, d.held, routing.Decision{Reason: routing.EqualPaths, Offer: d.held.describe()})
	} else {
		r.tidy(d)
	}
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
	return r.loopGuard.isFeasible(d, o)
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
		return r.known.winsTie(o, rival)
	}
	return !o.learned() && rival.learned()
}

// competes reports whether the offer is weighed by its metric. Most routes of our own stand whatever is offered.
func (o *offer) competes() bool { return o.learned() || o.own.Competes }
