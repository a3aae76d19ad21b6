//go:build linux

package daemon

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
)

// A protocol is what differs between grading RIPv2 and grading RIPng.
// Its addresses are the same in every check, so that one file configures the daemon for all.
type protocol struct {
	family config.Families
	// rfc is the source of its checks, and checkPrefix starts their names.
	rfc, checkPrefix string
	version          uint8
	allRouters       netip.AddrPort
	// mostEntries fit in one packet.
	mostEntries int
	// patience allows for a daemon that acts only at its regular update, and jitter is how far that may be from 30 s.
	patience, jitter time.Duration

	// The routers speak from these. Two neighbours on eth1 make offers, and one on eth2 listens.
	daemonOnEth1, daemonOnEth2              netip.Addr
	firstNeighbor, secondNeighbor, listener netip.Addr
	// stranger is no neighbour's address, and no next hop.
	stranger netip.Addr
	// subnet returns the subnet of eth1 for 1, and of eth2 for 2. Higher numbers belong to the network check.
	subnet func(number byte) netip.Prefix

	// block returns a prefix to offer. All lie in the network of the links, so that no summary can hide one.
	block func(group, number byte) netip.Prefix
	// nested lie inside each other, and the last is one address.
	nested []string
	// badDestinations must not be taken.
	badDestinations []string
}

var ripv2 = &protocol{
	family: config.IPv4, rfc: "RFC 2453", version: 2, allRouters: netip.MustParseAddrPort("224.0.0.9:520"),
	mostEntries: 25, patience: 40 * time.Second, jitter: 10 * time.Second,

	daemonOnEth1: netip.MustParseAddr("10.0.1.1"), daemonOnEth2: netip.MustParseAddr("10.0.2.1"),
	firstNeighbor: netip.MustParseAddr("10.0.1.2"), secondNeighbor: netip.MustParseAddr("10.0.1.3"),
	listener: netip.MustParseAddr("10.0.2.2"), stranger: netip.MustParseAddr("10.0.9.9"),
	subnet: func(number byte) netip.Prefix { return prefixOf("10.0.%d.0/24", number) },

	block:           func(group, number byte) netip.Prefix { return prefixOf("10.%d.%d.0/24", group, number) },
	nested:          []string{"10.101.0.0/16", "10.101.0.0/24", "10.101.0.64/26", "10.101.0.7/32"},
	badDestinations: []string{"127.1.0.0/16", "0.1.0.0/16", "224.1.0.0/16"},
}

var ripng = &protocol{
	family: config.IPv6, rfc: "RFC 2080", checkPrefix: "ripng-", version: 1,
	allRouters: netip.MustParseAddrPort("[ff02::9]:521"),
	// The links have an MTU of 1500.
	mostEntries: 72, patience: 50 * time.Second, jitter: 16 * time.Second,

	daemonOnEth1: netip.MustParseAddr("fe80::1"), daemonOnEth2: netip.MustParseAddr("fe80::1"),
	firstNeighbor: netip.MustParseAddr("fe80::2"), secondNeighbor: netip.MustParseAddr("fe80::3"),
	listener: netip.MustParseAddr("fe80::4"), stranger: netip.MustParseAddr("2001:db8:1::3"),
	subnet: func(number byte) netip.Prefix { return prefixOf("2001:db8:%d::/64", number) },

	block: func(group, number byte) netip.Prefix { return prefixOf("2001:db8:%d:%d::/64", group, number) },
	nested: []string{
		"2001:db8:101::/48", "2001:db8:101::/64", "2001:db8:101::40/122", "2001:db8:101::7/128",
	},
	badDestinations: []string{"fe80:0:0:1::/64", "ff05::/16"},
}

var protocols = map[config.Families]*protocol{config.IPv4: ripv2, config.IPv6: ripng}

func prefixOf(format string, numbers ...any) netip.Prefix {
	return netip.MustParsePrefix(fmt.Sprintf(format, numbers...))
}

func (p *protocol) port() uint16 { return p.allRouters.Port() }

// at returns where the router with an address listens.
func (p *protocol) at(address netip.Addr) netip.AddrPort {
	return netip.AddrPortFrom(address, p.port())
}

