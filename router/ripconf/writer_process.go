package ripconf

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
)

func (w *writer) processLine(f family) string {
	switch {
	case f == ipv4:
		return "router rip"
	case w.IsIOS:
		return "ipv6 router rip " + w.processes[f].name
	}
	return "router ripng"
}

func (w *writer) processLines(p *process, f family) {
	isIOSRIPng := w.IsIOS && f == ipv6
	w.lineIf(p.version != "", "version %s", p.version)
	timers := strings.Trim(fmt.Sprint(p.timers), "[]")
	w.lineIf(p.timers != nil, "timers %s%s", strings.Repeat("basic ", count(!isIOSRIPng)), timers)
	for _, source := range slices.Sorted(maps.Keys(p.redistributed)) {
		how := p.redistributed[source]
		if source == "ospf" && f == ipv6 {
			source = "ospf6"
		}
		w.line("redistribute %s%s%s", source, optional("metric", how.metric), optional("route-map", how.routeMap))
	}
	w.lineIf(p.passiveByDefault, "passive-interface default")
	for _, name := range slices.Sorted(maps.Keys(p.passive)) {
		w.lineIf(p.passive[name] != p.passiveByDefault, "%spassive-interface %s", no(!p.passive[name]), w.known(name))
	}
	for _, network := range p.sortedNetworks() {
		if w.IsIOS {
			network, _, _ = strings.Cut(network, "/")
		}
		w.lineIf(!isIOSRIPng, "network %s", network)
	}
	for _, neighbor := range p.neighbors {
		w.line("neighbor %s", neighbor)
	}
	for _, prefix := range p.advertised {
		w.line("route %s", prefix)
	}
	for _, prefix := range p.aggregates {
		w.line("aggregate-address %s", prefix)
	}
	w.lineIf(p.originatesDefault, "default-information originate")
	w.lineIf(p.defaultMetric != 1, "default-metric %d", p.defaultMetric)
	w.lineIf(p.maxPaths != usualPaths(w.IsIOS, f), "%s %d",
		map[bool]string{true: "maximum-paths", false: "allow-ecmp"}[w.IsIOS], p.maxPaths)
	w.policyLines(p, f)
	w.lineIf(p.hasNoHorizon, "no split-horizon")
	w.lineIf(p.poisonsReverse, "poison-reverse")
	w.lineIf(p.bfdEverywhere, "bfd all-interfaces")
	w.lineIf(p.bfdProfile != "", "bfd default-profile %s", p.bfdProfile)
	w.lineIf(w.IsIOS && f == ipv4 && !p.autoSummary, "no auto-summary")
}

// sortedNetworks puts the prefixes in their order, and the interfaces after them.
func (p *process) sortedNetworks() []string {
	return slices.SortedFunc(slices.Values(p.networks), func(a, b string) int {
		first, _ := netip.ParsePrefix(a) // a name gives an invalid prefix
		second, _ := netip.ParsePrefix(b)
		return cmp.Or(count(second.IsValid())-count(first.IsValid()), first.Compare(second), cmp.Compare(a, b))
	})
}

func sortedAttachments(uses map[attachment]listUse) []attachment {
	return slices.SortedFunc(maps.Keys(uses),
		func(a, b attachment) int { return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
}

func (w *writer) policyLines(p *process, f family) {
	prefixWord := " prefix"
	if w.IsIOS && f == ipv6 {
		prefixWord = " prefix-list"
	}
	for _, where := range sortedAttachments(p.filters) {
		w.line("%sdistribute-list%s %s %s%s", strings.Repeat("ipv6 ", count(f == ipv6 && !w.IsIOS)),
			strings.Repeat(prefixWord, count(where.isPrefixList)), p.filters[where].name, where.direction,
			optional("", w.known(where.iface)))
	}
	for _, where := range sortedAttachments(p.offsets) {
		use := p.offsets[where]
		w.line("offset-list %s %s %d%s", use.name, where.direction, use.offset, optional("", w.known(where.iface)))
	}
	for _, where := range sortedAttachments(p.routeMaps) {
		w.line("route-map %s %s %s", p.routeMaps[where].name, where.direction, where.iface)
	}
	w.lineIf(p.distance != ripDistance, "distance %d", p.distance)
	for _, sources := range slices.SortedFunc(maps.Keys(p.sourceDistances), netip.Prefix.Compare) {
		how := p.sourceDistances[sources]
		w.line("distance %d %s%s", how.distance, sources, optional("", how.accessList))
	}
}
