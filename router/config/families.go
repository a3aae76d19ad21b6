package config

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

// Families is one address family, or both.
type Families string

// The values of the families setting. RIP routes IPv4, and RIPng routes IPv6.
const (
	IPv4         Families = "ipv4"
	IPv6         Families = "ipv6"
	BothFamilies Families = "both"
)

// FamilyOf returns the address family of an address.
func FamilyOf(address netip.Addr) Families {
	if address.Is6() {
		return IPv6
	}
	return IPv4
}

// Has reports whether a single family is among them.
func (f Families) Has(family Families) bool { return f == family || f == BothFamilies }

// Holds reports whether an address is of one of them.
func (f Families) Holds(address netip.Addr) bool { return f.Has(FamilyOf(address)) }

// Each lists them singly, IPv4 first.
func (f Families) Each() []Families {
	if f == BothFamilies {
		return []Families{IPv4, IPv6}
	}
	return []Families{f}
}

// Unspecified returns a single family's address of all zeros.
func (f Families) Unspecified() netip.Addr {
	if f == IPv6 {
		return netip.IPv6Unspecified()
	}
	return netip.IPv4Unspecified()
}

// Routable reports whether RIP or RIPng may carry a prefix.
func Routable(prefix netip.Prefix) bool { return wire.Routable(prefix) || ripng.Routable(prefix) }

// IsIPv6LinkLocal reports whether an address is in fe80::/10, as a RIPng neighbour's is.
func IsIPv6LinkLocal(address netip.Addr) bool {
	return address.Is6() && !address.Is4In6() && address.IsLinkLocalUnicast()
}

// Only returns the configuration of one of its families.
func (c *Config) Only(family Families) *Config {
	c = c.For(family)
	if c.Settings().Families == family {
		return c
	}
	only := c.Clone()
	only.ripng = nil
	_ = only.Set("families", string(family)) // it is one of the choices
	return only
}

// Only returns the part of a policy that bears on one family. RIPng has no versions and no demand circuits.
func (p Policy) Only(family Families) Policy {
	p.Neighbors = slices.DeleteFunc(slices.Clone(p.Neighbors), func(a netip.Addr) bool { return !family.Holds(a) })
	p.Summaries = slices.DeleteFunc(slices.Clone(p.Summaries), func(s netip.Prefix) bool {
		return !family.Holds(s.Addr())
	})
	if family == IPv6 {
		p.Demand, p.AutoSummary = false, false
		if p.Classful() {
			p.Send = Version2
		}
	}
	return p
}

// checkFamilies reports what a RIPng packet cannot hold.
func (s *Settings) checkFamilies() error {
	switch {
	case !s.Families.Has(IPv6):
	case s.Algorithm != RIP:
		return fmt.Errorf("families is %s, and %s routes only IPv4; use the algorithm rip", s.Families, s.Algorithm)
	case s.HopLimit > 0:
		return errors.New("RIPng has no room for the hop count of hop-limit; turn that off, or set families to ipv4")
	case s.Infinity > ripng.HighestMetric:
		return fmt.Errorf("infinity is %d, and a RIPng metric ends at %d; lower it, or set families to ipv4",
			s.Infinity, ripng.HighestMetric)
	}
	return nil
}

// ipv4Only names a setting that RIPng lacks, though the interface's operator may rely on it. It is "" for none.
func (s *InterfaceSettings) ipv4Only() string {
	switch {
	case len(s.KeyChain) > 0:
		return "key-chain"
	case s.Demand:
		return "demand"
	case s.Domain >= 0:
		return "domain"
	}
	return ""
}

// familyWarnings names what is set for one family, and has no effect on the other.
func (c *Config) familyWarnings(families Families) (warnings []string) {
	for _, static := range c.allStatics() {
		// A lab gives its routers one that competes for each address of each host.
		if !families.Holds(static.Prefix.Addr()) && !static.Competes {
			warnings = append(warnings, fmt.Sprintf("the static route to %s is not used, since families is %s",
				static.Prefix, families))
		}
	}
	for _, pattern := range c.patterns() {
		s := c.Interface(pattern)
		if name := s.ipv4Only(); name != "" && families == BothFamilies {
			warnings = append(warnings, fmt.Sprintf("on %s, %s holds only for IPv4, since RIPng has nothing like it",
				describePattern(pattern), name))
		}
		if only := s.Only(families); len(only.Neighbors)+len(only.Summaries) < len(s.Neighbors)+len(s.Summaries) {
			warnings = append(warnings, fmt.Sprintf(
				"on %s, a summary or a neighbour of the other family is not used, since families is %s",
				describePattern(pattern), families))
		}
	}
	return warnings
}
