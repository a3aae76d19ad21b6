package topology

import (
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// IPv6Suffix follows a node's name, to make the name of its IPv6 address in a lab of both families.
const IPv6Suffix = "/v6"

// smallestIPv6MTU is RFC 8200's. Linux turns IPv6 off on a link with less.
const smallestIPv6MTU = 1280

// FirstFamily returns the address family of the addresses that bear the nodes' plain names.
func (p *Plan) FirstFamily() config.Families { return p.Families.Each()[0] }

// Suffix returns what follows a node's name, in the name of its address of a family.
func (p *Plan) Suffix(family config.Families) string {
	if family == p.FirstFamily() {
		return ""
	}
	return IPv6Suffix
}

// CutSuffix splits a destination into a node's name and a family.
func (p *Plan) CutSuffix(text string) (name string, family config.Families) {
	text = strings.TrimSpace(text)
	if at := len(text) - len(IPv6Suffix); at > 0 && strings.EqualFold(text[at:], IPv6Suffix) {
		return text[:at], config.IPv6
	}
	return text, p.FirstFamily()
}

// CheckFamily fails if the lab has no addresses of some family.
func (p *Plan) CheckFamily(families config.Families) error {
	for _, family := range families.Each() {
		if !p.Families.Has(family) {
			return fmt.Errorf("the lab has no %s addresses; start it with families=both", FamilyName(family))
		}
	}
	return nil
}

// FamilyName writes a single family as prose does.
func FamilyName(family config.Families) string { return strings.Replace(string(family), "ip", "IP", 1) }

// AddressIn returns the node's own address of a family, which may be invalid.
func (n *Node) AddressIn(family config.Families) netip.Addr {
	if family == config.IPv6 {
		return n.IPv6
	}
	if n.Address.Is6() {
		return netip.Addr{}
	}
	return n.Address
}

// PrefixIn returns that address as a /32 or a /128.
func (n *Node) PrefixIn(family config.Families) netip.Prefix { return HostPrefix(n.AddressIn(family)) }

// Prefixes returns the node's own prefix in each address family that the node has.
func (n *Node) Prefixes() []netip.Prefix {
	return validPrefixes(n.PrefixIn(config.IPv4), n.PrefixIn(config.IPv6))
}

// HostPrefix returns the prefix that holds one address alone.
func HostPrefix(address netip.Addr) netip.Prefix { return netip.PrefixFrom(address, address.BitLen()) }

func validPrefixes(prefixes ...netip.Prefix) []netip.Prefix {
	return slices.DeleteFunc(prefixes, func(p netip.Prefix) bool { return !p.IsValid() })
}

// AddressIn returns the port's address in its subnet of a family, which may be invalid.
func (p *Port) AddressIn(family config.Families) netip.Prefix {
	if family == config.IPv6 {
		return p.IPv6
	}
	if p.Address.Addr().Is6() {
		return netip.Prefix{}
	}
	return p.Address
}

// Addresses returns the port's addresses: IPv4 first, and then the link-local address.
func (p *Port) Addresses() []netip.Prefix {
	const linkLocalBits = 64
	ipv6 := validPrefixes(netip.PrefixFrom(p.LinkLocal, linkLocalBits), p.IPv6)
	return slices.Concat(validPrefixes(p.AddressIn(config.IPv4)), p.Secondary, ipv6)
}

// Has reports whether an address is one of the port's addresses.
func (p *Port) Has(address netip.Addr) bool {
	return address.IsValid() && (address == p.Address.Addr() || address == p.IPv6.Addr() || address == p.LinkLocal)
}

// Gateway returns the address by which neighbours route through the port, and by which RIP or RIPng knows it.
func (p *Port) Gateway(family config.Families) netip.Addr {
	if family == config.IPv6 {
		return p.LinkLocal
	}
	return p.AddressIn(family).Addr()
}

// LinkLocalOf returns the address that Linux makes from a MAC address, by RFC 4291 appendix A.
func LinkLocalOf(mac net.HardwareAddr) netip.Addr {
	const universalBit = 0x02
	if len(mac) != 6 {
		return netip.Addr{} // it has been reported
	}
	return netip.AddrFrom16([16]byte{
		0xfe, 0x80, 8: mac[0] ^ universalBit, mac[1], mac[2], 0xff, 0xfe, mac[3], mac[4], mac[5],
	})
}

// chooseFamilies gives the lab every family that some router routes, or that a foreign node is said to.
func (r *reader) chooseFamilies() {
	routed := map[config.Families]bool{}
	for _, n := range r.plan.Nodes {
		for _, family := range n.Config.Settings().Families.Each() {
			routed[family] = routed[family] || n.Role.Routes() || n.Role == Other && n.Config.IsSet("families")
		}
	}
	switch {
	case !routed[config.IPv6]:
		r.plan.Families = config.IPv4
	case !routed[config.IPv4]:
		r.plan.Families = config.IPv6
	default:
		r.plan.Families = config.BothFamilies
	}
}

// A givenIPv6 is where the file may give a port's addresses. It is read only if the lab has that family.
type givenIPv6 struct {
	port          *Port
	side          int
	onLink, onEnd *textfile.Node
}

func (g givenIPv6) isGiven() bool { return !g.onLink.IsEmpty() || !g.onEnd.IsEmpty() }

// assignFamilies numbers the lab in each of its families.
func (r *reader) assignFamilies() {
	r.chooseFamilies()
	if r.plan.Families.Has(config.IPv4) {
		r.assignAddresses(config.IPv4)
	}
	if !r.plan.Families.Has(config.IPv6) {
		r.dropIPv6()
		return
	}
	for _, given := range r.givenIPv6 {
		list := r.Items(given.onLink, "ipv6")
		if len(list) > len(given.port.Link.Ends) && given.side == 0 {
			r.Errorf(given.onLink, "ipv6 lists one address for each end, so at most two")
		}
		if given.side < len(list) {
			r.readIPv6(given.port, list[given.side])
		}
		r.readIPv6(given.port, given.onEnd)
	}
	r.assignAddresses(config.IPv6)
	r.assignLinkLocal()
	if r.plan.Families == config.IPv6 {
		r.dropIPv4()
	}
}

func (r *reader) dropIPv6() {
	if slices.ContainsFunc(r.givenIPv6, givenIPv6.isGiven) {
		r.ignored["ipv6"] = true
	}
	for _, n := range r.plan.Nodes {
		if n.IPv6.IsValid() {
			n.IPv6 = netip.Addr{}
			r.ignored["ipv6"] = true
		}
	}
}

func (r *reader) dropIPv4() {
	for _, n := range r.plan.Nodes {
		isGiven := n.Address.IsValid()
		n.Address = n.IPv6
		for _, port := range n.Ports {
			isGiven = isGiven || port.Address.IsValid()
			port.Address = port.IPv6
		}
		if isGiven {
			r.ignored["ipv4"] = true
		}
	}
}

func (r *reader) readIPv6(port *Port, at *textfile.Node) {
	text := r.text(at, "ipv6")
	if text == "" || port.Node.Role == Switch {
		return
	}
	address, err := netip.ParsePrefix(text)
	isUsable := err == nil && address.Addr().Is6() && address.Bits() > 0 && !address.IsSingleIP() && isHost(address)
	switch {
	case isUsable && config.IsIPv6LinkLocal(address.Addr()):
		port.LinkLocal = address.Addr()
	case isUsable && config.Routable(address.Masked()):
		port.IPv6 = address
	default:
		r.Errorf(at, "ipv6 cannot be %q: use a host's address with its subnet's length, "+
			"such as 2001:db8:a::1/64 or fe80::1/64", text)
	}
	r.places[port] = at
}

// assignLinkLocal gives each port the address that Linux would, unless the file gives another.
func (r *reader) assignLinkLocal() {
	for _, segment := range r.plan.Segments {
		for at, port := range segment.Ports {
			if !port.LinkLocal.IsValid() && (!port.Node.Foreign || port.IPv6.IsValid()) {
				port.LinkLocal = LinkLocalOf(port.MAC)
			}
			isTaken := func(other *Port) bool { return other.Has(port.LinkLocal) }
			if other := slices.IndexFunc(segment.Ports[:at], isTaken); other >= 0 {
				r.Errorf(r.places[port], "%s is the address of both %s and %s; change one",
					port.LinkLocal, segment.Ports[other], port)
			}
		}
	}
	for _, link := range r.plan.Links {
		if link.MTU != 0 && link.MTU < smallestIPv6MTU {
			r.Errorf(r.places[link], "the mtu is %d, and IPv6 needs %d or more", link.MTU, smallestIPv6MTU)
		}
	}
}
