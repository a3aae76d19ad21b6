package ripconf

import (
	"fmt"
	"slices"
	"strconv"
)

// A mapEntry is one entry of a route map. The first entry whose conditions a route meets decides on the route.
// A route that meets no entry is denied.
type mapEntry struct {
	sequence int
	permits  bool
	// The conditions. Each is empty if the entry does not have it.
	accessLists, prefixLists [2]string
	iface, tag, metric       string
	// The changes. setMetric may start with a sign.
	setMetric, setTag string
	// unreadCondition and unreadAction are lines that riplab cannot honour. They matter only if RIP uses the map.
	unreadCondition, unreadAction *line
}

func routeMapRows() []row {
	const word = "(0-4294967295)"
	return slices.Concat(in(global,
		command("route-map NAME ~ <permit|deny> (1-65535)", "Edit an entry of a route map", enterRouteMap).only(frr),
		command("route-map NAME [permit|deny] [(0-65535)]", "Edit an entry of a route map", enterRouteMap).only(ios),
	), in(inRouteMap,
		onEntry("match <ip|ipv6> address ~ NAME", "Match the routes that an access list permits",
			func(c *call, e *mapEntry) { e.accessLists[c.family()] = unlessNo(c, c.word("NAME")) }),
		onEntry("match <ip|ipv6> address prefix-list ~ NAME", "Match the routes that a prefix list permits",
			func(c *call, e *mapEntry) { e.prefixLists[c.family()] = unlessNo(c, c.word("NAME")) }),
		command("match interface ~ IFACE", "Match the routes that lead to an interface", func(c *call) error {
			name, err := c.interfaceName()
			c.entry().iface = unlessNo(c, name)
			return err
		}),
		onEntry("match tag ~ <(1-65535)|untagged>", "Match the routes that have a tag", func(c *call, e *mapEntry) {
			e.tag = unlessNo(c, strconv.Itoa(c.numberOr(0)))
		}),
		onEntry("match metric ~ (0-65535)", "Match the routes that have a metric", func(c *call, e *mapEntry) {
			e.metric = unlessNo(c, strconv.Itoa(c.numberOr(0)))
		}),
		onEntry("set metric ~ <"+word+"|CHANGE>", "Change the route's metric", func(c *call, e *mapEntry) {
			e.setMetric = unlessNo(c, c.after("metric"))
		}),
		onEntry("set tag ~ (1-65535)", "Give the route a tag", func(c *call, e *mapEntry) {
			e.setTag = unlessNo(c, strconv.Itoa(c.numberOr(0)))
		}),
		onEntry("match REST", "", func(c *call, e *mapEntry) { e.unreadCondition = unlessNo(c, c.line) }).fallback(),
		onEntry("<set|on-match|call|continue> [REST]", "", func(c *call, e *mapEntry) {
			e.unreadAction = unlessNo(c, c.line)
		}).fallback(),
		unused(idles, "", "description"),
	))
}

// onEntry makes a command that edits the entry of the mode.
func onEntry(syntax, help string, apply func(*call, *mapEntry)) row {
	return setting(syntax, help, func(c *call) { apply(c, c.entry()) })
}

func (c *call) entry() *mapEntry {
	entries := c.Device.routeMaps[c.name]
	return &entries[slices.IndexFunc(entries, func(e mapEntry) bool { return e.sequence == c.number })]
}

func enterRouteMap(c *call) error {
	const usualSequence = 10
	name, sequence, all := c.word("NAME"), append(c.numbers(), usualSequence)[0], c.Device.routeMaps
	entries := all[name]
	at, exists := slices.BinarySearchFunc(entries, sequence, func(e mapEntry, n int) int { return e.sequence - n })
	switch {
	case c.no && (len(c.numbers()) == 0 || exists && len(entries) == 1):
		delete(all, name)
		return nil
	case c.no && exists:
		all[name] = slices.Delete(entries, at, at+1)
		return nil
	case c.no:
		return nil
	case !exists && len(entries) >= maxItems:
		return errTooMany
	case !exists:
		entries = slices.Insert(entries, at, mapEntry{sequence: sequence})
	}
	entries[at].permits = !c.has("deny")
	if err := put(c, all, name, entries); err != nil {
		return err
	}
	c.enter(inRouteMap, fmt.Sprint("route-map ", name, " ", action(entries[at].permits), " ", sequence))
	c.name, c.number = name, sequence
	return nil
}
