package lab

import (
	"fmt"
	"slices"

	"github.com/riplab/riplab/controller/internal/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
)

// policyOf names a node's settings under which routes need not be Bellman-Ford's.
func (l *Lab) policyOf(n *node) (names []string) {
	note := func(applies bool, name string) {
		if applies && !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	s, usual := n.config().Settings(), new(config.Config).Settings()
	note(s.RedistributeConnected.On, "redistribute-connected")
	note(s.RedistributeKernel.On, "redistribute-kernel")
	note(!s.RedistributeStatic.On, "redistribute-static")
	note(s.HopLimit > 0 && int(s.HopLimit) < len(l.nodes), "hop-limit")
	note(s.MaxRoutes < usual.MaxRoutes, "max-routes")
	note(s.MaxNeighbors < usual.MaxNeighbors, "max-neighbors")
	for _, port := range n.Ports {
		iface := n.config().Interface(port.Name)
		note(iface.Classful() || iface.Receive == config.Version1, "version 1")
		note(len(iface.FilterIn)+len(iface.FilterOut) > 0 || iface.NoHostRoutes, "a filter")
		note(len(iface.OffsetIn)+len(iface.OffsetOut) > 0, "an offset")
		note(len(iface.Summaries) > 0, "a summary")
		note(len(iface.Neighbors) > 0 && iface.Passive, "unicast neighbours")
		note(slices.ContainsFunc(port.Neighbors(), func(far *topology.Port) bool {
			return far.Node.Role.Routes() && !far.Node.Foreign && l.of(far.Node).dialect(far) != n.dialect(port)
		}), "keys, a domain, a hop count or a demand circuit that a neighbour does not share")
	}
	return names
}

// dialect is what two ends must agree on to be sure of hearing each other.
func (n *node) dialect(port *topology.Port) string {
	iface := n.config().Interface(port.Name)
	dialect := fmt.Sprint(iface.Domain, iface.Demand, n.config().Settings().HopLimit > 0)
	if len(iface.KeyChain) > 0 {
		keys, _ := n.config().LoadKeys() // a key that cannot be read differs from one that can
		for _, name := range iface.KeyChain {
			dialect += fmt.Sprint(keys[name].ID, keys[name].Algorithm, string(keys[name].Secret))
		}
	}
	return dialect
}

// mismatches reports the neighbours that run different algorithms.
func (l *Lab) mismatches() (problems []*pb.Problem) {
	algorithms := map[*node]string{}
	for _, n := range l.daemons() {
		algorithms[n] = n.config().Settings().Algorithm
	}
	for _, n := range l.daemons() {
		for _, port := range n.Ports {
			for _, far := range port.Neighbors() {
				other := l.of(far.Node)
				if theirs, routes := algorithms[other]; routes && theirs != algorithms[n] && n.Index < other.Index && n.config().Interface(port.Name).Enabled {
					problems = append(problems, &pb.Problem{Kind: "other-algorithm", Node: n.Name, Detail: fmt.Sprintf(
						"runs %s and its neighbour %s runs %s, so they exchange no routes; give both one algorithm", algorithms[n], other.Name, theirs)})
				}
			}
		}
	}
	return problems
}
