package peer

import (
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
)

// A routeMap is entries in order. The first entry that matches a route decides, and with none the route is denied.
type routeMap struct {
	name    string
	entries []routeMapEntry
	// setsTag is set if a route's tag in the table may not be the tag that the map saw.
	setsTag bool
}

// A routeMapEntry matches a route that meets all of its conditions.
type routeMapEntry struct {
	permits bool
	lists   []config.Filter
	// tag is nil if the entry asks for none.
	tag *uint32
	// asksMore is set if the entry has a condition that riplab does not read.
	asksMore bool
	// namesMissingList is set if a list of the entry is not defined. The entry then matches nothing.
	namesMissingList bool
}

// readRouteMap finds a map in a running configuration, where FRR prints the entries in their order.
func readRouteMap(lines []string, name string) *routeMap {
	m := &routeMap{name: name}
	for _, line := range lines {
		entry := routeMapEntry{permits: strings.HasPrefix(line, "route-map "+name+" permit ")}
		if entry.permits || strings.HasPrefix(line, "route-map "+name+" deny ") {
			for _, inner := range section(lines, line) {
				entry.readCondition(lines, inner)
				m.setsTag = m.setsTag || strings.HasPrefix(inner, "set tag ")
			}
			m.entries = append(m.entries, entry)
		}
	}
	return m
}

func (e *routeMapEntry) readCondition(lines []string, line string) {
	if name, found := strings.CutPrefix(line, "match ip address prefix-list "); found {
		e.addList(lines, "ip prefix-list "+name, "prefix "+name)
	} else if name, found := strings.CutPrefix(line, "match ip address "); found && !strings.Contains(name, " ") {
		e.addList(lines, "access-list "+name, name)
	} else if tag, found := strings.CutPrefix(line, "match tag "); found {
		e.tag = new(number(tag)) // `untagged` is 0
	} else if strings.HasPrefix(line, "match ") {
		e.asksMore = true
	}
}

// addList takes the words that define a list, and the words that name it in a distribute list.
func (e *routeMapEntry) addList(lines []string, definition, name string) {
	list := asSettings(lines, "distribute-list "+name+" in eth0").Interface("eth0").FilterIn
	e.lists = append(e.lists, list)
	e.asksMore = e.asksMore || len(list) == 0
	e.namesMissingList = e.namesMissingList || valueOf(lines, definition) == ""
}

// mayPermit is false only if the map is sure to deny a route, which has this tag in the table.
func (m *routeMap) mayPermit(prefix netip.Prefix, tag uint32) bool {
	denies := func(list config.Filter) bool { return !list.Permits(prefix) }
	for _, e := range m.entries {
		hasOtherTag := e.tag != nil && !m.setsTag && *e.tag != tag
		if e.namesMissingList || hasOtherTag || slices.ContainsFunc(e.lists, denies) {
			continue
		}
		// An entry that denies, and may not match, leaves the route a chance with the later entries.
		if mayNotMatch := e.asksMore || e.tag != nil && m.setsTag; e.permits || !mayNotMatch {
			return e.permits
		}
	}
	return false
}
