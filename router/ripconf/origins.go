package ripconf

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
)

// otherDaemons are the sources of kernel routes that FRR's `redistribute kernel` leaves out.
var otherDaemons = []string{"babel", "bgp", "eigrp", "isis", "ospf"}

// addOrigins writes the routes that the router has without being told, and which of them it advertises.
// Where whole sources are not fine enough for that, the setting map-own chooses.
func (t *translation) addOrigins() {
	p := t.process
	t.set("default-route", onIf(t.originatesDefault()))
	rules := t.addStatics()
	if how, is := p.redistributed["connected"]; is {
		t.set("redistribute-connected", metricText(how.metric))
		if how.routeMap != "" {
			rules = append(rules, t.redistributionRules("connected", how, cmp.Or(how.metric, 1))...)
		}
		// FRR treats RIP's own subnets as connected routes too: ripd for their metric, and ripngd for their map as
		// well.
		if t.family == ipv4 {
			how.routeMap = ""
		}
		if !t.IsIOS && (how.metric > 1 || how.routeMap != "") {
			rules = append(rules, t.redistributionRules("network", how, cmp.Or(how.metric, 1))...)
		}
	}
	t.set("map-own", strings.Join(append(rules, t.addKernelRoutes()...), ", "))
}

func (t *translation) originatesDefault() bool {
	return t.process.originatesDefault ||
		slices.ContainsFunc(t.Interfaces, func(i *Interface) bool { return i.rip[t.family].defaultInformation != "" })
}

func metricText(metric int) string {
	if metric <= 1 {
		return "on"
	}
	return fmt.Sprint("metric ", metric)
}

// takesKernelRoutes reports whether some route that another program has installed is to be advertised.
func (t *translation) takesKernelRoutes() bool {
	return slices.ContainsFunc(slices.Collect(maps.Keys(t.process.redistributed)), func(source string) bool {
		return source == "kernel" || !t.isInLab() && slices.Contains(otherDaemons, source)
	})
}

// addKernelRoutes returns the rules for the routes that other programs install.
func (t *translation) addKernelRoutes() (rules []string) {
	if !t.takesKernelRoutes() {
		return nil
	}
	kernelMetric := cmp.Or(t.process.redistributed["kernel"].metric, t.process.defaultMetric)
	t.set("redistribute-kernel", metricText(kernelMetric))
	sources := []string{"kernel"}
	if !t.isInLab() {
		sources = append(sources, otherDaemons...)
	}
	for _, source := range sources {
		how, isRedistributed := t.process.redistributed[source]
		switch metric := cmp.Or(how.metric, t.process.defaultMetric); {
		case !isRedistributed:
			rules = append(rules, "deny any from "+source)
		case how.routeMap != "" || metric != kernelMetric:
			rules = append(rules, t.redistributionRules(source, how, metric)...)
		}
	}
	return rules
}

// addStatics writes the static routes, and FRR's `route` lines. It returns the rules for the static routes.
func (t *translation) addStatics() (rules []string) {
	p := t.process
	how, isRedistributed := p.redistributed["static"]
	metric := cmp.Or(how.metric, p.defaultMetric)
	routes := slices.DeleteFunc(t.sortedStatics(),
		func(r staticRoute) bool { return familyOf(r.prefix.Addr()) != t.family })
	// always are the prefixes that are advertised whatever `redistribute` says.
	always := slices.Clone(p.advertised)
	var texts []string
	hasOthers, rank := false, 0
	for at, route := range routes {
		rank++
		if at == 0 || routes[at-1].prefix != route.prefix {
			rank = 0
		} else if routes[at-1].distance == route.distance {
			t.failOn(route, "riplab's router cannot share packets between this route and `%s`", t.lineOf(routes[at-1]))
		}
		if t.isAlwaysAdvertised(route) {
			texts, always = append(texts, t.staticText(route, 1, true, rank)), append(always, route.prefix)
		} else {
			hasOthers = true
			texts = append(texts, t.staticText(route, max(metric*count(isRedistributed), 1), isRedistributed, rank))
		}
	}
	for _, prefix := range p.advertised {
		texts = append(texts, prefix.String())
	}
	t.set("static-routes", strings.Join(texts, ", "))
	// On a real host, FRR's staticd may have installed the static routes too.
	seesStaticd := !t.isInLab() && t.takesKernelRoutes()
	switch isPlain := isRedistributed && how.routeMap == ""; {
	case !seesStaticd && (isPlain || !hasOthers):
		return nil
	case !seesStaticd && !isRedistributed && len(always) == 0:
		t.set("redistribute-static", "off")
		return nil
	}
	if t.originatesDefault() {
		always = append(always, everything(t.family))
	}
	slices.SortFunc(always, netip.Prefix.Compare)
	for _, prefix := range slices.Compact(always) {
		rules = append(rules, fmt.Sprintf("permit %s from static set-metric 1", prefix))
	}
	if !isRedistributed {
		return append(rules, "deny any from static")
	}
	return append(rules, t.redistributionRules("static", how, metric)...)
}

