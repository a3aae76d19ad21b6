package dv

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// knownNeighbors are those that the configuration names.
// In the textbook's algorithm a node starts out knowing its neighbours. Here each known neighbour is taken
// to have advertised itself when its link came up. That offer is then like any other.
//
// The list of known neighbours also orders ties. A tie keeps the current next hop, else takes the first in the list.
type knownNeighbors struct {
	list []config.KnownNeighbor
	// beforeRound holds the next hops as they were when a round began. It is nil outside a round.
	beforeRound map[netip.Prefix]*neighbor
}

// presumeNeighbors stores that first offer for each known neighbour whose link is new.
func (r *Router) presumeNeighbors() {
	for _, known := range r.known.list {
		for _, l := range r.links {
			if !l.holds(known) || slices.Contains(l.presumed, known) {
				continue
			}
			l.presumed = append(l.presumed, known)
			if n := l.meet(known.Address.WithZone("")); n != nil {
				n.heard = r.now
				prefix := netip.PrefixFrom(known.Destination, known.Destination.BitLen())
				itself := routing.Entry{Prefix: prefix, Metric: 1}
				r.consider(n, itself, routing.KnownNeighbor)
			}
		}
	}
}

func (l *link) holds(known config.KnownNeighbor) bool {
	_, onLink := l.Facing(known.Address)
	return onLink && (known.Address.Zone() == "" || strings.EqualFold(known.Address.Zone(), l.Name))
}

// SetRound says whether the vectors that come next belong to one round, and so count as arriving together.
// Within a round, the current next hop is the one from before it. The order of arrival then decides nothing.
func (r *Router) SetRound(inRound bool) {
	r.known.beforeRound = nil
	if !inRound || len(r.known.list) == 0 {
		return
	}
	r.known.beforeRound = make(map[netip.Prefix]*neighbor, len(r.table.all))
	for _, d := range r.table.all {
		if d.held != nil {
			r.known.beforeRound[d.prefix()] = d.held.from
		}
	}
}

// winsTie orders two learned offers of one metric.
func (known *knownNeighbors) winsTie(o, rival *offer) bool {
	return len(known.list) > 0 && known.tieRank(o) < known.tieRank(rival)
}

func (known *knownNeighbors) tieRank(o *offer) int {
	d := o.destination
	isCurrent := d.held != nil && d.held.from == o.from
	if known.beforeRound != nil {
		isCurrent = known.beforeRound[d.prefix()] == o.from
	}
	if isCurrent {
		return -1
	}
	at := slices.IndexFunc(known.list, func(k config.KnownNeighbor) bool {
		return k.Address.WithZone("") == o.from.address && o.from.link.holds(k)
	})
	if at < 0 {
		return len(known.list)
	}
	return at
}
