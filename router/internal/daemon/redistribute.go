package daemon

import (
	"cmp"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// redistribute gives the engine the routes from outside RIP that it is to advertise.
func (d *daemon) redistribute() {
	var routes []routing.Route
	add := func(route routing.Route, how config.Redistribution) {
		if route.Metric, route.Tag = routing.Metric(cmp.Or(how.Metric, 1)), how.Tag; how.On && wire.Routable(route.Prefix) {
			routes = append(routes, route)
		}
	}
	for _, l := range d.links.all {
		for _, address := range l.Addresses {
			if l.Up && !l.Enabled {
				add(routing.Route{Prefix: address.Subnet, Choice: routing.Choice{Interface: l.Index}}, d.settings.RedistributeConnected)
			}
		}
	}
	if d.settings.RedistributeKernel.On {
		others, err := d.table.Others()
		if err != nil {
			d.log.warn("cannot read kernel routes", logrus.Fields{"error": err})
			d.retryLater()
			return
		}
		for _, route := range others {
			add(route, d.settings.RedistributeKernel)
		}
	}
	d.engine.Redistribute(d.clock.now(), routes)
	d.absorb()
}
