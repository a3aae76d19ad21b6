package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"path"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/riplab/riplab/router/textfile"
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
	keys       map[string]map[string]string
	// ripng is nil unless IPv6 has settings of its own.
	ripng *Config
	// fileWarnings name the lines of FRR's file that are not carried out.
	fileWarnings []string
}

// Set changes one setting. The value "default" returns it to the profile's.
// A name such as "eth1.cost" is an interface's setting, and "key.old.secret" a key's.
// An interface's setting with no interface is for all of them.
func (c *Config) Set(name, value string) error {
	name = strings.TrimSpace(name)
	lower, dot := strings.ToLower(textfile.PlainDashes(name)), strings.LastIndex(name, ".")
	switch {
	case strings.HasPrefix(lower, RIPngPrefix):
		return c.setRIPng(name[len(RIPngPrefix):], value)
	case strings.HasPrefix(lower, keyPrefix) && dot >= len(keyPrefix):
		return c.setKey(name[len(keyPrefix):dot], name[dot+1:], value)
	case dot >= 0:
		return c.SetInterface(strings.TrimSpace(name[:dot]), name[dot+1:], value)
	case lower == "cost":
		return errors.New(`a cost belongs to an interface; name one, or a pattern, as in "eth*.cost"`)
	case !slices.Contains(topLevelNames(), lower):
		return fmt.Errorf("there is no setting %q%s", name, textfile.Suggest(name, topLevelNames()))
	case !slices.Contains(routerSettings.names(), lower):
		return c.SetInterface("*", name, value)
	case c.values == nil:
		c.values = map[string]string{}
	}
	return routerSettings.set(c.values, name, value)
}

func topLevelNames() []string { return append(routerSettings.names(), interfaceSettings.names()...) }

// IsSet reports whether a setting was given, rather than left to the profile.
func (c *Config) IsSet(name string) bool {
	_, given := c.values[name]
	return given
}

// SetInterface changes one setting of the interfaces that match a name or a shell pattern.
func (c *Config) SetInterface(pattern, name, value string) error {
	if err := checkPattern(pattern); err != nil {
		return err
	}
	if c.interfaces == nil {
		c.interfaces = map[string]map[string]string{}
	}
	if c.interfaces[pattern] == nil {
		c.interfaces[pattern] = map[string]string{}
	}
	return interfaceSettings.set(c.interfaces[pattern], name, value)
}

// checkPattern refuses what could match no interface, and so would be ignored in silence.
func checkPattern(pattern string) error {
	const longestName = 15
	_, malformed := path.Match(pattern, "")
	_, notAddress := netip.ParseAddr(strings.Split(pattern, "/")[0])
	isStray := func(r rune) bool {
		return strings.ContainsRune(`/:,"'`, r) || unicode.IsSpace(r) || !unicode.IsPrint(r) ||
			r > unicode.MaxASCII && unicode.IsPunct(r)
	}
	why := ""
	switch at := strings.IndexFunc(pattern, isStray); {
	case malformed != nil || pattern == "":
		return fmt.Errorf(`%q is neither an interface name nor a pattern such as "eth*"`, pattern)
	case notAddress == nil:
		why = "it is an address"
	case at >= 0:
		stray, _ := utf8.DecodeRuneInString(pattern[at:])
		why = fmt.Sprintf("it has the character %q (%[1]U)", stray)
	case len(pattern) > longestName && !strings.ContainsAny(pattern, "*?["):
		why = fmt.Sprintf("it is longer than %d bytes", longestName)
	default:
		return nil
	}
	return fmt.Errorf(`%q cannot be an interface's name: %s; use a name such as eth0, or a pattern such as "eth*"`,
		pattern, why)
}

// Warnings lists the settings that are allowed together, and are likely a mistake.
func (c *Config) Warnings() []string {
	s := c.Settings()
	warnings := slices.Concat(c.fileWarnings, c.familyWarnings(s.Families))
	if c.ripng != nil {
		warnings = slices.Concat(c.fileWarnings, c.ripngWarnings())
	}
	repeats := s.Algorithm != RIP || s.Resend && s.Expire
	if repeats && s.Timeout <= s.Update+s.Jitter {
		warnings = append(warnings, fmt.Sprintf("timeout is %s and an update may take %s, "+
			"so routes will expire between updates; set timeout to %s, or shorten update",
			s.Timeout, s.Update+s.Jitter, 6*s.Update))
	}
	return warnings
}

