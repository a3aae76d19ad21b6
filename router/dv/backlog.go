package dv

import (
	"cmp"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// A large update is composed a part at a time, as fast as `send-rate` lets it leave. Composed at once, it would take
// as much memory as the table, grow stale while it waited, and keep urgent news waiting behind it.

const (
	// partPackets is what may leave in one burst.
	partPackets = 16
	partEntries = partPackets * wire.MaxEntries
	// newsPartsInARow lets a whole table through news that never ends, before the neighbour's other routes time out.
	newsPartsInARow = 3
)

// A backlog is what a link has yet to hear. What is said of a destination is decided when its turn comes.
type backlog struct {
	link *link
	// waiting is news, which goes first.
	waiting []*destination
	// distinct is how many were waiting when repetitions were last dropped.
	distinct int
	// newsParts is how many parts of news have gone ahead of the whole table's next part.
	newsParts int
	// unsent is how many of the table's first destinations are left of a whole table. It is sent from its end,
	// because a removal moves the last destination forward. So one may be sent twice, and none is missed.
	unsent int
	// again is set if another whole table fell due meanwhile.
	again   bool
	readyAt time.Duration
}

func (b *backlog) isEmpty() bool { return len(b.waiting) == 0 && b.unsent == 0 }

// goesInParts reports whether an update of some size does. That needs time to pass, and no subnets to be summarized.
func (l *link) goesInParts(size int) bool {
	return l.router.running && size > partEntries && !l.hasWholeNetworks()
}

// sendTable tells a link of the whole table.
func (l *link) sendTable() {
	r := l.router
	if !l.goesInParts(len(r.table.all)) {
		entries := l.mention(r.room(len(r.table.all)), r.table.all)
		l.broadcast(routing.Update, entries, false)
		return
	}
	l.sendNews() // for it counts as told from now on
	l.backlog.addTable()
	for prefix := range l.withdrawn {
		if d := r.table.find(prefix); d != nil && d.isMentioned() && len(l.tell(nil, d)) > 0 {
			delete(l.withdrawn, prefix)
		}
	}
	l.broadcast(routing.Update, nil, false)
}

// sendNews tells a link of what looks different from there.
func (l *link) sendNews() {
	news := l.news()
	// Under simple split horizon a route is taken back only at the moment of its change.
	if !l.goesInParts(len(news)) || l.horizon() == config.HorizonSimple {
		l.broadcast(routing.Update, l.entries(news), true)
		return
	}
	l.backlog.addNews(news)
}

func (b *backlog) addTable() {
	r := b.link.router
	if b.unsent > 0 {
		b.again = true
	} else {
		b.unsent = len(r.table.all)
	}
}

// addNews queues changed destinations. It drops repetitions, which pile up when routes change faster than they can be
// sent.
func (b *backlog) addNews(news []*destination) {
	r := b.link.router
	b.waiting = append(b.waiting, news...)
	if len(b.waiting) <= 2*max(len(r.table.all), b.distinct) {
		return
	}
	listed := map[key]bool{}
	b.waiting = slices.DeleteFunc(b.waiting, func(d *destination) bool {
		// Ever new prefixes may come and go. Beyond `max-routes`, the neighbour must let those that left time out.
		isTooMany := len(listed) >= int(r.settings.MaxRoutes) && r.table.find(d.prefix()) == nil
		if listed[d.key] || isTooMany {
			return true
		}
		listed[d.key] = true
		return false
	})
	b.distinct = len(b.waiting)
}

// sendPart sends the link the next part of its backlog, if the time for that has come.
func (b *backlog) sendPart() {
	r := b.link.router
	switch {
	case b.isEmpty() || r.now < b.readyAt:
		return
	case b.unsent == 0:
		b.sendWaiting(partEntries)
	case len(b.waiting) > 0 && b.newsParts < newsPartsInARow:
		b.newsParts++
		b.sendWaiting(partEntries)
	default:
		b.newsParts = 0
		b.sendTablePart()
	}
	b.readyAt = r.now + partPackets*time.Second/time.Duration(r.settings.SendRate)
}

func (b *backlog) sendWaiting(most int) {
	l, r := b.link, b.link.router
	count := min(most, len(b.waiting))
	if l.getsUpdates() {
		part, entries := b.waiting[:count], r.room(count)
		for i, d := range part {
			// A lost route may have left the table while its poison waited, and may have come back since.
			if d.choice.Origin == routing.Absent {
				d = cmp.Or(r.table.find(d.prefix()), d)
				part[i] = d
			}
			if d.choice.Origin != routing.Absent {
				entries = l.tell(entries, d)
			} else if r.settings.Poison && exports(d, l) {
				entries = append(entries, routing.Entry{Prefix: d.prefix(), Metric: r.infinity})
			}
		}
		l.broadcast(routing.Update, entries, true)
		r.markLeaked(part)
	}
	b.waiting = b.waiting[count:]
	if len(b.waiting) == 0 {
		b.waiting, b.distinct = nil, 0
	}
}

func (b *backlog) sendTablePart() {
	l, r := b.link, b.link.router
	end := min(b.unsent, len(r.table.all))
	b.unsent = max(end-partEntries, 0)
	if l.getsUpdates() {
		part := r.table.all[b.unsent:end]
		l.broadcast(routing.Update, l.mention(r.room(partEntries), part), true)
		r.markLeaked(part)
	}
	if b.unsent == 0 && b.again {
		b.unsent, b.again = len(r.table.all), false
	}
}

func (r *Router) backlogDeadline() time.Duration {
	deadline := routing.Never
	for _, l := range r.links {
		if !l.backlog.isEmpty() {
			deadline = min(deadline, l.backlog.readyAt)
		}
	}
	return deadline
}
