package dv

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// An origin is a route of our own, and its offer once that is in the table.
type origin struct {
	originKey
	metric routing.Metric
	offer  *offer
}

type originKey struct {
	prefix  netip.Prefix
	gateway netip.Addr
	index   int
	kind    routing.Origin
	tag     uint16
}

// wantedOrigins lists the routes that the interfaces and the configuration give us now.
func (r *Router) wantedOrigins() []origin {
	var wanted []origin
	for _, l := range r.links {
		for _, address := range l.Addresses {
			key := originKey{prefix: address.Subnet, index: l.Index, kind: routing.Connected}
			wanted = append(wanted, origin{originKey: key, metric: l.Cost})
		}
	}
	for _, static := range r.statics {
		key := originKey{prefix: static.Prefix, gateway: static.Via, kind: routing.Static, tag: static.Tag}
		metric := routing.Metric(1)
		if static.Via.IsValid() {
			l := r.linkFacing(static.Via)
			if l == nil {
				continue
			}
			key.index, metric = l.Index, l.Cost
		}
		wanted = append(wanted, origin{originKey: key, metric: cmp.Or(routing.Metric(static.Metric), metric)})
	}
	for _, route := range r.redistributed {
		key := originKey{prefix: route.Prefix, gateway: route.Gateway, index: route.Interface, kind: routing.Redistributed, tag: route.Tag}
		if r.link(key.index) == nil {
			key.index, key.gateway = 0, netip.Addr{}
		}
		wanted = append(wanted, origin{originKey: key, metric: route.Metric})
	}
	for _, s := range r.summaries {
		// A static route that forwards, and is advertised, does a summary's work already.
		standsIn := func(o origin) bool {
			return o.prefix == s.prefix && o.gateway.IsValid() && r.settings.RedistributeStatic.On
		}
		if s.best != unlimited && !slices.ContainsFunc(wanted, standsIn) {
			wanted = append(wanted, origin{originKey: originKey{prefix: s.prefix, kind: routing.Summary}, metric: s.best})
		}
	}
	return wanted
}

// Redistribute gives the router every route from outside RIP that it is to advertise.
func (r *Router) Redistribute(now time.Duration, routes []routing.Route) {
	if r.now = now; !slices.Equal(routes, r.redistributed) {
		r.redistributed = slices.Clone(routes)
		r.syncOrigins()
		r.syncSummaries()
	}
}

func (r *Router) linkFacing(gateway netip.Addr) *link {
	for _, l := range r.links {
		if address, faces := l.Facing(gateway); faces && address.Local != gateway {
			return l
		}
	}
	return nil
}

// syncOrigins brings the table's own routes in line with wantedOrigins.
func (r *Router) syncOrigins() {
	type step struct {
		offer  *offer
		reason routing.Reason
	}
	var steps []step
	existing := make(map[originKey]*offer, len(r.origins))
	for _, o := range r.origins {
		existing[o.originKey] = o.offer
	}
	nowhere := newLink(routing.Interface{})
	var origins []origin
	at := map[originKey]int{}
	for _, o := range r.wantedOrigins() {
		if twin, seen := at[o.originKey]; seen {
			origins[twin].metric = min(origins[twin].metric, o.metric)
			continue
		}
		at[o.originKey] = len(origins)
		origins = append(origins, o)
	}
	for _, o := range r.origins {
		if _, stays := at[o.originKey]; !stays {
			reason := routing.Withdrawn
			if o.index != 0 && r.link(o.index) == nil {
				reason = routing.LinkDown
			}
			r.discard(o.offer)
			steps = append(steps, step{o.offer, reason})
		}
	}
	for i := range origins {
		o := &origins[i]
		switch o.offer = existing[o.originKey]; {
		case o.offer == nil:
			o.offer = r.keep(offer{
				destination: r.table.ensure(o.prefix), from: &cmp.Or(r.link(o.index), nowhere).self,
				origin: o.kind, nextHop: new(o.gateway), reported: o.metric, tag: o.tag,
			})
			steps = append(steps, step{o.offer, routing.Originated})
		case o.offer.reported != o.metric:
			o.offer.reported = o.metric
			steps = append(steps, step{o.offer, routing.Reconfigured})
		}
	}
	r.origins = origins
	for _, s := range steps {
		r.reselect(s.offer.destination, s.reason, s.offer.describe())
	}
}
