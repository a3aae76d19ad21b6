package ripconf

import (
	"cmp"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/wire"
)

// A staticRoute is an `ip route`. With neither a gateway nor an interface, it discards packets.
type staticRoute struct {
	line     *line
	prefix   netip.Prefix
	gateway  netip.Addr
	iface    string
	distance int
	tag      int
}

// ripDistance is RIP's administrative distance. A static route with a higher one gives way to RIP's.
const ripDistance = 120

// distanceShift finds the top byte of a kernel route's priority, which FRR reads as an administrative distance.
const distanceShift = 24

// RanksBehindRIP reports whether FRR would prefer a route of RIP's to a kernel route of some priority.
func RanksBehindRIP(priority uint32) bool { return priority>>distanceShift > ripDistance }

func (r *reader) readStatic(l *line) {
	route := staticRoute{line: l, distance: 1}
	prefix, isValid := l.takePrefix()
	if !isValid || r.device.IsIOS && prefix != prefix.Masked() || !wire.Routable(prefix.Masked()) {
		r.refuse(l, "write a unicast network and its mask, such as 192.168.2.0 255.255.255.0, and then the next hop")
		return
	}
	route.prefix = prefix.Masked()
	hasWay := r.takeNextHop(l, &route)
	isSame := func(old staticRoute) bool {
		return old.prefix == route.prefix && (!hasWay || old.gateway == route.gateway && old.iface == route.iface)
	}
	if !l.no && (!hasWay || !takeStaticOptions(l, &route) || len(r.device.statics) >= maxItems) {
		r.refuse(l,
			"riplab's router takes up to %d of these, each with a next hop or an interface, a distance and a tag",
			maxItems)
		return
	}
	r.gist = routeName.ReplaceAllString(r.gist, "")
	r.device.statics = slices.DeleteFunc(r.device.statics, isSame)
	if !l.no {
		r.device.statics = append(r.device.statics, route)
	}
}

// takeNextHop takes a gateway and an interface, in either order, and reports whether it found any.
func (r *reader) takeNextHop(l *line, route *staticRoute) bool {
	if l.takeAny("null0,nu0,null 0,blackhole,reject") {
		return true
	}
	route.gateway, _ = l.takeAddress()
	if !l.startsWith(staticOptions) {
		route.iface = r.takeInterface(l)
	}
	if !route.gateway.IsValid() {
		route.gateway, _ = l.takeAddress()
	}
	if route.gateway.IsValid() {
		return IsHostAddress(netip.PrefixFrom(route.gateway, longestPrefix))
	}
	return route.iface != ""
}

// routeName matches the one option that is free text.
var routeName = regexp.MustCompile(`(?i) name \S+`)

const staticOptions = "tag,name,permanent,track,table,vrf,nexthop-vrf,label,onlink,color"

func takeStaticOptions(l *line, route *staticRoute) bool {
	for isValid := true; !l.isDone(); {
		switch {
		case l.take("tag"):
			route.tag, isValid = l.takeNumber(0, math.MaxUint16)
		case l.take("name"):
			l.takeWord()
		default:
			route.distance, isValid = l.takeNumber(1, math.MaxUint8-1)
		}
		if !isValid {
			return false
		}
	}
	return true
}

// addStatics writes the static routes, and FRR's `route` lines.
//
// Riplab's router advertises all its static routes or none. So if only some are to be, a filter holds back the rest.
func (t *translation) addStatics() {
	routes := slices.SortedStableFunc(slices.Values(t.statics), func(a, b staticRoute) int {
		return cmp.Or(a.prefix.Compare(b.prefix), a.distance-b.distance)
	})
	var texts []string
	var private []netip.Prefix
	advertises := false
	rank := 0
	for at, route := range routes {
		rank++
		if at == 0 || routes[at-1].prefix != route.prefix {
			rank = 0
		} else if routes[at-1].distance == route.distance {
			t.fail(route.line.Place, "%s: riplab's router cannot share packets between this route and that of line %d",
				route.line.shown(), routes[at-1].line.Line)
		}
		metric, isAdvertised := t.staticMetric(route)
		texts = append(texts, t.staticText(route, min(metric+rank, infinity-1), isAdvertised, rank))
		advertises = advertises || isAdvertised
		if !isAdvertised {
			private = append(private, route.prefix)
		}
	}
	for _, prefix := range t.rip.advertised {
		texts, advertises = append(texts, prefix.String()), true
	}
	t.set("static-routes", strings.Join(texts, ", "))
	t.holdBack(private, advertises)
}

