package survey

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

// addPolicy notes a node's settings under which routes need not be Bellman-Ford's.
// Some of them say that a route may be missing on purpose. The others may as well be mistakes.
func addPolicy(f *fleet.Fleet, n *fleet.Node, seen *sighting) {
	note := func(applies bool, name string) {
		if applies && !slices.Contains(seen.Policy, name) {
			seen.Policy = append(seen.Policy, name)
		}
	}
	excuse := func(applies bool, name string) {
		note(applies, name)
		if applies {
			seen.Excuse = name
		}
	}
	s, usual := n.SettingsFor(seen.family), new(config.Config).Settings()
	for _, setting := range n.ConfigFor(seen.family).Changed(n.PortNames()...) {
		note(setting.Traits&config.ChangesRoutes != 0, setting.Noun)
		excuse(setting.Traits&config.HidesRoutes != 0, setting.Noun)
	}
	// The rest matter only at some values, or beside a neighbour's.
	excuse(!s.RedistributeStatic.On, "static routes that are not redistributed")
	excuse(s.HopLimit > 0 && int(s.HopLimit) < len(f.Nodes), "hop-limit")
	excuse(s.MaxRoutes < usual.MaxRoutes, "max-routes")
	excuse(s.MaxNeighbors < usual.MaxNeighbors, "max-neighbors")
	for _, port := range n.Ports {
		iface := settingsOf(n, port.Name, seen.family)
		sendsBoth := iface.Send == config.BothVersions // which hides nothing from a listener to version 2
		excuse(iface.Classful() && !sendsBoth || iface.Receive == config.Version1 && seen.family == config.IPv4,
			"version 1")
		note(len(iface.Neighbors) > 0 && iface.Passive, "unicast neighbours")
		if len(iface.FilterIn)+len(iface.FilterOut)+len(iface.MapIn)+len(iface.MapOut) > 0 || iface.NoHostRoutes {
			note(true, "a filter")
			seen.Filters = func(prefix netip.Prefix) bool { return filters(n, prefix) }
		}
		for _, far := range port.Neighbors() {
			other := f.Of(far.Node)
			hearsOnlyVersion2 := far.Node.Role == topology.Router &&
				settingsOf(other, far.Name, seen.family).Receive == config.Version2
			note(sendsBoth && far.Node.Role.Routes() && !hearsOnlyVersion2, "version 1")
			if far.Node.Role.Routes() && !far.Node.HasOwnImage() && far.Node.Role != topology.Program {
				excuse(settingsOf(other, far.Name, seen.family).Domain != iface.Domain, "a routing domain")
				note(dialect(other, far.Name, seen.family) != dialect(n, port.Name, seen.family),
					"keys, a hop count or a demand circuit that a neighbour does not share")
			}
		}
	}
}

// filters reports whether some interface's policy refuses a prefix, in either direction.
func filters(n *fleet.Node, prefix netip.Prefix) bool {
	return prefix.IsValid() && slices.ContainsFunc(n.Ports, func(port *topology.Port) bool {
		iface := n.ConfigFor(config.FamilyOf(prefix.Addr())).Interface(port.Name)
		return !iface.FilterIn.Permits(prefix) || !iface.FilterOut.Permits(prefix) ||
			!iface.MapIn.MayPermit(prefix) || !iface.MapOut.MayPermit(prefix) ||
			iface.NoHostRoutes && prefix.IsSingleIP()
	})
}

// dialect is what two ends must agree on to be sure of hearing each other.
func dialect(n *fleet.Node, name string, family config.Families) string {
	iface := settingsOf(n, name, family)
	dialect := fmt.Sprint(iface.Demand, n.Settings().HopLimit > 0)
	if len(iface.KeyChain) > 0 {
		keys, _ := n.Config().LoadKeys() // a key that cannot be read differs from one that can
		for _, key := range iface.KeyChain {
			if keys[key].Algorithm != wire.Plain { // a password is sent with no number
				dialect += fmt.Sprint(keys[key].ID)
			}
			dialect += fmt.Sprint(keys[key].Algorithm, string(keys[key].Secret))
		}
	}
	return dialect
}

// Mismatches reports the neighbours that run different algorithms.
func Mismatches(f *fleet.Fleet) (problems []*pb.Problem) {
	algorithms := map[*fleet.Node]string{}
	for _, n := range f.Daemons() {
		algorithms[n] = n.Settings().Algorithm
	}
	for _, n := range f.Daemons() {
		for _, port := range n.Ports {
			for _, far := range port.Neighbors() {
				other := f.Of(far.Node)
				theirs, routes := algorithms[other]
				if routes && theirs != algorithms[n] && n.Index < other.Index &&
					n.Config().Interface(port.Name).Enabled {
					problems = append(problems, &pb.Problem{Kind: "other-algorithm", Node: n.Name, Detail: fmt.Sprintf(
						"runs %s and its neighbour %s runs %s, so they exchange no routes; give both one algorithm",
						algorithms[n], other.Name, theirs)})
				}
			}
		}
	}
	return problems
}
