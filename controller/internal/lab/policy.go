package lab

import (
	"fmt"
	"slices"

	"github.com/riplab/riplab/controller/internal/topology"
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
		}), "keys, a domain or a demand circuit that a neighbour does not share")
	}
	return names
}

// dialect is what two ends must agree on to be sure of hearing each other.
func (n *node) dialect(port *topology.Port) string {
	iface := n.config().Interface(port.Name)
	dialect := fmt.Sprint(iface.Domain, iface.Demand)
	if len(iface.KeyChain) > 0 {
		keys, _ := n.config().LoadKeys() // a key that cannot be read differs from one that can
		for _, name := range iface.KeyChain {
			dialect += fmt.Sprint(keys[name].ID, keys[name].Algorithm, keys[name].Secret)
		}
	}
	return dialect
}
