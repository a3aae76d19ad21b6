package peer

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
)

const mgmtdSocket = "/run/frr/mgmtd.vty"

var (
	otherProtocol = regexp.MustCompile(`(?m)^\s*router (ospf|bgp|isis|eigrp|babel|openfabric)\b`)
	updateTimer   = regexp.MustCompile(`timers basic (\d+)`)
)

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
	var lines []string
	for line := range strings.Lines(running) {
		lines = append(lines, strings.TrimSpace(line))
	}
	for _, word := range []string{"offset-list", "distribute-list", "route-map", "distance", "neighbor", "version 1",
		"ip rip send", "ip rip receive"} {
		if slices.ContainsFunc(lines, func(line string) bool { return strings.HasPrefix(line, word) }) {
			c.Policy = append(c.Policy, word)
		}
	}
	c.Update = 30 * time.Second
	if match := updateTimer.FindStringSubmatch(running); match != nil && len(c.OtherProtocols) == 0 {
		c.Update = time.Duration(number(match[1])) * time.Second
	}
	filters := readFRRFilters(lines, routes)
	// The table alone would not do: ripd takes a second to start on an interface.
	for name, own := range addresses {
		for _, address := range own {
			isOn := slices.ContainsFunc(lines, func(line string) bool {
				network, _ := netip.ParsePrefix(strings.TrimPrefix(line, "network "))
				return line == "network "+name || network.Contains(address.Addr())
			})
			if isOn {
				c.Interfaces[name] = describeInterface(lines, name, filters)
			}
			if c.Origins[address.Masked()] == 0 && (isOn || slices.Contains(lines, "redistribute connected")) {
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
		for _, match := range otherProtocol.FindAllSubmatch(text, -1) {
			names = append(names, "router "+string(match[1]))
		}
	}
	return slices.Compact(names)
}

func isPassive(lines []string, name string) bool {
	return slices.Contains(lines, "passive-interface "+name) ||
		slices.Contains(lines, "passive-interface default") && !slices.Contains(lines, "no passive-interface "+name)
}

// section returns the lines that follow one, up to the line that ends them.
func section(lines []string, start string) []string {
	at := slices.Index(lines, start)
	if at < 0 {
		return nil
	}
	rest := lines[at+1:]
	return rest[:slices.Index(append(slices.Clone(rest), "!"), "!")]
}

// valueOf returns what follows some words, on the first line that starts with them.
func valueOf(lines []string, words string) string {
	for _, line := range lines {
		if value, found := strings.CutPrefix(line, words+" "); found {
			return value
		}
	}
	return ""
}

func describeInterface(lines []string, name string, filters *frrFilters) Interface {
	own, version := section(lines, "interface "+name), valueOf(section(lines, "router rip"), "version")
	versions := func(words, usual string) string {
		return strings.Replace(cmp.Or(valueOf(own, words), version, usual), "1 2", config.BothVersions, 1)
	}
	stopsIn, stopsOut := filters.on(name)
	return Interface{
		Cost: 1, Passive: isPassive(lines, name), Dialect: dialect(lines, own),
		Send:    versions("ip rip send version", config.Version2),
		Receive: versions("ip rip receive version", config.BothVersions),
		StopsIn: stopsIn, StopsOut: stopsOut,
	}
}

// dialect joins an interface's mode of authentication and its keys. A key chain's name may differ between routers.
func dialect(lines, own []string) string {
	mode, _, _ := strings.Cut(valueOf(own, "ip rip authentication mode"), " ")
	if mode == "" {
		return ""
	}
	keys := section(lines, "key chain "+valueOf(own, "ip rip authentication key-chain"))
	if keys == nil {
		keys = []string{"key 1", "key-string " + valueOf(own, "ip rip authentication string")}
	}
	return mode + fmt.Sprint(slices.DeleteFunc(slices.Clone(keys), func(line string) bool {
		hasNumber := strings.HasPrefix(line, "key ") && mode == "md5" // a password is sent with no number
		return !hasNumber && !strings.HasPrefix(line, "key-string ")
	}))
}
