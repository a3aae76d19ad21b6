package dv

import (
	"cmp"
	"math"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// Receive takes a message that has passed the protocol's input checks. It returns why it was ignored, or "".
func (r *Router) Receive(now time.Duration, m routing.Message) routing.Refusal {
	r.now = now
	l := r.link(m.Interface)
	switch {
	case l == nil, m.Kind > routing.DemandAck:
		return routing.NotInUse
	case !m.Query && (m.Kind >= routing.DemandRequest) != (l.circuit != nil):
		return routing.DemandMismatch
	case m.Kind == routing.TableRequest || m.Kind == routing.RouteRequest:
		if !l.takeRequest(m) {
			return routing.TooManyRequests
		}
		return ""
	}
	n := l.meet(m.Peer.Addr())
	if n == nil {
		return routing.TooManyNeighbors
	}
	n.heard = now
	if l.circuit != nil && !l.circuit.hear(n, m) {
		return ""
	}
	for _, entry := range m.Entries {
		r.consider(n, entry, 0)
	}
	r.restart.retractOldOffers(l, m.Entries)
	r.syncSummaries()
	return ""
}

// consider weighs one offer. If it is taken, the reason on record is takenAs, or for 0 the rule that took it.
func (r *Router) consider(n *neighbor, entry routing.Entry, takenAs routing.Reason) {
	isPermitted := true
	if len(n.link.MapIn) > 0 {
		entry, isPermitted = n.link.mapIn(entry)
	}
	said := terms{
		from: n, origin: routing.Learned, permanent: n.link.circuit != nil,
		offset:   n.link.inboundOffset(entry.Prefix, entry.Tag),
		reported: r.capped(entry.Metric), tag: entry.Tag, nextHop: entry.NextHop,
	}
	if !isPermitted {
		said.offset = filtered
	}
	if r.settings.HopLimit > 0 {
		said.hops = min(entry.Hops, math.MaxUint8-1) + 1
	}
	heard := offer{terms: r.terms.share(&said), heard: r.now}
	if len(r.table.all) >= int(r.settings.MaxRoutes) && r.table.find(entry.Prefix) == nil && r.reachable(&heard) {
		r.explain(routing.Decision{Prefix: entry.Prefix, Reason: routing.TableFull, Offer: heard.describe()})
		return
	}
	d := r.table.ensure(entry.Prefix)
	heard.destination = d
	if d.choice.Origin == routing.Inherited && heard.confirms(d.choice) {
		r.restart.relearn(heard)
		return
	}
	decision := routing.Decision{
		Prefix: d.prefix(), Reason: r.judge(d, &heard), Offer: heard.describe(), Before: d.choice, After: d.choice,
	}
	switch decision.Reason {
	case routing.NewDestination, routing.LowerCost, routing.FresherTie, routing.TieWon:
		decision.Reason = cmp.Or(takenAs, decision.Reason)
		r.adopt(d, r.store(heard), decision)
	case routing.FromNextHop, routing.Poisoned, routing.ReachedInfinity, routing.HopLimit:
		r.store(heard)
		r.reselect(d, decision.Reason, decision.Offer)
	case routing.NextHopIgnored:
		r.outdatedUntil = max(r.outdatedUntil, d.held.heard+r.settings.Timeout)
		r.explain(decision)
	case routing.Filtered:
		if d.offerFrom(n) != nil { // its last offer had another tag, and was taken
			r.store(heard)
			r.reselect(d, decision.Reason, decision.Offer)
			return
		}
		r.explain(decision)
		r.tidy(d)
	case routing.Deferred:
		said.deferred = true
		r.amend(&heard, said)
		fallthrough
	default:
		r.offerRescue(d, &heard)
		if decision.Reason == routing.Refreshed ||
			r.remembers(n) && (heard.reported < r.infinity || d.offerFrom(n) != nil) {
			r.store(heard)
		}
		r.explain(decision)
		r.revisePaths(d)
	}
}

// remembers reports whether a neighbour's offers are kept when they are not in use.
// On a demand circuit they must be, for they will not be repeated.
func (r *Router) remembers(n *neighbor) bool {
	return r.settings.Remember || r.settings.MaxPaths > 1 || n.link.circuit != nil
}

// store keeps an offer in place of the same neighbour's last one.
func (r *Router) store(heard offer) *offer {
	o := heard.destination.offerFrom(heard.from)
	if o == nil {
		return r.keep(heard)
	}
	o.terms, o.heard = heard.terms, heard.heard
	o.from.remove(o)
	o.from.push(o)
	return o
}

// offerRescue schedules an update to a neighbour whose route has become worse than ours.
// A repeated report is no news, or poison reverse would be answered on every update.
func (r *Router) offerRescue(d *destination, heard *offer) {
	l, last := heard.from.link, d.offerFrom(heard.from)
	if !r.settings.Rescue || !r.settings.Triggered || !l.getsUpdates() || last == nil ||
		heard.reported <= last.reported {
		return
	}
	// The neighbour's cost for its link to us is unknown, but is at least 1.
	if d.held != nil && !d.announcement().leadsBack(l) && d.choice.Metric+1 < heard.reported {
		if len(l.rescues) >= len(r.table.all) {
			l.rescues, l.owesTable = nil, true
		}
		l.rescues = append(l.rescues, d)
	}
}

func (r *Router) explain(decision routing.Decision) {
	r.effects.Decisions = append(r.effects.Decisions, decision)
}
