package peer

import "regexp"

const ripngdSocket = "/run/frr/ripngd.vty"

// A row of ripngd's takes two lines: code and prefix; then next hop, interface, metric, tag, and the time left.
var frrRIPngRow = regexp.MustCompile(`(?m)^(\w)\(\w\) +(\S+)\s+(\S+) +(\S+) +(\d+) +(\d+)(?: +(\d+):(\d+))?`)

func (f frr) ripngRoutes(root string) ([]Route, error) {
	if !runs(root, ripngdSocket) {
		return nil, nil
	}
	table, err := f.ask(root, ripngdSocket, "show ipv6 ripng")
	var routes []Route
	for _, row := range frrRIPngRow.FindAllStringSubmatch(table, -1) {
		route := frrRoute(row[1], row[2], row[3], row[5:])
		if route.Gateway.IsValid() && row[4] != "self" {
			route.Interface = row[4]
		}
		routes = append(routes, route)
	}
	return routes, err
}
