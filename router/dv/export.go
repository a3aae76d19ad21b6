package dv

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// exports reports whether a link's policy lets it hear of a destination at all.
func exports(d *destination, l *link) bool {
	summarized := func(summary netip.Prefix) bool { return inside(d.prefix(), summary) }
	switch {
	case d.choice.Origin == routing.Summary && !slices.Contains(l.Summaries, d.prefix()):
		return false
	case l.NoHostRoutes && d.prefix().IsSingleIP():
		return false
	}
	return l.FilterOut.Permits(d.prefix()) && !slices.ContainsFunc(l.Summaries, summarized)
}

func inside(prefix, outer netip.Prefix) bool {
	return prefix.Bits() > outer.Bits() && outer.Contains(prefix.Addr())
}

// filtered is an offset that no route survives.
const filtered = 1<<16 - 1

// inboundOffset is what a link's policy adds to an offer, beside the link's cost.
func (l *link) inboundOffset(prefix netip.Prefix) uint16 {
	if !l.FilterIn.Permits(prefix) || l.NoHostRoutes && prefix.IsSingleIP() || slices.Contains(l.ownNetworks, prefix) {
		return filtered
	}
	return uint16(l.OffsetIn.For(prefix))
}

// withdraw has a link told that prefixes are unreachable, for as long as a lost route would be.
// It is for those that stay in the table, and so are not poisoned in the usual way.
func (r *Router) withdraw(l *link, before []routing.Entry) {
	for _, entry := range before {
		if entry.Metric < r.infinity {
			if l.withdrawn == nil {
				l.withdrawn = map[netip.Prefix]time.Duration{}
			}
			l.withdrawn[entry.Prefix], l.owesTable = r.now, true
		}
	}
}

// uncorrected lists the routes that a link may still hold as reachable, because their news has yet to be sent.
func (r *Router) uncorrected(l *link) (entries []routing.Entry) {
	if slices.ContainsFunc(l.versions(), l.summarizes) {
		return nil // it has heard of whole networks, and not of these prefixes
	}
	wasNotOffered := func(d *destination) bool { return !d.leaked && r.onLink(d.told, l) == silence }
	offered := slices.DeleteFunc(slices.Clone(r.changed), wasNotOffered)
	for _, d := range append(offered, l.backlog.waiting...) {
		if exports(d, l) {
			entries = append(entries, routing.Entry{Prefix: d.prefix()})
		}
	}
	return entries
}

// addWithdrawals appends those that a whole vector does not mention anyway.
func (r *Router) addWithdrawals(vector []routing.Entry, l *link) []routing.Entry {
	if len(l.withdrawn) == 0 {
		return vector
	}
	for _, entry := range vector {
		delete(l.withdrawn, entry.Prefix)
	}
	maps.DeleteFunc(l.withdrawn, func(_ netip.Prefix, since time.Duration) bool {
		return r.now-since > r.settings.Garbage
	})
	for _, prefix := range slices.SortedFunc(maps.Keys(l.withdrawn), netip.Prefix.Compare) {
		vector = append(vector, routing.Entry{Prefix: prefix, Metric: r.infinity})
	}
	return vector
}
