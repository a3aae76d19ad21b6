package topology

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
)

// joinSegments groups the links that switches join.
func (r *reader) joinSegments() {
	crossed := map[*Node]bool{}
	var spread func(link *Link, segment *Segment)
	spread = func(link *Link, segment *Segment) {
		link.Ends[0].Segment, link.Ends[1].Segment = segment, segment
		for _, port := range link.Ends {
			if port.Node.Role != Switch {
				segment.Ports = append(segment.Ports, port)
			} else if !crossed[port.Node] {
				crossed[port.Node] = true
				for _, next := range port.Node.Ports {
					if next.Segment == nil {
						spread(next.Link, segment)
					}
				}
			}
		}
	}
	for _, link := range r.plan.Links {
		if link.Ends[0].Segment == nil {
			segment := &Segment{}
			spread(link, segment)
			slices.SortStableFunc(segment.Ports, func(a, b *Port) int { return a.Link.Index - b.Link.Index })
			r.plan.Segments = append(r.plan.Segments, segment)
		}
	}
	r.refuseSwitchLoops()
}

func (r *reader) refuseSwitchLoops() {
	parent := map[*Node]*Node{}
	root := func(n *Node) *Node {
		for parent[n] != nil {
			n = parent[n]
		}
		return n
	}
	for _, link := range r.plan.Links {
		a, b := link.Ends[0].Node, link.Ends[1].Node
		switch {
		case a.Role != Switch || b.Role != Switch:
		case root(a) == root(b):
			r.Errorf(r.places[link], "this link closes a loop of switches, where a frame would circle for ever; "+
				"remove it, or put a router in the loop")
		default:
			parent[root(b)] = root(a)
		}
	}
}

// An addressBook numbers a lab in one family, and knows which addresses the file has claimed.
type addressBook struct {
	family  config.Families
	owners  map[netip.Addr]string
	subnets []netip.Prefix
	// lastNode and lastSubnet are the latest that it has given out, and nodes and links count them in IPv6.
	lastNode, lastSubnet netip.Addr
	nodes, links         int
}

// ofNode and ofPort return where an address of the book's family is kept.
func (b *addressBook) ofNode(n *Node) *netip.Addr {
	if b.family == config.IPv6 {
		return &n.IPv6
	}
	return &n.Address
}

func (b *addressBook) ofPort(port *Port) *netip.Prefix {
	if b.family == config.IPv6 {
		return &port.IPv6
	}
	return &port.Address
}

// nextNode returns 10.0.0.n or 2001:db8::n.
func (b *addressBook) nextNode() netip.Addr {
	if b.family == config.IPv6 {
		return b.nextFreeIPv6(&b.nodes, "2001:db8::%[2]d:%[1]d/128").Addr()
	}
	b.lastNode = nextFree(cmp.Or(b.lastNode, netip.MustParseAddr("10.0.0.0")), 32, b)
	return b.lastNode
}

// nextSubnet returns 10.1.n.0/24 or 2001:db8:n::/64.
func (b *addressBook) nextSubnet() netip.Prefix {
	if b.family == config.IPv6 {
		return b.nextFreeIPv6(&b.links, "2001:db8:%d:%d::/64")
	}
	b.lastSubnet = nextFree(cmp.Or(b.lastSubnet, netip.MustParseAddr("10.1.0.0")), 24, b)
	return netip.PrefixFrom(b.lastSubnet, 24)
}

// nextFreeIPv6 writes a count in decimal digits, four to a group, so that it reads as in the IPv4 address.
func (b *addressBook) nextFreeIPv6(count *int, format string) netip.Prefix {
	const group, mostSkipped = 10_000, 4 * MaxLinks
	for {
		*count++
		text := fmt.Sprintf(format, *count%group, *count/group)
		if *count > mostSkipped {
			text = strings.Replace(text, "2001:db8", "fd00:1ab", 1) // the file has claimed all of that block
		}
		if prefix := netip.MustParsePrefix(text); !slices.ContainsFunc(b.subnets, prefix.Overlaps) ||
			*count > 2*mostSkipped {
			return prefix
		}
	}
}

