package verify

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/runtime/routetable"
)

// A Scope says which of a kernel's routes are compared.
type Scope int

// The scopes. Routers cannot help a route that someone added by hand, so convergence ignores those.
const (
	RoutesInUse Scope = iota
	DaemonRoutes
)

// isInherited describes a route that riplab's router gives the metric 0.
const isInherited = "is left from before a restart, and has not been heard again"

// CompareTables checks every running router's kernel table, and its own metrics, against Bellman-Ford.
// Under a policy it checks less.
func (j *Judge) CompareTables(scope Scope, report *Report) {
	if j.underPolicy {
		for _, n := range j.network.Nodes {
			if n.Speaks && n.Daemon != "" {
				j.compareWithOwnTable(n, report)
			}
		}
		return
	}
	for _, prefix := range j.prefixes() {
		standings := j.solve(prefix)
		for _, n := range j.network.Nodes {
			if n.Speaks {
				j.compareRoute(n, prefix, standings, scope, report)
			}
		}
	}
	for _, n := range j.network.Nodes {
		if n.Speaks {
			j.findOrphans(n, report)
		}
	}
}

func (j *Judge) compareRoute(n *Node, prefix netip.Prefix, standings []standing, scope Scope, report *Report) {
	want := standings[n.Index]
	routes := n.Kernel.At(prefix)
	at := slices.IndexFunc(routes, func(r routetable.Route) bool { return r.ByDaemon || scope == RoutesInUse })
	report.Routes++
	if want.tooFar {
		report.BeyondInfinity++
	}
	switch {
	case want.connected, len(routes) > 0 && routes[0].OnLink:
		return
	case want.metric == unreachable:
		if at >= 0 && len(routes[at].Hops) > 0 {
			report.Fail(StaleRoute, n, j.name(prefix), "still goes %s, but there is no way there",
				j.describe(n, routes[at].Hops))
		}
		return
	}
	best := func() string { return j.describe(n, slices.Collect(j.bestHops(n, prefix, standings))) }
	isWrong := func(hop routetable.Hop) bool { return !j.isBestHop(hop, n, prefix, standings) }
	isOnlyAdvertised := func(o placedOrigin) bool {
		return o.node == n && o.Metric == want.metric &&
			o.Hop == routetable.Hop{}
	}
	metric, reported := n.Metrics.Metric(prefix)
	switch {
	case slices.ContainsFunc(j.origins[prefix], isOnlyAdvertised):
		// A static route with no gateway is only advertised.
	case at < 0:
		report.Fail(MissingRoute, n, j.name(prefix), "has no route; it should go %s", best())
	case len(routes[at].Hops) == 0 || slices.ContainsFunc(routes[at].Hops, isWrong):
		report.Fail(WrongRoute, n, j.name(prefix), "goes %s; it should go %s", j.describe(n, routes[at].Hops), best())
	case n.Metrics != nil && !reported:
		report.Fail(WrongCost, n, j.name(prefix),
			"is in the kernel but not in the router's table; it should have metric %d", want.metric)
	case n.Metrics != nil && metric == 0 && n.Daemon == "riplab":
		report.Fail(StaleRoute, n, j.name(prefix), isInherited)
	case n.Metrics != nil && metric != want.metric:
		report.Fail(WrongCost, n, j.name(prefix), "has metric %d; it should have %d", metric, want.metric)
	}
}

// findOrphans reports the daemon's routes to destinations that nobody originates.
func (j *Judge) findOrphans(n *Node, report *Report) {
	for prefix, routes := range n.Kernel.All() {
		if j.origins[prefix] == nil && slices.ContainsFunc(routes,
			func(r routetable.Route) bool { return r.ByDaemon }) {
			report.Routes++
			report.Fail(StaleRoute, n, j.name(prefix), "still goes %s, but no router originates it",
				j.describe(n, routes[0].Hops))
		}
	}
}

// ownerOf returns the node that has a hop's gateway, or nil. Several may have one link-local address.
func (j *Judge) ownerOf(n *Node, hop routetable.Hop) *Node {
	if !isLinkLocalIPv6(hop.Gateway) {
		return j.owners[hop.Gateway]
	}
	for _, wire := range n.Wires {
		if wire.Interface == hop.Interface && slices.Contains(wire.To.Local, hop.Gateway) {
			return wire.To
		}
	}
	if far := n.Next(hop, hop.Gateway); far != nil {
		return far.Node
	}
	return nil
}

func (j *Judge) describe(n *Node, hops []routetable.Hop) string {
	var ways []string
	for _, hop := range hops {
		way := "out of " + hop.Interface
		if owner := j.ownerOf(n, hop); owner != nil {
			way = "via " + owner.Name + " on " + hop.Interface
		} else if hop.Gateway.IsValid() {
			way = "via " + hop.Gateway.String()
		}
		ways = append(ways, way)
	}
	if len(ways) == 0 {
		return "nowhere"
	}
	return strings.Join(slices.Compact(ways), " or ")
}
