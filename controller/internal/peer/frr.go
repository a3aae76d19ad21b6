package peer

import (
	"bufio"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/topology"
)

type frr struct{}

func (frr) Installed() error {
	_, err := find("ripd", "frr")
	return err
}

var enabledDaemon = regexp.MustCompile(`(?m)^[ \t]*([a-z0-9]+)=["']?yes`)

// enabledDaemons reads the daemons file, and puts ripd last. As in FRR's image, a node with no such file runs none.
func enabledDaemons(n *topology.Node, root string) (names []string) {
	list, missing := os.ReadFile(root + "/etc/frr/daemons")
	runsRIP := missing != nil && !n.Foreign
	for _, match := range enabledDaemon.FindAllSubmatch(list, -1) {
		if name := string(match[1]); name == "ripd" {
			runsRIP = true
		} else {
			names = append(names, name)
		}
	}
	if runsRIP {
		names = append(names, "ripd")
	}
	return names
}

const ripdSocket = "/run/frr/ripd.vty"

func runsRIPD(root string) bool {
	_, err := os.Stat(root + ripdSocket)
	return err == nil
}

// Programs does what FRR's own start script would, less its watchdog, so that a daemon that is killed stays so.
func (frr) Programs(n *topology.Node, root string) ([]Program, error) {
	names := []string{"zebra", "staticd"}
	if _, err := find("mgmtd", "frr"); err == nil { // from FRR 9
		names = slices.Insert(names, 0, "mgmtd")
	}
	for _, name := range enabledDaemons(n, root) {
		if !slices.Contains(names, name) && name != "vtysh" {
			names = append(names, name)
		}
	}
	var programs []Program
	for _, name := range names {
		path, err := find(name, "frr")
		if err != nil {
			return nil, err
		}
		programs = append(programs, Program{
			Args: []string{path, "--log", "stdout", "--vty_addr", "127.0.0.1"}, Socket: "/run/frr/" + name + ".vty",
		})
	}
	if _, err := os.Stat(root + "/etc/frr/frr.conf"); err == nil {
		programs = append(programs, Program{Args: []string{"vtysh", "--boot"}})
	}
	return programs, nil
}

// ask speaks as vtysh does: a command ends with a zero byte, and its answer with three and a status.
func (frr) ask(root, command string) (answer string, err error) {
	conn, err := Dial(root, ripdSocket)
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
			return "", fmt.Errorf("ask ripd: %w", err)
		}
	}
	return strings.TrimSuffix(answer, "\x00"), nil
}

// A row is: code, prefix, next hop, metric, source, tag, and the time left.
var frrRow = regexp.MustCompile(`(?m)^(\w)\(\w\) +(\S+) +(\S+) +(\d+) +\S+(?: +\(\S+\))? +(\d+)(?: +(\d+):(\d+))?`)

func (f frr) Routes(root string) ([]Route, error) {
	const infinity = 16
	if !runsRIPD(root) {
		return nil, nil
	}
	table, err := f.ask(root, "show ip rip")
	var routes []Route
	for _, row := range frrRow.FindAllStringSubmatch(table, -1) {
		route := Route{
			Origin: "static", Metric: number(row[4]), Tag: number(row[5]),
			TTL: time.Duration(number(row[6])*60+number(row[7])) * time.Second,
		}
		route.Prefix, _ = netip.ParsePrefix(row[2])
		switch {
		case route.Metric >= infinity:
			route.Origin = "lost"
		case row[1] == "C":
			route.Origin = "connected"
		case row[1] == "R" && row[3] != "0.0.0.0":
			route.Origin = "learned"
		}
		if gateway, _ := netip.ParseAddr(row[3]); !gateway.IsUnspecified() && route.Origin != "lost" {
			route.Gateway = gateway
		}
		routes = append(routes, route)
	}
	return routes, err
}

func number(digits string) uint32 {
	value, _ := strconv.ParseUint(digits, 10, 32)
	return uint32(value)
}
