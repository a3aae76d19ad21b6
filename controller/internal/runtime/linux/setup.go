//go:build linux

package linux

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net"
	"net/netip"
	"os"
	"slices"
	"unsafe"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// pinnedNeighbors is the largest segment on which nodes are told each other's MAC addresses.
// Such entries survive a cut, and do not count towards the 1,024 that all namespaces share.
const pinnedNeighbors = 64

// sysctls returns the node's kernel settings, by their path under /proc/sys.
func (m *Machine) sysctls() map[string]string {
	values := map[string]string{
		"net/ipv4/ip_forward":                    "1",
		"net/ipv4/icmp_ratelimit":                "0",
		"net/ipv4/icmp_ratemask":                 "0",
		"net/ipv4/igmp_link_local_mcast_reports": "0",
	}
	if m.Role == topology.Host || m.Role == topology.Switch {
		values["net/ipv4/ip_forward"] = "0"
	}
	for _, scope := range []string{"all", "default"} {
		// Paths are often asymmetric, and a packet in a loop comes back to its source.
		values["net/ipv4/conf/"+scope+"/rp_filter"], values["net/ipv4/conf/"+scope+"/accept_local"] = "0", "1"
		values["net/ipv4/conf/"+scope+"/send_redirects"], values["net/ipv4/conf/"+scope+"/accept_redirects"] = "0", "0"
		if !m.HasOwnImage() && !m.hasIPv6() {
			values["net/ipv6/conf/"+scope+"/disable_ipv6"] = "1"
		}
	}
	if m.hasIPv6() {
		maps.Copy(values, m.ipv6Sysctls())
	}
	return values
}

// tune applies our kernel settings, of which not every kernel has all, and then the file's.
func (m *Machine) tune() error {
	return errors.Join(m.Net.WriteSysctls(m.sysctls(), true), m.Net.WriteSysctls(m.Container.Sysctls, true))
}

// WriteSysctls sets kernel settings, by their path under /proc/sys. An optional setting need not exist.
func (ns *Namespace) WriteSysctls(values map[string]string, optional bool) error {
	return ns.Do(func() error {
		// In reverse order ip_forward comes before conf/, whose values it resets.
		for _, path := range slices.Backward(slices.Sorted(maps.Keys(values))) {
			//nolint:forbidigo // a sysctl is no stored file
			err := os.WriteFile("/proc/sys/"+path, []byte(values[path]), 0)
			if err != nil && (!optional || !errors.Is(err, fs.ErrNotExist)) {
				return fmt.Errorf("cannot set a sysctl to %q: %w", values[path], err)
			}
		}
		return nil
	})
}

// setUp addresses a node whose interfaces all exist, and brings them up.
func (m *Machine) setUp() error {
	loopback, err := m.Net.Netlink.LinkByName("lo")
	if err != nil {
		return err
	}
	if err := errors.Join(m.Net.Netlink.LinkSetUp(loopback), m.Net.AddAddresses(loopback, m.LoopbackAddresses()),
		m.disableOffload()); err != nil {
		return err
	}
	// A host's routes name that address as their source, which they cannot while it is tentative.
	if err := m.awaitIPv6(context.Background(), loopback); err != nil {
		return err
	}
	// Sysctls that name an interface could not be set before the interface existed. In a container, Docker sets them.
	if m.reaper != nil && len(m.Container.Sysctls) > 0 {
		if err := m.Net.WriteSysctls(m.Container.Sysctls, false); err != nil {
			return err
		}
	}
	var bridge netlink.Link
	if m.Role == topology.Switch {
		if bridge, err = m.addBridge(); err != nil {
			return fmt.Errorf("make a bridge: %w", err)
		}
	}
	for _, port := range m.Ports {
		device, err := m.device(port)
		if err != nil {
			return err
		}
		if bridge != nil {
			err = m.Net.Netlink.LinkSetMaster(device, bridge)
		}
		err = errors.Join(err, m.Net.Netlink.LinkSetHardwareAddr(device, port.MAC),
			m.keepOneLinkLocal(port, device), m.Net.AddAddresses(device, port.Addresses()))
		if port.Shut {
			err = errors.Join(err, m.Net.Netlink.LinkSetDown(device)) // containerlab has brought it up
		} else {
			err = errors.Join(err, m.raise(port, device))
		}
		if err != nil {
			return fmt.Errorf("set up %s: %w", port.Name, err)
		}
	}
	return nil
}

