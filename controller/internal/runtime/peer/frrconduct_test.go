package peer

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/riplab/riplab/router/ripconf"
)

func TestWhatFRRsRouteMapsAreSureToStop(t *testing.T) {
	routes := []Route{
		{Prefix: netip.MustParsePrefix("10.0.4.0/24")},
		{Prefix: netip.MustParsePrefix("192.0.2.0/24"), Redistributed: "static", Tag: 7},
		{Prefix: netip.MustParsePrefix("198.51.100.0/24"), Redistributed: "static"},
	}
	const (
		lists = "ip prefix-list P seq 5 permit 10.0.4.0/24;!;access-list A seq 5 deny 10.0.0.0/8;" +
			"access-list A seq 10 permit any;!;"
		out, redistribute  = "route-map M out eth1", "redistribute static metric 2 route-map M"
		deny, permit, rest = "route-map M deny 10;", "route-map M permit 10;", ";exit;!;route-map M permit 20;exit"
	)
	// Each route is shown as x if it is stopped.
	for name, c := range map[string]struct{ release, use, routeMap, in, out string }{
		"a prefix list":         {"10.3", out, deny + "match ip address prefix-list P" + rest, "...", "x.."},
		"an access list":        {"10.3", "route-map M in eth1", permit + "match ip address A", "x..", "..."},
		"a tag":                 {"10.3", out, deny + "match tag 7" + rest, "...", ".x."},
		"two conditions":        {"10.3", out, deny + "match ip address A;match tag untagged" + rest, "...", "..x"},
		"a tag that is changed": {"10.3", out, permit + "match tag 1;set tag 7", "...", "..."},
		"another interface":     {"10.3", "route-map M out eth11", deny, "...", "..."},
		"another map":           {"10.3", out, "route-map M2 deny 10", "...", "..."},
		"a missing list":        {"10.3", out, permit + "match ip address prefix-list A", "...", "xxx"},
		"an unread denial":      {"10.3", out, deny + "match metric 2" + rest, "...", "..."},
		"an unread permission":  {"10.3", out, permit + "match ip address prefix-len 24", "...", "..."},
		"an interface on FRR 8": {"8.4.4", out, deny, "...", "..."},
		"redistribution":        {"8.4.4", redistribute, permit + "match tag 7", "...", "..x"},
		"a missing map":         {"8.4.4", redistribute, "", "...", ".xx"},
		"another source":        {"8.4.4", "redistribute kernel route-map M", deny, "...", "..."},
	} {
		text := "frr version " + c.release + ";!;router rip;" + c.use + ";exit;!;" + lists + c.routeMap + ";!"
		device := ripconf.ReadFRR(ripconf.File{Name: "frr.conf", Text: strings.ReplaceAll(text, ";", "\n")})
		described := newFRRFilters(device, routes).describeInterface("eth1")
		stopsIn, stopsOut := described.StopsIn, described.StopsOut
		show := func(stops func(netip.Prefix) string) (marks string) {
			for _, route := range routes {
				if stops != nil && stops(route.Prefix) == "route-map M" {
					marks += "x"
				} else {
					marks += "."
				}
			}
			return marks
		}
		if in, out := show(stopsIn), show(stopsOut); in != c.in || out != c.out {
			t.Errorf("%s: in %s and out %s, want %s and %s", name, in, out, c.in, c.out)
		}
	}
}
