package verify

import (
	"cmp"
	"net/netip"
	"slices"
)

// Here are the mistakes that only someone else's configuration can hold. In riplab's settings, version 1 is meant.

// Versions is a set of RIP's versions. It is empty where they are not known, or are not judged.
type Versions uint8

// The versions.
const (
	Version1 Versions = 1 << iota
	Version2
)

func (v Versions) String() string {
	return map[Versions]string{Version1: "version 1", Version2: "version 2"}[v]
}

func versionsDiffer(from, to *Port) bool {
	return from.Sends != 0 && to.Accepts != 0 && from.Sends&to.Accepts == 0
}

// findInConfiguration looks for a mistake that is sure to keep a route from the routers on a lost packet's way.
// The packet itself may end far from there, since it follows a default route or a summary instead.
func (j *Judge) findInConfiguration(path Path) (mistake, bool) {
	if m, found := findShutTarget(path); found {
		return m, true
	}
	start, last := followTables(path)
	if m, found := findWideMask(last, path.Address.Addr()); found {
		return m, true
	}
	start = cmp.Or(start, last)
	borders := findBorders(path, start)
	for _, e := range borders {
		m, isSure := whyNotPassedOn(path, e.from, e.to)
		if isSure && runsRIP(e.from.Node) && runsRIP(e.to.Node) {
			return m, true
		}
	}
	if m, found := j.findSplitNetwork(path); found {
		return m, true
	}
	for _, e := range borders {
		if m, found := blameStatic(path, e.from, e.to); found {
			return m, true
		}
	}
	return mistake{}, false
}

// findFilterBehindLoop names a distribute list when a packet loops for want of the route that the list may stop, as one
// does between a default route and the provider's route back.
func findFilterBehindLoop(path Path) (mistake, bool) {
	start, _ := followTables(path)
	if start == nil {
		return mistake{}, false
	}
	for _, e := range findBorders(path, start) {
		hasFilter := e.from.Node.Source.Filter.IsKnown() || e.to.Node.Source.Filter.IsKnown()
		if hasFilter && e.from.Advertises && e.to.Listens {
			return guess(path.Address.Masked(), e.from.Node, e.to.Node), true
		}
	}
	return mistake{}, false
}

// findBorders lists the links from a router that can deliver a packet to one that cannot, the nearest to start first.
func findBorders(path Path, start *Node) (borders []edge) {
	searched := []*Node{start}
	for i := 0; i < len(searched); i++ {
		for _, near := range searched[i].Ports {
			for _, far := range near.Reaches {
				switch {
				case !far.Node.Relays || isHost(far.Node) || slices.Contains(searched, far.Node):
				case !path.fates[far.Node.Index].Delivered:
					searched = append(searched, far.Node)
				case !isHost(near.Node):
					borders = append(borders, edge{from: far, to: near})
				}
			}
		}
	}
	return borders
}

// blameStatic names a static route that leads astray at one end of a link, or that the other end does not advertise.
func blameStatic(path Path, from, to *Port) (mistake, bool) {
	address, sender, receiver := path.Address.Addr(), from.Node, to.Node
	// Beside RIP, a default route is meant only for what RIP does not know.
	if prefix, line := receiver.staticFor(address); line.IsKnown() && (prefix.Bits() > 0 || !to.Listens) {
		return blame(WrongRoute, receiver, "has a static route to %s that does not lead to %s, where %s on %s would; "+
			"check its next hop", prefix, address, sender.Name, to.Name).at(line, ""), true
	}
	prefix, line := sender.staticFor(address)
	isAdvertised := slices.ContainsFunc(sender.Origins, func(o Origin) bool { return o.Prefix == prefix && !o.Private })
	if !line.IsKnown() || isAdvertised || !from.Advertises {
		return mistake{}, false
	}
	cure := "redistribute static"
	if prefix.Bits() == 0 {
		cure = "default-information originate"
	}
	return blame(NotAdvertised, sender, "reaches %s by its static route to %s, which it does not advertise; "+
		"add `%s` under `router rip`", path.Address.Masked(), prefix, cure).at(sender.Source.Start, cure), true
}

// runsRIP reports whether a node is meant to. Beside one that is not, it is no mistake that RIP is off on a link.
func runsRIP(n *Node) bool {
	return n.Daemon != "" && (n.Source.Dialect == "" || n.Source.Start.IsKnown())
}

// followTables returns the first router on a lost packet's way that has no route to its subnet, and the last node.
func followTables(path Path) (withoutRoute, last *Node) {
	var visited []*Node
	for n := path.From; n != nil && !slices.Contains(visited, n); {
		visited = append(visited, n)
		if withoutRoute == nil && !isHost(n) && len(n.Kernel.At(path.Address.Masked())) == 0 {
			withoutRoute = n
		}
		route, _ := n.Kernel.Lookup(path.Address.Addr())
		from := n
		n = nil
		for _, hop := range route.Hops {
			if next := from.Next(hop, path.Address.Addr()); next != nil && !path.fates[next.Node.Index].Delivered {
				n = next.Node
			}
		}
	}
	return withoutRoute, visited[len(visited)-1]
}

