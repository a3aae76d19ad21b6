package session

import (
	"cmp"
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

// Configure applies settings and static routes.
func (r *Router) Configure(now time.Duration, cfg *config.Config) {
	before := r.Settings
	r.Now, r.Settings = now, cfg.Settings()
	r.host.Settings, r.host.Statics = r.Settings, cfg.Statics()
	if r.Settings.Update != before.Update {
		for _, l := range r.links {
			l.helloAt = now
		}
	}
	r.syncOwn(routing.Withdrawn)
}

// Redistribute takes the routes that others have put in the kernel.
func (r *Router) Redistribute(now time.Duration, routes []routing.Route) {
	r.Now = now
	changed := r.host.SetForeign(routes)
	if len(changed) > 0 {
		r.syncOwn(routing.Withdrawn)
	}
	for _, prefix := range changed {
		if r.Choice(prefix).Origin == routing.Learned {
			r.algorithm.Reconsider(prefix, routing.Reconfigured)
		}
	}
}

// SetInterfaces takes every interface that is up.
func (r *Router) SetInterfaces(now time.Duration, interfaces []routing.Interface) {
	r.Now = now
	r.host.Interfaces = slices.Clone(interfaces)
	var links, repriced []*link
	for _, iface := range r.host.Enabled() {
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
		goes := !onLink || !n.link.Reaches(n.Address) || !n.link.speaks() || !slices.Contains(links, n.link)
		// DUAL is free of loops only if both ends lose a link together,
		// and the neighbour cannot see a change of settings.
		if goes && onLink && r.host.IsUp(n.link.Index) {
			r.send(n, routing.Reset, nil)
		}
		return goes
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
			// Many hosts may share an address that is private.
			at := slices.IndexFunc(l.Addresses, func(a routing.Address) bool { return !a.Private || !loopback })
			if !r.id.IsValid() && l.Loopback == loopback && at >= 0 {
				r.id = l.Addresses[at].Local
			}
		}
	}
}
