package ripconf

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"
)

// finish settles what depends on a device's whole text.
func (r *reader) finish() []*Device {
	for _, r.device = range r.devices {
		for _, i := range r.device.Interfaces {
			r.settleShutdown(i)
			if i.switchport != nil && len(i.Addresses) > 0 {
				r.refuse(i.switchport, "%s has an address, which a switch port cannot; add `no switchport`",
					LongName(i.Name))
			}
		}
		if r.device.IsIOS && r.device.Kind() == Router {
			r.refuseOverlaps()
		}
		for address, l := range r.history().strays {
			isGiven := func(i *Interface) bool { return len(i.Addresses) > 0 && i.Addresses[0].Addr() == address }
			if !slices.ContainsFunc(r.device.Interfaces, isGiven) {
				r.refuse(l, "the text does not show which interface this is for; add its `interface` line")
			}
		}
	}
	return r.devices
}

// settleShutdown applies IOS's rule. A router's ports start shut, and a listing says `shutdown` wherever one still is.
func (r *reader) settleShutdown(i *Interface) {
	portName, _, isSubinterface := strings.Cut(i.Name, ".")
	startsShut := r.device.IsIOS && r.history().isTyped && !r.history().isListed
	if i.shutdown != nil {
		i.Shut = *i.shutdown
	} else if startsShut && !i.IsLoopback() && !i.isVLAN() && !isSubinterface {
		i.Shut, i.Places.Shutdown = true, i.Places.Start
	}
	if isSubinterface && r.device.IsIOS && !i.Shut {
		port := cmp.Or(r.device.find(portName), &Interface{Name: portName, Places: Places{Start: i.Places.Start}})
		r.settleShutdown(port)
		i.Shut, i.Places.Shutdown = port.Shut, port.Places.Shutdown
	}
}

// refuseOverlaps applies IOS's rule that no two interfaces which are up may have subnets that overlap.
func (r *reader) refuseOverlaps() {
	type placed struct {
		subnet netip.Prefix
		on     *Interface
	}
	var all []placed
	for _, i := range r.device.Interfaces {
		for _, address := range i.Addresses {
			if !i.Shut {
				all = append(all, placed{address.Masked(), i})
			}
		}
	}
	// In this order, a subnet comes just before those inside it.
	slices.SortStableFunc(all, func(a, b placed) int { return a.subnet.Compare(b.subnet) })
	var wider placed
	for _, next := range all {
		if !wider.subnet.Overlaps(next.subnet) {
			wider = next
		} else if wider.on != next.on && len(r.device.problems) < maxItems {
			r.device.problems = append(r.device.problems, wider.on.Places.Address.Problem(
				"%s on %s overlaps %s on %s, which IOS refuses; check the masks",
				wider.subnet, LongName(wider.on.Name), next.subnet, LongName(next.on.Name)))
		}
	}
}
