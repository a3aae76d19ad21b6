package peer

import (
	"bufio"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

type frr struct{}

func (frr) Installed() error {
	_, err := find("ripd", "frr")
	return err
}

const ripdSocket = "/run/frr/ripd.vty"

// runs reports whether the daemon with a socket has been started.
func runs(root, socket string) bool {
	_, err := os.Stat(root + socket)
	return err == nil
}

// quaggaBGP takes back two of FRR's defaults, under which a file of Quagga's would exchange no routes.
const quaggaBGP = "configure\nrouter bgp\nno bgp ebgp-requires-policy\nno bgp network import-check"

// Programs does what FRR's own start script would, less its watchdog, so that a daemon that is killed stays so.
func (frr) Programs(n *topology.Node, root string) ([]Program, error) {
	names := []string{"zebra", "staticd"}
	if _, err := find("mgmtd", "frr"); err == nil { // from FRR 9
		names = slices.Insert(names, 0, "mgmtd")
	}
	setup := topology.FindFRRSetup(n, func(file string) (string, bool) {
		text, err := os.ReadFile(root + file)
		return string(text), err == nil
	})
	for _, name := range setup.Daemons {
		if !slices.Contains(names, name) && name != "vtysh" {
			names = append(names, name)
		}
	}
	var programs []Program
	for _, name := range names {
		program, err := find(name, "frr")
		if err != nil {
			return nil, err
		}
		programs = append(programs, Program{
			Args: []string{program, "--log", "stdout", "--vty_addr", "127.0.0.1"}, Socket: "/run/frr/" + name + ".vty",
		})
	}
	for _, file := range setup.Files {
		// The daemons read the other files of FRR's own folder by themselves.
		if file == topology.FRRIntegratedFile {
			programs = append(programs, Program{Args: []string{"vtysh", "--boot"}})
		} else if path.Dir(file) != topology.FRRFolder {
			programs = append(programs, Program{Args: []string{"vtysh", "--inputfile", file}})
		}
		if path.Dir(file) != topology.FRRFolder && path.Base(file) == "bgpd.conf" {
			programs = append(programs, Program{Args: []string{"vtysh", "--command", quaggaBGP}})
		}
	}
	return programs, nil
}

// ask speaks as vtysh does: a command ends with a zero byte, and its answer with three and a status.
func (frr) ask(root, socket, command string) (answer string, err error) {
	conn, err := Dial(root, socket)
	if err != nil {
		return "", err
	}
	defer conn.Close()
	reader := bufio.NewReader(conn)
	for _, line := range []string{"enable", command} {
		_, writeErr := conn.Write([]byte(line + "\x00"))
		answer, err = reader.ReadString(0)
		_, endErr := reader.Discard(3)
		if err := errors.Join(writeErr, err, endErr); err != nil {
			return "", fmt.Errorf("ask %s: %w", strings.TrimSuffix(path.Base(socket), ".vty"), err)
		}
	}
	return strings.TrimSuffix(answer, "\x00"), nil
}

// A row is: code, subcode, prefix, next hop, metric, source, tag, and the time left.
var frrRow = regexp.MustCompile(`(?m)^(\w)\((\w)\) +(\S+) +(\S+) +(\d+) +\S+(?: +\(\S+\))? +(\d+)(?: +(\d+):(\d+))?`)

// frrSources gives the source of a redistributed route by its code.
var frrSources = map[string]string{
	"K": "kernel", "C": "connected", "S": "static", "O": "ospf", "I": "isis", "B": "bgp", "E": "eigrp", "A": "babel",
}

func (f frr) Routes(root string) ([]Route, error) {
	routes, ripngErr := f.ripngRoutes(root)
	if !runs(root, ripdSocket) {
		return routes, ripngErr
	}
	table, err := f.ask(root, ripdSocket, "show ip rip")
	var ripRoutes []Route
	for _, row := range frrRow.FindAllStringSubmatch(table, -1) {
		route := frrRoute(row[1], row[3], row[4], row[5:])
		if row[2] == "r" {
			route.Redistributed = frrSources[row[1]]
		}
		ripRoutes = append(ripRoutes, route)
	}
	return append(ripRoutes, routes...), errors.Join(err, ripngErr)
}

// frrRoute reads a row of either daemon. The numbers are its metric, its tag, and the minutes and seconds left.
func frrRoute(code, prefix, nextHop string, numbers []string) Route {
	const infinity = 16
	route := Route{
		Origin: "static", Metric: number(numbers[0]), Tag: number(numbers[1]),
		TTL: time.Duration(number(numbers[2])*60+number(numbers[3])) * time.Second,
	}
	route.Prefix, _ = netip.ParsePrefix(prefix)
	gateway, _ := netip.ParseAddr(nextHop)
	switch {
	case route.Metric >= infinity:
		route.Origin = "lost"
	case code == "C":
		route.Origin = "connected"
	case code == "R" && !gateway.IsUnspecified():
		route.Origin = "learned"
	}
	if !gateway.IsUnspecified() && route.Origin != "lost" {
		route.Gateway = gateway
	}
	return route
}

func number(digits string) uint32 {
	value, _ := strconv.ParseUint(digits, 10, 32)
	return uint32(value)
}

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
