package ripconf

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

// A Kind is what a device does.
type Kind int

// The kinds. Idle is a switch, or text with no configuration in it.
const (
	Idle Kind = iota
	Host
	Router
)

// A Device is the configuration of one router, host or switch.
type Device struct {
	// Name is empty unless the text gives one.
	Name string
	// At is where its configuration starts.
	At         Place
	IsIOS      bool
	Interfaces []*Interface
	// Gateway and IPv6Gateway are a host's.
	Gateway, IPv6Gateway netip.Addr
	// Places locate the lines that bear on the whole device.
	Places Places
	// Warnings name the lines that were skipped, and might have been meant.
	Warnings textfile.Problems
	// OwnSettings are riplab's settings that the command `riplab` has given. They override what the other lines mean.
	OwnSettings map[string]string

	// processes are RIP and RIPng. Either may be nil.
	processes   [2]*process
	statics     []staticRoute
	lists       map[listName]*list
	routeMaps   map[string][]mapEntry
	chains      map[string][]key
	bfdProfiles map[string]bfdTimers
	// routing is what `ip routing` and `ipv6 unicast-routing` say, or FRR's `forwarding`. It is nil with no such line.
	routing [2]*bool
	// frrRelease is the number before the first dot in `frr version`, or 0.
	frrRelease int
	// otherDaemons are the lines that start the blocks of FRR's other routing daemons.
	otherDaemons []*line

	problems textfile.Problems
	// unsupported holds the lines that riplab cannot honour, by the words that a `no` would repeat.
	unsupported map[string]textfile.Problem
	// commands are the lines that a file has given to the device.
	commands []*line
}

// NewDevice returns a router that is fresh from its box.
func NewDevice(name string, isIOS bool) *Device {
	return &Device{
		Name: name, IsIOS: isIOS, OwnSettings: map[string]string{},
		lists: map[listName]*list{}, routeMaps: map[string][]mapEntry{}, chains: map[string][]key{},
		bfdProfiles: map[string]bfdTimers{}, unsupported: map[string]textfile.Problem{},
	}
}

// NewHost returns a host with no address.
func NewHost(name string) *Device {
	host := NewDevice(name, false)
	host.routing[ipv4] = new(false)
	return host
}

// Clone returns a copy that can be edited apart.
func (d *Device) Clone() *Device {
	clone := *d
	clone.Interfaces = make([]*Interface, len(d.Interfaces))
	for at, i := range d.Interfaces {
		clone.Interfaces[at] = i.clone()
	}
	clone.processes = [2]*process{d.processes[ipv4].clone(), d.processes[ipv6].clone()}
	clone.OwnSettings, clone.statics = maps.Clone(d.OwnSettings), slices.Clone(d.statics)
	clone.lists = cloneMap(d.lists, func(l *list) *list { return &list{slices.Clone(l.entries), l.isExtended} })
	clone.routeMaps, clone.chains = cloneMap(d.routeMaps, slices.Clone), cloneMap(d.chains, slices.Clone)
	clone.bfdProfiles, clone.unsupported = maps.Clone(d.bfdProfiles), maps.Clone(d.unsupported)
	clone.Warnings = slices.Clip(d.Warnings)
	return &clone
}

func cloneMap[K comparable, V any](original map[K]V, cloneValue func(V) V) map[K]V {
	clone := make(map[K]V, len(original))
	for key, value := range original {
		clone[key] = cloneValue(value)
	}
	return clone
}

// Kind says what the device does.
func (d *Device) Kind() Kind {
	routesIPv6 := d.RoutesIPv6()
	hasAddress := slices.ContainsFunc(d.Interfaces, func(i *Interface) bool {
		return (i.isAddressed || len(i.ipv6) > 0) && !i.isVLAN() // a switch has one there, to be managed by
	})
	switch routing := d.routing[ipv4]; {
	case routing != nil && !*routing && hasAddress:
		return Host
	case routing != nil && !*routing:
		return Idle
	case hasAddress, d.RunsRIP(), routesIPv6, routing != nil && len(d.Interfaces) > 0:
		return Router
	}
	return Idle
}

// IsHost reports whether the device passes no packets on. Unlike Kind, it counts a host that has no address yet.
func (d *Device) IsHost() bool { return !*cmp.Or(d.routing[ipv4], new(true)) }

// SwitchesForwardingOn reports, for IPv4 and for IPv6, whether the device has a line such as `ip forwarding`.
// The last such line is at Places.Gateway.
func (d *Device) SwitchesForwardingOn() (forIPv4, forIPv6 bool) {
	return *cmp.Or(d.routing[ipv4], new(false)), *cmp.Or(d.routing[ipv6], new(false))
}

// RunsRIP reports whether the device has `router rip`.
func (d *Device) RunsRIP() bool { return d.processes[ipv4] != nil }

// RunsRIPng reports whether the device has `router ripng`, or IOS's equivalent.
func (d *Device) RunsRIPng() bool { return d.processes[ipv6] != nil }

// RoutesIPv6 reports whether the device runs RIPng, or has a static route in IPv6.
func (d *Device) RoutesIPv6() bool {
	return d.RunsRIPng() || slices.ContainsFunc(d.statics, func(r staticRoute) bool { return r.prefix.Addr().Is6() })
}

