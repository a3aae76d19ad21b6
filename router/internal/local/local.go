// Package local is a router's picture of the machine that it runs on. Every algorithm shares it.
//
// It is the kernel that forwards, and the kernel knows more than the protocol does: subnets where the protocol
// is off, and routes that other programs have added. A Picture answers the two questions that follow from that.
// Which routes are the router's own? And if the router chooses a route, will the kernel really use it?
package local

import (
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// A Picture is the host at one moment. The zero Picture is a host with nothing.
type Picture struct {
	Settings config.Settings
	Statics  []config.Static
	// Interfaces are all the interfaces that are up, whether or not the protocol runs there.
	Interfaces []routing.Interface

	// foreign holds the kernel's best route to each prefix, of those that are not the router's.
	foreign map[netip.Prefix]routing.Route
	// redistributed lists the kernel's prefixes that are to be advertised, in the order given.
	redistributed []netip.Prefix
}

// SetForeign replaces the routes that others have put in the kernel. It returns the prefixes whose route changed.
func (p *Picture) SetForeign(routes []routing.Route) []netip.Prefix {
	var changed []netip.Prefix
	before := p.foreign
	p.foreign, p.redistributed = make(map[netip.Prefix]routing.Route, len(routes)), nil
	for _, route := range routes {
		if _, twice := p.foreign[route.Prefix]; twice {
			continue
		}
		p.foreign[route.Prefix] = route
		if !route.Private && !route.Discards {
			p.redistributed = append(p.redistributed, route.Prefix)
		}
		if before[route.Prefix] != route {
			changed = append(changed, route.Prefix)
		}
		delete(before, route.Prefix)
	}
	return append(changed, slices.SortedFunc(maps.Keys(before), netip.Prefix.Compare)...)
}

// Overrides reports whether the kernel sends packets elsewhere than a learned route says.
// Such a route must not be advertised: nothing is known of where the packets end.
func (p *Picture) Overrides(prefix netip.Prefix, learned routing.Choice) bool {
	route, exists := p.foreign[prefix]
	if !exists || route.Outranked {
		return false
	}
	sameWay := route.Gateway == learned.Gateway && route.Interface == learned.Interface &&
		route.Others == routing.Hops{}
	return route.Discards || !sameWay
}

// IsUp reports whether an interface is.
func (p *Picture) IsUp(index int) bool { return p.byIndex(index) != nil }

// byIndex returns an interface, or nil if it is not up.
func (p *Picture) byIndex(index int) *routing.Interface {
	at := slices.IndexFunc(p.Interfaces, func(i routing.Interface) bool { return i.Index == index })
	if at < 0 {
		return nil
	}
	return &p.Interfaces[at]
}

// Enabled returns the interfaces on which the protocol runs.
func (p *Picture) Enabled() []routing.Interface {
	return slices.DeleteFunc(slices.Clone(p.Interfaces), func(i routing.Interface) bool { return i.Disabled })
}

// exitOf returns the interface by which a static route leaves, or nil if there is none that is up.
func (p *Picture) exitOf(static config.Static) *routing.Interface {
	if static.Via.IsValid() {
		return p.facing(static.Via)
	}
	for i, iface := range p.Interfaces {
		if strings.EqualFold(iface.Name, static.Interface) { // a setting's letter case is lost
			return &p.Interfaces[i]
		}
	}
	return nil
}

// NameOf returns the name of an interface, or "" if that is not up.
func (p *Picture) NameOf(index int) string {
	if iface := p.byIndex(index); iface != nil {
		return iface.Name
	}
	return ""
}

// facing returns the interface by which the kernel reaches a gateway, or nil.
func (p *Picture) facing(gateway netip.Addr) *routing.Interface {
	if gateway.Zone() != "" {
		return p.facingLinkLocal(gateway)
	}
	var best *routing.Interface
	longest := 0
	for i := range p.Interfaces {
		iface := &p.Interfaces[i]
		for _, address := range iface.Addresses {
			if address.Local == gateway {
				return nil
			}
			if address.Subnet.Contains(gateway) && address.Subnet.Bits() > longest && iface.Reaches(gateway) {
				best, longest = iface, address.Subnet.Bits()
			}
		}
	}
	if best != nil {
		return best
	}
	return p.facingByRoute(gateway)
}

// facingLinkLocal returns the interface that a link-local gateway names. Letter case does not count, because settings
// lose it.
func (p *Picture) facingLinkLocal(gateway netip.Addr) *routing.Interface {
	isGateway := func(a routing.Address) bool { return a.Local == gateway.WithZone("") }
	for i, iface := range p.Interfaces {
		hasIPv6 := len(iface.Addresses) > 0
		if strings.EqualFold(iface.Name, gateway.Zone()) && hasIPv6 &&
			!slices.ContainsFunc(iface.Addresses, isGateway) {
			return &p.Interfaces[i]
		}
	}
	return nil
}

// facingByRoute returns the interface of a gateway that is in none of our subnets, but that a route puts on a link, as
// `ip route add GATEWAY dev eth0` does. A default route does not count, or no gateway would ever be out of reach.
func (p *Picture) facingByRoute(gateway netip.Addr) *routing.Interface {
	for prefix := range Covering(netip.PrefixFrom(gateway, gateway.BitLen())) {
		route, exists := p.foreign[prefix]
		if !exists || route.Discards || route.Gateway.IsValid() || prefix.Bits() == 0 {
			continue
		}
		if iface := p.byIndex(route.Interface); iface != nil {
			return iface
		}
	}
	return nil
}

// IsLinkLocal reports whether a prefix lies in 169.254.0.0/16, which RFC 3927 forbids routers to forward.
func IsLinkLocal(prefix netip.Prefix) bool {
	return prefix.Bits() >= 16 && prefix.Addr().IsLinkLocalUnicast()
}
