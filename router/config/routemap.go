package config

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"
	"strings"
)

// The sources of a router's own routes. A kernel route that another routing daemon has installed goes by that
// daemon's protocol instead, such as "ospf".
const (
	SourceNetwork   = "network" // a subnet on which RIP runs
	SourceConnected = "connected"
	SourceStatic    = "static"
	SourceKernel    = "kernel"
)

var sources = []string{
	SourceNetwork, SourceConnected, SourceStatic, SourceKernel, "babel", "bgp", "eigrp", "isis", "ospf",
}

// A MappedRoute is what a route map sees of a route.
type MappedRoute struct {
	Prefix netip.Prefix
	// Source is empty, except in the setting map-own.
	Source string
	// Interface is where the route was heard, or where the route leads.
	Interface string
	Metric    uint32
	Tag       uint16
}

// unset marks a number that a rule neither asks for nor sets.
const unset = -1

// A MapRule decides on the routes that meet all of its conditions.
type MapRule struct {
	FilterRule
	except            []Match
	source, iface     string
	tag, metric       int
	setTag, setMetric int
	// metricSign is +1 or -1 if setMetric is added or subtracted, and 0 if setMetric replaces the metric.
	metricSign int
}

// A RouteMap is decided by its first rule that matches. A route that no rule matches passes unchanged.
type RouteMap []MapRule

// Apply reports whether a route passes, and returns the route with the metric and the tag that its rule sets.
func (m RouteMap) Apply(route MappedRoute) (MappedRoute, bool) {
	for i := range m {
		if rule := &m[i]; rule.covers(route.Prefix) && rule.fits(route) {
			return rule.change(route), rule.Permit
		}
	}
	return route, true
}

// MayPermit is false if the map denies a prefix whatever its route is.
func (m RouteMap) MayPermit(prefix netip.Prefix) bool {
	for i := range m {
		rule := &m[i]
		asksMore := rule.source != "" || rule.iface != "" || rule.tag != unset || rule.metric != unset
		if rule.covers(prefix) && (rule.Permit || !asksMore) {
			return rule.Permit
		}
	}
	return true
}

func (r *MapRule) covers(prefix netip.Prefix) bool {
	return r.Has(prefix) && !slices.ContainsFunc(r.except, func(m Match) bool { return m.Has(prefix) })
}

func (r *MapRule) fits(route MappedRoute) bool {
	return (r.source == "" || r.source == route.Source) &&
		(r.iface == "" || strings.EqualFold(r.iface, route.Interface)) && // a setting's letter case is lost
		(r.tag == unset || r.tag == int(route.Tag)) && (r.metric == unset || r.metric == int(route.Metric))
}

func (r *MapRule) change(route MappedRoute) MappedRoute {
	if r.setTag != unset {
		route.Tag = uint16(r.setTag)
	}
	if r.metricSign != 0 {
		route.Metric = uint32(max(int(route.Metric)+r.metricSign*r.setMetric, 1))
	} else if r.setMetric != unset {
		route.Metric = uint32(max(r.setMetric, 1))
	}
	return route
}

func (r MapRule) String() string {
	text := r.FilterRule.String()
	add := func(isGiven bool, name string, value any) {
		if isGiven {
			text += fmt.Sprint(" ", name, " ", value)
		}
	}
	for _, m := range r.except {
		add(true, "except", m)
	}
	add(r.source != "", "from", r.source)
	add(r.iface != "", "interface", r.iface)
	add(r.tag != unset, "tag", r.tag)
	add(r.metric != unset, "metric", r.metric)
	add(r.setMetric != unset, "set-metric", map[int]string{1: "+", -1: "-"}[r.metricSign]+fmt.Sprint(r.setMetric))
	add(r.setTag != unset, "set-tag", r.setTag)
	return text
}

var mapClauses = []string{"except", "from", "interface", "tag", "metric", "set-metric", "set-tag"}

func parseMapRule(text string) (rule MapRule, err error) {
	rule = MapRule{tag: unset, metric: unset, setTag: unset, setMetric: unset}
	words := strings.Fields(text)
	// A clause has at least one word after its name, so an interface may be named like a clause.
	takeClause := func() []string {
		end := min(2, len(words))
		for end < len(words) && !slices.Contains(mapClauses, words[end]) {
			end++
		}
		clause := words[:end]
		words = words[end:]
		return clause
	}
	rule.FilterRule, err = parseFilterRule(strings.Join(takeClause(), " "))
	for err == nil && len(words) > 0 {
		err = rule.readClause(takeClause())
	}
	return rule, err
}

func (r *MapRule) readClause(clause []string) error {
	if clause[0] == "except" {
		match, err := parseMatch(clause[1:])
		r.except = append(r.except, match)
		return err
	}
	if len(clause) != 2 {
		return errors.New(clause[0] +
			` takes one word, as in "permit any tag 7 set-metric 3"; put commas between rules`)
	}
	name, value := clause[0], clause[1]
	switch name {
	case "from":
		if r.source = value; !slices.Contains(sources, value) {
			return fmt.Errorf("after from, use %s", strings.Join(sources, ", "))
		}
		return nil
	case "interface":
		r.iface = value
		return checkPattern(value)
	case "set-metric":
		if r.metricSign = map[byte]int{'+': 1, '-': -1}[value[0]]; r.metricSign != 0 {
			value = value[1:]
		}
	}
	number, err := parseNumber(value, 0, math.MaxUint16)
	*map[string]*int{"tag": &r.tag, "metric": &r.metric, "set-tag": &r.setTag, "set-metric": &r.setMetric}[name] =
		int(number)
	return err
}

// parseInterfaceMapRule refuses a source, since only the router's own routes have one.
func parseInterfaceMapRule(text string) (MapRule, error) {
	rule, err := parseMapRule(text)
	if err == nil && rule.source != "" {
		err = errors.New("only the rules of map-own can name a source")
	}
	return rule, err
}

// canonicalMap keeps a route map as text, so that Settings can be compared.
func canonicalMap(text string) (string, error) {
	rules, err := parseList(text, parseMapRule)
	return formatList(rules), err
}

// OwnMap returns the rules of the setting map-own.
func (s *Settings) OwnMap() RouteMap {
	rules, _ := parseList(s.MapOwn, parseMapRule) // Set has tried them
	return rules
}
