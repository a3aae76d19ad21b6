package config

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"strconv"
	"time"

	"github.com/riplab/riplab/router/wire"
)

// The values of the send and receive settings.
const (
	Version1          = "1"
	Version2          = "2"
	Version2Broadcast = "2-broadcast"
	BothVersions      = "both"
	NoVersion         = "none"
)

// InterfaceSettings are the values in force on one interface.
type InterfaceSettings struct {
	Enabled bool
	Passive bool
	Cost    uint32
	Policy

	Receive string
	// Domain is negative for none.
	Domain   int
	KeyChain []string
	Queries  string

	BFD           bool
	BFDInterval   time.Duration
	BFDMultiplier uint32
}

// A Policy is what an interface's routes are subject to. The zero Policy is plain RIPv2.
type Policy struct {
	Send string
	// SplitHorizon is empty for the router's.
	SplitHorizon        SplitHorizon
	NextHop             bool
	NoHostRoutes        bool
	AutoSummary         bool
	Demand              bool
	Neighbors           []netip.Addr
	Summaries           []netip.Prefix
	FilterIn, FilterOut Filter
	OffsetIn, OffsetOut Offsets
	MapIn, MapOut       RouteMap
}

// Classful reports whether routers that know no masks may be listening.
func (p *Policy) Classful() bool {
	return p.Send == Version1 || p.Send == Version2Broadcast || p.Send == BothVersions
}

var interfaceDefaults = interfaceSettings.defaultsByProfile()

type iface = InterfaceSettings

var interfaceSettings = table[iface]{
	toggle("enabled", "run RIP here and advertise this interface's addresses",
		func(s *iface) *bool { return &s.Enabled }).
		usually("on").with(AnyAlgorithm),
	toggle("passive", "listen here, but send updates only to `neighbors`",
		func(s *iface) *bool { return &s.Passive }).
		with(AnyAlgorithm),
	number("cost", "what is added to a metric received here",
		func(s *iface) *uint32 { return &s.Cost }, 1, maxMetric-1).
		usually("1").with(AnyAlgorithm),
	choice("send", "the version sent; with none the router is silent here",
		func(s *iface) *string { return &s.Send }, Version2, Version1, BothVersions, Version2Broadcast, NoVersion).
		usually(Version2),
	choice("receive", "the versions accepted",
		func(s *iface) *string { return &s.Receive }, Version2, Version1, BothVersions, NoVersion).
		usually(Version2).with(NotInHunt),
	choice("split-horizon", "in place of the router's",
		func(s *iface) *SplitHorizon { return &s.SplitHorizon }, HorizonOff, HorizonSimple, HorizonPoison).
		with(AnyAlgorithm),
	toggle("next-hop", "name a route's gateway when it is on this link",
		func(s *iface) *bool { return &s.NextHop }).
		usually("on").under(ProfileLecture, "off").under(ProfileTextbook, "off").with(AnyAlgorithm),
	toggle("no-host-routes", "neither accept nor send /32 and /128 routes",
		func(s *iface) *bool { return &s.NoHostRoutes }).
		with(NotForPeers),
	custom("domain", "RFC 1388's routing domain: send it, and accept no other",
		func(s *iface) *int { return &s.Domain }, parseDomain, formatDomain).
		usually("off").with(NotForPeers | NotInHunt),
	toggle("demand", "RFC 2091: acknowledged updates to one neighbour, and nothing periodic",
		func(s *iface) *bool { return &s.Demand }).
		with(NotInHunt),
	list("neighbors", "routers that are also sent updates by unicast",
		func(s *iface) *[]netip.Addr { return &s.Neighbors }, parseNeighbor),
	list("summary", "prefixes advertised in place of the routes inside them",
		func(s *iface) *[]netip.Prefix { return &s.Summaries }, parsePrefix).
		with(ChangesRoutes | NotForPeers | NotInHunt).called("a summary"),
	toggle("auto-summary", "advertise another class A, B or C network in place of its subnets, in version 2 too",
		func(s *iface) *bool { return &s.AutoSummary }).
		with(ChangesRoutes | NotForPeers | NotInHunt),
	list("filter-in", "which routes are accepted",
		func(s *iface) *[]FilterRule { return (*[]FilterRule)(&s.FilterIn) }, parseFilterRule),
	list("filter-out", "which routes are advertised",
		func(s *iface) *[]FilterRule { return (*[]FilterRule)(&s.FilterOut) }, parseFilterRule),
	list("offset-in", "added to the metrics received, beside the cost",
		func(s *iface) *[]Offset { return (*[]Offset)(&s.OffsetIn) }, parseOffset).
		with(HidesRoutes | NotForPeers).called("an offset"),
	list("offset-out", "added to the metrics sent",
		func(s *iface) *[]Offset { return (*[]Offset)(&s.OffsetOut) }, parseOffset).
		with(HidesRoutes | NotForPeers).called("an offset"),
	list("map-in", "a route map for the routes received, as in `permit any tag 7 set-metric 5`",
		func(s *iface) *[]MapRule { return (*[]MapRule)(&s.MapIn) }, parseInterfaceMapRule).
		with(HidesRoutes | NotForPeers | NotInHunt).called("a route map"),
	list("map-out", "a route map for the routes sent",
		func(s *iface) *[]MapRule { return (*[]MapRule)(&s.MapOut) }, parseInterfaceMapRule).
		with(HidesRoutes | NotForPeers | NotInHunt).called("a route map"),
	list("key-chain", "the names of the keys that authenticate packets",
		func(s *iface) *[]string { return &s.KeyChain }, parseKeyName).
		with(AnyAlgorithm | NotInHunt),
	choice("queries", "whose diagnostic requests are answered",
		func(s *iface) *string { return &s.Queries }, "link", "any", "off").
		usually("link").under(ProfileRFC, "any").with(AnyAlgorithm),
	toggle("bfd", "keep a BFD session with each neighbour, and drop its routes when that fails",
		func(s *iface) *bool { return &s.BFD }).
		with(AnyAlgorithm | NotInHunt),
	duration("bfd-interval", "the time between BFD packets, unless the neighbour asks for more",
		func(s *iface) *time.Duration { return &s.BFDInterval }, shortestTimer).
		atMost(func(s *iface) *time.Duration { return &s.BFDInterval }, time.Hour).
		usually("300ms").with(AnyAlgorithm),
	number("bfd-multiplier", "how many of our BFD packets a neighbour may miss in a row",
		func(s *iface) *uint32 { return &s.BFDMultiplier }, 1, math.MaxUint8).
		usually("3").with(AnyAlgorithm),
}

