package peer

import (
	"errors"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
)

const mgmtdSocket = "/run/frr/mgmtd.vty"

func (f frr) Conduct(root string, addresses map[string][]netip.Prefix) (Conduct, error) {
	routes, routesErr := f.Routes(root)
	c := newConduct(routes)
	c.OtherProtocols = otherProtocols(root)
	c.Policy = slices.Clone(c.OtherProtocols)
	c.Idle = !runs(root, ripdSocket)
	if c.Idle {
		return c, nil
	}
	running, err := f.runningConfig(root)
	device := ripconf.ReadFRR(ripconf.File{Name: "frr.conf", Text: running})
	c.Policy = append(c.Policy, device.Policies()...)
	c.Update = 30 * time.Second
	if update, _ := device.Timers(); update > 0 && len(c.OtherProtocols) == 0 {
		c.Update = time.Duration(update) * time.Second
	}
	advertisesAll := device.RunsRIP() && slices.Contains(device.Process(false).Redistributed, "connected")
	filters := newFRRFilters(device, routes)
	// The table alone would not do: ripd takes a second to start on an interface.
	for name, own := range addresses {
		for _, address := range own {
			isOn := device.RunsOn(name, address)
			if isOn {
				c.Interfaces[name] = filters.describeInterface(name)
			}
			if c.Origins[address.Masked()] == 0 && (isOn || advertisesAll) {
				c.Origins[address.Masked()] = 1
			}
		}
	}
	return c, errors.Join(routesErr, err)
}

// runningConfig returns the configuration that holds RIP's. From FRR 10 mgmtd prints that, and ripd only the rest.
func (f frr) runningConfig(root string) (string, error) {
	const command = "show running-config"
	running, err := f.ask(root, ripdSocket, command)
	if err != nil || strings.Contains(running, "\nrouter rip\n") || !runs(root, mgmtdSocket) {
		return running, err
	}
	managed, err := f.ask(root, mgmtdSocket, command)
	return managed + running, err
}

// otherProtocols names the routing protocols that the node's files configure beside RIP.
func otherProtocols(root string) (names []string) {
	var files []string
	for _, folder := range topology.QuaggaFolders {
		found, _ := filepath.Glob(root + folder + "/*.conf") // the pattern is valid
		files = append(files, found...)
	}
	for _, file := range files {
		text, _ := os.ReadFile(file)
		names = append(names, ripconf.ReadFRR(ripconf.File{Name: file, Text: string(text)}).OtherProtocols()...)
	}
	return slices.Compact(names)
}

// frrFilters are the distribute lists and route maps of a running ripd.
// FRR does not withdraw a route that it has newly filtered, so the judge must know what the filters stop.
type frrFilters struct {
	device *ripconf.Device
	// routes are the rows of ripd's table. A route map may ask for a route's tag, or apply to one source of routes.
	routes map[netip.Prefix]Route
}

func newFRRFilters(device *ripconf.Device, routes []Route) frrFilters {
	f := frrFilters{device, map[netip.Prefix]Route{}}
	for _, route := range routes {
		f.routes[route.Prefix] = route
	}
	return f
}

func (f frrFilters) describeInterface(name string) Interface {
	port := f.device.Port(name, false)
	described := Interface{
		Cost: 1, Passive: port.IsPassive, Dialect: port.Authentication, Send: port.Send, Receive: port.Receive,
	}
	stops := func(direction string) func(netip.Prefix) string {
		return func(prefix netip.Prefix) string {
			row := f.routes[prefix]
			return f.device.Stops(name, direction,
				ripconf.Route{Prefix: prefix, Tag: int(row.Tag), Source: row.Redistributed})
		}
	}
	policies := f.device.Policies()
	if slices.Contains(policies, "distribute-list") || slices.Contains(policies, "route-map") {
		described.StopsIn, described.StopsOut = stops("in"), stops("out")
	}
	return described
}
