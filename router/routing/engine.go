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
	// Configure, SetInterfaces and Redistribute each give the complete current state, and not a change.
	// Redistribute takes, for each prefix, the best route that someone else has put in the kernel.
	Configure(now time.Duration, cfg *config.Config)
	SetInterfaces(now time.Duration, interfaces []Interface)
	Redistribute(now time.Duration, routes []Route)
	// SetRunning says whether the clock moves by itself. A new engine assumes that the clock stands still.
	SetRunning(running bool)
	// SetRound says whether the updates that come next belong to one round, and so count as arriving together.
	SetRound(inRound bool)

	// LoseNeighbors ends every route through the neighbours whose BFD sessions have failed, or that are cleared.
	LoseNeighbors(now time.Duration, lost []Hop, why Reason)
	// Greet exchanges tables with a neighbour that may not have been heard for a while.
	Greet(now time.Duration, neighbor Hop)
	// ProbeCircuit makes the neighbour on a demand circuit prove that it is still there, or lose its routes.
	ProbeCircuit(now time.Duration, index int)

	// Inherit takes over the routes that the last run left in the kernel, for a graceful restart.
	Inherit(now time.Duration, routes []Route)
	// InheritedRoutes counts the inherited routes whose next hop has not been heard yet.
	InheritedRoutes() int
	// FlushNews composes every change that the neighbours have not heard, before a graceful restart.
	FlushNews(now time.Duration)

	// Receive returns why a message was ignored, or "".
	Receive(now time.Duration, m Message) Refusal

	// Expire runs the timers that end something, and Transmit composes what is due.
	// Deadline says when either next has work.
	Expire(now time.Duration)
	Transmit(now time.Duration)
	Deadline() time.Duration
	// Advertise composes what the targets, or with none all links, should hear, whatever the timers say.
	Advertise(now time.Duration, targets []Target)
	// Shutdown withdraws every route. Only Effects may follow.
	Shutdown(now time.Duration)
	// Effects returns what has built up since the last call.
	Effects() Effects
	// SendBy lets the engine give each message to a function at once, and not keep the message for Effects.
	// The message's entries are valid only during the call, which must not use the engine.
	SendBy(send func(Message))

	View
	// HasOffers reports whether any offer is kept from a neighbour, and Vector returns those offers.
	HasOffers(index int, neighbor netip.Addr) bool
	Vector(of Neighbor) map[netip.Prefix]Offer
	// WriteState describes all that decides how the engine answers Receive and Advertise while the clock stands still.
	// A search uses it to know a state that it has seen before.
	WriteState(w io.Writer)
}

// A View reads an engine, and changes nothing.
type View interface {
	Routes() iter.Seq[Route]
	Route(prefix netip.Prefix) Route
	Neighbors() []Neighbor
	// Busy reports whether something other than a periodic or repeated message waits to be sent,
	// or a remembered offer is about to take over.
	Busy() bool
	// Unsettled reports whether some table is due to change with nothing touched: the neighbours have yet to hear
	// a change, or a route that is no longer offered is waiting to time out.
	Unsettled() bool
}
