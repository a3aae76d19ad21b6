package dv

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/routing"
)

// wantedOrigins lists the routes that the host and the summaries give us now.
func (r *Router) wantedOrigins() []local.Own {
	wanted := r.host.Own()
	for _, s := range r.summaries {
		at := slices.IndexFunc(wanted, func(own local.Own) bool { return own.Prefix == s.prefix })
		switch {
		case s.best == unlimited:
		case at < 0:
			own := r.host.Summary(s.prefix, s.best, local.Own{})
			// Version 1 has no tags, so a summary that goes out in that version must stand whatever is offered.
			dropsTag := func(l *link) bool { return l.Classful() && slices.Contains(l.Summaries, s.prefix) }
			if s.prefix.Bits() == 0 && !slices.ContainsFunc(r.links, dropsTag) {
				own.Tag = defaultSummaryTag
			}
			wanted = append(wanted, own)
		case !standsForSummary(wanted[at]):
			wanted[at] = r.host.Summary(s.prefix, s.best, wanted[at])
		}
	}
	return wanted
}

// standsForSummary reports whether a route forwards and is advertised, and so does a summary's work already.
func standsForSummary(own local.Own) bool {
	return !own.Private && (own.Origin != routing.Static || own.Interface != 0)
}

// Redistribute gives the router every route that others have put in the kernel.
func (r *Router) Redistribute(now time.Duration, routes []routing.Route) {
	r.now = now
	changed := r.host.SetForeign(routes)
	if len(changed) == 0 {
		return
	}
	r.syncOrigins()
	for _, prefix := range changed {
		if d := r.table.find(prefix); d != nil && d.held != nil {
			r.adopt(d, d.held, routing.Decision{Reason: routing.Reconfigured, Offer: d.held.describe()})
		}
	}
	r.syncSummaries()
}

// syncOrigins brings the table's own routes in line with wantedOrigins.
func (r *Router) syncOrigins() {
	type step struct {
		offer  *offer
		reason routing.Reason
	}
	var ended, begun []step
	before := r.origins
	existing := make(map[netip.Prefix]*offer, len(before))
	for _, o := range before {
		existing[o.own.Prefix] = o
	}
	r.origins = nil
	for _, own := range r.wantedOrigins() {
		o := existing[own.Prefix]
		said := &terms{from: &r.self, origin: own.Origin, own: &own, reported: own.Metric}
		switch {
		case o == nil || o.own.Origin != own.Origin || o.own.Gateway != own.Gateway || o.own.Interface != own.Interface:
			o = r.keep(offer{destination: r.table.ensure(own.Prefix), terms: said})
			r.restart.disinherit(o.destination)
			begun = append(begun, step{o, routing.Originated})
		case *o.own != own:
			begun = append(begun, step{o, routing.Reconfigured})
			fallthrough
		default:
			delete(existing, own.Prefix)
		}
		o.terms = said
		r.origins = append(r.origins, o)
	}
	for _, o := range before {
		if existing[o.own.Prefix] != o {
			continue
		}
		reason := routing.Withdrawn
		if o.own.Interface != 0 && !r.host.IsUp(o.own.Interface) {
			reason = routing.LinkDown
		}
		r.discard(o)
		ended = append(ended, step{o, reason})
	}
	for _, s := range append(ended, begun...) {
		r.reselect(s.offer.destination, s.reason, s.offer.describe())
	}
	if len(ended)+len(begun) > 0 {
		r.listOwnNetworks()
	}
}

// syncSummaries puts the summaries' metrics in the table. It repeats because one summary may lie inside another.
func (r *Router) syncSummaries() {
	for r.summaries.reprice() {
		r.syncOrigins()
	}
}
