package dv

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// An announcement is what we say about a destination, before split horizon.
type announcement struct {
	others    routing.Hops // further next hops, or all the exits of a route of our own
	metric    routing.Metric
	learnedOn int32 // the interface that split horizon applies to, or 0
	tag       uint16
	hops      uint8
}

var silence = announcement{metric: unlimited}

func (d *destination) announcement() announcement {
	if d.private || !d.choice.Reachable() {
		return silence
	}
	a := announcement{metric: d.choice.Metric, tag: d.choice.Tag, hops: d.choice.Hops}
	if d.choice.Origin == routing.Learned {
		a.learnedOn, a.others = int32(d.choice.Interface), d.choice.Others
	} else if d.held != nil {
		a.others = d.held.own.Exits
	}
	return a
}

// onLink applies split horizon to an announcement.
func (r *Router) onLink(a announcement, l *link) announcement {
	if a.leadsBack(l) && r.horizon(l) != config.HorizonOff {
		return silence
	}
	return announcement{metric: a.metric, tag: a.tag, hops: a.hops}
}

// tell appends what a link is to hear about a destination, which may be nothing.
func (r *Router) tell(entries []routing.Entry, d *destination, l *link) []routing.Entry {
	switch {
	case d.choice.Origin == routing.Absent, !exports(d, l):
		return entries
	case r.horizon(l) == config.HorizonSimple && d.announcement().leadsBack(l) && !r.mustRetract(d, l):
		return entries // rule 6A
	}
	metric := min(r.onLink(d.announcement(), l).metric, r.infinity) // rule 6B
	entry := routing.Entry{Prefix: d.prefix(), Tag: d.choice.Tag, Hops: d.choice.Hops}
	entry.Metric = min(metric+routing.Metric(l.OffsetOut.For(entry.Prefix)), r.infinity)
	if entry.Metric < r.infinity {
		entry.NextHop = nextHop(d, l)
	}
	return append(entries, entry)
}

// mustRetract reports whether a link was last offered a route that has since turned to lead there.
// Mere silence would leave the neighbour remembering that offer, and it might fall back on it until it timed out.
func (r *Router) mustRetract(d *destination, l *link) bool {
	return r.settings.Rescue && d.pending && r.onLink(d.told, l) != silence
}

// isMentioned reports whether a whole table has an entry for a destination.
func (d *destination) isMentioned() bool { return !d.private || d.told != silence }

// room returns an empty list for the entries of a message that is sent before the next call.
func (r *Router) room(size int) []routing.Entry {
	room := slices.Grow(r.scratch, size)
	if r.send != nil && size <= partEntries {
		r.scratch = room
	}
	return room
}

// entries returns what a link is to hear about some destinations.
func (r *Router) entries(destinations []*destination, l *link) []routing.Entry {
	entries := r.room(len(destinations))
	for _, d := range destinations {
		entries = r.tell(entries, d, l)
	}
	return entries
}

func (r *Router) vector(l *link) []routing.Entry {
	return r.mention(make([]routing.Entry, 0, len(r.table.all)), r.table.all, l)
}

// mention appends what a whole table says of some destinations.
func (r *Router) mention(entries []routing.Entry, destinations []*destination, l *link) []routing.Entry {
	for _, d := range destinations {
		if d.isMentioned() {
			entries = r.tell(entries, d, l)
		}
	}
	return entries
}

// broadcast addresses a message to every router on a link, once from each of our subnets there,
// and to its named neighbours.
func (r *Router) broadcast(l *link, kind routing.Kind, entries []routing.Entry, partial bool) {
	if partial && len(entries) == 0 {
		return
	}
	for source, version1 := range l.copies() {
		m := routing.Message{Kind: kind, Interface: l.Index, Local: source.Local, Version1: version1, Entries: entries}
		switch {
		case kind == routing.Update && !partial:
			m.Entries = r.finishTable(entries, l, source, version1)
		case kind == routing.Update && l.summarizes(version1):
			m.Entries = r.summarizeNews(entries, l, source, version1)
		}
		r.sendToAll(l, source, m)
	}
}

// finishTable turns a whole table into the entries of one copy of an update.
func (r *Router) finishTable(table []routing.Entry, l *link, source routing.Address, version1 bool) []routing.Entry {
	canSay := func(prefix netip.Prefix) bool { return !l.hidesSubnets(version1) || needsNoMask(prefix, source) }
	return r.addWithdrawals(r.summarize(table, l, source, version1), l, canSay)
}

