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
		l.circuit.giveUp(&expired)
	}
	for _, l := range r.links {
		l.neighbors = slices.DeleteFunc(l.neighbors, func(n *neighbor) bool {
			r.expireOffers(n, &expired)
			return r.neighborDeadline(n) <= now
		})
	}
	r.restart.endGrace(&expired)
	r.recoverFrom(expired, routing.Expired)
	for d := range r.heldDown.due(now - r.settings.HoldDown) {
		r.reconsider(d, routing.HeldDown)
	}
	r.loopGuard.endWaits()
	r.collectGarbage()
	r.syncSummaries()
}

// neighborDeadline returns when a neighbour's oldest offer expires. A neighbour with no offers expires itself.
func (r *Router) neighborDeadline(n *neighbor) time.Duration {
	if n.oldest == nil {
		return n.heard + r.settings.Timeout
	}
	return r.expiry(n.oldest)
}

// Transmit composes whatever is due: requests, replies, and a periodic or triggered update.
func (r *Router) Transmit(now time.Duration) {
	r.now = now
	r.sendRequests()
	for _, l := range r.circuits {
		l.circuit.transmit()
	}
	if !r.resend() && r.owesTrigger() && now >= r.triggers.readyAt {
		before := r.emitted
		r.sendChanges()
		if r.emitted > before || r.backlogDeadline() != routing.Never {
			r.triggers.spend(now, r.settings.TriggerHold, r.random)
		}
	}
	for _, l := range r.links {
		l.backlog.sendPart()
	}
}

// FlushNews composes every change that the neighbours have yet to hear, whatever the timers say.
// It is for a router that is about to end.
func (r *Router) FlushNews(now time.Duration) {
	r.now = now
	r.running = false // no time is left to send an update in parts
	r.sendChanges()
	for _, l := range r.links {
		l.backlog.sendWaiting(len(l.backlog.waiting))
	}
}

func (r *Router) owesTrigger() bool {
	return r.settings.Triggered && (len(r.changed) > 0 ||
		slices.ContainsFunc(r.links, func(l *link) bool { return l.owesTable || len(l.rescues) > 0 }))
}

// Busy reports whether the router has something to say before its next periodic update.
func (r *Router) Busy() bool {
	return r.owesTrigger() || r.owesRequests() || r.owesReplies() || r.circuitDeadline() <= r.now ||
		r.backlogDeadline() != routing.Never || r.loopGuard.awaitsSpare()
}

// Unsettled reports whether some table is due to change though nothing more happens.
func (r *Router) Unsettled() bool {
	owesNews := func(l *link) bool { return l.getsUpdates() && (l.owesTable || len(l.news()) > 0) }
	return r.settings.Expire && r.now < r.outdatedUntil || r.loopGuard.awaitsSpare() ||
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
		r.lost.deadline(r.settings.Garbage), r.heldDown.deadline(r.settings.HoldDown), r.loopGuard.deadline())
	if r.InheritedRoutes() > 0 {
		deadline = min(deadline, r.restart.graceEnds())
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
