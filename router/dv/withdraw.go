package dv

import (
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// A route that is lost is poisoned by rule 5. But a change of settings can also end an offer whose route stays.
// The neighbours would keep such a route until it timed out, and could offer it back to us by another link.
// So the offer is withdrawn, in one of two ways:
//
//   - A link that still gets updates is told that the prefix is unreachable, for as long as a lost route would be.
//   - Routers that get no more updates are sent one last update, which poisons everything.

// believed lists what a link's routers may hold through us, as they heard it from one address and in one version.
func (l *link) believed(source routing.Address, version1 bool) []routing.Entry {
	r := l.router
	entries := l.vector()
	// Some changes have yet to be sent.
	wasNotOffered := func(d *destination) bool { return !d.leaked && l.sees(d.told) == silence }
	for _, d := range append(slices.DeleteFunc(slices.Clone(r.changed), wasNotOffered), l.backlog.waiting...) {
		if exports(d, l) {
			entries = append(entries, routing.Entry{Prefix: d.prefix()})
		}
	}
	for o := r.restart.lastRun.oldest; o != nil; o = o.newer { // the last run may have offered these
		if exports(o.destination, l) {
			entries = append(entries, routing.Entry{Prefix: o.destination.prefix()})
		}
	}
	if l.circuit != nil {
		for _, prefix := range slices.Concat(l.circuit.carried, l.circuit.waiting) {
			entries = append(entries, routing.Entry{Prefix: prefix})
		}
	}
	isPoison := func(entry routing.Entry) bool { return r.isPoison(entry.Metric) }
	return slices.DeleteFunc(l.summarize(entries, source, version1), isPoison)
}

// offeredOn returns the prefixes that the routers on each of some links may hold through us.
func (r *Router) offeredOn(links []*link) map[*link]map[netip.Prefix]bool {
	offered := map[*link]map[netip.Prefix]bool{}
	for _, l := range links {
		if !l.speaks() {
			continue
		}
		offered[l] = map[netip.Prefix]bool{}
		for source, version1 := range l.copies() {
			for _, entry := range l.believed(source, version1) {
				offered[l][entry.Prefix] = true
			}
		}
	}
	return offered
}

// withdrawMissing withdraws the prefixes that were offered before a change of settings, and are no longer mentioned.
func (r *Router) withdrawMissing(offered map[*link]map[netip.Prefix]bool) {
	for _, l := range r.links {
		missing := offered[l]
		if len(missing) == 0 || !l.speaks() {
			continue
		}
		vector := l.vector()
		for source, version1 := range l.copies() {
			for _, entry := range l.summarize(vector, source, version1) {
				delete(missing, entry.Prefix)
			}
		}
		for _, prefix := range slices.SortedFunc(maps.Keys(missing), netip.Prefix.Compare) {
			l.withdraw(prefix)
		}
	}
}

// withdraw has a link told that a prefix is unreachable. With poison off, the link's routers must time it out.
func (l *link) withdraw(prefix netip.Prefix) {
	r := l.router
	if !r.settings.Poison {
		r.outdatedUntil = r.now + r.settings.Timeout
		return
	}
	if l.withdrawn == nil {
		l.withdrawn = map[netip.Prefix]time.Duration{}
	}
	l.withdrawn[prefix], l.owesTable = routing.Never, true
	if l.circuit != nil {
		l.circuit.note(prefix)
	}
}

// addWithdrawals appends poison for the withdrawn prefixes that the table does not mention, and that the message can
// express.
func (l *link) addWithdrawals(table []routing.Entry, canSay func(netip.Prefix) bool) []routing.Entry {
	r := l.router
	if len(l.withdrawn) == 0 {
		return table
	}
	for _, entry := range table {
		delete(l.withdrawn, entry.Prefix)
	}
	maps.DeleteFunc(l.withdrawn, func(_ netip.Prefix, since time.Duration) bool {
		return r.now-since > r.settings.Garbage
	})
	table = slices.Clip(table) // another copy of the update shares the entries
	for _, prefix := range slices.SortedFunc(maps.Keys(l.withdrawn), netip.Prefix.Compare) {
		l.withdrawn[prefix] = min(l.withdrawn[prefix], r.now)
		if canSay(prefix) {
			table = append(table, routing.Entry{Prefix: prefix, Metric: r.infinity})
		}
	}
	return table
}

// takeLeave sends a last update to the routers that a link's next settings leave without updates.
// The update must go out as the link is set now, since that is the form which those routers accept.
func (l *link) takeLeave(next *link) {
	if l.circuit != nil && !next.Demand && next.speaks() {
		l.circuit.close() // its flush has the neighbour time our routes out again
	}
	if !l.router.settings.Poison {
		return
	}
	for source, version1 := range l.copies() {
		isSource := func(a routing.Address) bool { return a.Local == source.Local }
		hasAddress := slices.ContainsFunc(next.Addresses, isSource)
		isSilenced := !next.speaksFrom(source)
		leftOut := l.listenersLeftOut(source, next)
		losesMasks := !l.hidesSubnets(version1) && next.hidesSubnets(false)
		if !hasAddress || !l.speaksFrom(source) || !isSilenced && len(leftOut) == 0 && !losesMasks {
			continue
		}
		m := routing.Message{Interface: l.Index, Local: source.Local, Version1: version1}
		m.Entries = l.poisonAll(source, version1)
		switch {
		case l.circuit != nil:
			for batch := range slices.Chunk(m.Entries, demandBatch) {
				l.circuit.sequence++
				update := routing.Message{Kind: routing.DemandUpdate, Sequence: l.circuit.sequence, Entries: batch}
				l.circuit.send(update)
			}
		case isSilenced:
			l.sendToAll(source, m)
		case len(m.Entries) > 0:
			for _, address := range leftOut {
				l.sendTo(routing.RouterAt(address), m)
			}
			if losesMasks { // later updates cannot even name these prefixes
				m.Entries = slices.DeleteFunc(slices.Clone(m.Entries), func(entry routing.Entry) bool {
					return needsNoMask(entry.Prefix, source)
				})
				l.sendToAll(source, m)
			}
		}
	}
}

func (l *link) poisonAll(source routing.Address, version1 bool) []routing.Entry {
	entries := l.finishTable(l.believed(source, version1), source, version1)
	for i := range entries {
		entries[i].Metric, entries[i].NextHop = l.router.infinity, netip.Addr{}
	}
	return entries
}

// speaksFrom reports whether updates leave from one of our addresses.
func (l *link) speaksFrom(source routing.Address) bool {
	isSource := func(a routing.Address) bool { return a.Local == source.Local && !a.Unselected }
	return !l.Disabled && l.speaks() && slices.ContainsFunc(l.Addresses, isSource) &&
		(!l.Passive || slices.ContainsFunc(l.Neighbors, source.Faces))
}

// listenersLeftOut lists the routers that get updates now, and will get none once the link is passive.
func (l *link) listenersLeftOut(source routing.Address, next *link) []netip.Addr {
	if !next.Passive {
		return nil
	}
	listeners := slices.Clone(l.Neighbors)
	for _, n := range l.neighbors {
		if !l.Passive && !slices.Contains(listeners, n.address) {
			listeners = append(listeners, n.address)
		}
	}
	return slices.DeleteFunc(listeners, func(address netip.Addr) bool {
		return !source.Faces(address) || address == source.Local || slices.Contains(next.Neighbors, address)
	})
}
