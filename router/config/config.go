package config

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"path"
	"slices"
	"strings"
)

// DefaultSocket is where a router serves its API. An abstract socket needs no
// folder, and belongs to its network namespace, so routers never collide.
const DefaultSocket = "@riplab-router"

// A Config is what a person chose. It keeps only the values given, so what is in
// force never depends on the order in which they were set. The zero Config is the default.
type Config struct {
	Static []Static

	values     map[string]string
	interfaces map[string]map[string]string
}

// A Static route is one that the router originates.
type Static struct {
	Prefix netip.Prefix
	// Via is the gateway; the route holds while it is on a link that is up.
	// Without one the prefix is only advertised.
	Via netip.Addr
	// Metric 0 stands for the cost of the gateway's interface, or 1 without a gateway.
	Metric uint32
	Tag    uint16
}

// Set changes one setting. The value "default" returns it to the profile's.
// A name such as "eth1.cost" is an interface's setting.
func (c *Config) Set(name, value string) error {
	if dot := strings.LastIndex(name, "."); dot >= 0 {
		return c.SetInterface(strings.TrimSpace(name[:dot]), name[dot+1:], value)
	}
	if c.values == nil {
		c.values = map[string]string{}
	}
	return routerSettings.set(c.values, name, value)
}

// IsSet reports whether a setting was given, rather than left to the profile.
func (c *Config) IsSet(name string) bool {
	_, given := c.values[name]
	return given
}

// SetInterface changes one setting of the interfaces that match a name or a shell pattern.
func (c *Config) SetInterface(pattern, name, value string) error {
	if _, err := path.Match(pattern, ""); err != nil || pattern == "" {
		return fmt.Errorf(`%q is neither an interface name nor a pattern such as "eth*"`, pattern)
	}
	if c.interfaces == nil {
		c.interfaces = map[string]map[string]string{}
	}
	if c.interfaces[pattern] == nil {
		c.interfaces[pattern] = map[string]string{}
	}
	return interfaceSettings.set(c.interfaces[pattern], name, value)
}

// Settings returns the values in force.
func (c *Config) Settings() Settings {
	s := profileDefaults(cmp.Or(c.values["profile"], ProfileFast))
	routerSettings.apply(&s, c.values)
	if !c.IsSet("jitter") && s.Profile != ProfileLecture {
		s.Jitter = s.Update / 6 // the RFC's 5 s in 30
	}
	s.Jitter = min(s.Jitter, s.Update/2)
	return s
}

// Interface returns the values in force on an interface.
// Its own name overrides patterns, and a longer pattern a shorter one.
func (c *Config) Interface(name string) InterfaceSettings {
	var patterns []string
	for pattern := range c.interfaces {
		if !strings.ContainsAny(pattern, "*?[") {
			continue
		}
		if matches, _ := path.Match(pattern, name); matches {
			patterns = append(patterns, pattern)
		}
	}
	slices.SortFunc(patterns, func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) })
	s := InterfaceSettings{Enabled: true, Cost: 1}
	for _, pattern := range append(patterns, name) {
		interfaceSettings.apply(&s, c.interfaces[pattern])
	}
	return s
}

// Clone returns a copy that shares nothing with c.
func (c *Config) Clone() *Config {
	clone := &Config{Static: slices.Clone(c.Static), values: maps.Clone(c.values), interfaces: maps.Clone(c.interfaces)}
	for pattern, values := range clone.interfaces {
		clone.interfaces[pattern] = maps.Clone(values)
	}
	return clone
}

// Check reports a cost or metric that infinity leaves no room for.
func (c *Config) Check() error {
	for _, pattern := range slices.Sorted(maps.Keys(c.interfaces)) {
		if err := c.checkCost(pattern); err != nil {
			return err
		}
	}
	for _, static := range c.Static {
		if err := c.checkStatic(static); err != nil {
			return err
		}
	}
	return nil
}

func (c *Config) checkCost(pattern string) error {
	var s InterfaceSettings
	interfaceSettings.apply(&s, c.interfaces[pattern])
	return c.belowInfinity("the cost of "+pattern, s.Cost)
}

func (c *Config) checkStatic(static Static) error {
	if static.Metric == 0 {
		return nil
	}
	return c.belowInfinity("the metric of "+static.Prefix.String(), static.Metric)
}

func (c *Config) belowInfinity(what string, metric uint32) error {
	if infinity := c.Settings().Infinity; metric >= infinity {
		return fmt.Errorf("%s is %d, but %d is infinity; lower it, or raise the infinity setting", what, metric, infinity)
	}
	return nil
}
