package peer

import (
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/router/config"
)

type text struct{ strings.Builder }

func (t *text) line(format string, args ...any) { fmt.Fprintf(t, format+"\n", args...) }

// staticMetric is the cost of the link that a static route leaves by.
func staticMetric(n *topology.Node, static config.Static) uint32 {
	for _, port := range n.Ports {
		if port.Address.Contains(static.Via) && static.Metric == 0 {
			return n.Config.Interface(port.Name).Cost
		}
	}
	return max(static.Metric, 1)
}

func (frr) Files(n *topology.Node) (map[string]string, error) {
	const shortestTimer = 5
	s := n.Config.Settings()
	if s.Infinity != 16 || seconds(min(s.Update, s.Timeout, s.Garbage)) < shortestTimer {
		return nil, fmt.Errorf("FRR needs infinity at 16, and timers of %ds or more", shortestTimer)
	}
	var file, rip text
	rip.line("router rip\n version 2\n network lo\n redistribute static route-map own")
	rip.line(" timers basic %d %d %d", seconds(s.Update), seconds(s.Timeout), seconds(s.Garbage))
	file.line("access-list all permit any")
	for _, port := range n.Ports {
		iface := n.Config.Interface(port.Name)
		if !iface.Enabled {
			continue
		}
		// FRR has no cost; an offset takes the place of its 1.
		rip.line(" network %s\n offset-list all in %d %[1]s", port.Name, iface.Cost)
		if iface.Passive {
			rip.line(" passive-interface %s", port.Name)
		}
		file.line("interface %s", port.Name)
		if n.Config.IsSet("split-horizon") {
			file.line(" %s", map[config.SplitHorizon]string{
				config.HorizonOff: "no ip rip split-horizon", config.HorizonSimple: "ip rip split-horizon", config.HorizonPoison: "ip rip split-horizon poisoned-reverse",
			}[s.SplitHorizon])
		}
		file.line("exit")
	}
	for i, static := range n.Config.Static {
		via := "blackhole"
		if static.Via.IsValid() {
			via = static.Via.String()
		}
		file.line("ip route %s %s\nip prefix-list own%d permit %[1]s", static.Prefix, via, i)
		file.line("route-map own permit %d\n match ip address prefix-list own%d\n set metric %d\nexit", i+1, i, staticMetric(n, static))
	}
	return map[string]string{"/etc/frr/frr.conf": file.String() + rip.String()}, nil
}

func (bird) Files(n *topology.Node) (map[string]string, error) {
	s := n.Config.Settings()
	if s.Infinity != 16 || seconds(min(s.Update, s.Timeout, s.Garbage)) < 1 {
		return nil, fmt.Errorf("riplab runs BIRD with infinity at 16, and timers of 1s or more")
	}
	var file text
	file.line("log stderr all;\nrouter id %s;\nprotocol device {}\nprotocol direct { ipv4; check link yes; }", n.Address)
	file.line("protocol kernel { ipv4 { export where source != RTS_DEVICE; }; }\nprotocol static {\n  ipv4;\n  check link yes;")
	for _, static := range n.Config.Static {
		via := "blackhole"
		if static.Via.IsValid() {
			via = "via " + static.Via.String()
		}
		file.line("  route %s %s { rip_metric = %d; };", static.Prefix, via, staticMetric(n, static))
	}
	file.line("}\nprotocol rip {\n  ipv4 { import all; export all; };")
	for _, port := range n.Ports {
		iface := n.Config.Interface(port.Name)
		if !iface.Enabled {
			continue
		}
		file.line("  interface %q {\n    metric %d; passive %s;", port.Name, iface.Cost, yesNo(iface.Passive))
		file.line("    update time %d; timeout time %d; garbage time %d;", seconds(s.Update), seconds(s.Timeout), seconds(s.Garbage))
		if n.Config.IsSet("split-horizon") {
			file.line("    split horizon %s; poison reverse %s;", yesNo(s.SplitHorizon != config.HorizonOff), yesNo(s.SplitHorizon == config.HorizonPoison))
		}
		file.line("  };")
	}
	file.line("}")
	return map[string]string{birdFile: file.String()}, nil
}

func yesNo(on bool) string {
	if on {
		return "yes"
	}
	return "no"
}
