package labfolder

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A network is some devices on their way to being a lab file.
type network struct {
	lab                *builder
	nodes              map[*ripconf.Device]*model.Node
	origin             topology.Origin
	warnings, problems textfile.Problems
	hasIPv6            bool
}

func wireBySubnets(name string, devices []*ripconf.Device) (topology.Spec, error) {
	n := &network{lab: newBuilder(name), nodes: map[*ripconf.Device]*model.Node{}}
	n.origin.Nodes = map[string]topology.Source{}
	slices.SortStableFunc(devices, func(a, b *ripconf.Device) int { return int(b.Kind() - a.Kind()) }) // routers first
	subnets := []netip.Prefix{}
	for _, d := range devices {
		n.nodes[d], subnets = n.lab.addNode(d.Name, d.At), append(subnets, subnetsOf(d)...)
		d.Name = n.nodes[d].Name
	}
	n.hasIPv6 = routesIPv6(devices)
	var lans []*lan
	lans, n.warnings, n.problems = findLANs(devices)
	n.findFlaws(devices, lans)
	for _, l := range lans {
		n.addLAN(l)
		n.origin.Doubts = append(n.origin.Doubts, warningsOf(l.doubt())...)
	}
	for _, d := range devices {
		n.configure(d, subnets)
	}
	if n.hasIPv6 {
		n.lab.Settings = map[string]string{"families": "both"}
	}
	n.origin.Warnings = slices.Concat(n.origin.Warnings, n.origin.Doubts, warningsOf(n.warnings))
	spec := n.lab.Spec(name)
	spec.Origin = n.origin
	return spec, n.problems.Err()
}

func (n *network) configure(d *ripconf.Device, subnets []netip.Prefix) {
	node := n.nodes[d]
	node.Startup = d.RunningConfig()
	n.warnings = append(n.warnings, d.Warnings...)
	if isRouter(d) {
		warnings, problems := checkRouter(d, subnets)
		n.warnings, n.problems = append(n.warnings, warnings...), append(n.problems, problems...)
	} else {
		makeHost(node, d)
	}
	source := topology.SourceOf(d)
	source.Files, source.Checksum = d.Files(), Checksum(d)
	n.origin.Nodes[d.Name] = source
}

func makeHost(n *model.Node, d *ripconf.Device) {
	n.Role, n.Sysctls["net.ipv4.ip_forward"] = topology.Host, "0"
	if !d.IsIOS && len(d.Interfaces) == 1 && d.Interfaces[0].Name == "eth0" {
		n.Startup = d.HostConfig()
	}
}

// checkRouter finds what riplab's router cannot take of a device, while the lines are still those of the user's files.
func checkRouter(d *ripconf.Device, subnets []netip.Prefix) (warnings, problems textfile.Problems) {
	translated := d.Translate(subnets)
	if problems = append(translated.Failures, translated.Gaps...); len(problems) > 0 {
		return nil, problems
	}
	var trial config.Config
	if err := cmp.Or(trial.SetAll(translated.Settings), trial.Check()); err != nil {
		problems = append(problems, d.At.Problem("riplab's router cannot take this: %v", err))
	}
	return translated.Warnings, problems
}

// subnetsOf lists a device's subnets, of both families.
func subnetsOf(d *ripconf.Device) (subnets []netip.Prefix) {
	for _, i := range d.Interfaces {
		for _, address := range i.Subnets(true) {
			subnets = append(subnets, address.Masked())
		}
	}
	return subnets
}

func (n *network) addLAN(l *lan) {
	first := l.members[0]
	var ends []end
	for _, m := range l.members {
		ends = append(ends, end{node: n.nodes[m.device], iface: m.Name})
		m.FarEnd = l.farEnd(m)
	}
	if pc := hostBeside(first); len(l.members) == 1 && first.isRouter() && pc != nil {
		host := n.lab.addNode(first.device.Name+"-pc", first.Places.Address)
		pc.Name = host.Name
		makeHost(host, pc)
		n.origin.Nodes[host.Name] = topology.Source{}
		ends = append(ends, end{node: host, iface: "eth0"})
		if addresses := pc.Interfaces[0].Addresses; len(addresses) > 0 {
			first.FarEnd = addresses[0].Addr()
		}
		if first.IsSerial() {
			n.warnings = append(n.warnings, first.Places.Address.Problem(
				"no other router is in the subnet of %s, so its far end is the host %s", first, host.Name))
		}
	}
	n.lab.join("sw-"+strings.TrimRight(first.Addresses[0].Masked().Addr().String(), ":"), ends)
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

// hostBeside returns a host for a router's LAN, with an address in each of the LAN's families.
// It returns nil if the LAN has no room for one.
func hostBeside(router member) *ripconf.Device {
	pc := ripconf.NewHost("")
	port := pc.Interface("eth0")
	for _, own := range router.Addresses {
		gateway := &pc.Gateway
		if own.Addr().Is6() {
			gateway = &pc.IPv6Gateway
		}
		if address := freeAddress(router, own); !gateway.IsValid() && address.IsValid() {
			port.AddAddress(address)
			*gateway = own.Addr()
		}
	}
	if len(port.Subnets(true)) == 0 {
		return nil
	}
	return pc
}

// freeAddress chooses an address for a host beside a router: the gateway of a static route, or else the subnet's tenth
// or first address. The address is invalid if the subnet has no room.
func freeAddress(router member, own netip.Prefix) netip.Prefix {
	const usual = 10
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
