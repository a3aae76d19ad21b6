package labfolder

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A network is some devices on their way to being a lab file.
type network struct {
	lab                *builder
	nodes              map[*ripconf.Device]*model.Node
	origin             topology.Origin
	warnings, problems textfile.Problems
}

func wireBySubnets(name string, devices []*ripconf.Device) (topology.Spec, error) {
	n := &network{lab: newBuilder(name), nodes: map[*ripconf.Device]*model.Node{}}
	n.origin.Nodes = map[string]topology.Source{}
	slices.SortStableFunc(devices, func(a, b *ripconf.Device) int { return int(b.Kind() - a.Kind()) }) // routers first
	var subnets []netip.Prefix
	for _, d := range devices {
		n.nodes[d], subnets = n.lab.addNode(d.Name, d.At), append(subnets, subnetsOf(d)...)
		d.Name = n.nodes[d].Name
	}
	var lans []*lan
	lans, n.warnings, n.problems = findLANs(devices)
	n.findFlaws(devices, lans)
	for _, l := range lans {
		n.addLAN(l)
		n.origin.Doubts = append(n.origin.Doubts, warningsOf(l.doubt())...)
	}
	for _, d := range devices {
		n.configure(d, subnets)
		n.warnings = append(n.warnings, d.Warnings...)
		n.origin.Nodes[d.Name] = topology.Source{
			Dialect: map[bool]string{true: "ios", false: "frr"}[d.IsIOS],
			Places:  d.Places, Interfaces: placesOf(d), Statics: d.StaticPlaces(),
		}
	}
	n.origin.Warnings = slices.Concat(n.origin.Warnings, n.origin.Doubts, warningsOf(n.warnings))
	spec := n.lab.Spec(name)
	spec.Origin = n.origin
	return spec, n.problems.Err()
}

func hasLink(i *ripconf.Interface) bool { return len(i.Addresses) > 0 && !i.IsLoopback() }

func (n *network) configure(d *ripconf.Device, subnets []netip.Prefix) {
	labels := n.nodes[d].Labels
	addInterfaceLabels(labels, d, hasLink)
	if isRouter(d) {
		isWired := func(name string) bool { return hasLink(d.Interface(name)) }
		n.problems = append(n.problems, addRouterLabels(labels, d, subnets, isWired)...)
		return
	}
	makeHost(n.nodes[d], d.Gateway)
}

// makeHost gives it no default route if the gateway is none that a host could have.
func makeHost(n *model.Node, gateway netip.Addr) {
	n.Role, n.Labels["riplab.address"] = topology.Host, topology.NoAddress
	n.Sysctls["net.ipv4.ip_forward"] = "0"
	if gateway.IsValid() && ripconf.IsHostAddress(topology.HostPrefix(gateway)) {
		n.Labels["riplab.static-routes"] = "0.0.0.0/0 via " + gateway.String()
	}
}

func (n *network) addLAN(l *lan) {
	first := l.members[0]
	var ends []end
	for _, m := range l.members {
		ends = append(ends, end{node: n.nodes[m.device], iface: m.Name})
		m.FarEnd = l.farEnd(m)
	}
	if address := freeAddress(first); len(l.members) == 1 && first.isRouter() && address.IsValid() {
		host := n.lab.addNode(first.device.Name+"-pc", first.Places.Address)
		host.Labels["riplab.eth0.address"] = address.String()
		makeHost(host, first.Addresses[0].Addr())
		ends, first.FarEnd = append(ends, end{node: host, iface: "eth0"}), address.Addr()
		if first.IsSerial() {
			n.warnings = append(n.warnings, first.Places.Address.Problem(
				"no other router is in the subnet of %s, so its far end is the host %s", first, host.Name))
		}
	}
	n.lab.join("sw-"+first.Addresses[0].Masked().Addr().String(), ends)
}

// farEnd returns the address of the LAN's only other router, or else of its only other member.
func (l *lan) farEnd(near member) netip.Addr {
	others := slices.DeleteFunc(slices.Clone(l.members), func(m member) bool { return m.device == near.device })
	if slices.ContainsFunc(others, member.isRouter) {
		others = slices.DeleteFunc(others, func(m member) bool { return !m.isRouter() })
	}
	if len(others) != 1 {
		return netip.Addr{}
	}
	return others[0].Addresses[0].Addr()
}

// freeAddress chooses an address for a host beside a router: the gateway of a static route, or else the subnet's tenth
// or first address. The address is invalid if the subnet has no room.
func freeAddress(router member) netip.Prefix {
	const usual = 10
	own := router.Addresses[0]
	first := []netip.Addr{own.Masked().Addr()}
	for len(first) <= usual {
		first = append(first, first[len(first)-1].Next())
	}
	for _, address := range slices.Concat(router.device.NextHops(), first[usual:], first) {
		candidate := netip.PrefixFrom(address, own.Bits())
		if own.Contains(address) && ripconf.IsHostAddress(candidate) && !slices.Contains(router.Addresses, candidate) {
			return candidate
		}
	}
	return netip.Prefix{}
}

// findFlaws names each part of the network that no subnet joins to the first.
// Its cables may well be in place, with an address at one end that is wrong.
func (n *network) findFlaws(devices []*ripconf.Device, lans []*lan) {
	const most = 4
	parts, told := partsOf(devices, lans), 0
	for _, d := range devices {
		if parts[d] <= told {
			continue
		}
		told++
		var suspects []member
		for _, l := range lans {
			if m := l.members[0]; len(l.members) == 1 && parts[m.device] == told {
				suspects = append(suspects, m)
			}
		}
		// A serial link is never a LAN of hosts.
		if slices.ContainsFunc(suspects, member.IsSerial) {
			suspects = slices.DeleteFunc(suspects, func(m member) bool { return !m.IsSerial() })
		}
		var lone []string
		for _, m := range suspects[:min(len(suspects), most)] {
			lone = append(lone, fmt.Sprintf("%s (%s)", m, m.Places.Address))
		}
		detail := fmt.Sprintf("has no way to %s, since no subnet joins them", devices[0].Name)
		if len(lone) > 0 {
			detail += "; no other router is in that of " + strings.Join(lone, " or ")
		}
		n.origin.Flaws = append(n.origin.Flaws, topology.Flaw{Node: d.Name, Detail: detail})
		n.origin.Warnings = append(n.origin.Warnings, d.Name+" "+detail)
	}
}
