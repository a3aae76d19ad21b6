package sim_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime/sim"
	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/router/paths"
	"github.com/riplab/riplab/router/simnet"
)

// An inspector looks at a simulated lab after every turn of every router.
type inspector struct {
	plan    *topology.Plan
	network *sim.Network
	runs    map[*topology.Node]*run
	// broken is the first invariant that did not hold.
	broken *failure
}

// A run is one router's, from its start to its end.
type run struct {
	router  *simnet.Router
	began   time.Time
	changes uint64
	// isRestart is set if the node's table may hold the routes of an earlier run.
	isRestart bool
}

// longestGrace is the longest restart-grace of any story.
const longestGrace = 5 * time.Second

func (i *inspector) fail(kind, format string, args ...any) {
	if i.broken == nil {
		i.broken = &failure{kind, fmt.Sprintf("at %s, ", i.network.Now().Format("15:04:05.000000")) + fmt.Sprintf(format, args...)}
	}
}

func (i *inspector) afterTurn(n *topology.Node) {
	router := i.network.Machine(n).Router()
	if last := i.runs[n]; last == nil || last.router != router {
		i.runs[n] = &run{router: router, began: i.network.Now(), isRestart: last != nil}
	}
	if !i.followsEngine(n) {
		return
	}
	i.compareTables(n)
	if r := i.runs[n]; r.changes != router.RouteChanges() {
		r.changes = router.RouteChanges()
		i.findLoops()
	}
}

// followsEngine is false of a node whose table may rightly be an earlier run's.
func (i *inspector) followsEngine(n *topology.Node) bool {
	r := i.runs[n]
	if r == nil || r.router != i.network.Machine(n).Router() {
		return false
	}
	return !r.isRestart || i.network.Now().Sub(r.began) > longestGrace
}

// compareTables requires that the host has each of the engine's routes by the same gateways, and no other.
func (i *inspector) compareTables(n *topology.Node) {
	machine := i.network.Machine(n)
	unmatched := map[string]int{}
	for route := range machine.Router().Engine().Routes() {
		if !route.Gateway.IsValid() {
			continue
		}
		unmatched[route.Prefix.String()+" via "+route.Gateway.String()]++
		for _, hop := range route.Others.All() {
			unmatched[route.Prefix.String()+" via "+hop.Gateway.String()]++
		}
	}
	for route := range machine.Routes() {
		for _, hop := range route.Hops {
			if route.ByRouter {
				unmatched[route.Prefix.String()+" via "+hop.Gateway.String()]--
			}
		}
	}
	maps.DeleteFunc(unmatched, func(_ string, count int) bool { return count == 0 })
	for _, route := range slices.Sorted(maps.Keys(unmatched)) {
		holder := map[bool]string{true: "engine", false: "host"}[unmatched[route] > 0]
		i.fail("table", "only the %s of %s has %s", holder, n.Name, route)
	}
}

// findLoops follows packets through the hosts' tables, among the routers that run DUAL.
func (i *inspector) findLoops() {
	for _, to := range i.plan.Nodes {
		nodes := map[*simnet.Node]*topology.Node{}
		var starts []*simnet.Node
		for _, n := range i.plan.Nodes {
			machine := i.network.Machine(n)
			if i.followsEngine(n) && machine.Router().Engine().Route(to.Prefix()).Detail.State != "" {
				nodes[machine], starts = n, append(starts, machine)
			}
		}
		loop := paths.FindLoop(starts, func(at *simnet.Node) []*simnet.Node {
			return slices.DeleteFunc(at.NextNodes(to.Address), func(next *simnet.Node) bool { return nodes[next] == nil })
		})
		var names []string
		for _, machine := range loop {
			names = append(names, nodes[machine].Name)
		}
		if loop != nil {
			i.fail("loop", "DUAL sends packets for %s round %s", to.Name, strings.Join(names, ", "))
		}
	}
}
