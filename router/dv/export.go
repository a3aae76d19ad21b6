package dv

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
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
	return l.FilterOut.Permits(d.prefix()) && l.MapOut.MayPermit(d.prefix()) &&
		!slices.ContainsFunc(l.Summaries, summarized)
}

func inside(prefix, outer netip.Prefix) bool {
	return prefix.Bits() > outer.Bits() && outer.Contains(prefix.Addr())
}

// filtered is an offset that no route survives.
const filtered = 1<<16 - 1

// inboundOffset is what a link's policy adds to an offer, beside the link's cost.
func (l *link) inboundOffset(prefix netip.Prefix, tag uint16) uint16 {
	if !l.FilterIn.Permits(prefix) || l.NoHostRoutes && prefix.IsSingleIP() || slices.Contains(l.ownNetworks, prefix) ||
		l.router.summaries.mayEcho(l, prefix, tag) {
		return filtered
	}
	return uint16(l.OffsetIn.For(prefix))
}

// mapIn applies the link's map-in to an entry that has just been heard. No map can revive an unreachable route.
func (l *link) mapIn(entry routing.Entry) (mapped routing.Entry, isPermitted bool) {
	if entry.Metric >= l.router.infinity {
		return entry, true
	}
	return applyMap(l.MapIn, entry, l.Name)
}

// mapOut applies the link's map-out to an entry that is about to be sent.
// A route that the map has come to deny, by a new metric or tag, is poisoned once in the update that tells of that.
func (l *link) mapOut(entry routing.Entry, d *destination) (mapped routing.Entry, isSent bool) {
	r := l.router
	if entry.Metric >= r.infinity {
		return entry, true
	}
	if mapped, isSent = applyMap(l.MapOut, entry, r.host.NameOf(d.choice.Interface)); isSent {
		return mapped, true
	}
	entry.Metric = r.infinity
	return entry, d.pending && (d.leaked || l.sees(d.told) != silence)
}

func applyMap(m config.RouteMap, entry routing.Entry, iface string) (routing.Entry, bool) {
	route, isPermitted := m.Apply(config.MappedRoute{
		Prefix: entry.Prefix, Interface: iface, Metric: uint32(entry.Metric), Tag: entry.Tag,
	})
	entry.Metric, entry.Tag = routing.Metric(route.Metric), route.Tag
	return entry, isPermitted
}
