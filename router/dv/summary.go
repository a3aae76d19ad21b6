package dv

import (
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/routing"
)

// A summary stands for the routes inside it, at the best of their metrics, for as long as there is one.
// It cannot loop: it is a route of our own that discards packets, which no offer displaces, and only
// longer prefixes hold it up.
//
// A summary of 0.0.0.0/0 must give way to a learned default route, or it would cut the router off.
// Such an offer could be the summary's own echo, so the summary bears a tag, which every router passes on.
type summary struct {
	prefix netip.Prefix
	counts map[routing.Metric]int
	best   routing.Metric
}

// defaultSummaryTag marks a default route that is only a summary.
const defaultSummaryTag = math.MaxUint16

// isDefaultSummary reports whether an offer is that summary, and so gives way to any other.
func (o *offer) isDefaultSummary() bool {
	return o.origin == routing.Summary && o.own.Tag == defaultSummaryTag
}

// mayEchoSummary reports whether an offer of the default route may have come from a summary of ours.
func (r *Router) mayEchoSummary(l *link, prefix netip.Prefix, tag uint16) bool {
	return prefix.Bits() == 0 && (slices.Contains(l.Summaries, prefix) || tag == defaultSummaryTag &&
		slices.ContainsFunc(r.summaries, func(s *summary) bool { return s.prefix == prefix }))
}

func (s *summary) count(prefix netip.Prefix, choice routing.Choice, private bool, by int) {
	if !choice.Reachable() || private || !inside(prefix, s.prefix) {
		return
	}
	s.counts[choice.Metric] += by
	if s.counts[choice.Metric] == 0 {
		delete(s.counts, choice.Metric)
	}
}

func (s *summary) lowest() routing.Metric {
	lowest := unlimited
	for metric := range maps.Keys(s.counts) {
		lowest = min(lowest, metric)
	}
	return lowest
}

// listSummaries follows the links' settings.
func (r *Router) listSummaries() {
	before := r.summaries
	r.summaries = nil
	for _, l := range r.links {
		for _, prefix := range l.Summaries {
			named := func(s *summary) bool { return s.prefix == prefix }
			if slices.ContainsFunc(r.summaries, named) {
				continue
			}
			if at := slices.IndexFunc(before, named); at >= 0 {
				r.summaries = append(r.summaries, before[at])
				continue
			}
			s := &summary{prefix: prefix, counts: map[routing.Metric]int{}, best: unlimited}
			for _, d := range r.table.all {
				s.count(d.prefix(), d.choice, d.private, 1)
			}
			r.summaries = append(r.summaries, s)
		}
	}
}

// syncSummaries repeats because one summary may lie inside another.
func (r *Router) syncSummaries() {
	for slices.ContainsFunc(r.summaries, func(s *summary) bool { return s.best != s.lowest() }) {
		for _, s := range r.summaries {
			s.best = s.lowest()
		}
		r.syncOrigins()
	}
}
