package session

import (
	"cmp"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

type link struct {
	routing.Interface
	greetedAt, helloAt time.Duration
	// helloGap grows to `update`. Until then, a neighbour is being looked for.
	helloGap time.Duration
}

func (l *link) speaks() bool { return !l.Loopback && !l.Passive && len(l.Addresses) > 0 }

// solicit starts the search for a neighbour on a link.
func (r *Router) solicit(l *link) {
	l.helloAt, l.helloGap = max(r.Now, r.greetings.ReadyAt()), firstRetry
}

func (r *Router) link(index int) *link {
	if at := slices.IndexFunc(r.links, func(l *link) bool { return l.Index == index }); at >= 0 {
		return r.links[at]
	}
	return nil
}

// An Own route is one that the router originates.
type Own struct {
	routing.Choice
	// Private is set if it is not advertised.
	Private bool
}

// Fixed reports whether it stands whatever is offered. A static route gives way to a cheaper offer.
func (o Own) Fixed() bool { return o.Origin == routing.Connected || o.Origin == routing.Redistributed }

// Own returns the router's own route to a prefix, which is not Reachable if there is none.
func (r *Router) Own(prefix netip.Prefix) Own { return r.own[prefix] }

// Configure is routing.Engine's.
func (r *Router) Configure(now time.Duration, cfg *config.Config) {
	before := r.Settings
	r.Now, r.Settings, r.statics = now, cfg.Settings(), cfg.Statics()
	if r.Settings.Update != before.Update {
		for _, l := range r.links {
			l.helloAt = now
		}
	}
	r.syncOwn(routing.Withdrawn)
}

// Redistribute is routing.Engine's.
func (r *Router) Redistribute(now time.Duration, routes []routing.Route) {
	r.Now, r.imported = now, slices.Clone(routes)
	r.syncOwn(routing.Withdrawn)
}

// SetInterfaces is routing.Engine's.
func (r *Router) SetInterfaces(now time.Duration, interfaces []routing.Interface) {
	r.Now = now
	var links, repriced []*link
	for _, iface := range interfaces {
		l := cmp.Or(r.link(iface.Index), &link{})
		if !slices.Equal(l.Addresses, iface.Addresses) || l.Passive != iface.Passive {
			r.solicit(l)
		}
		if l.Cost != iface.Cost {
			repriced = append(repriced, l)
		}
		l.Interface, links = iface, append(links, l)
	}
	r.links = links
	r.chooseID()
	r.drop(routing.LinkDown, func(n *Neighbor) bool {
		_, onLink := n.link.Facing(n.Address)
		return !onLink || !n.link.speaks() || !slices.Contains(links, n.link)
	})
	r.syncOwn(routing.LinkDown)
	for n := range r.Joined() {
		if slices.Contains(repriced, n.link) {
			for _, prefix := range Sorted(n.offers) {
				r.algorithm.Reconsider(prefix, routing.Reconfigured)
			}
		}
	}
}

func (r *Router) chooseID() {
	for _, loopback := range []bool{true, false} {
		for _, l := range r.links {
			if !r.id.IsValid() && l.Loopback == loopback && len(l.Addresses) > 0 {
				r.id = l.Addresses[0].Local
			}
		}
	}
}

func (r *Router) syncOwn(ending routing.Reason) {
	before := r.own
	r.own = r.wantedOwn()
	for _, prefix := range Sorted(before) {
		if !r.own[prefix].Reachable() {
			r.algorithm.Reconsider(prefix, ending)
		}
	}
	for _, prefix := range Sorted(r.own) {
		if !before[prefix].Reachable() {
			r.algorithm.Reconsider(prefix, routing.Originated)
		} else if before[prefix] != r.own[prefix] {
			r.algorithm.Reconsider(prefix, routing.Reconfigured)
		}
	}
}

func (r *Router) wantedOwn() map[netip.Prefix]Own {
	wanted := map[netip.Prefix]Own{}
	add := func(prefix netip.Prefix, choice routing.Choice, private bool) {
		if held, has := wanted[prefix]; !has || held.Origin == choice.Origin && choice.Metric < held.Metric {
			wanted[prefix] = Own{choice, private}
		}
	}
	for _, l := range r.links {
		for _, a := range l.Addresses {
			add(a.Subnet, routing.Choice{Origin: routing.Connected, Interface: l.Index, Metric: l.Cost}, !r.Settings.LinkSubnets && !l.Loopback && !a.Subnet.IsSingleIP())
		}
	}
	for _, route := range r.imported {
		route.Origin = routing.Redistributed
		add(route.Prefix, route.Choice, false)
	}
	for _, static := range r.statics {
		choice := routing.Choice{Origin: routing.Static, Gateway: static.Via, Metric: 1, Tag: static.Tag}
		for _, l := range r.links {
			if _, faces := l.Facing(static.Via); faces {
				choice.Interface, choice.Metric = l.Index, l.Cost
			}
		}
		if choice.Metric = cmp.Or(routing.Metric(static.Metric), choice.Metric); choice.Interface != 0 || !static.Via.IsValid() {
			add(static.Prefix, choice, !r.Settings.RedistributeStatic.On)
		}
	}
	return wanted
}
