package ripconf

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// routesOf returns the prefixes that an entry's lists let it match. A nil filter is all of them.
func (t *translation) routesOf(e mapEntry, use *line) (routes filter) {
	for kind, name := range []string{e.accessLists[t.family], e.prefixLists[t.family]} {
		if name == "" {
			continue
		}
		rules := t.rulesOf(listName{t.family, kind == 1, name}, use)
		if rules == nil && !t.IsIOS {
			rules = filterOf(t.family) // in FRR a list that does not exist matches nothing, and in IOS everything
		}
		routes = t.both(routes, rules, use)
	}
	return routes
}

// entryRules writes an entry as riplab's rules: one for each range that its lists permit. tail ends each rule.
func (t *translation) entryRules(e mapEntry, use *line, tail string) (rules []string) {
	const mostWords = 50 * maxItems
	other := 1 - t.family
	if unread := cmp.Or(e.unreadCondition, e.unreadAction); unread != nil {
		t.fail(unread.Place, "%s: RIP uses this route map, and riplab's router matches only a list, an interface, "+
			"a tag or a metric, and sets only a metric or a tag", unread.shown())
	} else if e.accessLists[other]+e.prefixLists[other] != "" {
		t.fail(use.Place, "%s: entry %d of this route map matches addresses of the other family", use.shown(),
			e.sequence)
	}
	routes := t.routesOf(e, use)
	if routes == nil {
		routes = permitAll(t.family)
	}
	words := 0
	for at, r := range routes {
		if !r.permits {
			continue
		}
		text := action(e.permits) + " " + r.String()
		// A prefix that the list denies does not match the entry, and goes on to the next entry.
		for _, earlier := range routes[:at] {
			if _, overlaps := earlier.and(r.prefixRange); overlaps && !earlier.permits {
				text, words = text+" except "+earlier.String(), words+1
			}
		}
		if rules = append(rules, text+tail); words > mostWords {
			t.fail(use.Place, "%s: the lists of this route map are too long", use.shown())
			return nil
		}
	}
	return rules
}

// metricChange returns what an entry's `set metric` gives: a sign or "", and an amount of at most infinity.
func (e mapEntry) metricChange() (sign string, amount int) {
	digits := strings.TrimLeft(e.setMetric, "+-")
	amount, _ = strconv.Atoi(digits) // the token has tried it
	return e.setMetric[:len(e.setMetric)-len(digits)], min(amount, infinity)
}

// redistributionRules writes the rules of the setting map-own for one source, whose routes usually get some metric.
func (t *translation) redistributionRules(source string, how redistribution, metric int) (rules []string) {
	if how.routeMap == "" {
		return []string{fmt.Sprintf("permit any from %s set-metric %d", source, metric)}
	}
	use := &line{Place: how.Place, text: "redistribute " + source + " route-map " + how.routeMap}
	isOwn := source == "static" || source == "connected" || source == "network"
	for _, e := range t.routeMaps[how.routeMap] {
		if e.metric != "" && !isOwn || e.tag != "" && slices.Contains(otherDaemons, source) {
			t.fail(how.Place, "%s: riplab's router cannot see the metric or the tag that such a route had in its own "+
				"protocol", use.shown())
		}
		// A static or connected route has the metric 1 in FRR, and 0 in IOS.
		if e.metric != "" && e.metric != strconv.Itoa(count(!t.IsIOS)) {
			continue
		}
		tail := " from " + source + optional("interface", kernelName(e.iface)) + optional("tag", e.tag)
		if own := kernelName(e.iface); own != e.iface && len(t.loopbacks()) > 1 {
			t.fail(how.Place, "%s: riplab's router cannot tell one loopback from another; match a prefix list",
				use.shown())
		}
		if sign, amount := e.metricChange(); e.permits {
			given := map[string]int{"": amount, "+": 1 + amount, "-": 1 - amount}[sign]
			if e.setMetric == "" {
				given = metric
			}
			tail += fmt.Sprint(" set-metric ", max(given, 1), optional("set-tag", e.setTag))
		}
		rules = append(rules, t.entryRules(e, use, tail)...)
	}
	return append(rules, "deny any from "+source) // also if the map does not exist
}

func (t *translation) loopbacks() []*Interface {
	return slices.DeleteFunc(slices.Clone(t.Interfaces), func(i *Interface) bool { return !i.IsLoopback() })
}

// mapOn writes FRR's route map on an interface, as the setting map-in or map-out.
// A map that does not exist permits all.
func (t *translation) mapOn(i *Interface, direction string) string {
	use := t.process.routeMaps[attachment{iface: i.Name, direction: direction}]
	var rules []string
	if direction == "out" {
		for _, aggregate := range t.process.aggregates { // FRR gives each the metric 1
			rules = append(rules, fmt.Sprintf("permit %s set-metric 1", aggregate))
		}
	}
	if use.line == nil || len(t.routeMaps[use.name]) == 0 {
		return strings.Join(rules, ", ")
	}
	if len(rules) > 0 {
		t.fail(use.line.Place, "%s: riplab's router cannot apply a route map to an aggregate address", use.line.shown())
	}
	for _, e := range t.routeMaps[use.name] {
		// FRR takes the interface that a route is sent on for one that the route leads to.
		if e.iface == i.Name {
			e.iface = ""
		}
		tail := optional("interface", e.iface) + optional("tag", e.tag) + optional("metric", e.metric)
		if sign, amount := e.metricChange(); e.setMetric != "" && e.permits {
			tail += fmt.Sprint(" set-metric ", sign, amount)
		}
		if direction == "in" {
			e.setTag = cmp.Or(e.setTag, "0") // FRR drops the tag of a route that has passed an inbound map
		} else {
			t.checkAfterRedistribution(e, use.line)
		}
		if e.permits {
			tail += optional("set-tag", e.setTag)
		}
		rules = append(rules, t.entryRules(e, use.line, tail)...)
	}
	return strings.Join(append(rules, "deny any"), ", ")
}

// checkAfterRedistribution refuses an entry of an outgoing map whose result depends on the order of two steps.
// FRR applies the interface's map before what `redistribute` sets, and riplab's router applies it after.
func (t *translation) checkAfterRedistribution(e mapEntry, use *line) {
	sign, _ := e.metricChange()
	for source, how := range t.process.redistributed {
		mapSets := func(field func(mapEntry) string) bool {
			return slices.ContainsFunc(t.routeMaps[how.routeMap],
				func(other mapEntry) bool { return field(other) != "" })
		}
		mapSetsMetric := mapSets(func(other mapEntry) string { return other.setMetric })
		setsMetric := mapSetsMetric || how.metric > 1 || source != "connected" && t.process.defaultMetric > 1
		if setsMetric && (e.metric != "" || sign != "") || mapSetsMetric && e.setMetric != "" ||
			mapSets(func(other mapEntry) string { return other.setTag }) && e.tag+e.setTag != "" {
			t.fail(use.Place, "%s: FRR applies this map before `redistribute` has set a route's metric and tag, "+
				"and riplab's router after; let only one of the two deal with them", use.shown())
			return
		}
	}
}
