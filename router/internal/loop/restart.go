package loop

import (
	"maps"
	"net/netip"
	"slices"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// inherit gives the engines the routes that the last run left on the host, if `restart-grace` is set.
func (r *Router) inherit() error {
	if !r.RestartsGracefully() {
		return nil
	}
	paths, err := r.host.Installed()
	if err != nil {
		return err
	}
	routes := map[config.Families][]routing.Route{}
	for _, prefix := range slices.SortedFunc(maps.Keys(paths), netip.Prefix.Compare) {
		if path, family := paths[prefix], config.FamilyOf(prefix.Addr()); path.Gateway.IsValid() {
			choice := routing.Choice{Gateway: path.Gateway, Interface: path.Interface, Others: path.Others}
			routes[family] = append(routes[family], routing.Route{Prefix: prefix, Choice: choice})
		}
	}
	for _, family := range r.protocol.settings.Families.Each() {
		r.protocol.engine.Of(family).Inherit(r.clock.read(), routes[family])
	}
	r.absorb()
	r.isRestarting = r.InheritedRoutes() > 0
	if r.isRestarting {
		r.Report.Log.Info("keeping the last run's routes", logrus.Fields{"count": r.InheritedRoutes()})
	}
	return nil
}

// InheritedRoutes counts the last run's routes that are still to be heard again.
func (r *Router) InheritedRoutes() (count int) {
	for each := range r.protocol.engine.All() {
		count += each.InheritedRoutes()
	}
	return count
}

func (r *Router) noteEndOfRestart() {
	if r.isRestarting && r.InheritedRoutes() == 0 {
		r.isRestarting = false
		r.Report.Log.Info("restart complete", nil)
	}
}
