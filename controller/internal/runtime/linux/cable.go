//go:build linux

package linux

import (
	"errors"
	"net"
	"slices"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A veth pair loses its carrier only when one end is switched off, and the kernel then forgets what that end had.
// A pulled cable loses nothing. So what people and scripts have configured there is noted, and put back with the link.
type configured struct {
	addresses []netlink.Addr
	neighbors []netlink.Neigh
	routes    []netlink.Route
}

// switchOff takes a device down, and notes what the kernel is about to forget.
func (m *Machine) switchOff(device netlink.Link) error {
	if device.Attrs().Flags&net.FlagUp == 0 {
		return nil
	}
	index := device.Attrs().Index
	addresses, addressErr := m.Net.Netlink.AddrList(device, netlink.FAMILY_V6)
	neighbors, neighborErr := m.Net.Netlink.NeighList(index, netlink.FAMILY_ALL)
	routes, err := m.Net.Netlink.RouteListFiltered(netlink.FAMILY_ALL, &netlink.Route{}, netlink.RT_FILTER_TABLE)
	// A dump is marked as interrupted when a daemon changes its routes meanwhile, and those are not wanted.
	for _, err := range []error{addressErr, neighborErr, err} {
		if err != nil && !errors.Is(err, netlink.ErrDumpInterrupted) {
			return err
		}
	}
	m.forgotten.Store(index, configured{
		addresses: slices.DeleteFunc(addresses, func(a netlink.Addr) bool { return a.Flags&unix.IFA_F_PERMANENT == 0 }),
		neighbors: slices.DeleteFunc(neighbors, func(n netlink.Neigh) bool { return n.State != netlink.NUD_PERMANENT }),
		routes:    slices.DeleteFunc(routes, func(r netlink.Route) bool { return !isConfiguredOn(r, index) }),
	})
	return m.Net.Netlink.LinkSetDown(device)
}

// isConfiguredOn leaves out the routes that the kernel or a routing daemon will bring back by itself.
func isConfiguredOn(route netlink.Route, index int) bool {
	protocols := []netlink.RouteProtocol{unix.RTPROT_BOOT, unix.RTPROT_STATIC, unix.RTPROT_DHCP}
	usesDevice := func(hop *netlink.NexthopInfo) bool { return hop.LinkIndex == index }
	return slices.Contains(protocols, route.Protocol) &&
		(route.LinkIndex == index || slices.ContainsFunc(route.MultiPath, usesDevice))
}

// switchOn brings a device up with what it had.
// The kernel refuses whatever is there already, or has lost its subnet meanwhile, and neither is a failure.
func (m *Machine) switchOn(port *topology.Port, device netlink.Link) error {
	stored, _ := m.forgotten.LoadAndDelete(device.Attrs().Index)
	had, _ := stored.(configured)
	for _, address := range had.addresses {
		address.Flags = address.Flags&unix.IFA_F_NOPREFIXROUTE | unix.IFA_F_NODAD
		_ = m.Net.Netlink.AddrAdd(device, &address)
	}
	if err := m.raise(port, device); err != nil {
		return err
	}
	for _, neighbor := range had.neighbors {
		_ = m.Net.Netlink.NeighAdd(&neighbor)
	}
	// A gateway may be reached by a route that has none, which must come first.
	slices.SortStableFunc(had.routes, func(a, b netlink.Route) int { return len(a.Gw) - len(b.Gw) })
	for _, route := range had.routes {
		route.Flags &= unix.RTNH_F_ONLINK
		for _, hop := range route.MultiPath {
			hop.Flags &= unix.RTNH_F_ONLINK
		}
		_ = m.Net.Netlink.RouteAppend(&route)
	}
	return nil
}
