//go:build linux

package kernel

import (
	"slices"

	"github.com/riplab/riplab/router/internal/host"
)

const (
	// inboxLimit holds a burst of 1.6 million routes, in about 40 MB.
	inboxLimit = 1 << 16
	// inboxBytesLimit matters for RIPng, whose packets are as large as the link allows.
	inboxBytesLimit = 64 << 20
	// keptBuffers is what a busy router needs to make no garbage. A burst must not pin more for good.
	keptBuffers = 128
	// usualPayload holds any RIP packet that is not signed.
	usualPayload = 512
)

// An inbox queues the datagrams that have been read, and uses their buffers again.
type inbox struct {
	// queue begins with the `taken` datagrams that the last call of take returned.
	queue []host.Datagram
	taken int
	bytes int
	spare [][]byte
}

func (in *inbox) waiting() int { return len(in.queue) - in.taken }

// put copies a datagram, and reports whether there was room.
func (in *inbox) put(d host.Datagram) bool {
	if in.waiting() >= inboxLimit || in.bytes >= inboxBytesLimit {
		return false
	}
	var buffer []byte
	if last := len(in.spare) - 1; last >= 0 {
		buffer, in.spare = in.spare[last], in.spare[:last]
	}
	d.Payload = append(slices.Grow(buffer, usualPayload), d.Payload...)
	in.queue = append(in.queue, d)
	in.bytes += len(d.Payload)
	return true
}

// take returns the oldest datagrams. They and their payloads are valid until the next call.
func (in *inbox) take(limit int) []host.Datagram {
	in.release()
	// A large RIPng packet counts as several, so that a batch is never much more work than one of RIP.
	for budget := limit * largestDatagram; budget > 0 && in.taken < min(limit, len(in.queue)); in.taken++ {
		size := len(in.queue[in.taken].Payload)
		in.bytes -= size
		budget -= size
	}
	return in.queue[:in.taken:in.taken]
}

// release forgets the datagrams that were taken.
func (in *inbox) release() {
	for _, d := range in.queue[:in.taken] {
		if len(in.spare) < keptBuffers && cap(d.Payload) == usualPayload {
			in.spare = append(in.spare, d.Payload[:0])
		}
	}
	switch {
	case len(in.queue) <= 2*keptBuffers && cap(in.queue) <= 4*keptBuffers:
		in.queue = slices.Delete(in.queue, 0, in.taken)
	case in.waiting() == 0:
		in.queue = nil
	default:
		clear(in.queue[:in.taken])
		in.queue = in.queue[in.taken:]
	}
	in.taken = 0
}
