//go:build linux

package daemon

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strings"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime/linux"
	"github.com/riplab/riplab/router/config"
)

// A node is a network namespace.
type node struct{ *linux.Namespace }

// A link is a veth pair.
type link struct{ near, far netlink.Link }

// An end is one side of a link.
type end struct {
	node      node
	name      string
	addresses []netip.Prefix
}

func newNode(families config.Families) (node, error) {
	ns, err := linux.NewNamespace()
	if err != nil {
		return node{}, err
	}
	// The kernel must not drop a bad packet on the daemon's behalf, or the daemon would pass untested.
	settings := map[string]string{"net/ipv4/ip_forward": "1"}
	for _, scope := range []string{"net/ipv4/conf/all/", "net/ipv4/conf/default/"} {
		settings[scope+"rp_filter"], settings[scope+"accept_local"] = "0", "1"
	}
	if families.Has(config.IPv6) {
		settings["net/ipv6/conf/all/forwarding"], settings["net/ipv6/conf/default/disable_ipv6"] = "1", "0"
		// An interface has only the link-local address that it is given.
		settings["net/ipv6/conf/default/addr_gen_mode"] = "1"
	}
	err = ns.WriteSysctls(settings, false)
	n := node{ns}
	if err == nil {
		_, err = n.raise("lo", nil)
	}
	return n, err
}

// raise gives an interface its addresses, and brings it up.
func (n node) raise(name string, addresses []netip.Prefix) (netlink.Link, error) {
	device, err := n.Netlink.LinkByName(name)
	if err != nil {
		return nil, err
	}
	return device, errors.Join(n.AddAddresses(device, addresses), n.Netlink.LinkSetUp(device))
}

// connect joins two nodes. The near end gets the index.
func connect(near, far end, index int) (l link, err error) {
	const ethernetMTU = 1500
	if err := near.node.AddVeth(near.name, index, far.node.Namespace, far.name, ethernetMTU); err != nil {
		return l, fmt.Errorf("make a veth pair: %w", err)
	}
	if l.near, err = near.node.raise(near.name, near.addresses); err != nil {
		return l, err
	}
	l.far, err = far.node.raise(far.name, far.addresses)
	return l, err
}

// carries reports whether an interface is up, and the addresses that it was given can be used.
func (n node) carries(name string) bool {
	device, err := n.Netlink.LinkByName(name)
	if err != nil || device.Attrs().OperState != netlink.OperUp {
		return false
	}
	const givenAndTentative = unix.IFA_F_NODAD | unix.IFA_F_TENTATIVE
	addresses, err := n.Netlink.AddrList(device, netlink.FAMILY_V6)
	return err == nil && !slices.ContainsFunc(addresses, func(a netlink.Addr) bool {
		return a.Flags&givenAndTentative == givenAndTentative
	})
}

// gateways returns the next hops of the kernel's route for exactly a prefix.
func (n node) gateways(prefix netip.Prefix) (gateways []netip.Addr) {
	family := config.FamilyOf(prefix.Addr())
	routes, err := n.Netlink.RouteList(nil, linux.AddressFamily(family))
	for errors.Is(err, netlink.ErrDumpInterrupted) {
		routes, err = n.Netlink.RouteList(nil, linux.AddressFamily(family))
	}
	// The kernel lists first the route that it uses.
	at := slices.IndexFunc(routes, func(r netlink.Route) bool { return r.Dst.String() == prefix.String() })
	if at < 0 || routes[at].Type != unix.RTN_UNICAST {
		return nil
	}
	hops := routes[at].MultiPath
	if len(hops) == 0 {
		hops = []*netlink.NexthopInfo{{Gw: routes[at].Gw}}
	}
	for _, hop := range hops {
		address, _ := netip.AddrFromSlice(hop.Gw)
		gateways = append(gateways, cmp.Or(address.Unmap(), family.Unspecified()))
	}
	return gateways
}

func (n node) goesVia(prefix netip.Prefix, gateway netip.Addr) bool {
	return slices.Equal(n.gateways(prefix), []netip.Addr{gateway})
}

func (n node) describeRoute(prefix netip.Prefix) string {
	gateways := n.gateways(prefix)
	if len(gateways) == 0 {
		return "no route to " + prefix.String()
	}
	return fmt.Sprintf("%s via %s", prefix, strings.Trim(fmt.Sprint(gateways), "[]"))
}

func (n node) listenUDP(address netip.AddrPort) (conn *net.UDPConn, err error) {
	err = n.Do(func() (err error) {
		conn, err = net.ListenUDP("udp", net.UDPAddrFromAddrPort(address))
		return err
	})
	return conn, err
}
