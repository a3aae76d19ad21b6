// Package dual is the Diffusing Update Algorithm of RFC 7868 section 3.
// Numbers in brackets are that section's transitions.
//
// A destination's feasible distance is never above what any neighbour may believe our distance to be. A neighbour
// that reports less than it cannot be routing through us, so may become the successor at once. If the cheapest
// neighbour does not, the route goes active: it is frozen, and every neighbour is told its present distance in a
// query. When all have replied, none believes anything lower, so the feasible distance may rise to that.
//
// Feasible distances fall along every chain of successors, which is why there is never a loop.
package dual

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
)

const infinity = session.Infinity

type algorithm struct {
	*session.Router
	destinations map[netip.Prefix]*destination
	waits        []wait
	// feasible is the feasibility condition. It is a field so that a test can weaken it, and see loops form.
	feasible func(reported, feasibleDistance routing.Metric) bool
}

type destination struct {
	prefix netip.Prefix
	// successor is nil for a route of our own, and for none.
	successor        *session.Neighbor
	feasibleDistance routing.Metric
	reported         routing.Entry
	// horizon lists the links that are told of an infinite distance in place of the one reported.
	horizon routing.Hops
	active  *computation
}

// New returns a router with no interfaces.
func New(now time.Duration, cfg *config.Config, seed uint64) routing.Engine {
	return newWith(now, cfg, seed, func(reported, feasibleDistance routing.Metric) bool {
		return reported < feasibleDistance
	})
}

func newWith(
	now time.Duration, cfg *config.Config, seed uint64, feasible func(_, _ routing.Metric) bool,
) routing.Engine {
	return session.New(now, cfg, seed, func(r *session.Router) session.Algorithm {
		return &algorithm{Router: r, destinations: map[netip.Prefix]*destination{}, feasible: feasible}
	})
}

func (a *algorithm) destination(prefix netip.Prefix) *destination {
	if a.destinations[prefix] == nil {
		a.destinations[prefix] = &destination{
			prefix: prefix, feasibleDistance: infinity, reported: routing.Entry{Prefix: prefix, Metric: infinity},
		}
	}
	return a.destinations[prefix]
}

func (d *destination) tell(n *session.Neighbor, operation routing.Operation) {
	entry := d.reported
	entry.Operation = operation
	if n.Behind(d.horizon) {
		entry.Metric = infinity
	}
	n.Send(entry)
}

func (a *algorithm) Join(n *session.Neighbor) {
	for _, prefix := range session.Sorted(a.destinations) {
		if d := a.destinations[prefix]; d.reported.Metric < infinity {
			d.tell(n, routing.Offering)
		}
	}
}

// Leave counts as the neighbour's reply to every query: [8], [9], [10].
func (a *algorithm) Leave(n *session.Neighbor, reason routing.Reason) {
	for _, prefix := range session.Sorted(a.destinations) {
		d := a.destinations[prefix]
		if d.active != nil && d.active.replyTo == n {
			d.active.replyTo = nil
		}
		if waited := d.active != nil && d.active.hasReplied(n); waited || d.successor == n {
			a.react(d, nil, routing.Decision{Reason: reason, Offer: n.Describe(prefix)})
		}
	}
}

func (a *algorithm) Reconsider(prefix netip.Prefix, reason routing.Reason) {
	a.react(a.destination(prefix), nil, routing.Decision{
		Reason: reason, Offer: routing.Offer{Interface: a.Choice(prefix).Interface},
	})
}

func (a *algorithm) Hear(n *session.Neighbor, entry routing.Entry) {
	if entry.Operation > routing.Replying {
		a.hearOfStuck(n, entry)
		return
	}
	d, why := a.destination(entry.Prefix), a.Judge(n, entry.Prefix)
	var querier *session.Neighbor
	if entry.Operation == routing.Querying {
		querier = n
	} else if entry.Operation == routing.Replying && d.active != nil {
		d.active.hasReplied(n)
	}
	a.react(d, querier, why)
}

