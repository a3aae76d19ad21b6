package config

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
)

// A Static route is one that the router originates.
type Static struct {
	Prefix netip.Prefix
	// Via is the gateway; the route holds while it is on a link that is up.
	// Without one the prefix is only advertised. The zone of a link-local IPv6 one names its interface.
	Via netip.Addr
	// Interface is for a route with no gateway, whose destinations are on that interface's link.
	Interface string
	// Metric 0 stands for the cost of the gateway's interface, or 1 without a gateway.
	Metric uint32
	Tag    uint16
	// Competes lets an offer of a lower metric take the route's place, as on the link to a host in a lecture.
	Competes bool
	// Discard has the kernel drop the packets. Such a route has no gateway.
	Discard bool
}

func (s *Static) set(name, value string) (err error) {
	switch name {
	case "prefix":
		s.Prefix, err = parsePrefix(value)
	case "via":
		s.Via, err = parseGateway(value)
	case "interface":
		s.Interface, err = value, checkPattern(value)
	case "metric":
		s.Metric, err = parseNumber(value, 1, maxMetric-1)
	case "tag":
		var tag uint32
		tag, err = parseNumber(value, 0, math.MaxUint16)
		s.Tag = uint16(tag)
	case "competes":
		s.Competes, err = parseToggle(value)
	case "discard":
		s.Discard, err = parseToggle(value)
	default:
		err = fmt.Errorf("%q is not via, interface, metric, tag, competes or discard", name)
	}
	return err
}

func parseToggle(text string) (bool, error) {
	value, known := toggleWords[strings.ToLower(text)]
	if !known {
		return false, errors.New("use on or off")
	}
	return value, nil
}

func parseGateway(text string) (netip.Addr, error) {
	address, err := netip.ParseAddr(text)
	switch {
	case err != nil || !isUnicast(address):
		return address, errors.New("use a neighbour's IPv4 address, such as 10.0.0.2, or its IPv6 one")
	case IsIPv6LinkLocal(address) != (address.Zone() != ""):
		return address, errors.New(
			"a link-local address, and no other, is followed by its interface, as in fe80::2%eth1")
	case address.Zone() != "":
		return address, checkPattern(address.Zone())
	}
	return address, nil
}

// Forwards reports whether the route leads somewhere. Any other route discards its packets, or is only advertised.
func (s *Static) Forwards() bool { return s.Via.IsValid() || s.Interface != "" }

func (s *Static) checkGateway() error {
	if s.Interface != "" && (s.Discard || s.Via.IsValid()) {
		return fmt.Errorf("the static route to %s leads straight onto %s, so it has neither via nor discard", s.Prefix,
			s.Interface)
	}
	if s.Discard && s.Via.IsValid() {
		return fmt.Errorf("the static route to %s discards its packets, so it cannot go via %s", s.Prefix, s.Via)
	}
	if s.Prefix.IsValid() && s.Via.IsValid() && s.Prefix.Addr().Is4() != s.Via.Is4() {
		return fmt.Errorf("the static route to %s goes via %s, an address of the other family", s.Prefix, s.Via)
	}
	return nil
}

func (s *Static) setPairs(words []string) error {
	if len(words)%2 != 0 {
		return fmt.Errorf("%q needs a value after it", words[len(words)-1])
	}
	for pair := range slices.Chunk(words, 2) {
		if err := s.set(pair[0], pair[1]); err != nil {
			return err
		}
	}
	return nil
}

// pairs lists the values that are not the defaults, each as its name, a separator and the value.
func (s Static) pairs(separator string, write func(string) string) (pairs []string) {
	add := func(given bool, name string, value any) {
		if given {
			pairs = append(pairs, name+separator+write(fmt.Sprint(value)))
		}
	}
	add(s.Prefix.IsValid(), "prefix", s.Prefix)
	add(s.Via.IsValid(), "via", s.Via)
	add(s.Interface != "", "interface", s.Interface)
	add(s.Metric != 0, "metric", s.Metric)
	add(s.Tag != 0, "tag", s.Tag)
	add(s.Competes, "competes", "on")
	add(s.Discard, "discard", "on")
	return pairs
}

func (s Static) String() string {
	return strings.TrimPrefix(strings.Join(s.pairs(" ", strings.Clone), " "), "prefix ")
}

func parseStatic(text string) (s Static, err error) {
	err = s.setPairs(strings.Fields("prefix " + text))
	return s, cmp.Or(err, s.checkGateway())
}

// canonicalStatics keeps a list as text, so that Settings can be compared.
func canonicalStatics(text string) (string, error) {
	statics, err := parseList(text, parseStatic)
	return formatList(statics), err
}

// Statics returns the static routes of the router's families: those of the file's list and those of the settings.
func (c *Config) Statics() []Static {
	families := c.Settings().Families
	if c.ripng != nil && families.Has(IPv6) {
		isUnused := func(s Static) bool { return s.Prefix.Addr().Is6() || families == IPv6 }
		return append(slices.DeleteFunc(c.allStatics(), isUnused), c.For(IPv6).Statics()...)
	}
	return slices.DeleteFunc(c.allStatics(), func(s Static) bool { return !families.Holds(s.Prefix.Addr()) })
}

func (c *Config) allStatics() []Static {
	s := c.Settings()
	statics, _ := parseList(s.StaticRoutes, parseStatic) // Set has tried it
	for _, family := range s.Families.Each() {
		if s.DefaultRoute {
			statics = append(statics, Static{Prefix: netip.PrefixFrom(family.Unspecified(), 0)})
		}
	}
	statics = slices.Concat(c.Static, statics)
	for i, static := range statics {
		statics[i].Metric, statics[i].Tag = cmp.Or(static.Metric, s.RedistributeStatic.Metric),
			cmp.Or(static.Tag, s.RedistributeStatic.Tag)
	}
	return statics
}

// A Redistribution says whether routes from one source are advertised, and how. Metric 0 is the source's default.
type Redistribution struct {
	On     bool
	Metric uint32
	Tag    uint16
}

func (r Redistribution) String() string {
	if !r.On {
		return "off"
	}
	return cmp.Or(Static{Metric: r.Metric, Tag: r.Tag}.String(), "on")
}

func parseRedistribution(text string) (Redistribution, error) {
	if on, isToggle := toggleWords[text]; isToggle {
		return Redistribution{On: on}, nil
	}
	var s Static
	err := s.setPairs(strings.Fields(text))
	if err != nil || s.Prefix.IsValid() || s.Forwards() || s.Competes || s.Discard || text == "" {
		return Redistribution{}, errors.New(`use on, off, or a metric and a tag, as in "metric 3 tag 7"`)
	}
	return Redistribution{true, s.Metric, s.Tag}, nil
}
