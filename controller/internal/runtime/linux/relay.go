//go:build linux

package linux

import (
	"bytes"
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

const (
	// longestQueue is how much sending a rate-limited link may have waiting,
	// and shortestQueue how many frames always may.
	longestQueue  = 200 * time.Millisecond
	shortestQueue = 16
	// mostHeld bounds the memory of a long delay under heavy traffic.
	mostHeld = 1 << 14
)

// A relay delays and paces one direction of a link, and needs no netem. It picks frames up at the far
// end, where the filter drops them, and sends a copy later from relayMAC, which the filter admits.
type relay struct {
	in, out *Tap
	// wake tells the sender that the first frame has changed, or that the relay is closing.
	wake chan struct{}

	mu   sync.Mutex
	slow runtime.Impairment
	// held are the frames on their way, the first due first. One stays until it has been sent.
	held       []heldFrame
	departures []time.Time // of the frames that the rate still holds up
	taken      uint64
	overflow   uint64
	notices    notices
	// closing makes every frame due. Once ended is set too, no more are taken.
	closing, ended bool
}

type heldFrame struct {
	data []byte
	// notice, unless it is nil, is sent just before the frame.
	notice []byte
	due    time.Time
	// number counts the frames in the order of their sending.
	number uint64
}

// relayMAC is the source of a link's delayed frames. The real one cannot be put back on arrival,
// since in a user namespace nftables may not rewrite a frame. notice.go makes up for that.
func relayMAC(link *topology.Link) []byte {
	return []byte{0x02, 0x52, 0x52, byte(link.Index >> 8), byte(link.Index), 0}
}

func openRelay(network *Network, from *topology.Port) (*relay, error) {
	in, err := network.Of(from.Peer()).OpenTap(from.Peer())
	if err != nil {
		return nil, err
	}
	out, err := network.Of(from).openPacketSocket(from, 0)
	if err != nil {
		in.Close()
		return nil, err
	}
	r := &relay{in: in, out: out, wake: make(chan struct{}, 1)}
	far := from.Peer().Node
	// A foreign node may have a bridge of its own.
	r.notices.areNeeded = far.Role == topology.Switch || far.Foreign
	go func() { _ = in.raw.Read(func(fd uintptr) bool { return !r.collect(fd) }) }() // it ends by Close
	go r.deliver()
	return r, nil
}

func (r *relay) shape(slow runtime.Impairment) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.slow = slow
}

// collect takes what the socket has, and reports whether the relay is still open.
func (r *relay) collect(fd uintptr) bool {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.in.readAll(int(fd), func(frame []byte, outgoing bool) bool {
		if !outgoing && !r.ended {
			r.hold(frame, time.Now())
		}
		return true
	})
}

func (r *relay) hold(frame []byte, now time.Time) {
	for len(r.departures) > 0 && !r.departures[0].After(now) {
		r.departures = r.departures[1:]
	}
	departure := now
	if len(r.departures) > 0 {
		departure = r.departures[len(r.departures)-1]
	}
	if len(r.held) >= mostHeld || len(r.departures) >= shortestQueue && departure.Sub(now) > longestQueue {
		r.overflow++
		return
	}
	if r.slow.Rate > 0 {
		departure = departure.Add(time.Duration(float64(8*len(frame)) / r.slow.Rate * float64(time.Second)))
		r.departures = append(r.departures, departure)
	}
	marked := bytes.Clone(frame)
	copy(marked[sourceMACOffset:], r.in.relayMAC)
	due := departure.Add(r.slow.Delay)
	at := len(r.held) // with no jitter a frame never overtakes, even when the delay has just been shortened
	if r.slow.Jitter > 0 {
		due = due.Add(rand.N(r.slow.Jitter))
		for at > 0 && r.held[at-1].due.After(due) {
			at--
		}
	}
	r.taken++
	r.held = slices.Insert(r.held, at, heldFrame{marked, r.notices.next(frame, now), due, r.taken})
	if at == 0 {
		r.wakeSender()
	}
}

func (r *relay) wakeSender() {
	select {
	case r.wake <- struct{}{}:
	default:
	}
}

// deliver sends each frame when it is due, until the relay has ended.
func (r *relay) deliver() {
	defer r.out.Close()
	for {
		wait, goOn := r.sendDue()
		if !goOn {
			return
		}
		select {
		case <-time.After(wait):
		case <-r.wake:
		}
	}
}

// sendDue sends the first frame if it is due, and returns how long there is then nothing to do.
func (r *relay) sendDue() (wait time.Duration, goOn bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.held) == 0 {
		return time.Hour, !r.ended
	}
	frame := r.held[0]
	if wait := time.Until(frame.due); wait > 0 && !r.closing {
		return wait, true
	}
	if frame.notice != nil {
		r.write(frame.notice)
	}
	r.write(frame.data)
	r.held = r.held[1:]
	return 0, true
}

func (r *relay) write(frame []byte) {
	// The first write after the link has been down reports that, and sends nothing.
	if _, err := r.out.file.Write(frame); errors.Is(err, unix.ENETDOWN) {
		_, _ = r.out.file.Write(frame) // if it is down still, the frame is lost with it
	}
}

func (r *relay) drain(ctx context.Context) error {
	_ = r.in.raw.Control(func(fd uintptr) { r.collect(fd) }) // fails only when closed
	r.mu.Lock()
	goal := r.taken
	r.mu.Unlock()
	return runtime.Await(ctx, func() (bool, error) {
		r.mu.Lock()
		defer r.mu.Unlock()
		return !slices.ContainsFunc(r.held, func(frame heldFrame) bool { return frame.number <= goal }), nil
	})
}

func (r *relay) overflowed() uint64 {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.overflow += uint64(r.in.Missed())
	return r.overflow
}

// close lets the frames that are on their way go at once, and returns when they have.
func (r *relay) close() {
	r.mu.Lock()
	r.closing = true
	r.mu.Unlock()
	r.wakeSender()
	_ = r.drain(context.Background()) // nothing is left to wait for but the writes
	r.in.Close()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ended = true
	r.wakeSender()
}
