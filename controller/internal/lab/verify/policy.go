package verify

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/runtime/routetable"
)

// Policy says why Bellman-Ford's answer does not apply to the network, or is "" if it does.
func (n *Network) Policy() string {
	const few = 3
	var reasons []string
	for _, node := range n.Nodes {
		if len(node.Policy) > 0 {
			reasons = append(reasons, fmt.Sprintf("%s (%s)", node.Name, strings.Join(node.Policy, ", ")))
		}
	}
	if len(reasons) > few {
		reasons = append(reasons[:few], fmt.Sprintf("%d more", len(reasons)-few))
	}
	return strings.Join(reasons, "; ")
}

// compareWithOwnTable is what can be checked under any policy: that a router's kernel
// has what the router says it has, by a next hop that works.
func (j *Judge) compareWithOwnTable(n *Node, report *Report) {
	for prefix, metric := range cmp.Or(n.Metrics, &routetable.Metrics{}).All() {
		if metric == 0 && n.Daemon == "riplab" {
			report.Fail(StaleRoute, n, j.name(prefix), isInherited)
		}
		own := slices.ContainsFunc(n.Origins, func(o Origin) bool { return o.Prefix == prefix }) ||
			slices.Contains(n.Local, prefix.Addr())
		report.Routes++
		if len(n.Kernel.At(prefix)) == 0 && !own {
			report.Fail(MissingRoute, n, j.name(prefix), "is in the router's table but not in the kernel")
		}
	}
	for prefix, routes := range n.Kernel.All() {
		for _, route := range routes {
			_, held := n.Metrics.Metric(prefix)
			switch {
			case !route.ByDaemon, len(route.Hops) == 0:
			case n.Metrics != nil && !held:
				report.Fail(StaleRoute, n, j.name(prefix), "is in the kernel but not in the router's table")
			case slices.ContainsFunc(route.Hops, func(hop routetable.Hop) bool {
				return n.Next(hop, prefix.Addr()) == nil
			}) && !n.hasStatic(prefix):
				report.Fail(StaleRoute, n, j.name(prefix), "still goes %s, where nothing arrives",
					j.describe(n, route.Hops))
			}
		}
	}
}

func (n *Node) hasStatic(prefix netip.Prefix) bool {
	return slices.ContainsFunc(n.Origins,
		func(o Origin) bool { return o.Prefix == prefix && o.Hop != routetable.Hop{} })
}
