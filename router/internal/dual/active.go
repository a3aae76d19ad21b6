package dual

import (
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
)

// A computation is the active state of one destination.
type computation struct {
	awaited []*session.Neighbor
	// replyTo is the successor, if it has asked. Its answer waits for the end.
	replyTo *session.Neighbor
	// disturbed is set if the way through the successor has worsened since the query.
	disturbed bool

	// unvouched have been asked whether they are still at work, and have not said so.
	unvouched []*session.Neighbor
	askings   int
}

// origin is the RFC's query origin flag, which names the four active states.
func (c *computation) origin() int {
	origin := 1
	if c.replyTo != nil {
		origin = 3
	}
	if c.disturbed {
		origin--
	}
	return origin
}

// hasReplied notes a reply, and reports whether one was awaited.
func (c *computation) hasReplied(n *session.Neighbor) bool {
	count := len(c.awaited)
	c.awaited = slices.DeleteFunc(c.awaited, func(other *session.Neighbor) bool { return other == n })
	return len(c.awaited) < count
}

// frozen returns the route as it stands, by the successor that it has.
func (a *algorithm) frozen(d *destination) (routing.Choice, routing.Metric) {
	if own := a.Own(d.prefix); d.successor == nil && own.Reachable() && a.Choice(d.prefix).Reachable() {
		return own.Choice, a.distanceOf(d, own.Choice)
	}
	if d.successor != nil {
		if through := d.successor.Through(d.prefix); through.Metric < infinity {
			return through, a.distanceOf(d, through)
		}
	}
	return routing.Choice{Origin: routing.Lost, Metric: infinity}, infinity
}

// goActive queries the neighbours: [3], [4], and again for [11], [12].
func (a *algorithm) goActive(d *destination, querier *session.Neighbor, why routing.Decision) {
	choice, distance := a.frozen(d)
	why.Reason, why.Cause = routing.WentActive, why.Reason
	a.Choose(d.prefix, choice, why)
	d.reported.Metric, d.active = distance, &computation{}
	if querier != nil && querier == d.successor {
		d.active.replyTo = querier
	} else if querier != nil {
		d.tell(querier, routing.Replying)
	}
	for n := range a.Joined() {
		if n != d.active.replyTo { // split horizon: it chooses nothing until it has our reply
			d.tell(n, routing.Querying)
			d.active.awaited = append(d.active.awaited, n)
		}
	}
	if len(d.active.awaited) == 0 {
		a.finish(d, why.Offer)
		return
	}
	a.waits = append(a.waits, wait{d, d.active, a.Now})
}

// whileActive changes no successor and sends no update: [5] to [10].
func (a *algorithm) whileActive(d *destination, querier *session.Neighbor, why routing.Decision) {
	choice, distance := a.frozen(d)
	d.active.disturbed = d.active.disturbed || distance > d.reported.Metric
	if querier != nil && querier == d.successor {
		d.active.replyTo, d.active.disturbed = querier, true
	} else if querier != nil {
		d.tell(querier, routing.Replying)
	}
	if len(d.active.awaited) == 0 {
		a.finish(d, why.Offer)
		return
	}
	if choice == a.Choice(d.prefix) {
		why.Reason = routing.Noted
	}
	a.Choose(d.prefix, choice, why)
}

// finish ends a diffusing computation at its last reply: [13] to [16]. If nothing has disturbed the computation, the
// cheapest way is feasible under the distance that was queried, so one test serves all four.
func (a *algorithm) finish(d *destination, last routing.Offer) {
	querier, why := d.active.replyTo, routing.Decision{Reason: routing.AllReplied, Offer: last}
	d.active, d.feasibleDistance = nil, d.reported.Metric
	if !a.takeFeasible(d, querier, why) {
		a.goActive(d, querier, why)
	}
}

// A wait times a computation. Waits are in the order of their start, and one whose computation has ended is void.
type wait struct {
	*destination
	computation *computation
	since       time.Duration
}

func (a *algorithm) Deadline() time.Duration {
	for len(a.waits) > 0 && a.waits[0].active != a.waits[0].computation {
		a.waits = a.waits[1:]
	}
	if len(a.waits) == 0 {
		return routing.Never
	}
	return a.waits[0].since + a.Settings.ActiveTime/2
}

// Expire deals with routes that are stuck in active, by RFC 7868 section 4.4.1. Halfway through the active time,
// those that have not replied are asked whether they are still at work. One that does not say so, or that
// has said so three times, loses its session.
func (a *algorithm) Expire() {
	const mostAskings = 3
	for a.Deadline() <= a.Now {
		w := a.waits[0]
		c := w.computation
		a.waits = append(a.waits[1:], wait{w.destination, c, a.Now})
		for _, n := range slices.Clone(c.awaited) {
			if slices.Contains(c.unvouched, n) || c.askings == mostAskings {
				a.Dismiss(n)
			} else {
				w.tell(n, routing.StuckQuerying)
			}
		}
		c.unvouched, c.askings = slices.Clone(c.awaited), c.askings+1
	}
}

func (a *algorithm) hearOfStuck(n *session.Neighbor, entry routing.Entry) {
	switch d := a.destinations[entry.Prefix]; {
	case d == nil || d.active == nil: // then our reply is on its way
	case entry.Operation == routing.StuckQuerying:
		d.tell(n, routing.StuckReplying)
	default:
		d.active.unvouched = slices.DeleteFunc(d.active.unvouched,
			func(other *session.Neighbor) bool { return other == n })
	}
}
