package fib

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// foreignRoutes are the working routes of others, in our table and the host's own.
type foreignRoutes struct {
	all []host.Foreign
	// best holds, for each prefix, the one that the host uses when we have none.
	best map[netip.Prefix]routing.Route
}

// ReadForeign reads the routes of others, and returns how many there are.
func (t *Table) ReadForeign() (int, error) {
	routes, err := t.host.ForeignRoutes()
	if err != nil {
		return 0, err
	}
	// The local table's automatic routes are only our addresses.
	t.foreign.all = slices.DeleteFunc(routes, func(r host.Foreign) bool {
		return r.Table == host.LocalTable && r.Automatic
	})
	return len(routes), nil
}

// OnLink lists the prefixes that the host reaches directly by an interface.
func (t *Table) OnLink(index int) (prefixes []netip.Prefix) {
	for _, route := range t.foreign.all {
		if route.OnLink && route.Hops[0].Interface == index {
			prefixes = append(prefixes, route.Prefix)
		}
	}
	return prefixes
}

// ForEngine returns the route that the host would use for each prefix, were it not for us.
func (t *Table) ForEngine() []routing.Route {
	t.foreign.best = map[netip.Prefix]routing.Route{}
	for prefix, route := range t.chooseForeign() {
		if config.Routable(prefix) && !t.isConnected(route) {
			t.foreign.best[prefix] = t.toRoute(route)
		}
	}
	routes := maps.Clone(t.foreign.best)
	for prefix := range t.refused {
		// With ours refused, the host uses someone else's route, or has none.
		route, exists := routes[prefix]
		if !exists {
			route = routing.Route{Prefix: prefix, Private: true, Discards: true}
		}
		route.Outranked = route.Outranked && !route.Private
		routes[prefix] = route
	}
	t.refusalsChanged = false
	t.guards.stale = true
	return slices.SortedFunc(maps.Values(routes), func(a, b routing.Route) int { return a.Prefix.Compare(b.Prefix) })
}

// chooseForeign picks each prefix's route of the lowest priority.
func (t *Table) chooseForeign() map[netip.Prefix]host.Foreign {
	chosen := map[netip.Prefix]host.Foreign{}
	for _, route := range t.foreign.all {
		if route.Table == host.LocalTable {
			route.Priority = 0 // that table is looked at first
		} else if route.Table != int(t.settings.Table) {
			continue
		}
		if rival, has := chosen[route.Prefix]; !has || route.Priority < rival.Priority {
			chosen[route.Prefix] = route
		}
	}
	return chosen
}

// isConnected reports whether a route is that of a subnet of ours, whoever added it.
func (t *Table) isConnected(route host.Foreign) bool {
	if !route.OnLink {
		return false
	}
	on := t.links.At(route.Hops[0].Interface)
	isSubnet := func(address routing.Address) bool { return address.Subnet == route.Prefix }
	return on != nil && slices.ContainsFunc(on.Addresses, isSubnet)
}

func (t *Table) toRoute(foreign host.Foreign) routing.Route {
	policy := t.policyOf(foreign.Prefix)
	route := routing.Route{
		Prefix: foreign.Prefix, Discards: foreign.Discards,
		// At an equal priority ours goes in behind.
		Outranked: foreign.Priority > t.settings.Priority,
	}
	if len(foreign.Hops) > 0 {
		route.Gateway, route.Interface = foreign.Hops[0].Gateway, foreign.Hops[0].Interface
		route.Others = routing.MakeHops(foreign.Hops[1:])
	}
	mapped, isPermitted := policy.ownMap.Apply(config.MappedRoute{
		Prefix: foreign.Prefix, Source: cmp.Or(foreign.Protocol, config.SourceKernel),
		Interface: t.links.Names[route.Interface], Metric: cmp.Or(policy.kernel.Metric, 1), Tag: policy.kernel.Tag,
	})
	route.Metric, route.Tag = routing.Metric(min(mapped.Metric, t.settings.Infinity-1)), mapped.Tag
	route.Private = !policy.kernel.On || !isPermitted || mapped.Metric >= t.settings.Infinity ||
		foreign.Automatic || foreign.Table == host.LocalTable || t.isLastResort(foreign)
	return route
}

// isLastResort follows FRR, which reads the top byte of a kernel route's priority as an administrative distance.
// A route that ranks behind RIP's is meant only for when RIP has none, so it must not be advertised:
// an advertised route is never given up for an offer, since that offer might be its own echo.
func (t *Table) isLastResort(route host.Foreign) bool {
	const distanceShift, ripDistance = 24, 120
	return route.Priority>>distanceShift > cmp.Or(t.settings.Priority>>distanceShift, ripDistance)
}
