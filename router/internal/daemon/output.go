package daemon

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"
	"golang.org/x/time/rate"

	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
)

const (
	// sendBurst fits well inside the 40 kB that FRR gives its socket.
	sendBurst = 16
	// queueLimit holds a table of 1.6 million routes for one interface.
	queueLimit = 1 << 16
	// congestionPause follows a full socket.
	congestionPause = 5 * time.Millisecond
)

// An outbox paces each interface on its own, so that a large table does not overrun a neighbour.
type outbox struct {
	queues map[int]*queue
}

type queue struct {
	letters []letter
	pace    *rate.Limiter
	readyAt time.Time
}

type letter struct {
	kernel.Datagram
	done func(sent bool) // may be nil
}

func (l letter) finish(sent bool) {
	if l.done != nil {
		l.done(sent)
	}
}

// idleTime is how long until there is something to send, or routing.Never.
func (o *outbox) idleTime() time.Duration {
	idle := routing.Never
	for _, q := range o.queues {
		if len(q.letters) > 0 {
			idle = min(idle, time.Until(q.readyAt))
		}
	}
	return idle
}

// congested reports whether a large table is still on its way out, so that queries cannot crowd out updates.
func (o *outbox) congested(index int) bool {
	const packets = 1024
	return o.queues[index] != nil && len(o.queues[index].letters) > packets
}

func (d *daemon) post(datagram kernel.Datagram, done func(sent bool)) {
	if d.outbox.queues == nil {
		d.outbox.queues = map[int]*queue{}
	}
	q := d.outbox.queues[datagram.Interface]
	if q == nil {
		q = &queue{pace: rate.NewLimiter(rate.Limit(d.settings.SendRate), sendBurst)}
		d.outbox.queues[datagram.Interface] = q
	}
	if len(q.letters) >= queueLimit {
		d.abandon(letter{datagram, done}, dropQueueFull)
		return
	}
	q.letters = append(q.letters, letter{datagram, done})
}

func (d *daemon) abandon(l letter, reason string) {
	d.dropPacket(reason, l.Datagram)
	l.finish(false)
}

func (d *daemon) discardQueue(index int) {
	if q := d.outbox.queues[index]; q != nil {
		for _, l := range q.letters {
			d.abandon(l, dropInterfaceDown)
		}
		delete(d.outbox.queues, index)
	}
}

func (d *daemon) flushOutbox() {
	now := time.Now()
	for _, q := range d.outbox.queues {
		if len(q.letters) > 0 && !now.Before(q.readyAt) {
			d.flushQueue(q, now)
		}
	}
}

func (d *daemon) flushQueue(q *queue, now time.Time) {
	q.pace.SetLimitAt(now, rate.Limit(d.settings.SendRate))
	for len(q.letters) > 0 {
		if !q.pace.AllowN(now, 1) {
			q.readyAt = now.Add(time.Second / time.Duration(d.settings.SendRate))
			return
		}
		next := q.letters[0]
		switch err := d.ports.Send(next.Datagram); {
		case errors.Is(err, unix.EAGAIN):
			q.readyAt = now.Add(congestionPause)
			return
		case err != nil:
			d.abandon(next, dropSendFailed)
		default:
			d.counters.packetsSent++
			d.counters.bytesSent += uint64(len(next.Payload))
			d.publishPacket(next.Datagram, true)
			next.finish(true)
		}
		q.letters[0], q.letters = letter{}, q.letters[1:]
	}
	q.letters = nil
}
