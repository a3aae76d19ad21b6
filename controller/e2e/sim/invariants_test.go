package sim_test

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
	"github.com/riplab/riplab/router/paths"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/simnet"
)

// An inspector looks at a simulated lab after every turn of every router.
type inspector struct {
	plan    *topology.Plan
	network *sim.Network
	runs    map[*topology.Node]*run
	// allLoopFree is set if RIP's routers too must never make a loop.
	allLoopFree bool
	// broken is the first invariant that did not hold.
	broken *failure
}

// A run is one router's, from its start to its end.
type run struct {
	router  *simnet.Router
	changes uint64
}

func (i *inspector) fail(kind, format string, args ...any) {
	if i.broken == nil {
		i.broken = &failure{
			kind, fmt.Sprintf("at %s, ", i.network.Now().Format("15:04:05.000000")) + fmt.Sprintf(format, args...),
		}
	}
}

func (i *inspector) afterTurn(n *topology.Node) {
	router := i.network.Machine(n).Router()
	if last := i.runs[n]; last == nil || last.router != router {
		i.runs[n] = &run{router: router}
	}
	if router == nil {
		return
	}
	i.compareTables(n)
	if r := i.runs[n]; r.changes != router.RouteChanges() {
		r.changes = router.RouteChanges()
		i.findLoops()
	}
}

// isRunning is false of a node whose table no router keeps, or whose new router has yet to take a turn.
func (i *inspector) isRunning(n *topology.Node) bool {
	r := i.runs[n]
	return r != nil && r.router != nil && r.router == i.network.Machine(n).Router()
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

func isDUALs(route routing.Route) bool { return route.Detail != nil && route.Detail.State != "" }

// findLoops follows packets through the hosts' tables, among the routers that promise to make none.
func (i *inspector) findLoops() {
	for _, to := range i.plan.Nodes {
		loop := paths.FindLoop(i.plan.Nodes, func(n *topology.Node) []*topology.Node {
			if !i.isRunning(n) ||
				!i.allLoopFree && !isDUALs(i.network.Machine(n).Router().Engine().Route(to.Prefix())) {
				return nil
			}
			return i.nextNodes(n, to)
		})
		var names []string
		for _, n := range loop {
			names = append(names, n.Name)
		}
		if loop != nil {
			i.fail("loop", "packets for %s go round %s", to.Name, strings.Join(names, ", "))
		}
	}
}

// nextNodes returns those at which a node's packets for another arrive. None crosses a cut.
func (i *inspector) nextNodes(n, to *topology.Node) (next []*topology.Node) {
	isBroken := func(arrival *topology.Port) bool {
		return !i.network.Node(arrival.Node).IsUp(arrival) || i.network.Lane(arrival.Peer()).Impairment().Cut
	}
	route, _ := i.network.Machine(n).Lookup(to.Address)
	for _, hop := range route.Hops {
		out := n.Port(hop.Port.Name())
		for _, path := range out.Paths() {
			last := path[len(path)-1]
			if last.Address.Addr() == hop.Gateway && !slices.ContainsFunc(path, isBroken) &&
				i.hasSession(last.Node, out) {
				next = append(next, last.Node)
			}
		}
	}
	return next
}

// hasSession reports whether a node's router has a session with a neighbour's port.
// DUAL promises nothing of a route whose next hop has lost the session, by a restart or a flap, and not yet told.
func (i *inspector) hasSession(n *topology.Node, neighbor *topology.Port) bool {
	router := i.network.Machine(n).Router()
	return router != nil && slices.ContainsFunc(router.Engine().Neighbors(), func(heard routing.Neighbor) bool {
		return heard.Address == neighbor.Address.Addr()
	})
}
