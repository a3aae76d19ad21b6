package dv

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// versions gives Message.Version1 for each copy of an update. With one copy, the link's setting decides the version.
// Version 2 comes last, so that a router which accepts both is left with what says more.
func (l *link) versions() []bool {
	if l.Send == config.BothVersions {
		return []bool{true, false}
	}
	return []bool{false}
}

// hidesSubnets reports whether a message on the link must make sense without masks.
func (l *link) hidesSubnets(version1 bool) bool {
	return version1 || l.Classful() && l.Send != config.BothVersions
}

// summarizes reports whether a message on the link has networks in place of their subnets.
func (l *link) summarizes(version1 bool) bool { return l.AutoSummary || l.hidesSubnets(version1) }

// hasWholeNetworks reports whether that is so for some copy of an update on the link.
func (l *link) hasWholeNetworks() bool { return slices.ContainsFunc(l.versions(), l.summarizes) }

// summarize rewrites the entries of a message that is sent from an address, as the link's settings ask.
func (l *link) summarize(entries []routing.Entry, from routing.Address, version1 bool) []routing.Entry {
	switch {
	case l.hidesSubnets(version1):
		return l.router.classful(entries, from)
	case l.AutoSummary:
		return autoSummary(entries, from)
	}
	return entries
}

// autoSummary turns the subnets of another network into that network, at the best of their metrics.
// The rest keep their masks. As on a Cisco router, a neighbour's offer of such a network is still taken.
func autoSummary(entries []routing.Entry, from routing.Address) []routing.Entry {
	var kept []routing.Entry
	places := map[netip.Prefix]int{}
	for _, entry := range entries {
		network := wire.Network(entry.Prefix.Addr())
		if inside(entry.Prefix, network) && !network.Contains(from.Local) {
			entry = routing.Entry{Prefix: network, Metric: entry.Metric}
		}
		if at, seen := places[entry.Prefix]; !seen {
			places[entry.Prefix], kept = len(kept), append(kept, entry)
		} else if entry.Metric < kept[at].Metric {
			kept[at] = entry
		}
	}
	return kept
}

// classful rewrites entries for routers that know no masks, by RFC 2453 sections 3.7 and 4.3.
// The subnets of another network become that network, at the best of their metrics.
// What such a router would misread is left out.
func (r *Router) classful(entries []routing.Entry, from routing.Address) []routing.Entry {
	var kept []routing.Entry
	places := map[netip.Prefix]int{}
	for _, entry := range entries {
		prefix, can := r.classfulPrefix(entry.Prefix, from)
		if at, seen := places[prefix]; can && seen {
			kept[at].Metric = min(kept[at].Metric, entry.Metric)
		} else if can {
			places[prefix], kept = len(kept), append(kept, routing.Entry{Prefix: prefix, Metric: entry.Metric})
		}
	}
	return kept
}

func (r *Router) classfulPrefix(prefix netip.Prefix, from routing.Address) (netip.Prefix, bool) {
	network := wire.Network(prefix.Addr())
	if inside(prefix, network) && !network.Contains(from.Local) && (!prefix.IsSingleIP() || r.borders(network)) {
		return network, true
	}
	return prefix, needsNoMask(prefix, from)
}

// needsNoMask reports whether the routers in one of our subnets can tell a prefix by its address alone.
func needsNoMask(prefix netip.Prefix, from routing.Address) bool {
	return wire.InferPrefix(prefix.Addr(), from.Subnet) == prefix
}

// borders reports whether one of our links is in a network.
func (r *Router) borders(network netip.Prefix) bool {
	return slices.ContainsFunc(r.links, func(l *link) bool {
		return !l.Loopback && slices.ContainsFunc(l.Addresses, func(a routing.Address) bool {
			return network.Contains(a.Local)
		})
	})
}

// summarizeNews returns, for changed entries, what they now come to. A network's metric depends on all of its subnets.
func (l *link) summarizeNews(news []routing.Entry, from routing.Address, version1 bool) []routing.Entry {
	affected := map[netip.Prefix]bool{}
	for _, entry := range l.summarize(news, from, version1) {
		affected[entry.Prefix] = true
	}
	var entries []routing.Entry
	for _, entry := range l.summarize(l.vector(), from, version1) {
		if affected[entry.Prefix] {
			entries = append(entries, entry)
		}
	}
	return entries
}

// listOwnNetworks finds, for each link, the networks that we advertise there in place of subnets of our own.
// An offer of one is refused: two routers that each believed the other would pass its unknown subnets back and forth.
func (r *Router) listOwnNetworks() {
	for _, l := range r.links {
		var networks []netip.Prefix
		for i := 0; l.Classful() && i < len(r.origins); i++ {
			own := r.origins[i].own
			for _, source := range l.Sources() {
				if network, _ := r.classfulPrefix(own.Prefix, source); network != own.Prefix && !own.Private {
					networks = append(networks, network)
				}
			}
		}
		slices.SortFunc(networks, netip.Prefix.Compare)
		networks = slices.Compact(networks)
		if !slices.Equal(networks, l.ownNetworks) {
			l.ownNetworks, l.owesRequest = networks, true
			l.reprice()
		}
	}
}
