package routing

import "net/netip"

// A Decision explains one thing that the router did or declined to do about a destination.
type Decision struct {
	Prefix netip.Prefix
	Reason Reason
	// Cause is what ended the old route, when Reason is Remembered.
	Cause Reason
	// Offer is the advertisement that was weighed, or the one that ended.
	Offer         Offer
	Before, After Choice
}

// Changed reports whether the table changed.
func (d Decision) Changed() bool { return d.Before != d.After }

// An Offer is a neighbour's claim, and the cost that was added to it.
type Offer struct {
	// Neighbor is invalid for a route that the router originates.
	Neighbor  netip.Addr
	Interface int
	Reported  Metric
	Cost      Metric
}

// A Reason names the rule behind a decision.
type Reason uint8

// Reasons that a table changes.
const (
	Originated        Reason = iota + 1 // an interface or a static route appeared
	NewDestination                      // there was no route
	LowerCost                           // rule 1
	FromNextHop                         // rule 2
	Expired                             // rule 4
	Poisoned                            // rule 5: the next hop reported infinity
	ReachedInfinity                     // rule 7: the sum reached it
	FresherTie                          // an equal offer replaced one halfway to its timeout
	Remembered                          // a stored offer took over
	LinkDown                            // the interface or its subnet went away
	Withdrawn                           // an originated route was removed
	Reconfigured                        // a cost or a setting changed
	Collected                           // a lost route's time in the table ended
	Shutdown                            // the router is stopping
	EqualPaths                          // a next hop of the same metric came or went
	HopLimit                            // the route's hops reached their limit
	NeighborLost                        // the session with the next hop ended
	FeasibleSuccessor                   // DUAL: a neighbour that cannot lead back here took over
	WentActive                          // DUAL: there was none, so the neighbours are asked
	AllReplied                          // DUAL: they have all answered
	OwnPath                             // path vector: the offer has crossed this router
	Restarted                           // the last run left the route in the kernel
	TieWon                              // within a round, an equal offer came from a neighbour that ties prefer
	KnownNeighbor                       // a link came up to a neighbour that is known without being heard
	BFDDown                             // the BFD session with the next hop failed
	Cleared                             // a command had the router forget what it had learned
)

// Reasons that it stays as it was.
const (
	Refreshed          Reason = iota + 64 // the next hop repeated itself
	Tie                                   // an equal offer
	NoBetter                              // a dearer offer
	StillUnreachable                      // an infinite offer, and no route
	NextHopIgnored                        // the next hop reported worse, and rule 2 is off
	OwnNetwork                            // the router has a route of its own, which no offer displaces
	HeldDown                              // the route is in hold-down
	Filtered                              // the interface's policy refuses the destination
	TableFull                             // the table is at its limit
	Noted                                 // DUAL: the route is active, so the offer is only stored
	GatewayUnreachable                    // the kernel has no route to the neighbour
	Deferred                              // the offer might lead back here, so it waits for our bad news to spread
	AwaitsNextHop                         // the route is inherited, and only its own next hop is believed
)

var reasonNames = map[Reason]string{
	Originated: "originated", NewDestination: "new-destination", LowerCost: "lower-cost",
	FromNextHop: "from-next-hop", Expired: "expired", Poisoned: "poisoned", ReachedInfinity: "reached-infinity",
	FresherTie: "fresher-tie", Remembered: "remembered", LinkDown: "link-down", Withdrawn: "withdrawn",
	Reconfigured: "reconfigured", Collected: "collected", Shutdown: "shutdown",
	Refreshed: "refreshed", Tie: "tie", NoBetter: "no-better", StillUnreachable: "still-unreachable",
	NextHopIgnored: "next-hop-ignored", OwnNetwork: "own-network", HeldDown: "held-down",
	HopLimit: "hop-limit", NeighborLost: "neighbour-lost", FeasibleSuccessor: "feasible-successor",
	WentActive: "went-active",
	AllReplied: "all-replied", OwnPath: "own-path", Noted: "noted",
	EqualPaths: "equal-paths", Filtered: "filtered", TableFull: "route-limit",
	Restarted: "restarted", GatewayUnreachable: "gateway-unreachable", TieWon: "tie-won",
	KnownNeighbor: "known-neighbour", BFDDown: "bfd-down", Cleared: "cleared",
	Deferred: "deferred", AwaitsNextHop: "awaits-next-hop",
}

// String returns the reason's name in the API, or "" for none.
func (r Reason) String() string { return reasonNames[r] }