// host returns an address in a subnet, with its length.
func (p *protocol) host(subnet, number byte) netip.Prefix {
	within := p.subnet(subnet)
	bytes := within.Addr().AsSlice()
	bytes[len(bytes)-1] = number
	address, _ := netip.AddrFromSlice(bytes)
	return netip.PrefixFrom(address, within.Bits())
}

// addresses returns what an interface needs to be some hosts of a subnet, and to speak from some addresses.
func (p *protocol) addresses(subnet byte, hosts []byte, speakers ...netip.Addr) (all []netip.Prefix) {
	for _, number := range hosts {
		all = append(all, p.host(subnet, number))
	}
	// The kernel lists the newest IPv6 address first, and a router speaks from the first.
	for _, speaker := range slices.Backward(speakers) {
		if speaker.Is6() {
			all = append(all, netip.PrefixFrom(speaker, 64))
		}
	}
	return all
}

// onLink returns the daemon's addresses and its neighbours', on eth1 for 0 and on eth2 for 1.
func (p *protocol) onLink(index int) (daemon, neighbors []netip.Prefix) {
	if index == 0 {
		return p.addresses(1, []byte{1}, p.daemonOnEth1),
			p.addresses(1, []byte{2, 3}, p.firstNeighbor, p.secondNeighbor)
	}
	return p.addresses(2, []byte{1}, p.daemonOnEth2), p.addresses(2, []byte{2}, p.listener)
}

// The groups of the prefixes that are offered.
const (
	offeredGroup = 100
	markerGroup  = 200
)

func (p *protocol) network(number byte) netip.Prefix { return p.block(offeredGroup, number) }

// target is the route that most checks are about.
func (p *protocol) target() netip.Prefix { return p.network(1) }

func (p *protocol) isMarker(e entry) bool {
	const bitsOfIPv4Group, bitsOfIPv6Group = 16, 48
	first := p.block(markerGroup, 0).Addr()
	if p.family == config.IPv6 {
		return netip.PrefixFrom(first, bitsOfIPv6Group).Contains(e.Address)
	}
	return netip.PrefixFrom(first, bitsOfIPv4Group).Contains(e.Address)
}

func (p *protocol) responseFrom(neighbor netip.Addr, entries ...entry) packet {
	return packet{from: p.at(neighbor), to: p.allRouters, command: response, version: p.version, entries: entries}
}

func (p *protocol) tableRequest(from, to netip.AddrPort) packet {
	whole := entry{Address: p.family.Unspecified(), Metric: infinity}
	return packet{from: from, to: to, command: request, version: p.version, entries: []entry{whole}}
}

// The checks that only RIPng has.

func ignoresLowHopLimit(r *rig) error {
	p := r.plainOffer()
	p.hopLimit = highestHopLimit - 1
	return r.ignores("a multicast response with a hop limit of 254", p)
}

// tellsLinksApart has the neighbour on eth2 speak from the same address as the next hop on eth1.
func tellsLinksApart(r *rig) error {
	if err := r.learn(routeEntry(r.target(), 1)); err != nil {
		return err
	}
	r.eth2.send(r.responseFrom(r.firstNeighbor, routeEntry(r.target(), infinity)))
	if err := r.learnFrom(r.listener, r.nextMarker()); err != nil {
		return err
	}
	if err := r.catchUp(); err != nil {
		return err
	}
	if !r.node.goesVia(r.target(), r.firstNeighbor) {
		return failf("%s on eth1 offered %s. Another router, with the same address on eth2, sent metric 16, "+
			"and the daemon dropped the route. A neighbour is an address and an interface.",
			r.firstNeighbor, r.target())
	}
	return nil
}

// ripngFlaw returns what is wrong with the form of a RIPng response, or "".
func (p packet) ripngFlaw() string {
	switch {
	case p.to.Port() == p.from.Port() && !p.from.Addr().IsLinkLocalUnicast():
		return "to a router, from an address that is not link-local"
	case p.to.Addr().IsMulticast() && p.hopLimit != highestHopLimit:
		return "to the group, with a hop limit other than 255"
	case p.hasUncleanNextHop:
		return "with a next hop entry whose tag or prefix length is not zero"
	case slices.ContainsFunc(p.entries, func(e entry) bool { return e.Address.IsLinkLocalUnicast() }):
		return "with a route to a link-local prefix"
	}
	return ""
}
