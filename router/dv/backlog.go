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
func (r *Router) goesInParts(l *link, size int) bool {
	return r.running && size > partEntries && !l.hasWholeNetworks()
}

// sendTable tells a link of the whole table.
func (r *Router) sendTable(l *link) {
	if !r.goesInParts(l, len(r.table.all)) {
		entries := r.mention(r.room(len(r.table.all)), r.table.all, l)
		r.broadcast(l, routing.Update, entries, false)
		return
	}
	r.sendNews(l) // for it counts as told from now on
	if l.backlog.unsent > 0 {
		l.backlog.again = true
	} else {
		l.backlog.unsent = len(r.table.all)
	}
	for prefix := range l.withdrawn {
		if d := r.table.find(prefix); d != nil && d.isMentioned() && len(r.tell(nil, d, l)) > 0 {
			delete(l.withdrawn, prefix)
		}
	}
	r.broadcast(l, routing.Update, nil, false)
}

// sendNews tells a link of what looks different from there.
func (r *Router) sendNews(l *link) {
	news := r.news(l)
	// Under simple split horizon a route is taken back only at the moment of its change.
	if !r.goesInParts(l, len(news)) || r.horizon(l) == config.HorizonSimple {
		r.broadcast(l, routing.Update, r.entries(news, l), true)
		return
	}
	l.backlog.waiting = append(l.backlog.waiting, news...)
	r.boundBacklog(l)
}

// boundBacklog drops repetitions, which pile up when routes change faster than they can be sent.
func (r *Router) boundBacklog(l *link) {
	b := &l.backlog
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

// sendParts sends each link the next part of its backlog, if it is time.
func (r *Router) sendParts() {
	for _, l := range r.links {
		b := &l.backlog
		switch {
		case b.isEmpty() || r.now < b.readyAt:
			continue
		case b.unsent == 0:
			r.sendWaiting(l, partEntries)
		case len(b.waiting) > 0 && b.newsParts < newsPartsInARow:
			b.newsParts++
			r.sendWaiting(l, partEntries)
		default:
			b.newsParts = 0
			r.sendTablePart(l)
		}
		b.readyAt = r.now + partPackets*time.Second/time.Duration(r.settings.SendRate)
	}
}

func (r *Router) sendWaiting(l *link, most int) {
	b := &l.backlog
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
				entries = r.tell(entries, d, l)
			} else if r.settings.Poison && exports(d, l) {
				entries = append(entries, routing.Entry{Prefix: d.prefix(), Metric: r.infinity})
			}
		}
		r.broadcast(l, routing.Update, entries, true)
		r.markLeaked(part)
	}
	b.waiting = b.waiting[count:]
	if len(b.waiting) == 0 {
		b.waiting, b.distinct = nil, 0
	}
}

func (r *Router) sendTablePart(l *link) {
	b := &l.backlog
	end := min(b.unsent, len(r.table.all))
	b.unsent = max(end-partEntries, 0)
	if l.getsUpdates() {
		part := r.table.all[b.unsent:end]
		r.broadcast(l, routing.Update, r.mention(r.room(partEntries), part, l), true)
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
