//go:build linux

package kernel

import (
	"slices"

	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

const (
	// inboxLimit holds a burst of 1.6 million routes, in about 40 MB.
	inboxLimit = 1 << 16
	// inboxBytesLimit matters for RIPng, whose packets are as large as the link allows.
	inboxBytesLimit = 64 << 20
	// ownShare is what a sender may still queue when others have filled the inbox, up to twice the limits in all.
	ownShare = 1024
	// keptBuffers is what a busy router needs to make no garbage. A burst must not pin more for good.
	keptBuffers = 128
	// usualPayload holds any RIP packet that is not signed.
	usualPayload = 512
)

// An inbox queues the datagrams that have been read, and uses their buffers again.
// The senders take turns, so that one neighbour's flood does not delay another's news.
type inbox struct {
	// turns lists the queues in the order in which they are served, and turns[next] is the next.
	queues map[routing.Hop]*senderQueue
	turns  []*senderQueue
	next   int
	// taken is what the last call of take returned.
	taken        []host.Datagram
	count, bytes int
	spare        [][]byte
	spareQueue   *senderQueue
}

// A senderQueue holds one sender's datagrams in order, from the one at first.
type senderQueue struct {
	sender    routing.Hop
	datagrams []host.Datagram
	first     int
}

func (q *senderQueue) waiting() int {
	if q == nil {
		return 0
	}
	return len(q.datagrams) - q.first
}

func (q *senderQueue) pop() host.Datagram {
	oldest := q.datagrams[q.first]
	q.datagrams[q.first] = host.Datagram{}
	q.first++
	if q.first >= q.waiting() { // so that a queue which never empties does not grow for ever
		q.datagrams, q.first = slices.Delete(q.datagrams, 0, q.first), 0
	}
	return oldest
}

func (in *inbox) waiting() int { return in.count }

// put copies a datagram, and reports whether there was room.
func (in *inbox) put(d host.Datagram) bool {
	sender := routing.Hop{Gateway: d.Peer.Addr(), Interface: d.Interface}
	q := in.queues[sender]
	if fullness := max(in.count/inboxLimit, in.bytes/inboxBytesLimit); fullness > 1 ||
		fullness == 1 && q.waiting() >= ownShare {
		return false
	}
	if q == nil {
		q = in.addQueue(sender)
	}
	var buffer []byte
	if last := len(in.spare) - 1; last >= 0 {
		buffer, in.spare = in.spare[last], in.spare[:last]
	}
	d.Payload = append(slices.Grow(buffer, usualPayload), d.Payload...)
	q.datagrams = append(q.datagrams, d)
	in.count++
	in.bytes += len(d.Payload)
	return true
}

func (in *inbox) addQueue(sender routing.Hop) *senderQueue {
	q := in.spareQueue
	if q == nil {
		q = &senderQueue{}
	}
	if in.queues == nil {
		in.queues = map[routing.Hop]*senderQueue{}
	}
	q.sender, in.queues[sender], in.turns, in.spareQueue = sender, q, append(in.turns, q), nil
	return q
}

// take returns a datagram from each sender in turn. They and their payloads are valid until the next call.
func (in *inbox) take(limit int) []host.Datagram {
	in.release()
	// A large RIPng packet counts as several, so that a batch is never much more work than one of RIP.
	for budget := limit * largestDatagram; budget > 0 && len(in.taken) < limit && in.count > 0; {
		if in.next == len(in.turns) {
			in.startRound()
		}
		q := in.turns[in.next]
		d := q.pop()
		in.taken, in.next = append(in.taken, d), in.next+1
		in.count--
		in.bytes -= len(d.Payload)
		budget -= len(d.Payload)
	}
	if in.count == 0 {
		in.startRound()
	}
	return in.taken
}

// startRound goes back to the first sender, and forgets those that have nothing left.
func (in *inbox) startRound() {
	in.next = 0
	in.turns = slices.DeleteFunc(in.turns, func(q *senderQueue) bool {
		if q.waiting() > 0 {
			return false
		}
		delete(in.queues, q.sender)
		if cap(q.datagrams) <= 2*keptBuffers {
			in.spareQueue = q
		}
		return true
	})
}

// release forgets the datagrams that were taken.
func (in *inbox) release() {
	for _, d := range in.taken {
		if len(in.spare) < keptBuffers && cap(d.Payload) == usualPayload {
			in.spare = append(in.spare, d.Payload[:0])
		}
	}
	clear(in.taken)
	in.taken = in.taken[:0]
}
