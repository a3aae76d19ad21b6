package routing

import (
	"io"
	"iter"
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/config"
)

// An Engine is a routing algorithm as a pure state machine: it has no I/O, clock, goroutine or global randomness.
// It is not safe for concurrent use.
type Engine interface {
	// Configure, SetInterfaces and Redistribute each give the whole of what is now so.
	// Redistribute takes, for each prefix, the best route that someone else has put in the kernel.
	Configure(now time.Duration, cfg *config.Config)
	SetInterfaces(now time.Duration, interfaces []Interface)
	Redistribute(now time.Duration, routes []Route)
	// Receive returns why a message was ignored, or "".
	Receive(now time.Duration, m Message) Refusal

	// Expire runs the timers that end something, and Transmit composes what is due.
	// Deadline says when either next has work.
	Expire(now time.Duration)
	Transmit(now time.Duration)
	Deadline() time.Duration
	// Advertise composes what the targets, or with none all links, should hear, whatever the timers say.
	Advertise(now time.Duration, targets []Target)
	// Busy reports whether something other than a periodic or repeated message waits to be sent,
	// or a remembered offer is about to take over.
	Busy() bool
	// Unsettled reports whether some table is due to change with nothing touched: the neighbours have yet to hear
	// a change, or a route that is no longer offered is waiting to time out.
	Unsettled() bool
	// Shutdown withdraws every route. Only Effects may follow.
	Shutdown(now time.Duration)
	// Effects returns what has built up since the last call.
	Effects() Effects

	Routes() iter.Seq[Route]
	Route(prefix netip.Prefix) Route
	Neighbors() []Neighbor
	// WriteState describes all that decides how the engine answers Receive and Advertise while the clock stands still.
	// A search uses it to know a state that it has seen before.
	WriteState(w io.Writer)
}