// react decides what to do after any event, once the neighbours' offers have been stored.
func (a *algorithm) react(d *destination, querier *session.Neighbor, why routing.Decision) {
	if d.active != nil {
		a.whileActive(d, querier, why)
	} else if !a.takeFeasible(d, querier, why) {
		a.goActive(d, querier, why)
	}
}

// takeFeasible keeps or makes the route passive if a cheapest way is feasible, or there is nothing to lose: [1], [2].
func (a *algorithm) takeFeasible(d *destination, querier *session.Neighbor, why routing.Decision) bool {
	own := a.Own(d.prefix)
	best, least, successor := own.Choice, infinity, (*session.Neighbor)(nil)
	if own.Reachable() {
		least = own.Metric
	}
	for n := range a.Joined() {
		through := n.Through(d.prefix)
		if own.Fixed() || through.Metric == infinity || through.Metric > least {
			continue
		}
		if through.Metric < least {
			best, least, successor = routing.Choice{}, through.Metric, nil
		}
		if a.feasible(n.Offer(d.prefix).Metric, d.feasibleDistance) &&
			(!best.Reachable() || n == d.successor && successor != nil) {
			best, successor = through, n
		}
	}
	distance := a.distanceOf(d, best)
	// A route that is not advertised is, to the neighbours, a route that is lost.
	if distance == infinity && d.feasibleDistance < infinity || !best.Reachable() && least < infinity {
		return false
	}
	switch {
	case successor == nil:
	case why.Reason == routing.AllReplied:
		// The last to reply need not be the successor, even if the route stays as it is.
		why.Offer = successor.Describe(d.prefix)
	case successor.Describe(d.prefix) != why.Offer && best != a.Choice(d.prefix):
		why.Offer = successor.Describe(d.prefix)
		if successor != d.successor {
			why.Reason, why.Cause = routing.FeasibleSuccessor, why.Reason
		}
	}
	a.Choose(d.prefix, best, why)
	d.successor, d.feasibleDistance = successor, min(d.feasibleDistance, distance)
	a.report(d, distance, best.Tag)
	if querier != nil {
		d.tell(querier, routing.Replying)
	}
	if !best.Reachable() {
		delete(a.destinations, d.prefix)
	}
	return true
}

// distanceOf returns what the neighbours are to be told of a route.
func (a *algorithm) distanceOf(d *destination, choice routing.Choice) routing.Metric {
	if a.Hides(d.prefix, choice) {
		return infinity
	}
	return choice.Metric
}

func (a *algorithm) report(d *destination, distance routing.Metric, tag uint16) {
	horizon := a.Own(d.prefix).Horizon
	if distance == d.reported.Metric && (tag == d.reported.Tag && horizon == d.horizon || distance == infinity) {
		return
	}
	d.reported.Metric, d.reported.Tag, d.horizon = distance, tag, horizon
	for n := range a.Joined() {
		d.tell(n, routing.Offering)
	}
}

func (a *algorithm) Detail(prefix netip.Prefix) *routing.Detail {
	d := a.destinations[prefix]
	if d == nil {
		return nil
	}
	detail := &routing.Detail{State: "passive", FeasibleDistance: d.feasibleDistance}
	if d.active != nil {
		detail.State = fmt.Sprint("active-", d.active.origin())
	}
	for n := range a.Joined() {
		if through := n.Through(prefix); through.Metric < infinity &&
			a.feasible(n.Offer(prefix).Metric, d.feasibleDistance) && !a.Own(prefix).Fixed() {
			detail.FeasibleSuccessors = append(detail.FeasibleSuccessors,
				routing.Hop{Gateway: through.Gateway, Interface: through.Interface})
		}
	}
	return detail
}

func (a *algorithm) WriteState(w io.Writer) {
	for _, prefix := range session.Sorted(a.destinations) {
		d := a.destinations[prefix]
		fmt.Fprint(w, prefix, d.feasibleDistance, d.reported, d.active != nil)
		for n := range a.Joined() {
			fmt.Fprint(w, n == d.successor, d.active != nil && n == d.active.replyTo,
				d.active != nil && slices.Contains(d.active.awaited, n))
		}
	}
}
