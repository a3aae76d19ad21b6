package fib

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// guards are routes that discard packets, for prefixes that we advertise with no route on the host: a static route
// with no gateway, and a network that stands for its subnets in version 1. One is installed only while a wider route,
// learned on a link that hears of the prefix, would send the packets back there.
type guards struct {
	// permanent lists the static routes that are meant to discard. Those are always installed.
	permanent []netip.Prefix
	// candidates maps each such prefix to whether only the links of version 1 outside it hear of it.
	candidates map[netip.Prefix]bool
	// watched holds every prefix that covers one of them.
	watched   map[netip.Prefix]bool
	installed map[netip.Prefix]bool
	stale     bool
}

// listGuards lists the guards again, after a change to the configuration or the links.
func (t *Table) listGuards(statics []config.Static) {
	g := &t.guards
	g.candidates, g.watched, g.stale = map[netip.Prefix]bool{}, map[netip.Prefix]bool{}, true
	classful := slices.ContainsFunc(t.links.All, func(l *iface.Interface) bool { return l.Active && l.Classful() })
	addNetwork := func(subnet netip.Prefix) {
		if !classful || !subnet.Addr().Is4() {
			return
		}
		if network := wire.Network(subnet.Addr()); subnet.Bits() > network.Bits() && !subnet.IsSingleIP() {
			g.candidates[network] = true
		}
	}
	for _, l := range t.links.All {
		for _, address := range l.Addresses {
			if l.Active && !address.Unselected {
				addNetwork(address.Subnet)
			}
		}
	}
	for _, static := range statics {
		addNetwork(static.Prefix)
	}
	g.permanent = nil
	for _, static := range statics {
		if static.Discard {
			g.permanent, g.watched[static.Prefix] = append(g.permanent, static.Prefix), true
		} else if !static.Forwards() && t.policyOf(static.Prefix).advertisesStatics {
			g.candidates[static.Prefix] = false
		}
	}
	if !t.settings.DiscardRoutes {
		clear(g.candidates)
	}
	for prefix := range g.candidates {
		for wider := range local.Covering(prefix) {
			g.watched[wider] = true
		}
	}
}

// syncGuards queues the writes that the guards need.
func (t *Table) syncGuards(engine Routes) {
	g := &t.guards
	if !g.stale {
		return
	}
	wanted := map[netip.Prefix]bool{}
	for prefix, classful := range g.candidates {
		if l := t.learnedAround(engine, prefix); l != nil && hearsOf(l, prefix, classful) {
			wanted[prefix] = true
		}
	}
	for _, prefix := range g.permanent {
		wanted[prefix] = true
	}
	for prefix := range wanted {
		t.host.Add(prefix, host.Path{Discard: true})
	}
	for prefix := range g.installed {
		if path, _ := t.pathOf(engine.Route(prefix).Choice); !wanted[prefix] && !path.Discard {
			t.host.Remove(prefix, host.Path{Discard: true})
		}
	}
	g.installed, g.stale = wanted, false
}

// learnedAround returns the link of the route that packets for a prefix take, if that is a wider, learned one.
func (t *Table) learnedAround(engine Routes, prefix netip.Prefix) *iface.Interface {
	for wider := range local.Covering(prefix) {
		ours := engine.Route(wider)
		theirs, isForeign := t.foreign.best[wider]
		learned := ours.Origin == routing.Learned && (!isForeign || theirs.Outranked)
		if learned && wider != prefix {
			return t.links.At(ours.Interface)
		}
		if isForeign || ours.Interface != 0 || ours.Origin == routing.Summary {
			break
		}
	}
	return nil
}

func hearsOf(l *iface.Interface, prefix netip.Prefix, classful bool) bool {
	family := config.FamilyOf(prefix.Addr())
	if !l.Speaks(family) {
		return false
	}
	if !classful {
		return l.In(family).FilterOut.Permits(prefix)
	}
	return l.Classful() &&
		slices.ContainsFunc(l.Addresses, func(a routing.Address) bool {
			return a.Local.Is4() && !prefix.Contains(a.Local)
		})
}
