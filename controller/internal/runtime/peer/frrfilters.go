package peer

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/ripconf"
)

// frrFilters are the distribute lists and route maps of a running ripd.
// FRR does not withdraw a route that it has newly filtered, so the judge must know what the filters stop.
type frrFilters struct {
	// routes are the rows of ripd's table. A route map may ask for a route's tag, or apply to one source of routes.
	routes map[netip.Prefix]Route
	// distributeLists are written as riplab's settings.
	distributeLists *config.Config
	// maps are the route maps by their use: "in eth0", "out eth0" or "redistribute static".
	maps map[string]*routeMap
}

// readFRRFilters reads a running configuration. It returns nil if RIP uses no filter.
func readFRRFilters(lines []string, routes []Route) *frrFilters {
	// FRR 8.4 never applies a route map on an interface, and FRR 10.3 never applies a distribute list that names no
	// interface. Each counts only in a release that is known to apply it, so that no working lab fails.
	release, _, _ := strings.Cut(valueOf(lines, "frr version"), ".")
	appliesGeneralLists, appliesInterfaceMaps := number(release) < 9, number(release) >= 10
	f := &frrFilters{routes: map[netip.Prefix]Route{}, maps: map[string]*routeMap{}}
	var distributeLists []string
	for _, line := range section(lines, "router rip") {
		isGeneral := strings.HasSuffix(line, " in") || strings.HasSuffix(line, " out")
		switch words := strings.Fields(line); {
		case len(words) < 3:
		case words[0] == "distribute-list" && (appliesGeneralLists || !isGeneral):
			distributeLists = append(distributeLists, line)
		case words[0] == "route-map" && appliesInterfaceMaps:
			// On an interface, a map that is not defined stops nothing. On redistribution it stops everything.
			if m := readRouteMap(lines, words[1]); len(m.entries) > 0 {
				f.maps[strings.Join(words[2:], " ")] = m
			}
		case words[0] == "redistribute" && words[len(words)-2] == "route-map":
			f.maps["redistribute "+words[1]] = readRouteMap(lines, words[len(words)-1])
		}
	}
	if len(distributeLists)+len(f.maps) == 0 {
		return nil
	}
	f.distributeLists = asSettings(lines, distributeLists...)
	for _, route := range routes {
		f.routes[route.Prefix] = route
	}
	return f
}

// asSettings reads distribute lists as riplab's router would. It sets nothing if the reader cannot follow them.
func asSettings(lines []string, distributeLists ...string) *config.Config {
	lists := slices.DeleteFunc(slices.Clone(lines), func(line string) bool {
		return !strings.HasPrefix(line, "access-list ") && !strings.HasPrefix(line, "ip prefix-list ")
	})
	text := strings.Join(slices.Concat(lists, []string{"router rip", "network 0.0.0.0/0"}, distributeLists), "\n")
	settings, _ := ripconf.ReadFRR(ripconf.File{Name: "ripd.conf", Text: text}).Settings(nil)
	filters := &config.Config{}
	for name, value := range settings {
		_ = filters.Set(name, value) // the reader has written the value
	}
	return filters
}

// on returns the filters of an interface, as Interface.StopsIn and Interface.StopsOut.
func (f *frrFilters) on(name string) (in, out func(netip.Prefix) string) {
	if f == nil {
		return nil, nil
	}
	lists := f.distributeLists.Interface(name).Policy
	in = func(prefix netip.Prefix) string {
		return cmp.Or(listThatStops(lists.FilterIn, prefix), f.mapThatStops("in "+name, prefix))
	}
	out = func(prefix netip.Prefix) string {
		return cmp.Or(listThatStops(lists.FilterOut, prefix), f.mapThatStops("out "+name, prefix),
			f.mapThatStops("redistribute "+f.routes[prefix].Redistributed, prefix))
	}
	return in, out
}

func listThatStops(list config.Filter, prefix netip.Prefix) string {
	if list.Permits(prefix) {
		return ""
	}
	return "distribute-list"
}

func (f *frrFilters) mapThatStops(use string, prefix netip.Prefix) string {
	if m := f.maps[use]; m != nil && !m.mayPermit(prefix, f.routes[prefix].Tag) {
		return "route-map " + m.name
	}
	return ""
}
