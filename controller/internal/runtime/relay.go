package runtime

import (
	"bytes"
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/topology"
)

const (
	// longestQueue is how much sending a rate-limited link may have waiting, and shortestQueue how many frames always may.
	longestQueue  = 200 * time.Millisecond
	shortestQueue = 16
	// mostHeld bounds the memory of a long delay under heavy traffic.
	mostHeld = 1 << 14
)

// A relay delays and paces one direction of a link, and needs no netem. It picks frames up at the far
// end, where the filter drops them, and sends a copy later from relayMAC, which the filter admits.
type relay struct {
	in, out *Tap
	held    chan heldFrame
	closed  chan struct{}

	mu          sync.Mutex
	delay       time.Duration
	rate        float64
	departures  []time.Time // of the frames that the rate still holds up
	taken, sent uint64
	overflow    uint64
	ended       bool // held is closed
}

type heldFrame struct {
	data []byte
	due  time.Time
}

// relayMAC is the source of a link's delayed frames. The real one cannot be put back on arrival,
// since in a user namespace nftables may not rewrite a frame. So a switch floods the replies.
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
	r := &relay{in: in, out: out, held: make(chan heldFrame, mostHeld), closed: make(chan struct{})}
	go func() { _ = in.raw.Read(func(fd uintptr) bool { return !r.collect(fd) }) }() // it ends by Close
	go r.deliver()
	return r, nil
}

func (r *relay) shape(delay time.Duration, rate float64) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.delay, r.rate = delay, rate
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
	if len(r.held) == cap(r.held) || len(r.departures) >= shortestQueue && departure.Sub(now) > longestQueue {
		r.overflow++
		return
	}
	if r.rate > 0 {
		departure = departure.Add(time.Duration(float64(8*len(frame)) / r.rate * float64(time.Second)))
		r.departures = append(r.departures, departure)
	}
	marked := bytes.Clone(frame)
	copy(marked[sourceMACOffset:], r.in.relayMAC)
	r.taken++
	r.held <- heldFrame{marked, departure.Add(r.delay)}
}

// deliver sends each frame when it is due. Once the relay is closed, all are.
func (r *relay) deliver() {
	defer r.out.Close()
	for frame := range r.held {
		select {
		case <-time.After(time.Until(frame.due)):
		case <-r.closed:
		}
		// The first write after the link has been down reports that, and sends nothing.
		if _, err := r.out.file.Write(frame.data); errors.Is(err, unix.ENETDOWN) {
			_, _ = r.out.file.Write(frame.data) // if it is down still, the frame is lost with it
		}
		r.mu.Lock()
		r.sent++
		r.mu.Unlock()
	}
}

func (r *relay) drain(ctx context.Context) error {
	_ = r.in.raw.Control(func(fd uintptr) { r.collect(fd) }) // fails only when closed
	r.mu.Lock()
	goal := r.taken
	r.mu.Unlock()
	return Await(ctx, func() (bool, error) {
		r.mu.Lock()
		defer r.mu.Unlock()
		return r.sent >= goal, nil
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
	close(r.closed)
	_ = r.drain(context.Background()) // nothing is left to wait for but the writes
	r.in.Close()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.ended = true
	close(r.held)
}
