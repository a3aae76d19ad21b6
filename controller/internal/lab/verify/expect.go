package verify

import (
	"net/netip"
	"slices"
	"sync"
)

// A Path is a packet that the lab's wiring says must arrive.
type Path struct {
	From, To *Node
	Address  netip.Prefix
	// fates holds what becomes of such a packet from each node, by the tables.
	fates []*Fate
}

// Delivered reports whether the tables lead there.
func (p Path) Delivered() bool { return p.fates[p.From.Index].Delivered }

// Destination names the path's end: by its node if the address bears that name, and else by its prefix.
func (p Path) Destination() string {
	if p.Address.IsSingleIP() && p.Address.Addr() == p.To.Destination && !p.To.Foreign {
		return p.To.Name + p.To.Suffix
	}
	return p.Address.Masked().String()
}

// ExpectedPaths walks from every node to each address of every other, and returns the paths that must work.
// It counts the rest in the report, by the reason that they need not.
func (j *Judge) ExpectedPaths(report *Report) []Path {
	paths := make([]Path, 0, len(j.network.Nodes)*len(j.network.Nodes))
	areas := j.wiredAreas()
	for _, to := range j.network.Nodes {
		for _, target := range to.Targets {
			if to.Absent {
				break
			}
			fates := j.Walk(target.Address.Addr())
			excused := j.excuser(to, target, fates)
			for _, from := range j.network.Nodes {
				if from == to || from.Absent || len(from.Targets) == 0 {
					continue
				}
				report.Paths++
				switch fate := fates[from.Index]; {
				case j.isHidden(target) ||
					!slices.ContainsFunc(from.Targets, func(t Target) bool { return !j.isHidden(t) }):
					report.Hidden++
				case !slices.ContainsFunc(areas[from.Index], func(area int) bool {
					return slices.Contains(areas[to.Index], area)
				}):
					report.Apart++
				case fate.NoRoute && excused(fate.End):
					report.Unrouted++
				default:
					paths = append(paths, Path{From: from, To: to, Address: target.Address, fates: fates})
				}
			}
		}
	}
	return paths
}

func (j *Judge) isHidden(target Target) bool {
	return slices.ContainsFunc(j.network.Hidden, func(p netip.Prefix) bool { return p.Contains(target.Address.Addr()) })
}

// wiredAreas numbers the parts of the lab that working links join, and lists those that each node is in.
// A node that relays nothing may be in several.
func (j *Judge) wiredAreas() [][]int {
	areas := make([][]int, len(j.network.Nodes))
	var spread func(n *Node, area int)
	spread = func(n *Node, area int) {
		if slices.Contains(areas[n.Index], area) {
			return
		}
		areas[n.Index] = append(areas[n.Index], area)
		for _, wire := range n.Wires {
			if n.Relays && !wire.Failed {
				spread(wire.To, area)
			}
		}
	}
	count := 0
	for _, n := range j.network.Nodes {
		for _, wire := range n.Wires {
			startsArea := n.Relays && areas[n.Index] == nil || !n.Relays && !wire.To.Relays
			if startsArea && !wire.Failed {
				count++
				spread(n, count)
				spread(wire.To, count)
			}
		}
	}
	return areas
}

// excuser returns a test of whether a router may be without a route to a target because the lab's file says so.
// A filter or an offset excuses only the routers that would have the route without it.
func (j *Judge) excuser(owner *Node, target Target, fates []*Fate) func(*Node) bool {
	covering := j.covering(target.Address.Addr())
	filters := func(n *Node) bool {
		return n.Filters != nil && (n.Filters(covering) || n.Filters(target.Address.Masked()))
	}
	if target.Optional || !owner.Relays && filters(owner) {
		return func(*Node) bool { return true }
	}
	hasPolicy := sync.OnceValue(func() bool {
		return slices.ContainsFunc(j.network.Nodes, func(n *Node) bool { return n.Excuse != "" || filters(n) })
	})
	couldLearn := sync.OnceValue(func() []bool { return j.couldLearn(fates) })
	standings := sync.OnceValue(func() []standing { return j.solve(covering) })
	return func(end *Node) bool {
		return hasPolicy() && couldLearn()[end.Index] || !end.Foreign && standings()[end.Index].tooFar
	}
}

// couldLearn marks the nodes that RIP joins to some node from which the packet is delivered.
func (j *Judge) couldLearn(fates []*Fate) []bool {
	marked := make([]bool, len(j.network.Nodes))
	var spread func(n *Node)
	spread = func(n *Node) {
		if marked[n.Index] {
			return
		}
		marked[n.Index] = true
		for _, from := range n.Ports {
			for _, to := range from.Reaches {
				if mayHear(to, from) {
					spread(to.Node)
				}
			}
		}
	}
	for _, n := range j.network.Nodes {
		if fates[n.Index].Delivered {
			spread(n)
		}
	}
	return marked
}

// mayHear reports whether routes can cross a link. A daemon that riplab cannot ask gets the benefit of the doubt.
func mayHear(to, from *Port) bool {
	sender, receiver := from.Node, to.Node
	sends := sender.Speaks && (from.Advertises || sender.Daemon == "")
	listens := receiver.Speaks && (to.Listens || receiver.Daemon == "")
	return sends && listens && !dialectsDiffer(from, to) && !versionsDiffer(from, to)
}

// FindLoops reports each loop toward an address of a node, or toward a prefix that a router originates.
func (j *Judge) FindLoops(report *Report) {
	check := func(address netip.Addr, name string) {
		reported := map[*Fate]bool{}
		for _, fate := range j.Walk(address) {
			if fate.Loop != nil && !reported[fate] {
				reported[fate] = true
				report.Fail(Loop, fate.Loop[0], name, "packets go round %s", Cycle(fate.Loop))
			}
		}
	}
	for _, n := range j.network.Nodes {
		for _, target := range n.Targets {
			check(target.Address.Addr(), Path{To: n, Address: target.Address}.Destination())
		}
	}
	for _, prefix := range j.prefixes() {
		isStatic := slices.ContainsFunc(j.origins[prefix], func(o placedOrigin) bool { return !o.Connected })
		if isStatic && j.owners[prefix.Addr()] == nil {
			check(prefix.Addr(), prefix.String())
		}
	}
}
