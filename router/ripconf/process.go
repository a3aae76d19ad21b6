package ripconf

import (
	"maps"
	"net/netip"
	"slices"
)

// A process is what stands under `router rip`, or under its equivalent for RIPng.
type process struct {
	// name is what IOS calls a RIPng process.
	name  string
	start Place
	// networks are prefixes, and the names of interfaces.
	networks  []string
	neighbors []string
	// version is "" for the dialect's default.
	version          string
	passiveByDefault bool
	// passive has the interfaces that `passive-interface` has named since the default was last changed.
	passive           map[string]bool
	autoSummary       bool
	originatesDefault bool
	defaultMetric     int
	maxPaths          int
	// timers are as they were typed: three in FRR, and four in IOS.
	timers []int
	// flushesAsIOS is set where the usual garbage time is that of IOS's RIP, and not the RFC's.
	flushesAsIOS bool
	// horizon is the split horizon of IOS's RIPng, which has one for all interfaces.
	hasNoHorizon, poisonsReverse bool
	distance                     int
	sourceDistances              map[netip.Prefix]sourceDistance
	redistributed                map[string]redistribution
	advertised, aggregates       []netip.Prefix
	filters, offsets, routeMaps  map[attachment]listUse
	bfdEverywhere                bool
	bfdProfile                   string
}

// A redistribution has metric 0 unless its line gives one.
type redistribution struct {
	Place
	metric   int
	routeMap string
}

// A sourceDistance is FRR's `distance` for the routes of some neighbours.
type sourceDistance struct {
	Place
	distance   int
	accessList string
}

// An attachment is where a list applies. With no interface, that is on all.
type attachment struct {
	iface, direction string
	// An access list and a prefix list do not replace each other: a route must pass both.
	isPrefixList bool
}

// A listUse is a `distribute-list`, an `offset-list`, or a `route-map` on an interface.
type listUse struct {
	line   *line
	name   string
	offset int
}

const (
	infinity = 16
	// ripDistance is RIP's usual administrative distance. A static route with a higher one gives way to RIP's.
	ripDistance = 120
	mostPaths   = 16
)

func newProcess(isIOS bool, f family) *process {
	return &process{
		flushesAsIOS:  isIOS && f == ipv4,
		defaultMetric: 1, maxPaths: usualPaths(isIOS, f), distance: ripDistance, autoSummary: isIOS && f == ipv4,
		passive: map[string]bool{}, sourceDistances: map[netip.Prefix]sourceDistance{},
		redistributed: map[string]redistribution{},
		filters:       map[attachment]listUse{}, offsets: map[attachment]listUse{}, routeMaps: map[attachment]listUse{},
	}
}

func usualPaths(isIOS bool, f family) int {
	if !isIOS {
		return 1
	}
	return [...]int{4, mostPaths}[f]
}

func (p *process) clone() *process {
	if p == nil {
		return nil
	}
	clone := *p
	clone.networks, clone.neighbors = slices.Clone(p.networks), slices.Clone(p.neighbors)
	clone.advertised, clone.aggregates = slices.Clone(p.advertised), slices.Clone(p.aggregates)
	clone.passive, clone.redistributed = maps.Clone(p.passive), maps.Clone(p.redistributed)
	clone.filters, clone.offsets = maps.Clone(p.filters), maps.Clone(p.offsets)
	clone.routeMaps, clone.sourceDistances = maps.Clone(p.routeMaps), maps.Clone(p.sourceDistances)
	return &clone
}

// timersInForce returns the update, timeout and garbage times of RIP, in seconds.
// IOS's four are update, invalid, hold-down and flush. Its flush time counts from the last update, as invalid does.
func (p *process) timersInForce() []int {
	switch {
	case p.timers == nil && p.flushesAsIOS:
		return []int{30, 180, 60}
	case p.timers == nil:
		return []int{30, 180, 120}
	case len(p.timers) == 3:
		return p.timers
	case p.name != "": // IOS's RIPng counts garbage from the timeout
		return []int{p.timers[0], p.timers[1], p.timers[3]}
	}
	update, invalid, flush := p.timers[0], p.timers[1], p.timers[3]
	return []int{update, min(invalid, flush), max(flush-invalid, 1)}
}

func (p *process) runsOn(name string, address netip.Prefix) bool {
	return slices.ContainsFunc(p.networks, func(network string) bool {
		prefix, _ := netip.ParsePrefix(network) // or it is a name
		return network == name || prefix.Contains(address.Addr())
	})
}

func (p *process) isPassive(name string) bool {
	if isPassive, isNamed := p.passive[name]; isNamed {
		return isPassive
	}
	return p.passiveByDefault
}

// forget removes the lines that name an interface which no longer exists. It may be asked of nil.
func (p *process) forget(name string) {
	if p == nil {
		return
	}
	delete(p.passive, name)
	for _, uses := range []map[attachment]listUse{p.filters, p.offsets, p.routeMaps} {
		maps.DeleteFunc(uses, func(where attachment, _ listUse) bool { return where.iface == name })
	}
}
