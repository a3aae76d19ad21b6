package ripconf

import (
	"errors"
	"net/netip"
	"slices"
	"strconv"
)

// A staticRoute is an `ip route`. With neither a gateway nor an interface, it discards packets.
type staticRoute struct {
	Place
	prefix   netip.Prefix
	gateway  netip.Addr
	iface    string
	distance int
	tag      int
}

func staticRows() []row {
	const options = " {(1-254)|tag (0-65535)|name NAME}"
	const help = "Add a static route"
	const cure = "write a unicast network and its mask, such as 192.168.2.0 255.255.255.0, and then " +
		"a next hop or an interface, a distance and a tag"
	const others = " {(1-255)|tag (0-65535)} <permanent|track|table|vrf|nexthop-vrf|label|onlink|color|bfd> [REST]"
	way := func(gateway string) string {
		return "<" + gateway + " [IFACE]|IFACE [" + gateway + "]|null0|blackhole|reject>"
	}
	return in(global,
		command("ip route PREFIX4 ~ "+way("A.B.C.D")+options, help, addStatic).cured(cure),
		command("ipv6 route X:X::X:X/M ~ "+way("X:X::X:X")+options, help, addStatic),
		command("<ip route PREFIX4 "+way("A.B.C.D")+"|ipv6 route X:X::X:X/M "+way("X:X::X:X")+">"+others, "",
			func(*call) error {
				return errors.New("riplab's router takes only a next hop or an interface, a distance and a tag")
			}),
	)
}

func addStatic(c *call) error {
	route := staticRoute{Place: c.line.Place, prefix: c.prefix().Masked(), gateway: c.address(), distance: 1}
	var err error
	if route.iface, err = c.interfaceName(); err != nil {
		return err
	}
	hasWay := route.gateway.IsValid() || route.iface != "" || c.which("null0", "blackhole", "reject") != ""
	if (&Interface{Name: route.iface}).isKind("Null") {
		route.iface = ""
	}
	route.tag = c.numberAfter("tag")
	if distance := c.word("(1-254)"); distance != "" {
		route.distance, _ = strconv.Atoi(distance) // the token has tried it
	}
	isLinkLocal := route.gateway.Is6() && route.gateway.IsLinkLocalUnicast()
	switch {
	case c.Device.IsIOS && c.prefix() != route.prefix && c.family() == ipv4, !isRoutable(route.prefix):
		return errors.New("the address is not that of a network; write a unicast network and its mask, " +
			"such as 192.168.2.0 255.255.255.0")
	case c.IsLive && c.Device.IsIOS && !c.no && c.Device.hasAddress(route.gateway):
		return errors.New("the next hop is this router itself; name the neighbour's address")
	case isLinkLocal && route.iface == "":
		return errors.New("a link-local next hop needs its interface")
	case route.gateway.IsValid() && !isLinkLocal &&
		!IsHostAddress(netip.PrefixFrom(route.gateway, route.gateway.BitLen())):
		return errors.New("a next hop is a unicast address")
	}
	c.Device.statics = slices.DeleteFunc(c.Device.statics, func(old staticRoute) bool {
		return old.prefix == route.prefix && (!hasWay || old.gateway == route.gateway && old.iface == route.iface)
	})
	if c.no {
		return nil
	}
	return edit(c, &c.Device.statics, route)
}
