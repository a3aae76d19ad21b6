package routing

import (
	"net/netip"
)

// A Kind is what a message is for.
type Kind uint8

// The kinds of message.
const (
	Update        Kind = iota // offers routes
	TableRequest              // asks for the whole table
	RouteRequest              // asks for the routes named in its entries
	DemandRequest             // asks for the whole table, on a demand circuit
	DemandUpdate              // offers routes there, and is to be acknowledged
	DemandAck

	// The rest are package session's.
	Hello   // tells a link that we are there
	Solicit // a Hello that asks every neighbour to answer
	Data    // carries entries, and is repeated until acknowledged
	Ack     // acknowledges, and shows that the sender lives
	Reset   // ends a session
)

// A Message is a vector or a request, of any length.
type Message struct {
	Kind      Kind
	Interface int
	// Local is our address on the interface.
	Local netip.Addr
	// Peer sent the message, or is to receive it. Invalid means every router on the link.
	Peer netip.AddrPort
	// Query marks a request from a program that is not a router. It is answered at once.
	Query bool
	// Version1 marks a message that has no masks.
	Version1 bool
	// Flush and Sequence are for demand circuits.
	Flush    bool
	Sequence uint16
	Session  Session
	Entries  []Entry
}

// Session places a message in the exchange between two neighbours. From and To are the numbers that they chose for it.
type Session struct{ From, To, Sequence, Ack uint32 }

// An Operation is what an entry does. Only DUAL has more than Offering.
type Operation uint8

// The operations of RFC 7868 section 3.4.
const (
	Offering Operation = iota
	Querying
	Replying
	StuckQuerying
	StuckReplying
)

func (o Operation) String() string {
	return [...]string{"update", "query", "reply", "sia-query", "sia-reply"}[o]
}

// An Entry is one destination in a message.
type Entry struct {
	Prefix netip.Prefix
	// NextHop, if valid, is a better gateway on the same link than the sender.
	NextHop netip.Addr
	Metric  Metric
	Tag     uint16
	// Hops is counted only under a hop limit.
	Hops      uint8
	Operation Operation
	// Path lists the routers that a path vector has crossed, the sender first.
	Path []netip.Addr
}

// Effects are what an Engine wants done, in order.
type Effects struct {
	Messages []Message
	// Decisions that changed the table also say how to change the kernel's.
	Decisions []Decision
}

// A Target is where a vector goes: one neighbour, or with no Neighbor a whole link.
type Target struct {
	Interface int
	Neighbor  netip.AddrPort
}

// A Refusal is why a message was ignored. Its text names a counter.
type Refusal string

// The refusals.
const (
	NotInUse         Refusal = "interface-down"
	TooManyRequests  Refusal = "too-many-requests"
	TooManyNeighbors Refusal = "neighbour-limit"
	// DemandMismatch means that only one end of the link is a demand circuit.
	DemandMismatch Refusal = "demand-mismatch"
)
