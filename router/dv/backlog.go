package dv

import (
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
)

// A backlog lists the destinations that a link has yet to hear of. What is said of each is decided when its turn comes.
type backlog struct {
	waiting []*destination
	readyAt time.Duration
}

// takesParts reports whether an update of some size can go to a link in parts. Subnets are summarized all together.
func (l *link) takesParts(size int) bool {
	return size > partEntries && !slices.ContainsFunc(l.versions(), l.summarizes)
}

// sendTable tells a link of the whole table.
func (r *Router) sendTable(l *link) {
	if !l.takesParts(len(r.table.all)) {
		r.broadcast(l, routing.Update, r.fillVector(r.room(len(r.table.all)), l), false)
		return
	}
	r.sendNews(l) // for it counts as told from now on
	l.backlog.waiting = slices.Grow(l.backlog.waiting, len(r.table.all))
	for _, d := range r.table.all {
		if d.isMentioned() {
			l.backlog.waiting = append(l.backlog.waiting, d)
		}
	}
	r.boundBacklog(l)
	for prefix := range l.withdrawn {
		if d := r.table.find(prefix); d != nil && d.isMentioned() && len(r.tell(nil, d, l)) > 0 {
			delete(l.withdrawn, prefix)
		}
	}
	r.broadcast(l, routing.Update, r.addWithdrawals(nil, l), false)
}

// sendNews tells a link of what looks different from there.
func (r *Router) sendNews(l *link) {
	news := r.news(l)
	// Under simple split horizon a route is taken back only at the moment of its change.
	if !l.takesParts(len(news)) || r.horizon(l) == config.HorizonSimple {
		r.broadcast(l, routing.Update, r.entries(news, l), true)
		return
	}
	l.backlog.waiting = append(l.backlog.waiting, news...)
	r.boundBacklog(l)
}

// boundBacklog drops repetitions, which pile up when routes change faster than they can be sent.
func (r *Router) boundBacklog(l *link) {
	if len(l.backlog.waiting) <= 3*len(r.table.all) {
		return
	}
	listed := map[*destination]bool{}
	l.backlog.waiting = slices.DeleteFunc(l.backlog.waiting, func(d *destination) bool {
		isRepeated := listed[d]
		listed[d] = true
		return isRepeated || d.choice.Origin == routing.Absent
	})
}

// sendParts sends each link the next part of its backlog, if it is time.
func (r *Router) sendParts() {
	for _, l := range r.links {
		if b := &l.backlog; len(b.waiting) > 0 && r.now >= b.readyAt {
			r.sendPart(l, partEntries)
			b.readyAt = r.now + partPackets*time.Second/time.Duration(r.settings.SendRate)
		}
	}
}

func (r *Router) sendPart(l *link, most int) {
	b := &l.backlog
	count := min(most, len(b.waiting))
	if l.getsUpdates() {
		r.broadcast(l, routing.Update, r.entries(b.waiting[:count], l), true)
	}
	b.waiting = b.waiting[count:]
	if len(b.waiting) == 0 {
		b.waiting = nil
	}
}

func (r *Router) backlogDeadline() time.Duration {
	deadline := routing.Never
	for _, l := range r.links {
		if len(l.backlog.waiting) > 0 {
			deadline = min(deadline, l.backlog.readyAt)
		}
	}
	return deadline
}
