package daemon

import (
	"errors"
	"slices"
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
	arp    arpWaits
	// closing lists the interfaces whose sockets are to be shut once their queues are empty.
	closing []int
}

type queue struct {
	packets []outgoing
	pace    *rate.Limiter
	readyAt time.Time
}

type outgoing struct {
	kernel.Datagram
	done func(sent bool) // may be nil
}

func (o outgoing) finish(sent bool) {
	if o.done != nil {
		o.done(sent)
	}
}

// idleTime is how long until there is something to send, or routing.Never.
func (o *outbox) idleTime() time.Duration {
	idle := routing.Never
	for _, q := range o.queues {
		if len(q.packets) > 0 {
			idle = min(idle, time.Until(q.readyAt))
		}
	}
	return idle
}

// congested reports whether a large table is still on its way out, so that queries cannot crowd out updates.
func (o *outbox) congested(index int) bool {
	const most = 1024
	return o.queues[index] != nil && len(o.queues[index].packets) > most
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
	if len(q.packets) >= queueLimit {
		d.abandon(outgoing{datagram, done}, dropQueueFull)
		return
	}
	q.packets = append(q.packets, outgoing{datagram, done})
}

func (d *daemon) abandon(packet outgoing, reason string) {
	d.dropPacket(reason, packet.Datagram)
	packet.finish(false)
}

func (d *daemon) discardQueue(index int) {
	if q := d.outbox.queues[index]; q != nil {
		for _, packet := range q.packets {
			d.abandon(packet, dropInterfaceDown)
		}
		delete(d.outbox.queues, index)
	}
}

func (d *daemon) flushOutbox() {
	now := time.Now()
	d.endARPWaits(now)
	for _, q := range d.outbox.queues {
		if len(q.packets) > 0 && !now.Before(q.readyAt) {
			d.flushQueue(q, now)
		}
	}
	d.outbox.closing = slices.DeleteFunc(d.outbox.closing, func(index int) bool {
		if l := d.links.byIndex[index]; l != nil && l.active {
			return true
		}
		if q := d.outbox.queues[index]; q != nil && len(q.packets) > 0 {
			return false
		}
		d.ports.Shut(index)
		return true
	})
}

func (d *daemon) flushQueue(q *queue, now time.Time) {
	q.pace.SetLimitAt(now, rate.Limit(d.settings.SendRate))
	for len(q.packets) > 0 {
		if d.waitForARP(q.packets[0], now) {
			q.packets[0], q.packets = outgoing{}, q.packets[1:]
			continue
		}
		if !q.pace.AllowN(now, 1) {
			q.readyAt = now.Add(time.Second / time.Duration(d.settings.SendRate))
			return
		}
		next := q.packets[0]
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
		q.packets[0], q.packets = outgoing{}, q.packets[1:]
	}
	q.packets = nil
}
