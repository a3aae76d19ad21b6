package dv

import (
	"net/netip"
	"slices"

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
func (l *link) inboundOffset(prefix netip.Prefix, tag uint16) uint16 {
	if !l.FilterIn.Permits(prefix) || l.NoHostRoutes && prefix.IsSingleIP() || slices.Contains(l.ownNetworks, prefix) ||
		l.router.summaries.mayEcho(l, prefix, tag) {
		return filtered
	}
	return uint16(l.OffsetIn.For(prefix))
}