// assignAddresses numbers the nodes and the segments in a family, passing over what the file uses.
// A host next to someone else's router goes by the address of its link,
// since that router would not advertise one of its own for it.
func (r *reader) assignAddresses(family config.Families) {
	book := &addressBook{family: family, owners: map[netip.Addr]string{}}
	subnets := r.claimGiven(book)
	for _, n := range r.plan.Nodes {
		if book.ofNode(n).IsValid() || n.Role == Switch || n.Foreign {
			continue
		}
		next := book.nextNode()
		isForeignRouter := func(other *Node) bool {
			return other.Role == Program || (other.HasOwnImage() || other.Startup != nil) && other.Role.Routes()
		}
		if n.Role != Host || !n.hasNeighbor(isForeignRouter) {
			*book.ofNode(n) = next
		}
	}
	for _, segment := range r.plan.Segments {
		if !subnets[segment].IsValid() {
			subnets[segment] = book.nextSubnet()
			// A file that gives a link only link-local addresses means it to have no others.
			if family == config.IPv6 && slices.ContainsFunc(segment.Ports, hasLinkLocal) {
				continue
			}
		}
		r.fillSegment(segment, subnets[segment], book)
	}
}

func hasLinkLocal(port *Port) bool { return port.LinkLocal.IsValid() }

// nextFree returns the next IPv4 block of that length that the file leaves free.
func nextFree(after netip.Addr, bits int, book *addressBook) netip.Addr {
	for {
		after = offset(after, 1<<(32-bits))
		if last := after.As4()[3]; bits == 32 && (last == 0 || last == 255) {
			continue
		}
		at := slices.IndexFunc(book.subnets, netip.PrefixFrom(after, bits).Overlaps)
		if at < 0 {
			return after
		}
		if taken := book.subnets[at]; taken.Bits() < bits {
			after = offset(taken.Addr(), 1<<(32-taken.Bits())-1<<(32-bits))
		}
	}
}

func (r *reader) claimGiven(book *addressBook) map[*Segment]netip.Prefix {
	claim := func(address netip.Addr, owner string, place any) {
		if other := book.owners[address]; other != "" {
			r.Errorf(r.places[place], "%s is the address of both %s and %s; change one", address, other, owner)
		}
		book.owners[address] = owner
	}
	subnets := map[*Segment]netip.Prefix{}
	for _, segment := range r.plan.Segments {
		for _, port := range segment.Ports {
			given := *book.ofPort(port)
			if !given.IsValid() {
				continue
			}
			claim(given.Addr(), port.String(), port)
			switch subnet := given.Masked(); {
			case subnets[segment].IsValid() && subnets[segment] != subnet:
				r.Errorf(r.places[port], "%s is not in %s, where its neighbour is; give the ends of a link one subnet",
					given, subnets[segment])
			case !subnets[segment].IsValid():
				// Someone else's node may bridge its links into one LAN.
				mayBridge := slices.ContainsFunc(segment.Ports, func(p *Port) bool { return p.Node.Role == Other })
				if slices.Contains(book.subnets, subnet) && !mayBridge {
					r.Errorf(r.places[port], "subnet %s is already on another link; give each link its own", subnet)
				}
				subnets[segment], book.subnets = subnet, append(book.subnets, subnet)
			}
		}
	}
	for _, n := range r.plan.Nodes {
		if given := *book.ofNode(n); given.IsValid() {
			claim(given, n.Name, n)
			book.subnets = append(book.subnets, HostPrefix(given))
		}
	}
	return subnets
}

func (r *reader) fillSegment(segment *Segment, subnet netip.Prefix, book *addressBook) {
	next := subnet.Addr()
	for _, port := range segment.Ports {
		if book.ofPort(port).IsValid() || port.Node.Foreign {
			continue
		}
		for subnet.Contains(next) && (book.owners[next] != "" || !isHost(netip.PrefixFrom(next, subnet.Bits()))) {
			next = next.Next()
		}
		if !subnet.Contains(next) {
			r.Errorf(r.places[port],
				"subnet %s has no address left for %s; give a link of this LAN a larger one with %s",
				subnet, port, book.family)
			return
		}
		*book.ofPort(port) = netip.PrefixFrom(next, subnet.Bits())
		next = next.Next()
	}
}

func offset(address netip.Addr, by uint32) netip.Addr {
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, binary.BigEndian.Uint32(address.AsSlice())+by)))
}

// isHost reports whether the address is neither its subnet's first nor its last, where those are reserved.
func isHost(address netip.Prefix) bool {
	hasNoReserved := address.Bits() >= address.Addr().BitLen()-1
	return hasNoReserved ||
		address != address.Masked() && (address.Addr().Is6() || address.Contains(address.Addr().Next()))
}

func (n *Node) hasNeighbor(matches func(*Node) bool) bool {
	return slices.ContainsFunc(n.Ports, func(port *Port) bool {
		return slices.ContainsFunc(port.Neighbors(), func(far *Port) bool { return matches(far.Node) })
	})
}
