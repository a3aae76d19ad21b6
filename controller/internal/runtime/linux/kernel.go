//go:build linux

package linux

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/routetable"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// Interfaces lists the node's interfaces, with their addresses of one family.
func (m *Machine) Interfaces(family config.Families) ([]runtime.Interface, error) {
	links, linkErr := m.Net.Netlink.LinkList()
	addresses, addressErr := m.Net.Netlink.AddrList(nil, AddressFamily(family))
	var all []runtime.Interface
	for _, link := range links {
		device := link.Attrs()
		found := runtime.Interface{
			Index: device.Index, Name: device.Name, Master: device.MasterIndex, Bridge: link.Type() == "bridge",
			On: device.Flags&net.FlagUp != 0, Loopback: device.Flags&net.FlagLoopback != 0,
		}
		found.Carries = found.On && device.Flags&net.FlagRunning != 0
		for _, address := range addresses {
			prefix := toPrefix(address.IPNet)
			isUseful := config.Routable(topology.HostPrefix(prefix.Addr())) || config.IsIPv6LinkLocal(prefix.Addr())
			if address.LinkIndex != device.Index || !isUseful || address.Flags&unix.IFA_F_DADFAILED != 0 {
				continue
			}
			found.Addresses = append(found.Addresses, prefix)
			if address.Scope >= unix.RT_SCOPE_LINK || prefix.Addr().IsLinkLocalUnicast() {
				found.Private = append(found.Private, prefix)
			}
		}
		all = append(all, found)
	}
	return all, markChanged(errors.Join(linkErr, addressErr))
}

func markChanged(err error) error {
	if errors.Is(err, netlink.ErrDumpInterrupted) {
		return runtime.ErrChanged
	}
	return err
}

// InterfaceToward names the interface by which the node's kernel would send to an address.
func (m *Machine) InterfaceToward(address netip.Addr) string {
	routes, err := m.Net.Netlink.RouteGet(address.AsSlice())
	if err != nil || len(routes) == 0 {
		return ""
	}
	device, err := m.Net.Netlink.LinkByIndex(routes[0].LinkIndex)
	if err != nil {
		return ""
	}
	return device.Attrs().Name
}

// Kernel reads the node's kernel routes of one family.
func (m *Machine) Kernel(family config.Families, otherTable int) (kernel runtime.Kernel, err error) {
	if err := m.readRoutes(&kernel.Routes, family, otherTable); err != nil {
		return kernel, markChanged(err)
	}
	forwarding := "/proc/sys/net/ipv4/ip_forward"
	if family == config.IPv6 {
		forwarding = "/proc/sys/net/ipv6/conf/all/forwarding"
	}
	isUnknown := m.Role == topology.Other || m.Role.IsPeer() && family == config.IPv6
	kernel.RIPPortOpen = isUnknown && m.Net.IsRIPPortOpen(family)
	err = m.Net.Do(func() error {
		value, err := os.ReadFile(forwarding)
		kernel.Forwards = strings.TrimSpace(string(value)) != "0"
		return err
	})
	return kernel, err
}

// IsRIPPortOpen looks for RIP's port or RIPng's. In a namespace that cannot be entered, no port is open.
func (ns *Namespace) IsRIPPortOpen(family config.Families) bool {
	file := "/proc/thread-self/net/udp"
	if family == config.IPv6 {
		file += "6"
	}
	var sockets []byte
	_ = ns.Do(func() (err error) { sockets, err = os.ReadFile(file); return err })
	return strings.Contains(string(sockets), fmt.Sprintf(":%04X ", routing.RouterAt(family.Unspecified()).Port()))
}

// frrRIPng is the protocol that FRR marks the routes of ripngd with.
const frrRIPng = 190

var otherProtocols = []netlink.RouteProtocol{
	unix.RTPROT_BGP, unix.RTPROT_ISIS, unix.RTPROT_OSPF, unix.RTPROT_EIGRP, unix.RTPROT_BABEL,
}

func (m *Machine) readRoutes(table *routetable.Table, family config.Families, otherTable int) error {
	links, err := m.Net.Netlink.LinkList()
	if err != nil {
		return err
	}
	names := map[int]string{}
	for _, link := range links {
		names[link.Attrs().Index] = link.Attrs().Name
	}
	add := func(r netlink.Route) bool {
		if (r.Table == config.MainTable || r.Table == otherTable) && r.Flags&unix.RTNH_F_DEAD == 0 && r.Tos == 0 {
			table.Add(toPrefix(r.Dst), toRoute(r, names))
		}
		return true
	}
	return m.Net.Netlink.RouteListFilteredIter(AddressFamily(family), &netlink.Route{}, netlink.RT_FILTER_TABLE, add)
}

func toRoute(r netlink.Route, names map[int]string) routetable.Route {
	route := routetable.Route{
		Priority:        r.Priority,
		ByDaemon:        r.Protocol == unix.RTPROT_RIP || r.Protocol == unix.RTPROT_BIRD || r.Protocol == frrRIPng,
		OnLink:          r.Protocol == unix.RTPROT_KERNEL && r.Flags&unix.RTNH_F_LINKDOWN == 0,
		ByOtherProtocol: slices.Contains(otherProtocols, r.Protocol),
	}
	if r.Type == unix.RTN_UNICAST && len(r.MultiPath) == 0 {
		route.Hops = []routetable.Hop{{Interface: names[r.LinkIndex], Gateway: toAddr(r.Gw)}}
	}
	for _, hop := range r.MultiPath {
		if hop.Flags&unix.RTNH_F_DEAD == 0 {
			route.Hops = append(route.Hops, routetable.Hop{Interface: names[hop.LinkIndex], Gateway: toAddr(hop.Gw)})
		}
	}
	return route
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
	return netip.PrefixFrom(toAddr(network.IP), bits)
}
