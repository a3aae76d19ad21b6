// Package outbox holds datagrams until they may be sent.
//
// RIP has no flow control, and a large table sent at once would overrun a neighbour's socket. So each interface has
// a queue with its own pace. A neighbour that does not answer ARP has its packets set aside, to delay no others.
package outbox

import (
	"errors"
	"slices"
	"time"

	"golang.org/x/time/rate"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/codec"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/report"
)

const (
	// sendBurst fits well inside the 40 kB that FRR gives its socket.
	sendBurst = 16
	// Limit is the most datagrams for one interface. It holds the poison of `max-routes` routes, in three copies.
	Limit = 1 << 18
	// congestionPause is the wait after a socket has been found full.
	congestionPause = 5 * time.Millisecond
)

// An Outbox has a queue for each interface.
type Outbox struct {
	ports  host.Ports
	links  *iface.Set
	report *report.Reporter

	// queues are in order of interface, so that packets leave in the same order on every run.
	queues []*queue
	arp    arpWaits
	// closing lists the interfaces whose ports are to be shut once their queues are empty.
	closing []int
}

type queue struct {
	index   int
	packets []outgoing
	pace    *rate.Limiter // nil until the first packet is sent
	readyAt time.Time
}

type outgoing struct {
	host.Datagram
	done func(sent bool) // may be nil
}

func (o outgoing) finish(sent bool) {
	if o.done != nil {
		o.done(sent)
	}
}

// New returns an empty outbox.
func New(ports host.Ports, links *iface.Set, reporter *report.Reporter) *Outbox {
	return &Outbox{ports: ports, links: links, report: reporter}
}

func (o *Outbox) find(index int) (at int, found bool) {
	return slices.BinarySearchFunc(o.queues, index, func(q *queue, index int) int { return q.index - index })
}

// queued counts an interface's packets.
func (o *Outbox) queued(index int) int {
	if at, found := o.find(index); found {
		return len(o.queues[at].packets)
	}
	return 0
}

// Post queues a datagram. done, unless it is nil, is told whether that left in the end.
func (o *Outbox) Post(datagram host.Datagram, done func(sent bool)) {
	at, found := o.find(datagram.Interface)
	if !found {
		o.queues = slices.Insert(o.queues, at, &queue{index: datagram.Interface})
	}
	q := o.queues[at]
	if len(q.packets) >= Limit {
		o.abandon(outgoing{datagram, done}, report.DropQueueFull)
		return
	}
	q.packets = append(q.packets, outgoing{datagram, done})
}

func (o *Outbox) abandon(packet outgoing, reason string) {
	o.report.DropPacket(reason, packet.Datagram)
	packet.finish(false)
}

// Busy reports whether some queue has a packet.
func (o *Outbox) Busy() bool {
	return slices.ContainsFunc(o.queues, func(q *queue) bool { return len(q.packets) > 0 })
}

// Congested reports whether a large table is still on its way out of an interface.
func (o *Outbox) Congested(index int) bool {
	const most = 1024
	return o.queued(index) > most
}

// IdleTime is how long until Flush has work, or routing.Never.
func (o *Outbox) IdleTime(now time.Time) time.Duration {
	idle := o.arp.idleTime(now)
	for _, q := range o.queues {
		if len(q.packets) > 0 {
			idle = min(idle, max(q.readyAt.Sub(now), 0))
		}
	}
	return idle
}

// ShutWhenEmpty closes an interface's ports once its last packet has left, unless it is in use again by then.
func (o *Outbox) ShutWhenEmpty(index int) { o.closing = append(o.closing, index) }

// ShutNow closes an interface's ports, and drops the packets that are queued there.
func (o *Outbox) ShutNow(index int) {
	o.ports.Shut(index)
	at, found := o.find(index)
	if !found {
		return
	}
	for _, packet := range o.queues[at].packets {
		o.abandon(packet, report.DropInterfaceDown)
	}
	o.queues = slices.Delete(o.queues, at, at+1)
}

// Flush sends what may be sent now, at so many packets a second on each interface.
func (o *Outbox) Flush(now time.Time, perSecond uint32) {
	o.endARPWaits(now)
	for _, q := range o.queues {
		if len(q.packets) > 0 && !now.Before(q.readyAt) {
			o.flushQueue(q, now, perSecond)
		}
	}
	o.closing = slices.DeleteFunc(o.closing, func(index int) bool {
		if i := o.links.At(index); i != nil && i.Active {
			return true
		}
		if o.queued(index) > 0 {
			return false
		}
		o.ports.Shut(index)
		return true
	})
}

func (o *Outbox) flushQueue(q *queue, now time.Time, perSecond uint32) {
	if q.pace == nil {
		q.pace = rate.NewLimiter(rate.Limit(perSecond), sendBurst)
	}
	q.pace.SetLimitAt(now, rate.Limit(perSecond))
	sent := 0
	defer func() { q.drop(sent) }()
	for ; sent < len(q.packets); sent++ {
		next := q.packets[sent]
		if o.waitForARP(next, now) {
			continue
		}
		if !q.pace.AllowN(now, weight(next.Datagram)) {
			q.readyAt = now.Add(q.pause(now, len(q.packets)-sent, perSecond))
			return
		}
		switch err := o.ports.Send(next.Datagram); {
		case errors.Is(err, host.ErrFull):
			q.readyAt = now.Add(congestionPause)
			return
		case err != nil:
			o.abandon(next, report.DropSendFailed)
		default:
			o.report.Counters.PacketsSent++
			o.report.Counters.BytesSent += uint64(len(next.Payload))
			o.report.Packet(func() *pb.Packet { return codec.Describe(o.links, next.Datagram, true) })
			next.finish(true)
		}
	}
}

// pause is how long until a whole burst may go. A wake-up for each packet would cost both ends more than the packet.
func (q *queue) pause(now time.Time, waiting int, perSecond uint32) time.Duration {
	const longest = 10 * time.Millisecond // so that a low rate stays an even one
	interval := time.Second / time.Duration(perSecond)
	missing := float64(min(waiting, sendBurst)) - q.pace.TokensAt(now)
	return max(interval, min(time.Duration(missing*float64(interval)), longest))
}

// weight counts a RIPng packet as so many of RIP's, since it takes as much of the neighbour's buffer.
func weight(datagram host.Datagram) int {
	const fullRIPPacket = 512
	if datagram.Peer.Addr().Is4() {
		return 1
	}
	return min(1+len(datagram.Payload)/fullRIPPacket, sendBurst)
}

// drop removes the first packets. A short queue keeps its room for the next burst.
func (q *queue) drop(count int) {
	switch {
	case cap(q.packets) <= 2*sendBurst:
		q.packets = slices.Delete(q.packets, 0, count)
	case count == len(q.packets):
		q.packets = nil
	default:
		clear(q.packets[:count]) // so that their payloads can be freed
		q.packets = q.packets[count:]
	}
}