func (m *Machine) addBridge() (netlink.Link, error) {
	attributes := netlink.NewLinkAttrs()
	attributes.Name, attributes.Flags = topology.BridgeName, net.FlagUp
	bridge := &netlink.Bridge{LinkAttrs: attributes, MulticastSnooping: new(false)}
	if err := m.Net.Netlink.LinkAdd(bridge); err != nil && !errors.Is(err, unix.EEXIST) {
		return nil, err
	}
	return m.Net.Netlink.LinkByName(topology.BridgeName)
}

// AddAddresses gives a device some addresses.
func (ns *Namespace) AddAddresses(device netlink.Link, addresses []netip.Prefix) error {
	for _, address := range addresses {
		added := &netlink.Addr{IPNet: toIPNet(address)}
		if address.Addr().Is6() {
			added.Flags = unix.IFA_F_NODAD // looking for a duplicate would take seconds
		}
		if err := ns.Netlink.AddrReplace(device, added); err != nil {
			return explainIPv6(address.Addr(), err)
		}
	}
	return nil
}

func toIPNet(prefix netip.Prefix) *net.IPNet {
	return &net.IPNet{IP: prefix.Addr().AsSlice(), Mask: net.CIDRMask(prefix.Bits(), prefix.Addr().BitLen())}
}

// raise brings an interface up, with the IPv6 addresses, neighbours and routes that the kernel forgets
// when it goes down.
func (m *Machine) raise(port *topology.Port, device netlink.Link) error {
	addresses, isTyped := m.addressesOf(port)
	ipv6 := slices.DeleteFunc(addresses, func(address netip.Prefix) bool { return address.Addr().Is4() })
	err := errors.Join(m.Net.AddAddresses(device, ipv6), m.Net.Netlink.LinkSetUp(device))
	if err == nil && isTyped {
		return m.addTypedGateways(port, device)
	}
	if err != nil || m.HasOwnImage() || len(port.Addresses()) == 0 {
		return err
	}
	err = m.pinNeighbors(port, device.Attrs().Index)
	if m.Role == topology.Host {
		err = errors.Join(err, m.addHostRoutes(port, device.Attrs().Index))
	}
	return err
}

func (m *Machine) pinNeighbors(port *topology.Port, index int) error {
	var failures []error
	neighbors := port.Neighbors()
	for _, other := range neighbors {
		if len(neighbors) > pinnedNeighbors || m.Foreign || other.Node.Foreign {
			continue
		}
		if m.network != nil && m.network.Of(other).wasReaddressed(other) {
			continue
		}
		for _, address := range other.Addresses() {
			failures = append(failures, m.Net.Netlink.NeighSet(&netlink.Neigh{
				LinkIndex: index, State: netlink.NUD_PERMANENT, IP: address.Addr().AsSlice(), HardwareAddr: other.MAC,
			}))
		}
	}
	return errors.Join(failures...)
}

func (m *Machine) addHostRoutes(port *topology.Port, index int) error {
	var failures []error
	for _, route := range runtime.HostRoutes(port) {
		added := &netlink.Route{
			Dst: toIPNet(route.Prefix), Gw: route.Gateway.AsSlice(), Priority: route.Priority,
			LinkIndex: index, Src: m.AddressIn(config.FamilyOf(route.Gateway)).AsSlice(),
		}
		failures = append(failures, m.Net.Netlink.RouteReplace(added))
	}
	return errors.Join(failures...)
}

// disableOffload has checksums computed before a frame leaves, so that a captured or relayed one is whole.
func (m *Machine) disableOffload() error {
	fd, err := m.Net.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	for _, port := range m.Ports {
		request := struct {
			name  [unix.IFNAMSIZ]byte
			value *[2]uint32
			_     [16]byte
		}{value: &[2]uint32{unix.ETHTOOL_STXCSUM, 0}}
		copy(request.name[:], port.Name)
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), unix.SIOCETHTOOL,
			uintptr(unsafe.Pointer(&request))); errno != 0 {
			return fmt.Errorf("turn off checksum offload on %s: %w", port.Name, errno)
		}
	}
	return nil
}
