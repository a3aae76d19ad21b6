package lab

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/controller/internal/verify"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// survey reads every node's kernel. Links and addresses come from there too, so changes made by hand count.
func (l *Lab) survey(ctx context.Context) (*verify.Network, error) {
	network := &verify.Network{Nodes: make([]*verify.Node, len(l.nodes))}
	err := runtime.Each(l.nodes, func(n *node) (err error) {
		const attempts = 10 // a table that changes while it is read has to be read again
		for range attempts {
			if network.Nodes[n.Index], err = n.survey(); !errors.Is(err, netlink.ErrDumpInterrupted) {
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
	up := map[*topology.Port]*verify.Port{}
	for _, n := range l.nodes {
		seen := network.Nodes[n.Index]
		if seen.Speaks && !n.Foreign {
			seen.Policy = l.policyOf(n)
		}
		for _, port := range seen.Ports {
			up[n.Port(port.Name)] = port
		}
	}
	for port, seen := range up {
		for _, path := range port.Paths() {
			if !slices.ContainsFunc(path, func(at *topology.Port) bool { return up[at] == nil || l.lanes[at.Peer()].Impairment().Blocks() }) {
				seen.Reaches = append(seen.Reaches, up[path[len(path)-1]])
			}
		}
	}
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

func (n *node) survey() (*verify.Node, error) {
	settings := n.config()
	seen := &verify.Node{
		Name: n.Name, Index: n.Index, Destination: n.Address,
		Router: n.Role.Routes(), Speaks: n.running(), Infinity: settings.Settings().Infinity,
	}
	devices, linkErr := n.Net.Netlink.LinkList()
	addresses, addressErr := n.Net.Netlink.AddrList(nil, netlink.FAMILY_V4)
	if err := errors.Join(linkErr, addressErr); err != nil {
		return nil, err
	}
	names, working := map[int]string{}, map[string][]netip.Prefix{}
	for _, device := range devices {
		names[device.Attrs().Index] = device.Attrs().Name
		var own []netip.Prefix
		for _, address := range addresses {
			if prefix := toPrefix(address.IPNet); address.LinkIndex == device.Attrs().Index && !prefix.Addr().IsLoopback() {
				own = append(own, prefix)
			}
		}
		if n.surveyDevice(seen, settings, device.Attrs(), own); device.Attrs().Flags&net.FlagRunning != 0 {
			working[device.Attrs().Name] = own
		}
	}
	for _, static := range settings.Statics() {
		if !static.Via.IsValid() {
			seen.Origins = append(seen.Origins, verify.Origin{Prefix: static.Prefix, Metric: cmp.Or(static.Metric, 1)})
		}
	}
	if seen.Speaks && n.Role != topology.Router {
		if err := n.surveyPeer(seen, working); err != nil {
			return nil, err
		}
	}
	if n.Foreign && len(seen.Local) > 0 {
		seen.Destination = seen.Local[0] // a loopback's, if it has one
	}
	return seen, errors.Join(n.readRoutes(&seen.Kernel, names), n.Net.Do(func() error {
		value, err := os.ReadFile("/proc/sys/net/ipv4/ip_forward")
		seen.Forwards = strings.TrimSpace(string(value)) != "0"
		return err
	}))
}

func (n *node) surveyDevice(seen *verify.Node, settings *config.Config, device *netlink.LinkAttrs, own []netip.Prefix) {
	iface := settings.Interface(device.Name)
	port := &verify.Port{Node: seen, Name: device.Name, Cost: iface.Cost}
	for _, address := range own {
		port.Addresses = append(port.Addresses, address.Addr())
	}
	seen.Local = append(seen.Local, port.Addresses...)
	if carries := net.FlagUp | net.FlagRunning; device.Flags&carries != carries {
		return
	}
	if planned := n.Port(device.Name); planned != nil {
		port.Link, port.Listens = planned.Link.Index+1, iface.Enabled && len(own) > 0
		port.Advertises = port.Listens && !iface.Passive && iface.Send != config.NoVersion
		port.Listens = port.Listens && iface.Receive != config.NoVersion
		seen.Ports = append(seen.Ports, port)
	}
	if !iface.Enabled {
		return
	}
	for _, address := range own {
		private := !settings.Settings().LinkSubnets && device.Flags&net.FlagLoopback == 0 && !address.IsSingleIP()
		seen.Origins = append(seen.Origins, verify.Origin{Prefix: address.Masked(), Metric: iface.Cost, Connected: true, Private: private})
		for _, static := range settings.Statics() {
			if address.Contains(static.Via) {
				seen.Origins = append(seen.Origins, verify.Origin{
					Prefix: static.Prefix, Metric: cmp.Or(static.Metric, iface.Cost), Hop: verify.Hop{Interface: device.Name, Gateway: static.Via},
				})
			}
		}
	}
}

func (n *node) readRoutes(table *verify.Table, names map[int]string) error {
	ours := int(n.config().Settings().Table)
	return n.Net.Netlink.RouteListFilteredIter(netlink.FAMILY_V4, &netlink.Route{}, netlink.RT_FILTER_TABLE, func(r netlink.Route) bool {
		if r.Table != config.MainTable && r.Table != ours {
			return true
		}
		route := verify.Route{Priority: r.Priority, ByDaemon: r.Protocol == unix.RTPROT_RIP || r.Protocol == unix.RTPROT_BIRD}
		route.OnLink = r.Protocol == unix.RTPROT_KERNEL && r.Flags&unix.RTNH_F_LINKDOWN == 0
		if r.Type == unix.RTN_UNICAST && len(r.MultiPath) == 0 {
			route.Hops = []verify.Hop{{Interface: names[r.LinkIndex], Gateway: toAddr(r.Gw)}}
		}
		for _, hop := range r.MultiPath {
			route.Hops = append(route.Hops, verify.Hop{Interface: names[hop.LinkIndex], Gateway: toAddr(hop.Gw)})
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
