package ripconf

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strconv"
)

// Here is what a configuration says that its own daemon does.
// The judge asks that of a real FRR, and a console prints it.

// A Process describes `router rip`, or its equivalent for RIPng.
type Process struct {
	// Name is that of IOS's RIPng process.
	Name                    string
	Networks, Redistributed []string
	AutoSummary             bool
	MaxPaths, Distance      int
}

// Process returns nil if the device does not run the protocol.
func (d *Device) Process(isIPv6 bool) *Process {
	p := d.processes[count(isIPv6)]
	if p == nil {
		return nil
	}
	described := &Process{
		Name: p.name, Networks: p.sortedNetworks(), AutoSummary: p.autoSummary, MaxPaths: p.maxPaths,
		Distance: p.distance,
	}
	for source := range p.redistributed {
		described.Redistributed = append(described.Redistributed, source)
	}
	slices.Sort(described.Redistributed)
	return described
}

// A Port describes how RIP runs on an interface.
type Port struct {
	IsPassive, IsDemand bool
	// Send and Receive are 1, 2, both or none.
	Send, Receive string
	KeyChain      string
	// Authentication is equal at two ends that have the same mode and keys, whatever they call their key chains.
	Authentication string
}

// RunsOn reports whether a `network` line selects an interface's address.
func (d *Device) RunsOn(name string, address netip.Prefix) bool {
	p := d.processes[familyOf(address.Addr())]
	return p != nil && p.runsOn(name, address)
}

// Port describes RIP, or RIPng, on an interface.
func (d *Device) Port(name string, isIPv6 bool) Port {
	i := cmp.Or(d.Find(name), &Interface{Name: name})
	port := Port{IsPassive: cmp.Or(d.processes[count(isIPv6)], &process{}).isPassive(name)}
	if isIPv6 {
		return port
	}
	port.IsDemand, port.KeyChain = i.rip[ipv4].isDemand, i.rip[ipv4].chain
	port.Send, port.Receive = d.versions(i)
	algorithm, keys := d.keysOf(i)
	port.Authentication = string(algorithm)
	for _, k := range keys {
		// A password is sent with no number.
		port.Authentication += fmt.Sprintf(" %d %q", k.id*count(i.rip[ipv4].mode == "md5"), k.secret.bytes)
	}
	return port
}

// DistributeLists names the lists in use in a direction, on one interface or with "" on all.
func (d *Device) DistributeLists(name, direction string, isIPv6 bool) (names []string) {
	for _, isPrefixList := range []bool{false, true} {
		if use, exists := cmp.Or(d.processes[count(isIPv6)], &process{}).
			filters[attachment{name, direction, isPrefixList}]; exists {
			names = append(names, use.name)
		}
	}
	return names
}

// StaticDistance returns the distance of the static route to a prefix by a gateway, which may be invalid.
func (d *Device) StaticDistance(prefix netip.Prefix, gateway netip.Addr) int {
	for _, route := range d.sortedStatics() {
		if route.prefix == prefix && (route.gateway == gateway || !route.gateway.IsValid()) {
			return route.distance
		}
	}
	return 1
}

// StaticInterface returns the interface that a static route to a prefix names, or "".
func (d *Device) StaticInterface(prefix netip.Prefix) string {
	for _, route := range d.sortedStatics() {
		if route.prefix == prefix {
			return route.iface
		}
	}
	return ""
}

// Policies names the kinds of line by which RIP's routes may differ from the shortest.
func (d *Device) Policies() (names []string) {
	p := cmp.Or(d.processes[ipv4], newProcess(d.IsIOS, ipv4))
	add := func(applies bool, name string) {
		if applies {
			names = append(names, name)
		}
	}
	add(len(p.offsets) > 0, "offset-list")
	add(len(p.filters) > 0, "distribute-list")
	usesMap := func(how redistribution) bool { return how.routeMap != "" }
	add(len(p.routeMaps) > 0 || slices.ContainsFunc(slices.Collect(maps.Values(p.redistributed)), usesMap), "route-map")
	add(p.distance != ripDistance || len(p.sourceDistances) > 0, "distance")
	add(len(p.neighbors) > 0, "neighbor")
	add(p.version == "1", "version 1")
	add(slices.ContainsFunc(d.Interfaces, func(i *Interface) bool { return i.rip[ipv4].send != "" }), "ip rip send")
	add(slices.ContainsFunc(d.Interfaces, func(i *Interface) bool { return i.rip[ipv4].receive != "" }),
		"ip rip receive")
	return names
}

// A Route is what FRR's filters may ask of one of its routes.
type Route struct {
	Prefix netip.Prefix
	Tag    int
	// Source is the word after `redistribute` that has brought the route in, or is empty.
	Source string
}

// Stops names the filter by which a real FRR is sure to stop a route on an interface, "in" or "out".
// Otherwise it is "".
func (d *Device) Stops(name, direction string, route Route) string {
	p := cmp.Or(d.processes[ipv4], &process{})
	// FRR 8.4 never applies a route map on an interface, and FRR 10.3 never applies a distribute list that names no
	// interface. Each counts only in a release that is known to apply it, so that no working lab fails.
	for where, use := range p.filters {
		applies := where.direction == direction && (where.iface == name || where.iface == "" && d.frrRelease < 9)
		rules, _ := d.lists[listName{ipv4, where.isPrefixList, use.name}].asFilter(ipv4)
		if applies && !rules.permits(route.Prefix) {
			return "distribute-list"
		}
	}
	// On an interface, a map that is not defined stops nothing. On redistribution it stops everything.
	onInterface := p.routeMaps[attachment{iface: name, direction: direction}].name
	if d.frrRelease >= 10 && len(d.routeMaps[onInterface]) > 0 && !d.mayPermit(onInterface, route) {
		return "route-map " + onInterface
	}
	onSource := p.redistributed[route.Source].routeMap
	if direction == "out" && onSource != "" && !d.mayPermit(onSource, route) {
		return "route-map " + onSource
	}
	return ""
}

// mayPermit is false only if a route map is sure to deny a route.
func (d *Device) mayPermit(mapName string, route Route) bool {
	entries := d.routeMaps[mapName]
	// If the map sets tags, a route's tag in the table may not be the tag that the map saw.
	setsTag := slices.ContainsFunc(entries, func(e mapEntry) bool { return e.setTag != "" })
	for _, e := range entries {
		mayMatch := setsTag || e.tag == "" || e.tag == strconv.Itoa(route.Tag)
		isSure := e.unreadCondition == nil && e.iface+e.metric == "" && (e.tag == "" || !setsTag)
		for kind, name := range []string{e.accessLists[ipv4], e.prefixLists[ipv4]} {
			rules, unreadable := d.lists[listName{ipv4, kind == 1, name}].asFilter(ipv4)
			mayMatch = mayMatch && (name == "" || unreadable != nil || rules != nil && rules.permits(route.Prefix))
			isSure = isSure && unreadable == nil
		}
		// An entry that denies, and may not match, leaves the route a chance with the later entries.
		if mayMatch && (e.permits || isSure) {
			return e.permits
		}
	}
	return false
}