// SpeaksOn reports whether it sends updates to all routers on an interface, or names a neighbour there.
func (d *Device) SpeaksOn(i *Interface) bool {
	return slices.ContainsFunc(i.Subnets(true), func(address netip.Prefix) bool {
		p := d.processes[familyOf(address.Addr())]
		isOnLink := func(neighbor string) bool { return address.Contains(netip.MustParseAddr(neighbor)) }
		return p != nil && p.runsOn(i.Name, address) &&
			(!p.isPassive(i.Name) || slices.ContainsFunc(p.neighbors, isOnLink))
	})
}

// NextHops lists the gateways of its static routes.
func (d *Device) NextHops() (gateways []netip.Addr) {
	for _, route := range d.statics {
		if route.gateway.IsValid() {
			gateways = append(gateways, route.gateway)
		}
	}
	return gateways
}

// StaticPlaces says where its static routes are, by prefix.
func (d *Device) StaticPlaces() map[netip.Prefix]Place {
	places := map[netip.Prefix]Place{}
	for _, route := range slices.Backward(d.statics) {
		places[route.prefix] = route.Place
	}
	return places
}

// InterfacePlaces says where its interfaces are configured, by name.
func (d *Device) InterfacePlaces() map[string]Places {
	places := map[string]Places{}
	for _, i := range d.Interfaces {
		own := i.Places
		// A wrong key is mended in its chain. After SetPlaces, the chain's own place is in no file of the user's.
		if _, keys := d.keysOf(i); len(keys) > 0 && (keys[0].File == own.Keys.File || keys[0].Place == Console) {
			own.Keys = keys[0].Place
		}
		places[i.Name] = own
	}
	return places
}

// SetPlaces gives a device that was read from its running configuration the places in the files that it first came
// from.
func (d *Device) SetPlaces(own Places, interfaces map[string]Places, statics map[netip.Prefix]Place) {
	d.Places = own
	for _, i := range d.Interfaces {
		i.Places = interfaces[i.Name]
	}
	for at, route := range d.statics {
		d.statics[at].Place = statics[route.prefix]
	}
}

// Timers returns the times between its updates and until a route expires, in seconds. They are 0 if it runs no RIP.
func (d *Device) Timers() (update, timeout int) {
	if !d.RunsRIP() {
		return 0, 0
	}
	timers := d.processes[ipv4].timersInForce()
	return timers[0], timers[1]
}

// Err lists the lines that cannot be read or honoured, or is nil.
func (d *Device) Err() error {
	return slices.AppendSeq(slices.Concat(d.problems, d.conflicts()), maps.Values(d.unsupported)).Err()
}

// Interface returns the one with a name of Linux's, which it adds if need be.
func (d *Device) Interface(name string) *Interface {
	if found := d.Find(name); found != nil {
		return found
	}
	d.Interfaces = append(d.Interfaces, &Interface{Name: name})
	return d.Interfaces[len(d.Interfaces)-1]
}

// Find returns the interface with a name of Linux's, or nil.
func (d *Device) Find(name string) *Interface {
	if at := slices.IndexFunc(d.Interfaces, func(i *Interface) bool { return i.Name == name }); at >= 0 {
		return d.Interfaces[at]
	}
	return nil
}

// IsShut reports whether an interface is switched off, or in IOS is a subinterface of a port that is.
func (d *Device) IsShut(i *Interface) bool {
	portName, _, isSubinterface := strings.Cut(i.Name, ".")
	return i.Shut || isSubinterface && d.IsIOS && cmp.Or(d.Find(portName), &Interface{}).Shut
}

// SetShut switches an interface off or on. A subinterface that is on needs its port on too.
func (d *Device) SetShut(i *Interface, isShut bool) {
	i.Shut = isShut
	if portName, _, _ := strings.Cut(i.Name, "."); !isShut && d.IsShut(i) {
		d.Find(portName).Shut = false
	}
}

// conflicts lists what IOS would not let stand together.
func (d *Device) conflicts() (problems textfile.Problems) {
	type placed struct {
		subnet netip.Prefix
		on     *Interface
	}
	var all []placed
	for _, i := range d.Interfaces {
		if i.switchport != nil && len(i.Addresses) > 0 {
			problems = append(problems, i.switchport.Problem(
				"%s: %s has an address, which a switch port cannot; add `no switchport`", i.switchport.shown(),
				LongName(i.Name)))
		}
		for _, address := range i.Addresses {
			if d.IsIOS && !d.IsShut(i) {
				all = append(all, placed{address.Masked(), i})
			}
		}
	}
	if d.Kind() != Router {
		return problems
	}
	// In this order, a subnet comes just before those inside it.
	slices.SortStableFunc(all, func(a, b placed) int { return a.subnet.Compare(b.subnet) })
	var wider placed
	for _, next := range all {
		if !wider.subnet.Overlaps(next.subnet) {
			wider = next
		} else if wider.on != next.on && len(problems) < maxItems {
			problems = append(problems, wider.on.Places.Address.Problem(
				"%s on %s overlaps %s on %s, which IOS refuses; check the masks",
				wider.subnet, LongName(wider.on.Name), next.subnet, LongName(next.on.Name)))
		}
	}
	return problems
}

func familyOf(address netip.Addr) family {
	if address.Is6() {
		return ipv6
	}
	return ipv4
}