// patterns lists the names and patterns of the interfaces that have settings.
func (c *Config) patterns() []string { return slices.Sorted(maps.Keys(c.interfaces)) }

func (c *Config) profile() string { return cmp.Or(c.values["profile"], ProfileFast) }

// Settings returns the values in force.
func (c *Config) Settings() Settings {
	s := profileDefaults[c.profile()]
	routerSettings.apply(&s, c.values)
	if !c.IsSet("jitter") && s.Profile != ProfileLecture && s.Profile != ProfileTextbook {
		s.Jitter = s.Update / 6 // the RFC's 5 s in 30
	}
	s.Jitter = min(s.Jitter, s.Update/2)
	if s.Algorithm != RIP {
		s.Infinity = WideInfinity
	}
	return s
}

// Interface returns the values in force on an interface.
func (c *Config) Interface(name string) InterfaceSettings {
	s := interfaceDefaults[c.profile()]
	for _, pattern := range c.patternsFor(name) {
		interfaceSettings.apply(&s, c.interfaces[pattern])
	}
	return s
}

// patternsFor lists the patterns that match an interface, the weakest first. The interface's own name overrides any
// pattern, and a longer pattern overrides a shorter one.
func (c *Config) patternsFor(name string) []string {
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
	return append(patterns, name)
}

// Clone returns a copy that shares nothing with c.
func (c *Config) Clone() *Config {
	clone := &Config{
		Static: slices.Clone(c.Static), values: maps.Clone(c.values), interfaces: maps.Clone(c.interfaces),
		keys: maps.Clone(c.keys),
	}
	for _, section := range []map[string]map[string]string{clone.interfaces, clone.keys} {
		for name, values := range section {
			section[name] = maps.Clone(values)
		}
	}
	if c.ripng != nil {
		clone.ripng = c.ripng.Clone()
	}
	return clone
}

// Given returns the settings that have been given, by the names that Set takes. It leaves out the list Static.
func (c *Config) Given() map[string]string {
	given := map[string]string{}
	add := func(prefix string, values map[string]string) {
		for name, value := range values {
			given[prefix+name] = value
		}
	}
	add("", c.values)
	for pattern, values := range c.interfaces {
		add(pattern+".", values)
	}
	for name, values := range c.keys {
		add(keyPrefix+name+".", values)
	}
	if c.ripng != nil {
		add(RIPngPrefix, c.ripng.Given())
	}
	return given
}

// SetAll changes several settings, and lists each that is refused.
func (c *Config) SetAll(settings map[string]string) error {
	var mistakes []error
	for _, name := range slices.Sorted(maps.Keys(settings)) {
		mistakes = append(mistakes, c.Set(name, settings[name]))
	}
	return errors.Join(mistakes...)
}

// Check reports settings that are each valid, and do not go together.
func (c *Config) Check() error {
	var mistakes []error
	for _, name := range slices.Sorted(maps.Keys(c.keys)) {
		mistakes = append(mistakes, c.checkKey(name))
	}
	for _, pattern := range c.patterns() {
		mistakes = append(mistakes, c.checkInterface(pattern))
	}
	s := c.Settings()
	mistakes = append(mistakes, s.checkFamilies(), c.checkRIPng())
	for _, static := range c.allStatics() {
		mistakes = append(mistakes, static.checkGateway())
		if static.Metric >= s.Infinity {
			mistakes = append(mistakes, c.checkStatic(static))
		}
	}
	if s.Algorithm != RIP && (s.MaxPaths > 1 || s.RestartGrace > 0) {
		mistakes = append(mistakes,
			fmt.Errorf("max-paths and restart-grace are RIP's, and the algorithm is %s", s.Algorithm))
	}
	if s.Table == localTable {
		mistakes = append(mistakes, errors.New("table 255 is the kernel's own; choose another"))
	}
	return cmp.Or(append(mistakes, c.belowInfinity("the redistributed metric",
		max(s.RedistributeConnected.Metric, s.RedistributeKernel.Metric)))...)
}

const localTable = 255

func (c *Config) checkStatic(static Static) error {
	if static.Metric == 0 {
		return nil
	}
	return c.belowInfinity("the metric of "+static.Prefix.String(), static.Metric)
}

func (c *Config) belowInfinity(what string, metric uint32) error {
	if infinity := c.Settings().Infinity; metric >= infinity {
		return fmt.Errorf("%s is %d, but %d is infinity; lower it, or raise the infinity setting", what,
			metric, infinity)
	}
	return nil
}
