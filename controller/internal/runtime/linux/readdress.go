//go:build linux

package linux

import (
	"context"
	"errors"
	"io/fs"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"sync"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// A typedSetup is what a console has put in the place of the plan's addresses and gateways.
// The kernel forgets some of it whenever a link goes down.
type typedSetup struct {
	mu        sync.Mutex
	addresses map[*topology.Port][]netip.Prefix
	gateways  map[config.Families]netip.Addr
}

// addressesOf returns what a port is to have, and whether a console has said so.
func (m *Machine) addressesOf(port *topology.Port) (addresses []netip.Prefix, isTyped bool) {
	m.typed.mu.Lock()
	defer m.typed.mu.Unlock()
	if addresses, isTyped = m.typed.addresses[port]; isTyped {
		return slices.Clone(addresses), true
	}
	return port.Addresses(), false
}

func (m *Machine) wasReaddressed(port *topology.Port) bool {
	_, isTyped := m.addressesOf(port)
	return isTyped
}

// Readdress changes the addresses of a port, or of "lo", from some to others.
func (m *Machine) Readdress(iface string, before, after []netip.Prefix) error {
	device, err := m.Net.Netlink.LinkByName(iface)
	if err != nil {
		return err
	}
	gone := slices.DeleteFunc(slices.Clone(before), func(a netip.Prefix) bool { return slices.Contains(after, a) })
	for _, address := range gone {
		// An IPv6 address has left with the link, and a secondary address with its primary.
		err := m.Net.Netlink.AddrDel(device, &netlink.Addr{IPNet: toIPNet(address)})
		if err != nil && !errors.Is(err, unix.EADDRNOTAVAIL) {
			return err
		}
	}
	if port := m.Port(iface); port != nil {
		m.noteAddresses(port, device, gone, after)
	}
	if err := m.Net.AddAddresses(device, after); err != nil || device.Attrs().Flags&net.FlagRunning == 0 {
		return err
	}
	return m.awaitIPv6(context.Background(), device)
}

// noteAddresses keeps a port's former addresses from coming back with its link, and from being answered for.
func (m *Machine) noteAddresses(port *topology.Port, device netlink.Link, gone, now []netip.Prefix) {
	m.typed.mu.Lock()
	if m.typed.addresses == nil {
		m.typed.addresses = map[*topology.Port][]netip.Prefix{}
	}
	m.typed.addresses[port] = now
	m.typed.mu.Unlock()
	isGone := func(ip net.IP) bool {
		return slices.ContainsFunc(gone, func(a netip.Prefix) bool { return ip.Equal(a.Addr().AsSlice()) })
	}
	m.editForgotten(device, func(had *configured) {
		had.addresses = slices.DeleteFunc(had.addresses, func(a netlink.Addr) bool { return isGone(a.IP) })
	})
	for _, end := range port.Neighbors() {
		far := m.network.Of(end)
		farDevice, err := far.device(end)
		if err != nil {
			continue // it has no neighbours under that name
		}
		far.editForgotten(farDevice, func(had *configured) {
			had.neighbors = slices.DeleteFunc(had.neighbors, func(n netlink.Neigh) bool { return isGone(n.IP) })
		})
		// A neighbour may also remember that nobody had the new address. Most of these entries do not exist.
		for _, address := range slices.Concat(gone, now) {
			_ = far.Net.Netlink.NeighDel(&netlink.Neigh{LinkIndex: farDevice.Attrs().Index,
				IP: address.Addr().AsSlice()})
		}
	}
}

func (m *Machine) editForgotten(device netlink.Link, edit func(*configured)) {
	if stored, isOff := m.forgotten.Load(device.Attrs().Index); isOff {
		had := stored.(configured)
		edit(&had)
		m.forgotten.Store(device.Attrs().Index, had)
	}
}

// SetGateway replaces a host's default route in a family.
func (m *Machine) SetGateway(port *topology.Port, family config.Families, gateway netip.Addr) error {
	device, err := m.device(port)
	if err != nil {
		return err
	}
	addresses, _ := m.addressesOf(port)
	m.noteAddresses(port, device, nil, addresses)
	m.typed.mu.Lock()
	if m.typed.gateways == nil {
		m.typed.gateways = map[config.Families]netip.Addr{}
	}
	m.typed.gateways[family] = gateway
	m.typed.mu.Unlock()
	isDefault := func(route netlink.Route) bool {
		return toPrefix(route.Dst).Bits() == 0 && route.Family == AddressFamily(family)
	}
	m.editForgotten(device, func(had *configured) { had.routes = slices.DeleteFunc(had.routes, isDefault) })
	routes, err := m.Net.Netlink.RouteList(nil, AddressFamily(family))
	for _, route := range routes {
		if isDefault(route) {
			route.Flags = 0 // the kernel reports some that it does not take
			err = errors.Join(err, m.Net.Netlink.RouteDel(&route))
		}
	}
	if err != nil || device.Attrs().Flags&net.FlagUp == 0 {
		return err
	}
	return m.addTypedGateways(port, device)
}

func (m *Machine) addTypedGateways(port *topology.Port, device netlink.Link) (err error) {
	m.typed.mu.Lock()
	defer m.typed.mu.Unlock()
	for family, gateway := range m.typed.gateways {
		if runtime.IsOnLink(gateway, m.typed.addresses[port]) {
			err = errors.Join(err, m.Net.Netlink.RouteReplace(&netlink.Route{
				Dst: toIPNet(netip.PrefixFrom(family.Unspecified(), 0)), Gw: gateway.AsSlice(), Priority: 1,
				LinkIndex: device.Attrs().Index,
			}))
		}
	}
	return err
}

// ReadFile reads one of the node's own files. It follows no link that leads out of them.
func (m *Machine) ReadFile(path string) ([]byte, error) {
	if m.box == nil {
		return nil, fs.ErrNotExist
	}
	root, err := os.OpenRoot(m.Root())
	if err != nil {
		return nil, err
	}
	defer root.Close()
	if info, err := root.Stat(strings.TrimPrefix(path, "/")); err == nil && !info.Mode().IsRegular() {
		return nil, fs.ErrNotExist // opening a pipe would wait for ever
	}
	return root.ReadFile(strings.TrimPrefix(path, "/"))
}
