package local

import (
	"cmp"
	"iter"
	"net/netip"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// An Own route is one that the router originates.
type Own struct {
	Prefix netip.Prefix
	routing.Choice
	// Competes is set if an offer of a lower metric takes its place. No offer displaces any other.
	Competes bool
	// Discards is set on a static route whose packets go nowhere.
	Discards bool
	// outranked is set on a kernel route that a static route of the router's would override.
	outranked bool
	// Private routes are used, and not advertised.
	Private bool
	// Exits are where the kernel passes the packets on to other routers. Split horizon applies to those links.
	Exits routing.Hops
}

// An ownList has one route for each prefix, in a reproducible order.
type ownList struct {
	routes []Own
	places map[netip.Prefix]int
}

func (l *ownList) add(own Own) {
	at, taken := l.places[own.Prefix]
	switch {
	case !taken:
		l.places[own.Prefix] = len(l.routes)
		l.routes = append(l.routes, own)
	case own.beats(l.routes[at]):
		l.routes[at] = own
	}
}

// rank orders the routes to one prefix as the kernel does. The highest is in use.
func (o Own) rank() int {
	switch {
	case o.Origin == routing.Connected && !o.Private:
		return 7
	case o.Origin == routing.Redistributed && !o.outranked:
		return 6
	case o.Origin == routing.Connected:
		return 5
	case o.Origin == routing.Static && (o.Interface != 0 || o.Discards) && !o.Competes:
		return 4
	case o.Origin == routing.Static && o.Interface != 0:
		return 3
	case o.Origin == routing.Static && !o.Private:
		return 2
	case o.Origin == routing.Redistributed:
		return 1
	}
	return 0
}

func (o Own) beats(rival Own) bool {
	return o.rank() > rival.rank() || o.rank() == rival.rank() && o.Metric < rival.Metric
}

// Own returns the router's own route to each prefix that it has one to.
func (p *Picture) Own() []Own {
	list := ownList{places: map[netip.Prefix]int{}}
	ownMap := p.Settings.OwnMap()
	for _, iface := range p.Interfaces {
		for _, address := range iface.Addresses {
			if config.IsIPv6LinkLocal(address.Local) {
				continue
			}
			if !address.Unrouted {
				list.add(p.mapped(ownMap, p.connected(iface, address)))
			}
			// On a point-to-point link the subnet is the peer's, and our own end needs a route beside it.
			self := netip.PrefixFrom(address.Local, address.Local.BitLen())
			if !address.Subnet.Contains(address.Local) && config.Routable(self) {
				address.Subnet = self
				list.add(p.mapped(ownMap, p.connected(iface, address)))
			}
		}
	}
	for _, static := range p.Statics {
		if own, holds := p.static(static); holds {
			list.add(p.mapped(ownMap, own))
		}
	}
	for _, prefix := range p.redistributed {
		list.add(redistributed(p.foreign[prefix]))
	}
	for i := range list.routes {
		own := &list.routes[i]
		own.Private = own.Private || IsLinkLocal(own.Prefix)
		if own.Origin == routing.Static && own.Interface == 0 && !own.Discards {
			own.Exits = p.exitsAround(own.Prefix, list)
		} else {
			p.allowForForeign(own)
		}
	}
	return list.routes
}

// mapped applies the setting map-own to a subnet or a static route. A kernel route has been through it already.
func (p *Picture) mapped(ownMap config.RouteMap, own Own) Own {
	if len(ownMap) == 0 || own.Private {
		return own
	}
	route := config.MappedRoute{Prefix: own.Prefix, Metric: uint32(own.Metric), Tag: own.Tag}
	route.Source = map[routing.Origin]string{
		routing.Connected: config.SourceNetwork, routing.Redistributed: config.SourceConnected,
		routing.Static: config.SourceStatic,
	}[own.Origin]
	route.Interface = p.NameOf(own.Interface)
	route, isPermitted := ownMap.Apply(route)
	if isPermitted && route.Metric < p.Settings.Infinity {
		own.Metric, own.Tag = routing.Metric(route.Metric), route.Tag
		return own
	}
	own.Private = true
	if own.Origin == routing.Redistributed {
		own.Origin = routing.Connected // as any other subnet that is not advertised
	}
	return own
}

func (p *Picture) connected(iface routing.Interface, address routing.Address) Own {
	own := Own{Prefix: address.Subnet, Private: address.Private}
	own.Choice = routing.Choice{Origin: routing.Connected, Interface: iface.Index, Metric: iface.Cost}
	switch how := p.Settings.RedistributeConnected; {
	case !iface.Disabled && !address.Unselected:
		isLink := !iface.Loopback && !address.Subnet.IsSingleIP()
		own.Private = own.Private || isLink && !p.Settings.LinkSubnets
		if p.Settings.SubnetHorizon && !iface.Loopback {
			own.Exits = exitsOf(own.Choice)
		}
	case how.On && !address.Private:
		own.Origin, own.Metric, own.Tag = routing.Redistributed, routing.Metric(cmp.Or(how.Metric, 1)), how.Tag
	default:
		own.Private = true
	}
	return own
}

// static reports false while the gateway cannot be reached.
func (p *Picture) static(static config.Static) (Own, bool) {
	isDefault := p.Settings.DefaultRoute && static.Prefix.Bits() == 0
	own := Own{Prefix: static.Prefix, Private: !p.Settings.RedistributeStatic.On && !isDefault}
	own.Choice = routing.Choice{Origin: routing.Static, Gateway: static.Via.WithZone(""), Metric: 1, Tag: static.Tag}
	if static.Forwards() {
		iface := p.exitOf(static)
		if iface == nil {
			return Own{}, false
		}
		own.Interface, own.Metric = iface.Index, iface.Cost
	}
	own.Metric = cmp.Or(routing.Metric(static.Metric), own.Metric)
	own.Competes, own.Discards = static.Competes, static.Discard
	if !static.Competes && static.Via.IsValid() {
		own.Exits = exitsOf(own.Choice)
	}
	return own, true
}

func redistributed(route routing.Route) Own {
	own := Own{Prefix: route.Prefix, Choice: route.Choice, Exits: exitsOf(route.Choice), outranked: route.Outranked}
	own.Origin = routing.Redistributed
	return own
}

// allowForForeign adjusts a route of the router's own where the kernel prefers someone else's route.
func (p *Picture) allowForForeign(own *Own) {
	route, exists := p.foreign[own.Prefix]
	// The router installs only static routes.
	// A foreign route to a subnet is listed only if it has beaten the subnet's own.
	if exists && (!route.Outranked || own.Origin != routing.Static) {
		own.Private = own.Private || route.Discards
		own.Exits = exitsOf(route.Choice)
	}
}

// exitsAround returns where the kernel sends packets for a prefix that is only advertised.
func (p *Picture) exitsAround(prefix netip.Prefix, list ownList) routing.Hops {
	for wider := range Covering(prefix) {
		route, isForeign := p.foreign[wider]
		at, isOwn := list.places[wider]
		isOwn = isOwn && list.routes[at].Interface != 0
		switch {
		case isForeign && (!route.Outranked || !isOwn):
			return exitsOf(route.Choice)
		case isOwn:
			return list.routes[at].Exits
		}
	}
	return routing.Hops{}
}

// Summary returns the route that stands for those inside a prefix. own is the router's other route to it, if any.
func (p *Picture) Summary(prefix netip.Prefix, metric routing.Metric, own Own) Own {
	summary := Own{Prefix: prefix, Choice: routing.Choice{Origin: routing.Summary, Metric: metric}}
	switch {
	case own.Origin == routing.Static && own.Interface != 0:
		summary.Gateway, summary.Interface, summary.Exits = own.Gateway, own.Interface, own.Exits
	case own.Origin != routing.Connected:
		summary.Exits = exitsOf(p.foreign[prefix].Choice)
	}
	return summary
}

func exitsOf(choice routing.Choice) routing.Hops {
	if choice.Interface == 0 {
		return routing.Hops{}
	}
	first := routing.Hop{Gateway: choice.Gateway, Interface: choice.Interface}
	return routing.MakeHops(append([]routing.Hop{first}, choice.Others.All()...))
}

// Covering yields a prefix, and then each wider one that holds it.
func Covering(prefix netip.Prefix) iter.Seq[netip.Prefix] {
	return func(yield func(netip.Prefix) bool) {
		for bits := prefix.Bits(); bits >= 0; bits-- {
			if !yield(netip.PrefixFrom(prefix.Addr(), bits).Masked()) {
				return
			}
		}
	}
}
