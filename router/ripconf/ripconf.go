// Package ripconf reads the configurations of FRR, Quagga and Cisco IOS, and says them in riplab's settings.
//
// The text may be a running configuration, abbreviated commands, or a pasted terminal. It is read in three steps:
//
//   - terminal.go picks out the commands, and leaves the prompts and the device's answers.
//   - reader.go follows the modes, as a router would, and fills in a Device for each router.
//   - settings.go turns a Device into settings. What the dialects take for granted is written out there.
//
// A line that does not bear on routing is skipped. One that does, and that riplab's router cannot honour, is an error.
package ripconf

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/textfile"
)

// The limits of one device. They are far above any lab's, and keep the work on a file in proportion to its size.
const (
	MaxFileSize   = 1 << 20
	maxDevices    = 1000
	maxInterfaces = 256
	maxItems      = 1000
)

// A File is a text, with the name that messages give it.
type File struct{ Name, Text string }

// A Place is a line of a file. The zero Place is unknown.
type Place struct {
	File string
	Line int
}

// IsKnown reports whether the place names a file.
func (p Place) IsKnown() bool { return p.File != "" }

func (p Place) String() string {
	if p.Line == 0 {
		return p.File
	}
	return fmt.Sprintf("%s:%d", p.File, p.Line)
}

// Problem returns a mistake at the place.
func (p Place) Problem(format string, args ...any) textfile.Problem {
	return textfile.Problem{File: p.File, Line: p.Line, Message: fmt.Sprintf(format, args...)}
}

// A Kind is what a device does.
type Kind int

// The kinds. Idle is a switch, or text with no configuration in it.
const (
	Idle Kind = iota
	Host
	Router
)

// A Device is one router, host or switch.
type Device struct {
	// Name is empty unless the text gives one.
	Name string
	// At is where its configuration starts.
	At         Place
	IsIOS      bool
	Interfaces []*Interface
	// Gateway is a host's.
	Gateway netip.Addr
	// Places locate the lines that bear on the whole device.
	Places Places
	// Warnings name the lines that were skipped, and might have been meant.
	Warnings textfile.Problems

	rip     *ripProcess
	statics []staticRoute
	lists   map[string]*list
	chains  map[string][]*key
	// routing is what `ip routing` says, and is nil if there is no such line.
	routing  *bool
	problems textfile.Problems
	// unsupported holds the lines that riplab cannot honour, by the words that a `no` would repeat.
	unsupported map[string]textfile.Problem
}

// Places say where a device or an interface is given the settings that are most often wrong.
type Places struct {
	// Start is the line `router rip`, or `interface`.
	Start                                   Place
	Address, Shutdown, Passive, Keys        Place
	Send, Receive, Summary, Filter, Gateway Place
	Timers, Encapsulation                   Place
}

// An Interface is an interface that a configuration names.
type Interface struct {
	// Name is a name that Linux accepts. LongName turns it back into IOS's.
	Name      string
	Addresses []netip.Prefix
	Shut      bool
	// IsPPP is set on a serial interface that does not speak HDLC.
	IsPPP  bool
	Places Places
	// FarEnd is the gateway of the static routes that name only this interface. The caller fills it in.
	FarEnd netip.Addr

	switchport *line
	// isAddressed is set if it has an `ip address`, even one that cannot be read.
	isAddressed bool
	// shutdown is what the text says, and is nil if it says nothing.
	shutdown *bool
	rip      ripInterface
}

// Kind says what the device does.
func (d *Device) Kind() Kind {
	hasAddress := slices.ContainsFunc(d.Interfaces, func(i *Interface) bool {
		return i.isAddressed && !i.isVLAN() // a switch has one there, to be managed by
	})
	switch {
	case d.routing != nil && !*d.routing && hasAddress:
		return Host
	case d.routing != nil && !*d.routing:
		return Idle
	case hasAddress, d.rip != nil, d.routing != nil && len(d.Interfaces) > 0:
		return Router
	}
	return Idle
}

// SwitchesForwardingOn reports whether it has `ip forwarding` or `ip routing`, at Places.Gateway.
func (d *Device) SwitchesForwardingOn() bool { return d.routing != nil && *d.routing }

// RunsRIP reports whether it has `router rip`.
func (d *Device) RunsRIP() bool { return d.rip != nil }

// SpeaksOn reports whether it sends RIP updates to all routers on an interface, or names a neighbour there.
func (d *Device) SpeaksOn(i *Interface) bool {
	if d.rip == nil {
		return false
	}
	isPassive := *cmp.Or(i.rip.passive, &d.rip.passiveByDefault)
	return slices.ContainsFunc(i.Addresses, func(address netip.Prefix) bool {
		isOnLink := func(neighbor string) bool { return address.Contains(netip.MustParseAddr(neighbor)) }
		return d.rip.runsOn(i, address) && (!isPassive || slices.ContainsFunc(d.rip.neighbors, isOnLink))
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
		places[route.prefix] = route.line.Place
	}
	return places
}

// Timers returns the times between its updates and until a route expires, in seconds. They are 0 if it runs no RIP.
func (d *Device) Timers() (update, timeout int) {
	if d.rip == nil {
		return 0, 0
	}
	timers := d.rip.timersInForce()
	return timers[0], timers[1]
}

// Err lists the lines that cannot be read or honoured, or is nil.
func (d *Device) Err() error {
	return slices.AppendSeq(slices.Clone(d.problems), maps.Values(d.unsupported)).Err()
}

// Interface returns the one with a name of Linux's, which it adds if need be.
func (d *Device) Interface(name string) *Interface {
	if found := d.find(name); found != nil {
		return found
	}
	d.Interfaces = append(d.Interfaces, &Interface{Name: name})
	return d.Interfaces[len(d.Interfaces)-1]
}

func (d *Device) find(name string) *Interface {
	if at := slices.IndexFunc(d.Interfaces, func(i *Interface) bool { return i.Name == name }); at >= 0 {
		return d.Interfaces[at]
	}
	return nil
}
