package dv

import (
	"slices"
	"time"

	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/routing"
)

// After a graceful restart the kernel still has the last run's routes, and the neighbours still route through us.
//
// Each such route is inherited: it stays in use, and is not advertised, since its metric is unknown.
// Only its own next hop can end that wait, because another neighbour's offer may be an echo of the last run's.
// If the next hop stays silent for `restart-grace`, the route is lost. Every other route is handled as usual meanwhile.
type restart struct {
	router   *Router
	happened bool
	at       time.Duration
	// lastRun is the source of the inherited offers, and so lists them.
	lastRun neighbor
}

// Inherit takes over the routes that the last run left in the kernel. It follows the first SetInterfaces.
func (r *Router) Inherit(now time.Duration, routes []routing.Route) {
	r.now, r.restart.happened, r.restart.at = now, true, now
	shared := map[routing.Choice]*terms{}
	for _, route := range routes {
		route.Origin = routing.Inherited
		if d := r.table.find(route.Prefix); d != nil && d.held != nil || anyHop(route.Choice, r.isOutOfReach) {
			continue
		}
		if shared[route.Choice] == nil {
			own := &local.Own{Choice: route.Choice, Private: true}
			shared[route.Choice] = &terms{from: &r.restart.lastRun, origin: routing.Inherited, own: own}
		}
		o := r.keep(offer{destination: r.table.ensure(route.Prefix), terms: shared[route.Choice]})
		r.adopt(o.destination, o, routing.Decision{Reason: routing.Restarted})
	}
}

// InheritedRoutes counts the routes that still wait for their next hop.
func (r *Router) InheritedRoutes() int { return r.restart.lastRun.offers }

func (s *restart) graceEnds() time.Duration { return s.at + s.router.settings.RestartGrace }

// anyHop reports whether one of a route's next hops passes a test.
func anyHop(choice routing.Choice, passes func(routing.Hop) bool) bool {
	first := routing.Hop{Gateway: choice.Gateway, Interface: choice.Interface}
	return passes(first) || slices.ContainsFunc(choice.Others.All(), passes)
}

func (r *Router) isOutOfReach(hop routing.Hop) bool {
	l := r.link(hop.Interface)
	if l == nil {
		return true
	}
	_, onLink := l.Facing(hop.Gateway)
	return !onLink || !l.Reaches(hop.Gateway)
}

// confirms reports whether an offer comes from, or names, a next hop of an inherited route.
func (o *offer) confirms(inherited routing.Choice) bool {
	return anyHop(inherited, func(hop routing.Hop) bool {
		return hop.Interface == o.from.link.Index && (hop.Gateway == o.from.address || hop.Gateway == o.gateway())
	})
}

// relearn replaces an inherited route by what its next hop says now.
func (s *restart) relearn(heard offer) {
	r := s.router
	d := heard.destination
	s.disinherit(d)
	o := r.store(heard)
	switch {
	case r.reachable(o):
		r.adopt(d, o, routing.Decision{Reason: routing.NewDestination, Offer: o.describe()})
		r.reconsider(d, 0) // a better offer may have been stored meanwhile
	case o.offset == filtered:
		r.reselect(d, routing.Filtered, o.describe())
	default:
		r.reselect(d, routing.Poisoned, o.describe())
	}
}

// disinherit discards a destination's inherited route, if it has one. The caller must choose again.
func (s *restart) disinherit(d *destination) {
	if d.held != nil && d.held.origin == routing.Inherited {
		s.router.discard(d.held)
	}
}

// lose ends the inherited routes that have a next hop which passes a test.
// The neighbours are asked again, since their offers for those routes have been refused so far.
func (s *restart) lose(gone *losses, isLost func(routing.Hop) bool) {
	r := s.router
	before := r.InheritedRoutes()
	for o := s.lastRun.oldest; o != nil; o = o.newer {
		if anyHop(o.own.Choice, isLost) {
			r.lose(gone, o)
		}
	}
	if r.InheritedRoutes() < before {
		for _, l := range r.links {
			l.askAgain(r.now)
		}
	}
}

func (s *restart) endGrace(gone *losses) {
	if s.router.now >= s.graceEnds() {
		s.lose(gone, func(routing.Hop) bool { return true })
	}
}

// retractOldOffers withdraws what the last run offered and this run does not, such as a subnet that has gone.
// The kernel keeps no trace of such a route. But a neighbour that routes through us poisons it toward us.
func (s *restart) retractOldOffers(l *link, heard []routing.Entry) {
	r := s.router
	if !s.happened || r.now >= s.graceEnds() || !r.settings.Poison || !l.speaks() {
		return
	}
	for _, entry := range heard {
		_, isWithdrawn := l.withdrawn[entry.Prefix]
		// A summary comes back with the first of its routes.
		mayComeBack := r.InheritedRoutes() > 0 && (slices.Contains(l.Summaries, entry.Prefix) || l.hasWholeNetworks())
		if entry.Metric < r.infinity || isWithdrawn || mayComeBack {
			continue
		}
		d := r.table.find(entry.Prefix)
		if d == nil || d.choice.Origin != routing.Inherited && len(l.mention(nil, []*destination{d})) == 0 {
			l.withdraw(entry.Prefix)
		}
	}
}
