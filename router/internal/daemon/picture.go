package daemon

import (
	"cmp"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// A picture is what the daemon knows of the kernel's routes, beside the engine's own.
type picture struct {
	// foreign are the working routes of others, in our table and the kernel's own.
	foreign []kernel.Foreign
	// best holds, for each prefix, the one that the kernel uses when we have none.
	best map[netip.Prefix]routing.Route
	// refused holds our routes that the kernel would not take.
	refused         map[netip.Prefix]bool
	refusalsChanged bool

	deadRoutes kernel.DeadRoutes
	// stale is set when others' routes have changed. They are read again no sooner than readyAt.
	stale   bool
	readyAt time.Time
}

// readHost returns the links, having read the routes that go with them.
func (d *daemon) readHost() ([]kernel.Link, error) {
	const attempts = 5
	links, err := kernel.Links()
	for attempt := 1; err == nil; attempt++ {
		if err = d.readForeign(); err != nil || attempt == attempts || !slices.ContainsFunc(links, d.lacksRoute) {
			break
		}
		// A link that goes down between the two readings also seems to lack its route.
		before := links
		if links, err = kernel.Links(); reflect.DeepEqual(links, before) {
			break
		}
	}
	return links, err
}

func (d *daemon) readForeign() error {
	began := time.Now()
	foreign, err := kernel.ForeignRoutes(int(d.settings.Table), unix.RT_TABLE_MAIN, unix.RT_TABLE_LOCAL)
	if err != nil {
		return err
	}
	// The local table is looked at first. Its automatic routes are only our addresses.
	d.picture.foreign = slices.DeleteFunc(foreign,
		func(r kernel.Foreign) bool { return r.Table == unix.RT_TABLE_LOCAL && r.Automatic })
	d.picture.stale, d.picture.readyAt = false, time.Time{}
	// Beside a large table that never rests, such as BGP's, reading takes at most a tenth of the time.
	const large = 10_000
	if len(foreign) > large {
		d.picture.readyAt = time.Now().Add(9 * time.Since(began))
	}
	return nil
}

// onLink lists the prefixes that the kernel reaches directly by an interface.
func (p *picture) onLink(index int) (prefixes []netip.Prefix) {
	for _, route := range p.foreign {
		if route.OnLink && route.Hops[0].Interface == index {
			prefixes = append(prefixes, route.Prefix)
		}
	}
	return prefixes
}

// isUnrouted reports whether the kernel lacks the route to an address's subnet.
func isUnrouted(link kernel.Link, address routing.Address, onLink []netip.Prefix) bool {
	isSelf := link.Loopback || address.Subnet == netip.PrefixFrom(address.Local, 32)
	return link.Up && !isSelf && wire.Routable(address.Subnet) &&
		!slices.ContainsFunc(onLink, func(route netip.Prefix) bool {
			return route.Bits() <= address.Subnet.Bits() && route.Contains(address.Subnet.Addr())
		})
}

func (d *daemon) lacksRoute(link kernel.Link) bool {
	onLink := d.picture.onLink(link.Index)
	return slices.ContainsFunc(link.Addresses, func(a routing.Address) bool { return isUnrouted(link, a, onLink) })
}

// giveForeign tells the engine of the route that the kernel would use for each prefix, were it not for us.
func (d *daemon) giveForeign() {
	chosen := map[netip.Prefix]kernel.Foreign{}
	for _, route := range d.picture.foreign {
		if route.Table == unix.RT_TABLE_LOCAL {
			route.Priority = 0
		} else if route.Table != int(d.settings.Table) {
			continue
		}
		if rival, has := chosen[route.Prefix]; !has || route.Priority < rival.Priority {
			chosen[route.Prefix] = route
		}
	}
	d.picture.best = map[netip.Prefix]routing.Route{}
	for prefix, route := range chosen {
		if wire.Routable(prefix) && !d.isConnected(route) {
			d.picture.best[prefix] = d.forEngine(route)
		}
	}
	routes := maps.Clone(d.picture.best)
	for prefix := range d.picture.refused {
		// With ours refused, the kernel uses someone else's route, or has none.
		route, exists := routes[prefix]
		if !exists {
			route = routing.Route{Prefix: prefix, Private: true, Discards: true}
		}
		route.Standby = route.Standby && !route.Private
		routes[prefix] = route
	}
	d.picture.refusalsChanged = false
	byPrefix := func(a, b routing.Route) int { return a.Prefix.Compare(b.Prefix) }
	d.engine.Redistribute(d.clock.now(), slices.SortedFunc(maps.Values(routes), byPrefix))
	d.absorb()
	d.guards.stale = true
}

// isConnected reports whether a route is that of a subnet of ours, whoever added it.
func (d *daemon) isConnected(route kernel.Foreign) bool {
	if !route.OnLink {
		return false
	}
	l := d.links.byIndex[route.Hops[0].Interface]
	return l != nil && slices.ContainsFunc(l.Addresses, func(a routing.Address) bool { return a.Subnet == route.Prefix })
}

func (d *daemon) forEngine(foreign kernel.Foreign) routing.Route {
	how := d.settings.RedistributeKernel
	route := routing.Route{
		Prefix: foreign.Prefix, Discards: foreign.Discards,
		Private: !how.On || foreign.Automatic || foreign.Table == unix.RT_TABLE_LOCAL,
		// At an equal priority ours goes in behind.
		Standby: foreign.Priority > d.settings.Priority,
	}
	route.Metric, route.Tag = routing.Metric(cmp.Or(how.Metric, 1)), how.Tag
	if len(foreign.Hops) > 0 {
		route.Gateway, route.Interface = foreign.Hops[0].Gateway, foreign.Hops[0].Interface
		route.Others = routing.MakeHops(foreign.Hops[1:])
	}
	return route
}
