//go:build linux

package kernel

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// links reads the interfaces.
type links struct {
	withIPv6 bool
	// withDeadRoutes were switched on and had no carrier, at the last reading. The kernel goes on using their routes.
	withDeadRoutes []int
	// skipping holds the interfaces on which we have set ignore_routes_with_linkdown.
	skipping map[int]bool
}

// usableFlags includes IFF_RUNNING, because until the kernel sets that, it discards what is sent.
const usableFlags = unix.IFF_UP | unix.IFF_RUNNING

// Links returns every interface, by index.
func (l *links) Links() ([]host.Link, error) {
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
		byLink[address.LinkIndex] = append(byLink[address.LinkIndex], toAddress(address))
	}
	settings, err := readLinkSettings(unix.AF_INET)
	if err != nil {
		return nil, fmt.Errorf("read the links' settings: %w", err)
	}
	all := make([]host.Link, len(found))
	l.withDeadRoutes = nil
	for i, link := range found {
		index, flags := link.Attrs().Index, link.Attrs().RawFlags
		all[i] = host.Link{
			Index: index, Name: link.Attrs().Name, Addresses: byLink[index], Forwards: settings[index].forwards,
			Up: flags&usableFlags == usableFlags, Loopback: flags&unix.IFF_LOOPBACK != 0,
			ARP: flags&(unix.IFF_NOARP|unix.IFF_LOOPBACK) == 0,
		}
		if flags&usableFlags == unix.IFF_UP && !settings[index].skipsDeadRoutes {
			l.withDeadRoutes = append(l.withDeadRoutes, index)
		}
	}
	maps.DeleteFunc(l.skipping, func(index int, _ bool) bool {
		return !slices.ContainsFunc(all, func(link host.Link) bool { return link.Index == index })
	})
	slices.SortFunc(all, func(a, b host.Link) int { return a.Index - b.Index })
	if l.withIPv6 {
		err = addIPv6(all)
	}
	return all, err
}

// ReadLinks returns every interface, with its addresses of some families. It needs no privilege.
func ReadLinks(families config.Families) ([]host.Link, error) {
	return (&links{withIPv6: families.Has(config.IPv6)}).Links()
}

// consistently repeats a dump that a concurrent change has spoiled.
func consistently[T any](dump func() (T, error)) (result T, err error) {
	const attempts = 10
	for range attempts {
		result, err = dump()
		if !errors.Is(err, netlink.ErrDumpInterrupted) {
			break
		}
	}
	return result, err
}

func toAddress(address netlink.Addr) routing.Address {
	subnet := address.IPNet
	if address.Peer != nil {
		subnet = address.Peer
	}
	own := routing.Address{Local: toAddr(address.IP), Subnet: toPrefix(subnet)}
	own.Private = address.Scope >= unix.RT_SCOPE_LINK || own.Local.IsLinkLocalUnicast()
	return own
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
