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

// summaries holds each summary that some link's settings name, once.
type summaries []*summary

func (all summaries) find(prefix netip.Prefix) *summary {
	for _, s := range all {
		if s.prefix == prefix {
			return s
		}
	}
	return nil
}

// following returns the summaries that the links name now. A new summary starts by counting the table's routes.
func (all summaries) following(links []*link, table []*destination) (next summaries) {
	for _, l := range links {
		for _, prefix := range l.Summaries {
			if next.find(prefix) != nil {
				continue
			}
			s := all.find(prefix)
			if s == nil {
				s = &summary{prefix: prefix, counts: map[routing.Metric]int{}, best: unlimited}
				for _, d := range table {
					s.count(d.prefix(), d.choice, d.private, 1)
				}
			}
			next = append(next, s)
		}
	}
	return next
}

// recount updates each summary's count of metrics after a change to one route.
func (all summaries) recount(d *destination, before routing.Choice, wasPrivate bool) {
	for _, s := range all {
		s.count(d.prefix(), before, wasPrivate, -1)
		s.count(d.prefix(), d.choice, d.private, 1)
	}
}

// reprice gives each summary the best metric of its routes, and reports whether any summary has changed.
func (all summaries) reprice() (changed bool) {
	for _, s := range all {
		lowest := s.lowest()
		changed, s.best = changed || lowest != s.best, lowest
	}
	return changed
}

// mayEcho reports whether an offer of the default route may have come from a summary of ours.
func (all summaries) mayEcho(l *link, prefix netip.Prefix, tag uint16) bool {
	return prefix.Bits() == 0 &&
		(slices.Contains(l.Summaries, prefix) || tag == defaultSummaryTag && all.find(prefix) != nil)
}