// DescribeInterface lists an interface's settings.
func DescribeInterface() []Description { return interfaceSettings.describe() }

// Map returns every setting by name, written as Config.SetInterface reads it.
func (s InterfaceSettings) Map() map[string]string { return interfaceSettings.formatAll(&s) }

func parseDomain(text string) (int, error) {
	if isOff(text) {
		return -1, nil
	}
	domain, err := parseNumber(text, 0, math.MaxUint16)
	return int(domain), err
}

func formatDomain(domain int) string {
	if domain < 0 {
		return "off"
	}
	return strconv.Itoa(domain)
}

func parseNeighbor(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(text)
	if err != nil || address.Zone() != "" || !isUnicast(address) || address.Is6() && !IsIPv6LinkLocal(address) {
		return address, errors.New("use a neighbour's IPv4 address, such as 10.0.0.2, or its link-local IPv6 one")
	}
	return address, nil
}

func isUnicast(address netip.Addr) bool {
	return Routable(netip.PrefixFrom(address, address.BitLen())) || IsIPv6LinkLocal(address)
}

func parsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	switch {
	case err != nil:
		return prefix, errors.New("use an IPv4 prefix such as 192.0.2.0/24, or an IPv6 one such as 2001:db8::/32")
	case checkMasked(prefix) != nil:
		return prefix, checkMasked(prefix)
	case Routable(prefix):
		return prefix, nil
	case prefix.Addr().Is4():
		return prefix, errors.New("RIP carries only unicast networks, and not 0/8 or 127/8")
	}
	return prefix, errors.New("RIPng carries only unicast networks, and not link-local or loopback ones")
}

func checkMasked(prefix netip.Prefix) error {
	if prefix != prefix.Masked() {
		return fmt.Errorf("it has bits set beyond its length (did you mean %q?)", prefix.Masked())
	}
	return nil
}

func describePattern(pattern string) string {
	if pattern == "*" {
		return "every interface"
	}
	return pattern
}

// checkInterface reports settings that contradict each other.
func (c *Config) checkInterface(pattern string) error {
	s := c.Interface(pattern)
	for _, name := range s.KeyChain {
		if c.keys[name] == nil {
			return fmt.Errorf("the key-chain of %s names %q, and there is no such key", pattern, name)
		}
	}
	pattern = describePattern(pattern)
	ids := map[uint32]string{}
	for _, name := range s.KeyChain {
		if key := c.key(name); key.Algorithm != wire.Plain && ids[key.ID] != "" {
			return fmt.Errorf("keys %s and %s of %s both have the id %d; give each its own", ids[key.ID], name,
				pattern, key.ID)
		} else if key.Algorithm != wire.Plain {
			ids[key.ID] = name
		}
	}
	if algorithm := c.Settings().Algorithm; algorithm != RIP {
		for _, setting := range interfaceSettings.changed(&s, interfaceDefaults[c.profile()]) {
			if setting.Traits&AnyAlgorithm == 0 {
				return fmt.Errorf("%s is RIP's, and the algorithm is %s; leave it at its default on %s", setting.Name,
					algorithm, pattern)
			}
		}
	}
	switch {
	case s.ipv4Only() != "" && c.Settings().Families == IPv6:
		return fmt.Errorf("RIPng has no %s, and families is ipv6; leave it at its default on %s", s.ipv4Only(), pattern)
	case s.Classful() && c.Settings().HopLimit > 0:
		return fmt.Errorf("%s sends for version 1 routers, which cannot read the hop count of hop-limit", pattern)
	case len(s.KeyChain) > 0 && (s.Send == Version1 || s.Send == BothVersions || s.Receive == Version1):
		return fmt.Errorf("%s has a key-chain, but version 1 has no authentication; use version 2", pattern)
	case s.Demand && (s.Send != Version2 || s.Passive || s.Receive == Version1 || s.Receive == NoVersion):
		return fmt.Errorf("%s is a demand circuit, so it must send and receive version 2, and not be passive", pattern)
	case s.AutoSummary && (s.Demand || c.Settings().HopLimit > 0):
		return fmt.Errorf("%s has auto-summary, which works with neither demand nor hop-limit", pattern)
	case s.Classful() && c.Settings().Infinity != 16:
		return fmt.Errorf("%s sends for version 1 routers, whose infinity is 16", pattern)
	}
	return c.belowInfinity("the cost of "+pattern, s.Cost)
}