func (t *translation) holdBack(private []netip.Prefix, advertisesOthers bool) {
	if len(private) == 0 {
		return
	}
	if !advertisesOthers {
		t.set("redistribute-static", "off")
		return
	}
	var rules []rule
	for _, prefix := range private {
		rules = append(rules, rule{match: exactly(prefix)})
	}
	t.heldBack = filterOf(append(rules, rule{match: anyPrefix, permits: true})...)
}

// staticMetric returns the metric at which a static route is advertised, and whether it is.
func (t *translation) staticMetric(route staticRoute) (metric int, isAdvertised bool) {
	how, isRedistributed := t.rip.redistributed["static"]
	// IOS takes a route that names only an interface for a connected one, which `network` can cover.
	isCovered := t.IsIOS && !route.gateway.IsValid() && slices.ContainsFunc(t.rip.networks, func(network string) bool {
		return allInside(netip.MustParsePrefix(network)).has(route.prefix)
	})
	isDefault := route.prefix == everything && t.rip.originatesDefault
	switch {
	case isDefault, isCovered, slices.Contains(t.rip.advertised, route.prefix):
		return 1, true
	case isRedistributed:
		return cmp.Or(how.metric, t.rip.defaultMetric), true
	}
	return 1, false
}

// staticText writes one route. rank counts the routes to its prefix that come before it.
// Of those, riplab's router uses the one of the lowest metric.
func (t *translation) staticText(route staticRoute, metric int, isAdvertised bool, rank int) string {
	text := route.prefix.String()
	if gateway := t.gatewayOf(route); gateway.IsValid() {
		text += " via " + gateway.String()
	} else {
		text += " discard on"
	}
	isFloating := route.distance > ripDistance
	switch {
	case isAdvertised && (isFloating || rank > 0):
		t.fail(route.line.Place, "%s: riplab's router cannot advertise a backup route", route.line.shown())
	case isFloating:
		// At the highest metric, it gives way to any offer. Among equals, the first is used.
		text += fmt.Sprintf(" metric %d competes on", infinity-1)
	case metric > 1:
		text += fmt.Sprint(" metric ", metric)
	}
	if route.tag != 0 {
		text += fmt.Sprint(" tag ", route.tag)
	}
	return text
}

// gatewayOf returns where a route's packets go. It is invalid if they go nowhere.
func (t *translation) gatewayOf(route staticRoute) netip.Addr {
	out := cmp.Or(t.find(route.iface), &Interface{Name: route.iface})
	switch {
	case route.gateway.IsValid():
		isRemote := !t.isOnLink(route.gateway) &&
			slices.ContainsFunc(t.subnets, func(subnet netip.Prefix) bool { return subnet.Contains(route.gateway) })
		if isRemote {
			t.fail(route.line.Place, "%s: the next hop is on none of this router's links, "+
				"and riplab's router does not look it up in its table", route.line.shown())
		}
		return route.gateway
	case route.iface != "" && !out.IsLoopback():
		if !out.FarEnd.IsValid() {
			t.fail(route.line.Place, "%s: riplab's router needs a next hop, and cannot tell which is meant; add it",
				route.line.shown())
		}
		return out.FarEnd
	}
	return netip.Addr{}
}

func (t *translation) isOnLink(address netip.Addr) bool {
	return slices.ContainsFunc(t.Interfaces, func(i *Interface) bool {
		return slices.ContainsFunc(i.Addresses, func(own netip.Prefix) bool { return own.Contains(address) })
	})
}
