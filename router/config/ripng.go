package config

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// RIPngPrefix starts the name of a setting in the section ripng, as in "ripng.update".
//
// FRR and IOS configure RIP and RIPng apart. A configuration with that section does too: IPv6 then goes by the section,
// and takes only the shared settings from the rest.
const RIPngPrefix = "ripng."

// sharedSettings are those of the process, the host or a link, which cannot differ between the families.
var sharedSettings = []string{
	"profile", "algorithm", "families", "infinity", "hop-limit", "table", "priority", "discard-routes", "send-rate",
	"max-neighbors", "restart-grace", "fail-secure", "cost", "queries", "bfd", "bfd-interval", "bfd-multiplier",
}

// IsShared reports whether a setting holds for both families, and so cannot be in the section ripng.
func IsShared(name string) bool { return slices.Contains(sharedSettings, name) }

func (c *Config) setRIPng(name, value string) error {
	lower := strings.ToLower(name)
	switch last := lower[strings.LastIndex(lower, ".")+1:]; {
	case strings.HasPrefix(lower, keyPrefix), strings.HasPrefix(lower, RIPngPrefix):
		return errors.New("the section ripng holds settings, interfaces and static routes, and no keys")
	case IsShared(last):
		return fmt.Errorf("%s holds for both families; set it outside the section ripng", last)
	case c.ripng == nil:
		c.ripng = &Config{}
	}
	return c.ripng.Set(name, value)
}

// HasRIPngSection reports whether IPv6 has settings of its own.
func (c *Config) HasRIPngSection() bool { return c.ripng != nil }

// For returns the configuration that one family goes by. Unlike Only, For returns c itself wherever that will do.
func (c *Config) For(family Families) *Config {
	if family != IPv6 || c.ripng == nil {
		return c
	}
	own := c.ripng.Clone()
	for _, name := range sharedSettings { // c has accepted each of these values
		if value, isGiven := c.values[name]; isGiven {
			_ = own.Set(name, value)
		}
		for pattern, values := range c.interfaces {
			if value, isGiven := values[name]; isGiven {
				_ = own.SetInterface(pattern, name, value)
			}
		}
	}
	_ = own.Set("families", string(IPv6))
	return own
}

func (c *Config) checkRIPng() error {
	if c.ripng == nil {
		return nil
	}
	if err := c.For(IPv6).Check(); err != nil {
		return fmt.Errorf("in the section ripng: %w", err)
	}
	return nil
}

// ripngWarnings names what has no effect, because IPv6 has its own section.
func (c *Config) ripngWarnings() (warnings []string) {
	if !c.Settings().Families.Has(IPv6) {
		return []string{"the section ripng is not used, since families is ipv4"}
	}
	for _, static := range c.allStatics() {
		if static.Prefix.Addr().Is6() && !static.Competes && static != (Static{Prefix: static.Prefix}) {
			warnings = append(warnings,
				fmt.Sprintf("the static route to %s is not used; move it into the section ripng", static.Prefix))
		}
	}
	for _, warning := range c.For(IPv6).Warnings() {
		warnings = append(warnings, "in the section ripng: "+warning)
	}
	return warnings
}