// isAlwaysAdvertised reports whether a static route is advertised with no `redistribute`.
func (t *translation) isAlwaysAdvertised(route staticRoute) bool {
	// IOS takes a route that names only an interface for a connected one, which `network` can cover.
	isCovered := t.IsIOS && t.family == ipv4 && !route.gateway.IsValid() &&
		slices.ContainsFunc(t.process.networks, func(network string) bool {
			return allInside(netip.MustParsePrefix(network)).has(route.prefix)
		})
	return isCovered || route.prefix.Bits() == 0 && t.originatesDefault() ||
		slices.Contains(t.process.advertised, route.prefix)
}

func (t *translation) lineOf(route staticRoute) string {
	return (&writer{Device: t.Device}).staticLine(route)
}

func (t *translation) failOn(route staticRoute, format string, args ...any) {
	t.fail(route.Place, "`%s`: %s", t.lineOf(route), fmt.Sprintf(format, args...))
}

// staticText writes one route. rank counts the routes to its prefix that come before it.
// Of those, riplab's router uses the one of the lowest metric.
func (t *translation) staticText(route staticRoute, metric int, isAdvertised bool, rank int) string {
	text := route.prefix.String() + " " + t.wayOf(route)
	isFloating := route.distance > t.process.distance
	switch metric = min(metric+rank, infinity-1); {
	case isAdvertised && (isFloating || rank > 0):
		t.failOn(route, "riplab's router cannot advertise a backup route")
	case isFloating:
		// At the highest metric, it gives way to any offer. Among equals, the first is used.
		text += fmt.Sprintf(" metric %d competes on", infinity-1)
	case metric > 1:
		text += fmt.Sprint(" metric ", metric)
	}
	return text + optional("tag", route.tag)
}

// wayOf writes where a route's packets go.
func (t *translation) wayOf(route staticRoute) string {
	out := cmp.Or(t.Find(route.iface), &Interface{Name: route.iface})
	switch {
	case route.gateway.Is6() && route.gateway.IsLinkLocalUnicast():
		return "via " + route.gateway.WithZone(route.iface).String()
	case route.gateway.IsValid():
		if t.hasAddress(route.gateway) {
			t.warnOf(route.Place, "`%s`: the next hop is this router itself, so the route is not used", t.lineOf(route))
		}
		if !t.isOnLink(route.gateway) &&
			slices.ContainsFunc(t.subnets, func(s netip.Prefix) bool { return s.Contains(route.gateway) }) {
			t.lacks(route.Place, "`%s`: the next hop is on none of this router's links, "+
				"and riplab's router does not look it up in its table", t.lineOf(route))
		}
		return "via " + route.gateway.String()
	case route.iface == "" || out.IsLoopback():
		return "discard on"
	case t.IsIOS && out.FarEnd.IsValid() && t.family == ipv4:
		// IOS's far end would answer ARP for the destination, and a lab's does not.
		return "via " + out.FarEnd.String()
	case t.IsIOS:
		t.lacks(route.Place, "`%s`: riplab's router needs a next hop, and cannot tell which is meant; add it",
			t.lineOf(route))
	}
	return "interface " + route.iface
}

// hasAddress reports whether one of the device's interfaces has an address.
func (d *Device) hasAddress(address netip.Addr) bool {
	return slices.ContainsFunc(d.Interfaces, func(i *Interface) bool {
		return slices.ContainsFunc(i.Subnets(true), func(own netip.Prefix) bool { return own.Addr() == address })
	})
}

func (t *translation) isOnLink(address netip.Addr) bool {
	return slices.ContainsFunc(t.Interfaces, func(i *Interface) bool {
		return slices.ContainsFunc(i.Subnets(true), func(own netip.Prefix) bool { return own.Contains(address) })
	})
}

// checkDistances deals with FRR's distances for some neighbours. FRR compares metrics first, so such a distance decides
// only between equal offers, and against static routes.
func (t *translation) checkDistances() {
	p := t.process
	for _, sources := range slices.SortedFunc(maps.Keys(p.sourceDistances), netip.Prefix.Compare) {
		how := p.sourceDistances[sources]
		liesBetween := func(route staticRoute) bool {
			return route.distance > how.distance != (route.distance > p.distance)
		}
		if at := slices.IndexFunc(t.statics, liesBetween); at >= 0 {
			t.fail(how.Place, "the distance for %s ranks `%s` otherwise than RIP's own distance does, "+
				"and riplab's router has one distance for all neighbours", sources, t.lineOf(t.statics[at]))
		} else {
			t.warnOf(how.Place, "the distance for %s would decide between equal offers; "+
				"riplab's router keeps the offer that it heard first", sources)
		}
	}
	const ospfDistance = 110
	if len(t.otherDaemons) > 0 && p.distance < ospfDistance {
		t.warnOf(t.Places.Start,
			"a route that another of FRR's daemons has installed wins over RIP's, whatever the distance")
	}
}