func (r *Router) sendToAll(l *link, source routing.Address, m routing.Message) {
	if m.Kind == routing.Update && len(m.Entries) == 0 {
		return
	}
	if !l.Passive {
		r.multicast(l, source, m)
	}
	r.unicast(l, source, m)
}

// unicast addresses a message to each of a link's named neighbours that is in one of our subnets.
func (r *Router) unicast(l *link, source routing.Address, m routing.Message) {
	for _, neighbor := range l.Neighbors {
		if source.Faces(neighbor) && neighbor != source.Local {
			r.sendTo(l, routing.RouterAt(neighbor), m)
		}
	}
}

// sendTableTo answers a request, or what stands for one.
func (r *Router) sendTableTo(l *link, request routing.Message) {
	source, _ := l.Facing(request.Local)
	r.reply(l, request, r.finishTable(r.vector(l), l, source, request.Version1))
}

func (r *Router) reply(l *link, request routing.Message, entries []routing.Entry) {
	if len(entries) > 0 {
		r.sendTo(l, request.Peer, routing.Message{Interface: request.Interface, Local: request.Local,
			Version1: request.Version1, Entries: entries})
	}
}

// sendTables sends the whole table on every link: rule 3.
func (r *Router) sendTables(send func(*link)) {
	for _, l := range r.links {
		if l.getsUpdates() {
			send(l)
		}
		l.owesTable, l.rescues = false, nil
	}
	r.markTold()
}

// sendChanges is a triggered update. Each link hears only what looks different from there.
func (r *Router) sendChanges() {
	for _, l := range r.links {
		switch {
		case !l.getsUpdates():
		case l.owesTable:
			r.sendTable(l)
		default:
			r.sendNews(l)
		}
		l.owesTable, l.rescues = false, nil
	}
	r.markTold()
}

// news lists the destinations that look different from a link, and those that it is to be reminded of.
func (r *Router) news(l *link) []*destination {
	isNews := func(d *destination) bool {
		return d.pending && (d.leaked && !d.private || r.onLink(d.announcement(), l) != r.onLink(d.told, l))
	}
	news := make([]*destination, 0, len(r.changed))
	for _, d := range r.changed {
		if isNews(d) {
			news = append(news, d)
		}
	}
	slices.SortFunc(l.rescues, func(a, b *destination) int { return a.prefix().Compare(b.prefix()) })
	l.rescues = slices.Compact(l.rescues)
	for _, d := range l.rescues {
		if !isNews(d) && r.onLink(d.announcement(), l) != silence {
			news = append(news, d)
		}
	}
	return news
}

// markTold records that every neighbour has been sent the changed routes.
func (r *Router) markTold() {
	for _, d := range r.changed {
		r.noteTold(d)
		d.pending, d.leaked = false, d.choice.Origin == routing.Absent
		r.tidy(d)
	}
	r.changed = nil
}

// markLeaked records that only some neighbours have been sent any changes to these destinations.
func (r *Router) markLeaked(sent []*destination) {
	for _, d := range sent {
		if d.pending {
			r.noteLeaked(d)
			d.leaked = true
		}
	}
}

// Advertise composes the whole table for the targets, or with none for every link.
// It leaves the timers alone. A demand circuit gets its next packet.
func (r *Router) Advertise(now time.Duration, targets []routing.Target) {
	r.now = now
	for _, l := range r.circuits {
		if len(targets) == 0 ||
			slices.ContainsFunc(targets, func(t routing.Target) bool { return t.Interface == l.Index }) {
			l.circuit.resendAt = now
			r.transmitOnCircuit(l)
		}
	}
	sendAtOnce := func(l *link) { r.broadcast(l, routing.Update, r.vector(l), false) }
	if len(targets) == 0 {
		r.sendTables(sendAtOnce)
		return
	}
	for _, target := range targets {
		l := r.link(target.Interface)
		if l == nil || !l.getsUpdates() {
			continue
		}
		if address, onLink := l.Facing(target.Neighbor.Addr()); onLink {
			for _, version1 := range l.versions() {
				r.sendTableTo(l, routing.Message{
					Interface: l.Index, Local: address.Local, Peer: target.Neighbor, Version1: version1,
				})
			}
		} else if !target.Neighbor.IsValid() {
			sendAtOnce(l)
		}
	}
	r.markLeaked(r.changed)
}
