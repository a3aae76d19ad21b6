package ripconf

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

// An Interface is an interface that a configuration names.
type Interface struct {
	// Name is a name that Linux accepts. LongName turns it back into IOS's.
	Name string
	// Addresses are those of IPv4, with the primary address first.
	Addresses []netip.Prefix
	// Shut is the interface's own state. Device.IsShut also asks its port.
	Shut bool
	// IsPPP is set on a serial interface that does not speak HDLC.
	IsPPP  bool
	Places Places
	// FarEnd is the gateway of IOS's static routes that name only this interface. The caller fills it in.
	FarEnd netip.Addr

	ipv6      []ipv6Address
	linkLocal netip.Addr
	// lacksPrimary is set while all the addresses are secondary ones.
	lacksPrimary bool
	// isAddressed is set if it has an `ip address`, even one that cannot be read.
	isAddressed bool
	// saysShutdown is set if the text has `shutdown` or `no shutdown`.
	saysShutdown bool
	switchport   *line
	// remarks are the lines that are only kept to be shown, such as `description`, by their first word.
	remarks map[string]string
	rip     [2]ripInterface
	bfd     interfaceBFD
}

type ipv6Address struct {
	netip.Prefix
	// isEUI64 is set if the address's last 64 bits come from the interface's MAC address.
	isEUI64 bool
}

// A ripInterface is what `ip rip` and the like say of an interface, in one family. Empty values are the router's.
type ripInterface struct {
	send, receive string
	horizon       string
	summaries     []netip.Prefix
	isDemand      bool
	broadcasts    bool
	// mode is text or md5. The keys are a chain, or else one secret.
	mode, chain string
	secret      secret
	// defaultInformation is `originate` or `only`, and metricOffset is the link's cost. Both are IOS's, for RIPng.
	defaultInformation string
	metricOffset       int
}

func (i *Interface) clone() *Interface {
	clone := *i
	clone.Addresses, clone.ipv6, clone.remarks = slices.Clone(i.Addresses), slices.Clone(i.ipv6), maps.Clone(i.remarks)
	for _, f := range families {
		clone.rip[f].summaries = slices.Clone(i.rip[f].summaries)
	}
	return &clone
}

// AllAddresses returns the addresses that the kernel is to have: IPv4's, the link-local address, and IPv6's.
// fromMAC is the link-local address that the interface would make for itself. It is invalid on a loopback.
func (i *Interface) AllAddresses(fromMAC netip.Addr) []netip.Prefix {
	const half = 64
	all := slices.Clone(i.Addresses)
	if fromMAC.IsValid() {
		all = append(all, netip.PrefixFrom(cmp.Or(i.linkLocal, fromMAC), half))
	} else {
		fromMAC = netip.IPv6Loopback()
	}
	for _, address := range i.ipv6 {
		bytes := address.Addr().As16()
		if address.isEUI64 {
			copy(bytes[half/8:], fromMAC.AsSlice()[half/8:])
		}
		all = append(all, netip.PrefixFrom(netip.AddrFrom16(bytes), address.Bits()))
	}
	return all
}

// Subnets returns the addresses that put the interface in a subnet, with or without those of IPv6.
func (i *Interface) Subnets(withIPv6 bool) []netip.Prefix {
	if !withIPv6 {
		return i.Addresses
	}
	return i.AllAddresses(netip.Addr{})
}

// AddAddress gives the interface a further address, of either family.
func (i *Interface) AddAddress(address netip.Prefix) {
	switch {
	case address.Addr().Is4():
		i.Addresses, i.isAddressed = append(i.Addresses, address), true
	case address.Addr().IsLinkLocalUnicast():
		i.linkLocal = address.Addr()
	default:
		i.ipv6 = append(i.ipv6, ipv6Address{Prefix: address})
	}
}

// IsLoopback reports whether the interface has no link.
func (i *Interface) IsLoopback() bool { return i.Name == "lo" || i.isKind("Loopback") }

// IsSerial reports whether its link has room for only one other device.
func (i *Interface) IsSerial() bool { return i.isKind("Serial") }

func (i *Interface) isVLAN() bool { return i.isKind("Vlan") }

func (i *Interface) isKind(kind string) bool { return strings.HasPrefix(LongName(i.Name), kind) }

// IsHostAddress reports whether an interface can have an address with that length of subnet.
func IsHostAddress(address netip.Prefix) bool {
	self := netip.PrefixFrom(address.Addr(), address.Addr().BitLen())
	isInner := address != address.Masked() && (address.Addr().Is6() || address.Contains(address.Addr().Next()))
	isPointToPoint := address.Bits() >= self.Bits()-1
	return isRoutable(address.Masked()) && address.Bits() > 0 && (isInner || isPointToPoint) && isRoutable(self)
}

func isRoutable(prefix netip.Prefix) bool { return wire.Routable(prefix) || ripng.Routable(prefix) }
