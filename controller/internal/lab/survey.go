package lab

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"strings"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/controller/internal/verify"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

// A sighting is one node's kernel, as it was read.
type sighting struct {
	*verify.Node
	devices []*device
}

// A device is an interface, with its addresses but for 127.0.0.0/8.
type device struct {
	*netlink.LinkAttrs
	isBridge  bool
	addresses []netip.Prefix
	// private are those of them that mean nothing beyond the node or the link.
	private []netip.Prefix
	// port is nil unless frames pass between the device and the lab's links.
	port *verify.Port
}

func (d *device) carries() bool { return d.Flags&net.FlagUp != 0 && d.Flags&net.FlagRunning != 0 }

// survey reads every node's kernel. Links and addresses come from there too, so changes made by hand count.
func (l *Lab) survey(ctx context.Context) (*verify.Network, error) {
	sightings := make([]*sighting, len(l.nodes))
	err := runtime.Each(l.nodes, func(n *node) (err error) {
		const attempts = 10 // a table that changes while it is read has to be read again
		for range attempts {
			if sightings[n.Index], err = n.survey(); !errors.Is(err, netlink.ErrDumpInterrupted) {
				break
			}
		}
		if err != nil {
			return fmt.Errorf("read the kernel of %s: %w", n.Name, err)
		}
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	network := &verify.Network{Hidden: l.plan.Hidden}
	for _, n := range l.nodes {
		seen := sightings[n.Index]
		network.Nodes = append(network.Nodes, seen.Node)
		l.addWires(n, sightings)
		l.addTargets(n, seen)
		if seen.Speaks && !seen.Foreign {
			l.addPolicy(n, seen.Node)
		}
	}
	l.addReach(sightings)
	return network, nil
}

// surveyWithMetrics adds what the routers say their metrics are, which kernels do not hold.
func (l *Lab) surveyWithMetrics(ctx context.Context) (*verify.Network, error) {
	network, err := l.survey(ctx)
	if err != nil {
		return nil, err
	}
	store := func(n *node, routes []*routerpb.Route) {
		metrics := make(map[netip.Prefix]uint32, len(routes))
		for _, route := range routes {
			if prefix, _ := netip.ParsePrefix(route.GetPrefix()); route.GetChoice().GetReachable() {
				metrics[prefix] = route.GetChoice().GetMetric()
			}
		}
		network.Nodes[n.Index].Metrics = metrics
	}
	return network, askAll(ctx, l.nodes, nil, store)
}

func (n *node) survey() (*sighting, error) {
	devices, err := n.readDevices()
	if err != nil {
		return nil, err
	}
	settings := n.config().Settings()
	seen := &sighting{devices: devices, Node: &verify.Node{
		Name: n.Name, Index: n.Index, Destination: n.Address, Infinity: settings.Infinity,
		Router: n.Role.Routes(), Speaks: n.running(), Foreign: n.Foreign || n.Role == topology.Program,
	}}
	seen.Absent = n.Hidden || n.Role == topology.Switch || seen.Router && !seen.Speaks
	seen.Relays = n.Role == topology.Switch || n.Role == topology.Other || seen.Speaks
	names := map[int]string{}
	for _, d := range devices {
		names[d.Index] = d.Name
		for _, address := range d.addresses {
			seen.Local = append(seen.Local, address.Addr())
		}
	}
	n.addPorts(seen)
	listens := false
	err = errors.Join(n.readRoutes(&seen.Kernel, names), n.Net.Do(func() error {
		listens = n.Role == topology.Other && isRIPPortOpen()
		value, err := os.ReadFile("/proc/sys/net/ipv4/ip_forward")
		seen.Forwards = strings.TrimSpace(string(value)) != "0"
		return err
	}))
	switch {
	case err != nil:
	case n.Role == topology.Router:
		n.surveyRouter(seen)
	case n.Peer != nil && seen.Speaks:
		err = n.surveyPeer(seen)
	case seen.Speaks || listens:
		seen.Speaks, seen.Policy = true, []string{"a daemon that riplab cannot ask"}
	}
	return seen, err
}

// isRIPPortOpen looks in the calling thread's network namespace.
func isRIPPortOpen() bool {
	sockets, _ := os.ReadFile("/proc/thread-self/net/udp")
	return strings.Contains(string(sockets), fmt.Sprintf(":%04X ", wire.Port))
}

func (n *node) readDevices() ([]*device, error) {
	links, linkErr := n.Net.Netlink.LinkList()
	addresses, addressErr := n.Net.Netlink.AddrList(nil, netlink.FAMILY_V4)
	var devices []*device
	for _, link := range links {
		d := &device{LinkAttrs: link.Attrs(), isBridge: link.Type() == "bridge"}
		for _, address := range addresses {
			prefix := toPrefix(address.IPNet)
			if address.LinkIndex != d.Index || !wire.Routable(netip.PrefixFrom(prefix.Addr(), 32)) {
				continue
			}
			d.addresses = append(d.addresses, prefix)
			if address.Scope >= unix.RT_SCOPE_LINK || prefix.Addr().IsLinkLocalUnicast() {
				d.private = append(d.private, prefix)
			}
		}
		devices = append(devices, d)
	}
	return devices, errors.Join(linkErr, addressErr)
}

func (n *node) readRoutes(table *verify.Table, names map[int]string) error {
	ours := int(n.config().Settings().Table)
	return n.Net.Netlink.RouteListFilteredIter(netlink.FAMILY_V4, &netlink.Route{}, netlink.RT_FILTER_TABLE, func(r netlink.Route) bool {
		if r.Table != config.MainTable && r.Table != ours || r.Flags&unix.RTNH_F_DEAD != 0 || r.Tos != 0 {
			return true
		}
		route := verify.Route{Priority: r.Priority, ByDaemon: r.Protocol == unix.RTPROT_RIP || r.Protocol == unix.RTPROT_BIRD}
		route.OnLink = r.Protocol == unix.RTPROT_KERNEL && r.Flags&unix.RTNH_F_LINKDOWN == 0
		if r.Type == unix.RTN_UNICAST && len(r.MultiPath) == 0 {
			route.Hops = []verify.Hop{{Interface: names[r.LinkIndex], Gateway: toAddr(r.Gw)}}
		}
		for _, hop := range r.MultiPath {
			if hop.Flags&unix.RTNH_F_DEAD == 0 {
				route.Hops = append(route.Hops, verify.Hop{Interface: names[hop.LinkIndex], Gateway: toAddr(hop.Gw)})
			}
		}
		table.Add(toPrefix(r.Dst), route)
		return true
	})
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
