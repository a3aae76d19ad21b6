package topology

import (
	"encoding/binary"
	"net/netip"
	"slices"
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

// An addressBook knows which addresses the file has claimed.
type addressBook struct {
	owners  map[netip.Addr]string
	subnets []netip.Prefix
}

// assignAddresses numbers node n as 10.0.0.n/32 and segment n as 10.1.n.0/24, passing over what the file uses.
// A host next to someone else's router goes by the address of its link,
// since that router would not advertise a /32 for it.
func (r *reader) assignAddresses() {
	book := &addressBook{owners: map[netip.Addr]string{}}
	subnets := r.claimGiven(book)
	next := netip.MustParseAddr("10.0.0.0")
	for _, n := range r.plan.Nodes {
		if n.Address.IsValid() || n.Role == Switch || n.Foreign {
			continue
		}
		next = nextFree(next, 32, book)
		isForeignRouter := func(other *Node) bool {
			return other.Role == Program || other.Foreign && other.Role.Routes()
		}
		if n.Role != Host || !n.hasNeighbor(isForeignRouter) {
			n.Address = next
		}
	}
	next = netip.MustParseAddr("10.1.0.0")
	for _, segment := range r.plan.Segments {
		if !subnets[segment].IsValid() {
			next = nextFree(next, 24, book)
			subnets[segment] = netip.PrefixFrom(next, 24)
		}
		r.fillSegment(segment, subnets[segment], book)
	}
}

// nextFree returns the next block of that length that the file leaves free.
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
			if !port.Address.IsValid() {
				continue
			}
			claim(port.Address.Addr(), port.String(), port)
			switch subnet := port.Address.Masked(); {
			case subnets[segment].IsValid() && subnets[segment] != subnet:
				r.Errorf(r.places[port], "%s is not in %s, where its neighbour is; give the ends of a link one subnet",
					port.Address, subnets[segment])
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
		if n.Address.IsValid() {
			claim(n.Address, n.Name, n)
			book.subnets = append(book.subnets, n.Prefix())
		}
	}
	return subnets
}

func (r *reader) fillSegment(segment *Segment, subnet netip.Prefix, book *addressBook) {
	next := subnet.Addr()
	for _, port := range segment.Ports {
		if port.Address.IsValid() || port.Node.Foreign {
			continue
		}
		for subnet.Contains(next) && (book.owners[next] != "" || !isHost(netip.PrefixFrom(next, subnet.Bits()))) {
			next = next.Next()
		}
		if !subnet.Contains(next) {
			r.Errorf(r.places[port],
				"subnet %s has no address left for %s; give a link of this LAN a larger one with ipv4", subnet, port)
			return
		}
		port.Address, next = netip.PrefixFrom(next, subnet.Bits()), next.Next()
	}
}

func offset(address netip.Addr, by uint32) netip.Addr {
	return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, binary.BigEndian.Uint32(address.AsSlice())+by)))
}

// isHost reports whether the address is neither its subnet's first nor its last, where those are reserved.
func isHost(address netip.Prefix) bool {
	return address.Bits() >= 31 || address != address.Masked() && address.Contains(address.Addr().Next())
}

func (n *Node) hasNeighbor(matches func(*Node) bool) bool {
	return slices.ContainsFunc(n.Ports, func(port *Port) bool {
		return slices.ContainsFunc(port.Neighbors(), func(far *Port) bool { return matches(far.Node) })
	})
}