// findShutTarget names the mistake when the address is on a link that is shut at either end.
func findShutTarget(path Path) (mistake, bool) {
	for _, target := range path.To.Targets {
		at := slices.IndexFunc(path.To.Wires, func(w Wire) bool { return w.Interface == target.Interface })
		if target.Address == path.Address && at >= 0 {
			return whyShut(path.To, path.To.Wires[at])
		}
	}
	return mistake{}, false
}

// findWideMask names a mask that makes a node take a remote address for one on its own link.
func findWideMask(n *Node, address netip.Addr) (mistake, bool) {
	for _, port := range n.Ports {
		for _, far := range port.Reaches {
			if masksDiffer(port, far) && port.Addresses[0].Contains(address) && !far.Addresses[0].Contains(address) &&
				!slices.ContainsFunc(port.Reaches, func(p *Port) bool { return p.answersFor(address) }) {
				return subnetMistake(port, far), true
			}
		}
	}
	return mistake{}, false
}

func masksDiffer(a, b *Port) bool {
	return len(a.Addresses) == 1 && len(b.Addresses) == 1 && a.Addresses[0].Bits() != b.Addresses[0].Bits()
}

// classOf returns the class A, B or C network of an IPv4 address.
func classOf(address netip.Addr) netip.Prefix {
	const firstOfB, firstOfC = 128, 192
	length := 24
	if first := address.AsSlice()[0]; first < firstOfB {
		length = 8
	} else if first < firstOfC {
		length = 16
	}
	return netip.PrefixFrom(address, length).Masked()
}

func (p *Port) has(address netip.Prefix) bool {
	return address.Addr().Is4() && slices.Contains(p.Addresses, address)
}

func (p *Port) isIn(network netip.Prefix) bool {
	return slices.ContainsFunc(p.Addresses, func(own netip.Prefix) bool { return network.Contains(own.Addr()) })
}

// whyNotInVersion1 says why a subnet cannot cross a link in packets that have no masks.
func whyNotInVersion1(prefix netip.Prefix, from, to *Port) (mistake, bool) {
	network, sender := classOf(prefix.Addr()), from.Node
	if from.Sends&to.Accepts != Version1 || prefix.IsSingleIP() {
		return mistake{}, false
	}
	switch isInside := from.isIn(network); {
	case isInside && masksDiffer(from, to):
		return subnetMistake(from, to), true
	case isInside && from.Addresses[0].Bits() != prefix.Bits():
		return blame(NotAdvertised, sender, "does not advertise %s to %s: version 1 has no masks, "+
			"so it carries only the subnets of %s that are /%d, as %s is; "+
			"add `version 2` under `router rip` on every router",
			prefix, to.Node.Name, network, from.Addresses[0].Bits(), from.Name).at(from.sendLine(), "lengths"), true
	case !isInside && prefix.Bits() > network.Bits() && sender.Source.Dialect == "frr":
		return blame(NotAdvertised, sender, "does not advertise %s to %s: in version 1, FRR sends no subnet of %s "+
			"out of that network; use `version 2`", prefix, to.Node.Name, network).at(from.sendLine(), "lengths"), true
	}
	return mistake{}, false
}

// findSplitNetwork names a class A, B or C network that is in several parts, when a router advertises one part as the
// whole.
func (j *Judge) findSplitNetwork(path Path) (mistake, bool) {
	network := classOf(path.Address.Addr())
	if j.network.IsIPv6 || path.Address.Bits() <= network.Bits() {
		return mistake{}, false
	}
	part := spreadFrom(path.To, func(port *Port) bool { return port.isIn(network) })
	elsewhere := slices.IndexFunc(j.network.Nodes, func(n *Node) bool {
		return n.Speaks && !slices.Contains(part, n) && slices.ContainsFunc(n.Local, network.Contains)
	})
	if elsewhere < 0 {
		return mistake{}, false
	}
	for _, n := range spreadFrom(path.To, func(*Port) bool { return true }) {
		for _, port := range n.Ports {
			facesRouter := slices.ContainsFunc(port.Reaches, func(far *Port) bool { return far.Listens })
			knowsSubnet := slices.Contains(part, n) || len(n.Kernel.At(path.Address.Masked())) > 0
			if !port.Advertises || !facesRouter || !knowsSubnet || port.isIn(network) {
				continue
			}
			cure, line := "add `no auto-summary`", cmp.Or(n.Source.Summary, n.Source.Start)
			if port.Sends == Version1 {
				cure, line = "add `version 2` and `no auto-summary`", port.sendLine()
			} else if !port.Summarizes {
				continue
			}
			return blame(NotAdvertised, n, "advertises %s on %s as all of %s, but that network is split: "+
				"%s has another part of it; %s under `router rip`", path.Address.Masked(), port.Name, network,
				j.network.Nodes[elsewhere].Name, cure).at(line, "split "+network.String()), true
		}
	}
	return mistake{}, false
}

// spreadFrom lists the nodes that the ports which pass a test lead to, the nearest first.
func spreadFrom(start *Node, leads func(*Port) bool) []*Node {
	reached := []*Node{start}
	for i := 0; i < len(reached); i++ {
		for _, port := range reached[i].Ports {
			for _, far := range port.Reaches {
				if leads(port) && !slices.Contains(reached, far.Node) {
					reached = append(reached, far.Node)
				}
			}
		}
	}
	return reached
}
