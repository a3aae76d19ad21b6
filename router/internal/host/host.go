// Package host says what a router needs of the machine that it runs on: a clock, links, UDP ports and a route table.
//
// Package kernel is the Host of Linux, and package simnet has one in memory. The router cannot tell them apart.
//
// A Host never calls the router. It queues what arrives, and wakes whoever drives the router.
// News and Receive return all that happened before the call, so one turn of the router sees the present.
package host

import (
	"errors"
	"fmt"
	"iter"
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// A Host is one machine, or one network namespace.
type Host interface {
	Clock
	Links
	Ports
	Table
	// UseFamilies chooses the address families whose addresses and routes are read and reconciled from now on.
	UseFamilies(config.Families)
	// OpenBFD returns a second set of ports, which send with a TTL of 255. It is called at most once.
	OpenBFD() (Ports, error)
}

// A Clock dates what the router reports. The protocol's own time comes with each turn.
type Clock interface {
	Now() time.Time
	// Stamp orders events among the routers of one machine. Unlike Now, it never stands still or goes back.
	Stamp() uint64
}

// Links are the host's interfaces.
type Links interface {
	// News returns what has changed since the last call.
	News() News
	// SetListening stops or starts the news, on a host where listening has a cost.
	SetListening(listening bool)
	// Links returns every interface, by index.
	Links() ([]Link, error)
	// SkipDeadRoutes has the host pass over the routes of those that had no carrier when Links was called.
	SkipDeadRoutes() error
	// RestoreDeadRoutes undoes SkipDeadRoutes.
	RestoreDeadRoutes()
}

// Ports are UDP sockets, one for each interface, family and port.
type Ports interface {
	// Open listens on a group's port and joins the group, unless that is done already.
	// The unspecified address of a family stands for no group.
	Open(link Link, group netip.AddrPort) error
	// Shut closes every port of an interface.
	Shut(index int)
	// ShutPort closes one port of an interface; any address of the family names the port. ShutAll closes every port of
	// every interface.
	ShutPort(index int, port netip.AddrPort)
	ShutAll()
	// Receive returns up to limit datagrams, how many still wait, and how many were lost to full buffers.
	// The datagrams and their payloads are valid until the next call.
	Receive(limit int) (datagrams []Datagram, waiting int, lost uint64)
	// Send never blocks. It fails with ErrFull if it would have to.
	Send(Datagram) error
	// Backlogged reports whether a datagram would join others that are piling up, as they do while ARP has no answer.
	Backlogged(Datagram) bool
	// Resolve asks for a neighbour's link-layer address, and Resolved returns the neighbours that have given one.
	Resolve(neighbor routing.Hop) error
	Resolved() (map[routing.Hop]bool, error)
}

// A Table holds the routes that packets follow.
type Table interface {
	// UseTable chooses the table and priority of our routes. The next Reconcile moves those that there are.
	UseTable(table, priority int)
	// Add and Remove queue a change. A route that is there already, or has gone already, is no error.
	Add(netip.Prefix, Path)
	Remove(netip.Prefix, Path)
	// Replace adds the new path before it removes the old, so that no packet finds a gap.
	Replace(prefix netip.Prefix, before, after Path)
	// Flush returns when the host has taken everything queued, with the writes that it refused.
	Flush() []error
	// Reconcile queues whatever makes our routes equal to the wanted ones, and returns how many writes that is.
	Reconcile(wanted iter.Seq2[netip.Prefix, Path]) (int, error)
	// Installed returns the routes of ours that the host has.
	Installed() (map[netip.Prefix]Path, error)
	// ForeignRoutes returns the working routes of others: in our table, the main table and LocalTable.
	ForeignRoutes() ([]Foreign, error)
}

// ErrFull says that an interface cannot take another datagram yet.
var ErrFull = errors.New("the interface's queue is full")

// A Link is a network interface and its addresses.
type Link struct {
	Index     int
	Name      string
	Up        bool
	Loopback  bool
	Addresses []routing.Address
	// Forwards is set if IPv4 packets that arrive here are passed on.
	Forwards bool
	// ARP is set if a neighbour must answer that, or IPv6's like of it, before it can be sent anything.
	ARP  bool
	IPv6 IPv6Link
}

// An IPv6Link is what IPv6 has of its own on an interface. It is read only if that family is in use.
type IPv6Link struct {
	On, Forwards bool
	MTU          int
	// Duplicate is an address that cannot be used, because a neighbour had it first.
	Duplicate netip.Addr
	// Tentative is set while a link-local address waits for the check that no neighbour has it.
	Tentative bool
}

// News sums up what has changed on the host.
type News struct {
	// Links is set when an interface or an address changed.
	Links bool
	// Bounced lists interfaces that were down at some point, and so may have lost their routes.
	Bounced []int
	// Routes is set when our routes may differ from what we wrote.
	Routes bool
	// Others is set when someone else's routes have changed.
	Others bool
}

// A Datagram is a UDP payload on an interface.
type Datagram struct {
	Interface int
	// Local and Port are our end, and Peer is the other. No address has a zone.
	// In IPv6, Local is invalid if the datagram came to a group, or if the host is to choose it.
	Local netip.Addr
	Port  uint16
	// TTL is the hop limit that it came with. In IPv4 that is known only on BFD's ports.
	TTL     uint8
	Peer    netip.AddrPort
	Payload []byte
}

// A Path is where a route leads. The zero Path is no route.
type Path struct {
	routing.Hop
	Others  routing.Hops
	Discard bool
}

// A Refusal is a route that the host would not take.
type Refusal struct {
	Prefix netip.Prefix
	Cause  error
}

func (r Refusal) Error() string { return fmt.Sprintf("route %s: %v", r.Prefix, r.Cause) }
func (r Refusal) Unwrap() error { return r.Cause }

// LocalTable is looked at before any other. It holds the host's own addresses.
const LocalTable = 255

// A Foreign route is one on the host that is not ours.
type Foreign struct {
	Prefix   netip.Prefix
	Table    int
	Priority uint32
	// Hops are the next hops that work. A route that discards packets has none.
	Hops     []routing.Hop
	Discards bool
	// OnLink is set if it leads straight onto a link, and so makes the gateways there usable.
	OnLink bool
	// Automatic is set on the routes that the host adds for addresses.
	Automatic bool
	// Protocol is set if a routing daemon has installed the route. It is a source in the setting map-own.
	Protocol string
}
