// Package kernel is the router's view of Linux: links and addresses, their
// changes, RIP's sockets, and the routing table.
//
// Nothing here calls back. Sources queue what arrives and raise a wake-up channel;
// their Take methods also read what the kernel holds at that instant, so a caller
// can be sure that it has seen everything that happened before the call.
package kernel

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/routing"
)

// A Link is a network interface and its IPv4 addresses.
type Link struct {
	Index     int
	Name      string
	Up        bool
	Loopback  bool
	Addresses []routing.Address
	// Forwards is set if packets that arrive here are passed on.
	Forwards bool
	// ARP is set if a neighbour must answer that before it can be sent anything.
	ARP bool

	// lacksCarrier is set if it is switched on and has none, so that the kernel keeps its routes.
	lacksCarrier bool
	// skipsDeadRoutes is the sysctl ignore_routes_with_linkdown.
	skipsDeadRoutes bool
}

// usableFlags includes IFF_RUNNING, because until the kernel sets that, it discards what is sent.
const usableFlags = unix.IFF_UP | unix.IFF_RUNNING

// Links returns every interface, by index.
func Links() ([]Link, error) {
	found, err := consistently(netlink.LinkList)
	if err != nil {
		return nil, fmt.Errorf("list links: %w", err)
	}
	addresses, err := consistently(func() ([]netlink.Addr, error) { return netlink.AddrList(nil, netlink.FAMILY_V4) })
	if err != nil {
		return nil, fmt.Errorf("list addresses: %w", err)
	}
	byLink := map[int][]routing.Address{}
	for _, address := range addresses {
		subnet := address.IPNet
		if address.Peer != nil {
			subnet = address.Peer
		}
		own := routing.Address{Local: toAddr(address.IP), Subnet: toPrefix(subnet)}
		own.Private = address.Scope >= unix.RT_SCOPE_LINK || own.Local.IsLinkLocalUnicast()
		byLink[address.LinkIndex] = append(byLink[address.LinkIndex], own)
	}
	settings, err := consistently(readLinkSettings)
	if err != nil {
		return nil, fmt.Errorf("read the links' settings: %w", err)
	}
	links := make([]Link, len(found))
	for i, link := range found {
		attrs := link.Attrs()
		links[i] = Link{
			Index: attrs.Index, Name: attrs.Name, Addresses: byLink[attrs.Index],
			Up: attrs.RawFlags&usableFlags == usableFlags, Loopback: attrs.RawFlags&unix.IFF_LOOPBACK != 0,
			Forwards: settings[attrs.Index].forwards, skipsDeadRoutes: settings[attrs.Index].skipsDeadRoutes,
			lacksCarrier: attrs.RawFlags&usableFlags == unix.IFF_UP,
			ARP:          attrs.RawFlags&(unix.IFF_NOARP|unix.IFF_LOOPBACK) == 0,
		}
	}
	slices.SortFunc(links, func(a, b Link) int { return a.Index - b.Index })
	return links, nil
}

// consistently repeats a dump that a concurrent change has spoiled.
func consistently[T any](dump func() (T, error)) (result T, err error) {
	const attempts = 10
	for range attempts {
		if result, err = dump(); !errors.Is(err, netlink.ErrDumpInterrupted) {
			break
		}
	}
	return result, err
}

func toAddr(ip net.IP) netip.Addr {
	address, _ := netip.AddrFromSlice(ip)
	return address.Unmap()
}

func toPrefix(network *net.IPNet) netip.Prefix {
	if network == nil {
		return netip.PrefixFrom(netip.IPv4Unspecified(), 0)
	}
	bits, _ := network.Mask.Size()
	return netip.PrefixFrom(toAddr(network.IP), bits).Masked()
}
