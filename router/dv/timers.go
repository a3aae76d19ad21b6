package dv

import (
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// Expire runs the timers that end something: routes, hold-downs, lost routes and silent neighbours.
func (r *Router) Expire(now time.Duration) {
	r.now = now
	var expired losses
	for _, l := range r.circuits {
		r.giveUpOnCircuit(l, &expired)
	}
	for _, l := range r.links {
		l.neighbors = slices.DeleteFunc(l.neighbors, func(n *neighbor) bool {
			for n.oldest != nil && r.neighborDeadline(n) <= now { // rule 4
				r.lose(&expired, n.oldest)
			}
			return r.neighborDeadline(n) <= now
		})
	}
	r.endGrace(&expired)
	r.recoverFrom(expired, routing.Expired)
	for d := range r.heldDown.due(now - r.settings.HoldDown) {
		r.reconsider(d, routing.HeldDown)
	}
	r.endWaits()
	for d := range r.lost.due(now - r.settings.Garbage) {
		r.adopt(d, nil, routing.Decision{Reason: routing.Collected})
	}
	r.syncSummaries()
}

// neighborDeadline is when a neighbour's oldest offer expires, or with none left the neighbour itself.
func (r *Router) neighborDeadline(n *neighbor) time.Duration {
	switch {
	case n.oldest == nil:
		return n.heard + r.settings.Timeout
	case r.settings.Expire && !n.oldest.permanent:
		return n.oldest.heard + r.settings.Timeout
	}
	return routing.Never
}

// Transmit composes whatever is due: requests, replies, and a periodic or triggered update.
func (r *Router) Transmit(now time.Duration) {
	r.now = now
	r.sendRequests()
	for _, l := range r.circuits {
		r.transmitOnCircuit(l)
	}
	switch {
	case now >= r.nextUpdate:
		r.sendTables(r.sendTable)
		r.scheduleUpdate()
	case r.owesTrigger() && now >= r.triggers.readyAt:
		before := r.emitted
		r.sendChanges()
		if r.emitted > before || r.backlogDeadline() != routing.Never {
			r.triggers.spend(now, r.settings.TriggerHold, r.random)
		}
	}
	r.sendParts()
}

// FlushNews composes every change that the neighbours have yet to hear, whatever the timers say.
// It is for a router that is about to end.
func (r *Router) FlushNews(now time.Duration) {
	r.now = now
	r.running = false // no time is left to send an update in parts
	r.sendChanges()
	for _, l := range r.links {
		r.sendWaiting(l, len(l.backlog.waiting))
	}
}

func (r *Router) scheduleUpdate() {
	r.nextUpdate = routing.Never
	if r.settings.Resend {
		jitter := r.settings.Jitter
		r.nextUpdate = r.now + r.settings.Update - jitter + time.Duration(r.random.Int64N(int64(2*jitter)+1))
	}
}

func (r *Router) owesTrigger() bool {
	return r.settings.Triggered && (len(r.changed) > 0 ||
		slices.ContainsFunc(r.links, func(l *link) bool { return l.owesTable || len(l.rescues) > 0 }))
}

// Busy reports whether the router has something to say before its next periodic update.
func (r *Router) Busy() bool {
	return r.owesTrigger() || r.owesRequests() || r.owesReplies() || r.circuitDeadline() <= r.now ||
		r.backlogDeadline() != routing.Never || r.awaitsSpare()
}

// Unsettled is routing.Engine's.
func (r *Router) Unsettled() bool {
	owesNews := func(l *link) bool { return l.getsUpdates() && (l.owesTable || len(r.news(l)) > 0) }
	return r.settings.Expire && r.now < r.outdatedUntil || r.awaitsSpare() ||
		(r.settings.Triggered || r.settings.Resend) && slices.ContainsFunc(r.links, owesNews)
}

func (r *Router) circuitDeadline() time.Duration {
	deadline := routing.Never
	for _, l := range r.circuits {
		deadline = min(deadline, l.circuit.deadline())
	}
	return deadline
}

// Deadline returns the earliest time at which Expire or Transmit has work, or routing.Never.
func (r *Router) Deadline() time.Duration {
	if r.owesReplies() {
		return r.now
	}
	deadline := min(r.circuitDeadline(), r.nextUpdate, r.backlogDeadline(),
		r.lost.deadline(r.settings.Garbage), r.heldDown.deadline(r.settings.HoldDown), r.waitsDeadline())
	if r.InheritedRoutes() > 0 {
		deadline = min(deadline, r.graceEnds())
	}
	if r.owesRequests() {
		deadline = min(deadline, r.asking.ReadyAt())
	}
	if r.owesTrigger() {
		deadline = min(deadline, r.triggers.readyAt)
	}
	for _, l := range r.links {
		for _, n := range l.neighbors {
			deadline = min(deadline, r.neighborDeadline(n))
		}
	}
	return max(deadline, r.now)
}
