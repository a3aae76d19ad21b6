package peer

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"
)

var (
	otherProtocol = regexp.MustCompile(`(?m)^\s*router (ospf|bgp|isis|eigrp|babel|openfabric)\b`)
	updateTimer   = regexp.MustCompile(`timers basic (\d+)`)
)

func (f frr) Conduct(root string, addresses map[string][]netip.Prefix) (Conduct, error) {
	routes, routesErr := f.Routes(root)
	c := newConduct(routes)
	c.Policy = otherProtocols(root)
	c.Idle = !runs(root, ripdSocket)
	if c.Idle {
		return c, nil
	}
	running, err := f.ask(root, ripdSocket, "show running-config")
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
	if match := updateTimer.FindStringSubmatch(running); match != nil && len(otherProtocols(root)) == 0 {
		c.Update = time.Duration(number(match[1])) * time.Second
	}
	// The table alone would not do: ripd takes a second to start on an interface.
	for name, own := range addresses {
		for _, address := range own {
			isOn := slices.ContainsFunc(lines, func(line string) bool {
				network, _ := netip.ParsePrefix(strings.TrimPrefix(line, "network "))
				return line == "network "+name || network.Contains(address.Addr())
			})
			if isOn {
				c.Interfaces[name] = Interface{Cost: 1, Passive: isPassive(lines, name), Dialect: dialect(lines, name)}
			}
			if c.Origins[address.Masked()] == 0 && (isOn || slices.Contains(lines, "redistribute connected")) {
				c.Origins[address.Masked()] = 1
			}
		}
	}
	return c, errors.Join(routesErr, err)
}

// otherProtocols names those that the node's files configure beside RIP.
func otherProtocols(root string) (names []string) {
	files, _ := filepath.Glob(root + "/etc/frr/*.conf")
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

// dialect joins an interface's lines of authentication and the router's version.
// A key chain's name may differ between routers.
func dialect(lines []string, name string) string {
	said := fmt.Sprint(slices.Contains(lines, "version 1"))
	at := slices.Index(lines, "interface "+name)
	for i := at + 1; at >= 0 && i < len(lines) && lines[i] != "exit" && lines[i] != "!"; i++ {
		if strings.HasPrefix(lines[i], "ip rip authentication") && !strings.Contains(lines[i], "key-chain") {
			said += "\n" + lines[i]
		}
	}
	return said
}
