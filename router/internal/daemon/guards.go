package daemon

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// guards are routes that discard packets, for prefixes that we advertise with no route in the kernel: a static route
// with no gateway, and a network that stands for its subnets in version 1. One is installed only while a wider route,
// learned on a link that hears of the prefix, would send the packets back there.
type guards struct {
	// candidates maps each such prefix to whether only the links of version 1 outside it hear of it.
	candidates map[netip.Prefix]bool
	// watched holds every prefix that covers one of them.
	watched   map[netip.Prefix]bool
	installed map[netip.Prefix]bool
	stale     bool
}

// listGuards follows the configuration and the links.
func (d *daemon) listGuards() {
	g := &d.guards
	g.candidates, g.watched, g.stale = map[netip.Prefix]bool{}, map[netip.Prefix]bool{}, true
	classful := slices.ContainsFunc(d.links.all, func(l *link) bool { return l.active && l.Classful() })
	addNetwork := func(subnet netip.Prefix) {
		if network := wire.Network(subnet.Addr()); classful && subnet.Bits() > network.Bits() && !subnet.IsSingleIP() {
			g.candidates[network] = true
		}
	}
	for _, l := range d.links.all {
		for _, address := range l.Addresses {
			if l.active {
				addNetwork(address.Subnet)
			}
		}
	}
	statics := d.config.Statics()
	for _, static := range statics {
		addNetwork(static.Prefix)
	}
	for _, static := range statics {
		if !static.Via.IsValid() && d.settings.RedistributeStatic.On {
			g.candidates[static.Prefix] = false
		}
	}
	for prefix := range g.candidates {
		for wider := range host.Covering(prefix) {
			g.watched[wider] = true
		}
	}
}

// syncGuards queues the kernel writes that the guards need.
func (d *daemon) syncGuards() {
	g := &d.guards
	if !g.stale || d.inheritance.pending() {
		return
	}
	wanted := map[netip.Prefix]bool{}
	for prefix, classful := range g.candidates {
		if l := d.learnedAround(prefix); l != nil && hearsOf(l, prefix, classful) {
			wanted[prefix] = true
			d.table.Add(prefix, kernel.Path{Discard: true})
		}
	}
	for prefix := range g.installed {
		if path, _ := pathOf(d.engine.Route(prefix).Choice); !wanted[prefix] && !path.Discard {
			d.table.Remove(prefix, kernel.Path{Discard: true})
		}
	}
	g.installed, g.stale = wanted, false
}

// learnedAround returns the link of the route that packets for a prefix take, if that is a wider, learned one.
func (d *daemon) learnedAround(prefix netip.Prefix) *link {
	for wider := range host.Covering(prefix) {
		ours := d.engine.Route(wider)
		theirs, isForeign := d.picture.best[wider]
		learned := ours.Origin == routing.Learned && (!isForeign || theirs.Standby)
		if learned && wider != prefix {
			return d.links.byIndex[ours.Interface]
		}
		if isForeign || ours.Interface != 0 || ours.Origin == routing.Summary {
			break
		}
	}
	return nil
}

func hearsOf(l *link, prefix netip.Prefix, classful bool) bool {
	if l.Passive && len(l.Neighbors) == 0 || l.Send == config.NoVersion {
		return false
	}
	if !classful {
		return l.FilterOut.Permits(prefix)
	}
	return l.Classful() &&
		slices.ContainsFunc(l.Addresses, func(a routing.Address) bool { return !prefix.Contains(a.Local) })
}
