package dv

import "github.com/riplab/riplab/router/routing"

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

func (r *Router) recoverFrom(gone losses, reason routing.Reason) {
	for _, o := range gone.inUse {
		r.reselect(o.destination, reason, o.describe())
	}
	for _, o := range gone.spare {
		r.tidy(o.destination)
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
	worsened := d.choice.Origin == routing.Learned && (best == nil || best.metric() > d.choice.Metric)
	if worsened && r.settings.HoldDown > 0 && !r.heldDown.has(d) {
		r.heldDown.add(d, r.now)
	}
	for o := d.offers; o != nil; o = o.sibling {
		if r.mayFallBackOn(d, o) && beats(o, best) {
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
	before, wasPrivate := d.choice, d.private
	switch {
	case best != nil:
		d.choice = best.choice()
		d.private = best.origin == routing.Connected && !r.settings.LinkSubnets && !best.from.link.Loopback && !d.prefix.IsSingleIP()
	case r.settings.Poison && before.Origin != routing.Absent && decision.Reason != routing.Collected:
		d.choice = routing.Choice{Origin: routing.Lost, Metric: r.infinity, Tag: before.Tag} // rule 5
	default:
		d.choice = routing.Choice{}
	}
	d.held = best
	if d.choice.Origin != routing.Lost {
		r.lost.remove(d)
	} else if before.Origin != routing.Lost {
		r.lost.add(d, r.now)
	}
	if d.choice != before {
		d.reason = decision.Reason
		decision.Prefix, decision.Before, decision.After = d.prefix, before, d.choice
		r.explain(decision)
	}
	if d.choice.Origin != routing.Absent && (d.choice != before || d.private != wasPrivate) && !d.pending {
		d.pending = true
		r.changed = append(r.changed, d)
	}
	if d.choice.Origin == routing.Absent {
		d.leaked = true // neighbours drop it in their own time, so its return is news whatever they were told
	}
	r.tidy(d)
}
