// Package simnet runs real routers on a network in memory, in virtual time.
//
// A Node stands in for a Linux host: it has ports and a route table, forwards packets and answers pings.
// A Router on it is the code of riplab-router, and sends the same bytes.
//
// There is one queue of events and no goroutine. Time moves only within Step, which jumps to the next event,
// so a timeout of three minutes costs no more than one of a millisecond. The seed decides the routers' jitter,
// which packets are lost, and which router goes first when several have work at one instant.
// So the same seed and the same calls give the same history. A Network is not safe for concurrent use.
package simnet

import (
	"cmp"
	"container/heap"
	"context"
	"errors"
	"math/rand/v2"
	"time"
)

// A Network is nodes, the links between them, and their clock.
type Network struct {
	// Latency is the time that a packet takes to cross a link or a LAN that is not impaired.
	Latency time.Duration

	start   time.Time
	elapsed time.Duration
	seed    uint64
	// random gives each router and each direction of a link a seed of its own.
	random *rand.Rand
	events eventQueue
	// scheduled counts events, and stamps counts the routers' records.
	scheduled, stamps uint64
	nodes             int
}

// New returns an empty network whose clock shows a given time.
func New(start time.Time, seed uint64) *Network {
	return &Network{Latency: 100 * time.Microsecond, start: start, seed: seed, random: rand.New(rand.NewPCG(seed, 0))}
}

// Now returns the virtual time.
func (n *Network) Now() time.Time { return n.start.Add(n.elapsed) }

// After has a function called once some time has passed. That function must not move time itself.
func (n *Network) After(wait time.Duration, run func()) (cancel func()) {
	e := &event{run: run}
	n.schedule(e, wait, 0)
	return func() { n.cancel(e) }
}

// Step moves to the next instant at which something happens, and plays all of that.
// It reports false if nothing will ever happen again.
func (n *Network) Step() bool {
	if len(n.events) == 0 {
		return false
	}
	n.elapsed = n.events[0].at
	for len(n.events) > 0 && n.events[0].at == n.elapsed {
		heap.Pop(&n.events).(*event).run()
	}
	return true
}

var errStalled = errors.New("nothing more can happen in the simulated network")

// Run steps until a condition holds, or the context ends.
func (n *Network) Run(ctx context.Context, until func() bool) error {
	for !until() {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		if !n.Step() {
			return errStalled
		}
	}
	return nil
}

// Sleep plays a span of time, its last instant included.
func (n *Network) Sleep(ctx context.Context, span time.Duration) error {
	over := false
	defer n.After(span, func() { over = true })()
	return n.Run(ctx, func() bool { return over })
}

// An event is something that is to happen. Those of one instant go by rank, and then as they were scheduled.
type event struct {
	at           time.Duration
	rank, number uint64
	run          func()
	// place is its index in the queue plus 1, or 0 if it is not there.
	place int
}

// schedule queues an event, or moves it if it is queued already.
func (n *Network) schedule(e *event, wait time.Duration, rank uint64) {
	n.scheduled++
	e.at, e.rank, e.number = n.elapsed+max(wait, 0), rank, n.scheduled
	if e.place == 0 {
		heap.Push(&n.events, e)
	} else {
		heap.Fix(&n.events, e.place-1)
	}
}

func (n *Network) cancel(e *event) {
	if e.place != 0 {
		heap.Remove(&n.events, e.place-1)
	}
}

// turnRank puts a router's turn after the packets of its instant, at a random place among the other turns.
// It draws on no stream of numbers, so that merely asking a router something cannot change the history.
func (n *Network) turnRank(node int, wait time.Duration) uint64 {
	return rand.NewPCG(n.seed^uint64(n.elapsed+wait), uint64(node)).Uint64() | 1
}

// An eventQueue is a heap, with the earliest event first.
type eventQueue []*event

func (q eventQueue) Len() int { return len(q) }

func (q eventQueue) Less(i, j int) bool {
	a, b := q[i], q[j]
	return cmp.Or(cmp.Compare(a.at, b.at), cmp.Compare(a.rank, b.rank), cmp.Compare(a.number, b.number)) < 0
}

func (q eventQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].place, q[j].place = i+1, j+1
}

func (q *eventQueue) Push(item any) {
	e := item.(*event)
	*q = append(*q, e)
	e.place = len(*q)
}

func (q *eventQueue) Pop() any {
	last := len(*q) - 1
	e := (*q)[last]
	(*q)[last] = nil
	*q = (*q)[:last]
	e.place = 0
	return e
}
