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

// sees applies split horizon to an announcement.
func (l *link) sees(a announcement) announcement {
	if a.leadsBack(l) && l.horizon() != config.HorizonOff {
		return silence
	}
	return announcement{metric: a.metric, tag: a.tag, hops: a.hops}
}

// tell appends what a link is to hear about a destination, which may be nothing.
func (l *link) tell(entries []routing.Entry, d *destination) []routing.Entry {
	r := l.router
	if d.choice.Origin == routing.Absent || !exports(d, l) {
		return entries
	}
	metric, isAdvertised := l.splitHorizon(d)
	if !isAdvertised {
		return entries
	}
	entry := routing.Entry{Prefix: d.prefix(), Metric: metric, Tag: d.choice.Tag, Hops: d.choice.Hops}
	if len(l.MapOut) > 0 {
		if entry, isAdvertised = l.mapOut(entry, d); !isAdvertised {
			return entries
		}
	}
	entry.Metric = r.capped(entry.Metric + routing.Metric(l.OffsetOut.For(entry.Prefix)))
	if entry.Metric < r.infinity {
		entry.NextHop = nextHop(d, l)
	}
	return append(entries, entry)
}

// mustRetract reports whether a link was last offered a route that has since turned to lead there.
// Mere silence would leave the neighbour remembering that offer, and it might fall back on it until it timed out.
func (l *link) mustRetract(d *destination) bool {
	return l.router.settings.Rescue && d.pending && l.sees(d.told) != silence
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
func (l *link) entries(destinations []*destination) []routing.Entry {
	entries := l.router.room(len(destinations))
	for _, d := range destinations {
		entries = l.tell(entries, d)
	}
	return entries
}

func (l *link) vector() []routing.Entry {
	r := l.router
	return l.mention(make([]routing.Entry, 0, len(r.table.all)), r.table.all)
}

// mention appends what a whole table says of some destinations.
func (l *link) mention(entries []routing.Entry, destinations []*destination) []routing.Entry {
	for _, d := range destinations {
		if d.isMentioned() {
			entries = l.tell(entries, d)
		}
	}
	return entries
}

// broadcast addresses a message to every router on a link, once from each of our subnets there,
// and to its named neighbours.
func (l *link) broadcast(kind routing.Kind, entries []routing.Entry, partial bool) {
	if partial && len(entries) == 0 {
		return
	}
	for source, version1 := range l.copies() {
		m := routing.Message{Kind: kind, Interface: l.Index, Local: source.Local, Version1: version1, Entries: entries}
		switch {
		case kind == routing.Update && !partial:
			m.Entries = l.finishTable(entries, source, version1)
		case kind == routing.Update && l.summarizes(version1):
			m.Entries = l.summarizeNews(entries, source, version1)
		}
		l.sendToAll(source, m)
	}
}

// finishTable turns a whole table into the entries of one copy of an update.
func (l *link) finishTable(table []routing.Entry, source routing.Address, version1 bool) []routing.Entry {
	canSay := func(prefix netip.Prefix) bool { return !l.hidesSubnets(version1) || needsNoMask(prefix, source) }
	return l.addWithdrawals(l.summarize(table, source, version1), canSay)
}

func (l *link) sendToAll(source routing.Address, m routing.Message) {
	if m.Kind == routing.Update && len(m.Entries) == 0 {
		return
	}
	if !l.Passive {
		l.multicast(source, m)
	}
	l.unicast(source, m)
}

// unicast addresses a message to each of a link's named neighbours that is in one of our subnets.
func (l *link) unicast(source routing.Address, m routing.Message) {
	for _, neighbor := range l.Neighbors {
		if source.Faces(neighbor) && neighbor != source.Local {
			l.sendTo(routing.RouterAt(neighbor), m)
		}
	}
}

// sendTableTo answers a request, or what stands for one.
func (l *link) sendTableTo(request routing.Message) {
	source, _ := l.Facing(request.Local)
	l.reply(request, l.finishTable(l.vector(), source, request.Version1))
}

func (l *link) reply(request routing.Message, entries []routing.Entry) {
	if len(entries) > 0 {
		l.sendTo(request.Peer, routing.Message{Interface: request.Interface, Local: request.Local,
			Version1: request.Version1, Entries: entries})
	}
}

// sendTables sends the whole table on every link, by the given way of sending.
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
			l.sendTable()
		default:
			l.sendNews()
		}
		l.owesTable, l.rescues = false, nil
	}
	r.markTold()
}

// news lists the destinations that look different from a link, and those that it is to be reminded of.
func (l *link) news() []*destination {
	r := l.router
	isNews := func(d *destination) bool {
		return d.pending && (d.leaked && !d.private || l.sees(d.announcement()) != l.sees(d.told))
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
		if !isNews(d) && l.sees(d.announcement()) != silence {
			news = append(news, d)
		}
	}
	return news
}

// markTold records that every neighbour has been sent the changed routes.
func (r *Router) markTold() {
	for _, d := range r.changed {
		r.loopGuard.noteTold(d)
		d.pending, d.leaked = false, d.choice.Origin == routing.Absent
		r.tidy(d)
	}
	r.changed = nil
}

// markLeaked records that only some neighbours have been sent any changes to these destinations.
func (r *Router) markLeaked(sent []*destination) {
	for _, d := range sent {
		if d.pending {
			r.loopGuard.noteLeaked(d)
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
			l.circuit.transmit()
		}
	}
	sendAtOnce := func(l *link) { l.broadcast(routing.Update, l.vector(), false) }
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
				l.sendTableTo(routing.Message{
					Interface: l.Index, Local: address.Local, Peer: target.Neighbor, Version1: version1,
				})
			}
		} else if !target.Neighbor.IsValid() {
			sendAtOnce(l)
		}
	}
	r.markLeaked(r.changed)
}
