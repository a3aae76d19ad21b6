package dv

import (
	"cmp"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// Receive takes a message that has passed the protocol's input checks.
// It reports false if the message was ignored: it came on an interface
// that is not in use, or is a request beyond the interface's allowance.
func (r *Router) Receive(now time.Duration, m Message) bool {
	r.now = now
	l := r.link(m.Interface)
	if l == nil {
		return false
	}
	if m.Kind != Update {
		return r.takeRequest(l, m)
	}
	n := l.neighbor(m.Peer.Addr())
	n.heard = now
	for _, entry := range m.Entries {
		r.consider(n, entry)
	}
	return true
}

func (r *Router) consider(n *neighbor, entry Entry) {
	d := r.table.ensure(entry.Prefix)
	heard := offer{
		destination: d, from: n, origin: routing.Learned, heard: r.now,
		gateway: cmp.Or(entry.NextHop, n.address), reported: min(entry.Metric, r.infinity), tag: entry.Tag,
	}
	decision := routing.Decision{Prefix: d.prefix, Reason: r.judge(d, &heard), Offer: heard.describe(), Before: d.choice, After: d.choice}
	switch decision.Reason {
	case routing.NewDestination, routing.LowerCost, routing.FresherTie:
		r.adopt(d, r.store(heard), decision)
	case routing.FromNextHop, routing.Poisoned, routing.ReachedInfinity:
		r.store(heard)
		r.reselect(d, decision.Reason, decision.Offer)
	case routing.NextHopIgnored:
		r.explain(decision)
	default:
		r.offerRescue(d, &heard)
		if decision.Reason == routing.Refreshed || r.settings.Remember && (heard.reported < r.infinity || d.offerFrom(n) != nil) {
			r.store(heard)
		}
		r.explain(decision)
		r.tidy(d)
	}
}

// store keeps an offer in place of the same neighbour's last one.
func (r *Router) store(heard offer) *offer {
	o := heard.destination.offerFrom(heard.from)
	if o == nil {
		return r.keep(heard)
	}
	o.gateway, o.reported, o.tag, o.heard = heard.gateway, heard.reported, heard.tag, heard.heard
	o.from.remove(o)
	o.from.push(o)
	return o
}

// offerRescue notes that a neighbour has just lost ground that our route would win back.
// A repeated report is no news, or poison reverse would be answered on every update.
func (r *Router) offerRescue(d *destination, heard *offer) {
	l, last := heard.from.link, d.offerFrom(heard.from)
	if !r.settings.Rescue || !r.settings.Triggered || !l.speaks() || last == nil || heard.reported <= last.reported {
		return
	}
	// Its cost to us is unknown, but at least 1.
	if d.held != nil && !d.learnedOn(l) && d.choice.Metric+1 < heard.reported {
		if len(l.rescues) >= len(r.table.all) {
			l.rescues, l.owesTable = nil, true
		}
		l.rescues = append(l.rescues, d)
	}
}

func (d *destination) learnedOn(l *link) bool {
	return d.choice.Origin == routing.Learned && d.choice.Interface == l.Index
}

func (r *Router) explain(decision routing.Decision) {
	r.effects.Decisions = append(r.effects.Decisions, decision)
}
