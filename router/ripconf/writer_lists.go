package ripconf

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
)

func (w *writer) accessAndPrefixLists() {
	names := slices.SortedFunc(maps.Keys(w.lists),
		func(a, b listName) int { return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
	for _, name := range names {
		l, start := w.lists[name], "access-list "
		if name.isPrefixList {
			start = name.family.word() + " prefix-list "
		} else if name.family == ipv6 {
			start = "ipv6 access-list "
		}
		writeEntries := func(start func(listEntry) string) {
			for _, entry := range l.entries {
				w.line("%s%s %s", start(entry), action(entry.permits), entry.condition)
			}
		}
		switch isIOSAccessList := w.IsIOS && !name.isPrefixList; {
		case l.isExtended != nil:
			w.line("ip access-list extended %s\n!", name.name)
		case isIOSAccessList && strings.Trim(name.name, digits) == "":
			writeEntries(func(listEntry) string { return start + name.name + " " })
		case isIOSAccessList:
			w.block("ip access-list standard "+name.name, true, func() {
				writeEntries(func(entry listEntry) string { return fmt.Sprint(entry.sequence, " ") })
			})
		default:
			writeEntries(func(entry listEntry) string {
				return fmt.Sprint(start, name.name, " seq ", entry.sequence, " ")
			})
		}
	}
	w.line("!")
}

func (w *writer) routeMapEntries() {
	for _, name := range slices.Sorted(maps.Keys(w.routeMaps)) {
		for _, e := range w.routeMaps[name] {
			w.block(fmt.Sprint("route-map ", name, " ", action(e.permits), " ", e.sequence), true, func() {
				for _, f := range families {
					w.lineIf(e.accessLists[f] != "", "match %s address %s", f.word(), e.accessLists[f])
					w.lineIf(e.prefixLists[f] != "", "match %s address prefix-list %s", f.word(), e.prefixLists[f])
				}
				w.lineIf(e.iface != "", "match interface %s", w.known(e.iface))
				w.lineIf(e.metric != "", "match metric %s", e.metric)
				w.lineIf(e.tag == "0", "match tag untagged")
				w.lineIf(e.tag != "" && e.tag != "0", "match tag %s", e.tag)
				w.lineIf(e.setMetric != "", "set metric %s", e.setMetric)
				w.lineIf(e.setTag != "", "set tag %s", e.setTag)
				for _, unread := range []*line{e.unreadCondition, e.unreadAction} {
					w.lineIf(unread != nil, "%s", strings.Join(cmp.Or(unread, &line{}).words, " "))
				}
			})
		}
	}
}
