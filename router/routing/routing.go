// Package routing holds the words that every routing engine shares with its
// caller: interfaces go in; routes, and the decisions behind them, come out.
//
// Time is a time.Duration since any start that the caller likes.
package routing

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

// A Metric is a distance. Which one means unreachable is a setting.
type Metric uint32

// Never stands for a time that does not come.
const Never = time.Duration(1<<63 - 1)

// An Interface is one of the host's interfaces that is up.
type Interface struct {
	// Index identifies the interface for as long as it exists. It is positive.
	Index int
	// Name is for the static routes and route maps that name an interface.
	Name      string
	Cost      Metric
	Addresses []Address
	Loopback  bool
	// Passive interfaces listen, and are sent no updates.
	Passive bool
	// Disabled interfaces run no routing protocol. Their subnets and gateways still count.
	Disabled bool
	// OnLink lists what the kernel reaches directly here. It matters only beside an Unrouted address.
	OnLink []netip.Prefix
	config.Policy
}

// An Address is one of the router's addresses, with the subnet that the address reaches directly.
type Address struct {
	Local  netip.Addr
	Subnet netip.Prefix
	// Private is set if the address means nothing beyond this host or its link.
	Private bool
	// Unrouted is set if the kernel has no route to the subnet, as after `noprefixroute`.
	Unrouted bool
	// Unselected is set if the network setting leaves it out. It is then like that of a Disabled interface.
	Unselected bool
}

// Faces reports whether a neighbour is spoken to from this address.
// A RIPng neighbour is in no subnet of ours: it has a link-local address, which our own faces.
func (a Address) Faces(neighbor netip.Addr) bool {
	if config.IsIPv6LinkLocal(neighbor) {
		return !a.Unselected && config.IsIPv6LinkLocal(a.Local)
	}
	return !a.Unselected && a.Subnet.Contains(neighbor)
}

// RouterAt returns where the RIP or RIPng router with an address listens.
func RouterAt(address netip.Addr) netip.AddrPort {
	if address.Is6() {
		return netip.AddrPortFrom(address, ripng.Port)
	}
	return netip.AddrPortFrom(address, wire.Port)
}

// Reaches reports whether the kernel can hand packets to a gateway in one of the interface's subnets.
func (i *Interface) Reaches(gateway netip.Addr) bool {
	unrouted := false
	for _, address := range i.Addresses {
		unrouted = unrouted || address.Unrouted && address.Subnet.Contains(gateway)
	}
	return !unrouted || slices.ContainsFunc(i.OnLink, func(p netip.Prefix) bool { return p.Contains(gateway) })
}

// Facing returns our address in the subnet that holds a neighbour.
func (i Interface) Facing(neighbor netip.Addr) (Address, bool) {
	for _, address := range i.Addresses {
		if address.Faces(neighbor) {
			return address, true
		}
	}
	return Address{}, false
}

// Sources returns one address of ours for each subnet that can hold a neighbour.
// Of IPv6 addresses that is the first link-local one alone: RFC 2080 section 2.5.2.
func (i Interface) Sources() (sources []Address) {
	for at, address := range i.Addresses {
		switch {
		case address.Unselected:
			continue
		case config.IsIPv6LinkLocal(address.Local):
			return append(sources, address)
		case address.Local.Is6():
			continue
		}
		alone := address.Subnet.IsSingleIP() && address.Subnet.Addr() == address.Local
		if !alone && !slices.ContainsFunc(i.Addresses[:at],
			func(a Address) bool { return a.Subnet == address.Subnet && !a.Unselected }) {
			sources = append(sources, address)
		}
	}
	return sources
}

// An Origin says where a route came from.
type Origin uint8

// The origins. Absent and Lost are the two ways of having no route.
const (
	Absent        Origin = iota // not in the table
	Lost                        // in the table as unreachable
	Connected                   // the subnet of an interface
	Static                      // configured
	Learned                     // from a neighbour
	Redistributed               // in the kernel's table by someone else's doing
	Summary                     // stands for the routes inside it, and discards what they do not take
	Inherited                   // left in the kernel by the last run, and not yet heard again; its metric is unknown
)

func (o Origin) String() string {
	return [...]string{"absent", "lost", "connected", "static", "learned", "redistributed", "summary", "inherited"}[o]
}

// A Choice is what the table says about one destination.
type Choice struct {
	// Gateway is invalid unless packets are handed to another machine.
	Gateway   netip.Addr
	Interface int
	// Others are further next hops of the same metric.
	Others Hops
	Metric Metric
	Tag    uint16
	Origin Origin
	// Hops is counted only under a hop limit.
	Hops uint8
}

// Reachable reports whether the choice is a usable route.
func (c Choice) Reachable() bool { return c.Origin > Lost }

// A Route is one row of the table.
type Route struct {
	Prefix netip.Prefix
	Choice
	// Expires is when the route times out, or when a lost one leaves the table.
	Expires time.Duration
	// Reason is why the row last changed.
	Reason Reason
	// Overridden is set if it is learned, and the kernel prefers someone else's route that leads elsewhere.
	Overridden bool

	// The next three describe a route of the kernel's, as given to Redistribute.

	// Private routes are not to be advertised.
	Private bool
	// Discards is set if packets that match it go nowhere.
	Discards bool
	// Outranked is set if the kernel would prefer a route of the router's to it.
	Outranked bool

	// Detail is nil for RIP.
	Detail *Detail
}

// Detail is what an algorithm knows of a route beside its next hop and metric.
type Detail struct {
	// Path is a path vector's.
	Path []netip.Addr
	// State is a route's state under DUAL: "passive", or "active" and its query origin flag, as in "active-1".
	State            string
	FeasibleDistance Metric
	// FeasibleSuccessors are the neighbours that cannot lead back here, the successor included.
	FeasibleSuccessors []Hop
}

// A Neighbor is a router that has been heard. The same address on another interface is another neighbour.
type Neighbor struct {
	Interface int
	Address   netip.Addr
	LastHeard time.Duration
	// Offers counts the routes that are kept from it, in use or not.
	Offers int
}
