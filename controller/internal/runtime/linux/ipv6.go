//go:build linux

package linux

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// hasIPv6 reports whether the plan gives the node an address of that family.
func (m *Machine) hasIPv6() bool {
	return m.IPv6.IsValid() ||
		slices.ContainsFunc(m.Ports, func(p *topology.Port) bool { return p.LinkLocal.IsValid() })
}

// ipv6Sysctls are the like of those for IPv4. A link is usable at once, and carries no solicitations.
func (m *Machine) ipv6Sysctls() map[string]string {
	values := map[string]string{"net/ipv6/conf/all/forwarding": "1", "net/ipv6/icmp/ratelimit": "0"}
	if m.Role == topology.Host {
		values["net/ipv6/conf/all/forwarding"] = "0"
	}
	for _, scope := range []string{"all", "default"} {
		for _, name := range []string{"disable_ipv6", "accept_dad", "accept_ra", "accept_redirects"} {
			values["net/ipv6/conf/"+scope+"/"+name] = "0"
		}
	}
	return values
}

func explainIPv6(address netip.Addr, err error) error {
	if address.Is6() && (errors.Is(err, unix.EACCES) || errors.Is(err, unix.EOPNOTSUPP)) {
		return fmt.Errorf("cannot add the address %s, since IPv6 is off here (%w); "+
			"set the sysctl net.ipv6.conf.all.disable_ipv6 to 0, "+
			"or run the lab with families=ipv4 or with --runtime sim", address, err)
	}
	return err
}

// keepOneLinkLocal has a port do without any link-local address but the plan's, so that RIPng speaks from that.
// In a container the kernel has made one already, from an earlier MAC address.
func (m *Machine) keepOneLinkLocal(port *topology.Port, device netlink.Link) error {
	const fromMAC, none = 0, 1 // the values of addr_gen_mode
	if !port.LinkLocal.IsValid() {
		return nil
	}
	mode := none
	if port.LinkLocal == topology.LinkLocalOf(port.MAC) {
		mode = fromMAC // so it comes back if someone takes the link down and up by hand
	}
	addresses, err := m.Net.Netlink.AddrList(device, netlink.FAMILY_V6)
	for _, address := range addresses {
		if address.IP.IsLinkLocalUnicast() {
			err = errors.Join(err, m.Net.Netlink.AddrDel(device, &address))
		}
	}
	return explainIPv6(port.LinkLocal, errors.Join(err, m.Net.Netlink.LinkSetIP6AddrGenMode(device, mode)))
}

// awaitIPv6 returns when the addresses of a device that is up can be used.
// The kernel marks them so a moment later, even with no search for duplicates.
func (m *Machine) awaitIPv6(ctx context.Context, device netlink.Link) error {
	if !m.hasIPv6() {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	return runtime.Await(ctx, func() (bool, error) {
		addresses, err := m.Net.Netlink.AddrList(device, netlink.FAMILY_V6)
		return err == nil && !slices.ContainsFunc(addresses, func(address netlink.Addr) bool {
			return address.Flags&(unix.IFA_F_TENTATIVE|unix.IFA_F_DADFAILED) == unix.IFA_F_TENTATIVE
		}), nil
	})
}

// AddressFamily is the kernel's number for one.
func AddressFamily(family config.Families) int {
	if family == config.IPv6 {
		return unix.AF_INET6
	}
	return unix.AF_INET
}

func toSockaddr(address netip.Addr, port int) unix.Sockaddr {
	if address.Is6() {
		return &unix.SockaddrInet6{Addr: address.As16(), Port: port}
	}
	return &unix.SockaddrInet4{Addr: address.As4(), Port: port}
}
