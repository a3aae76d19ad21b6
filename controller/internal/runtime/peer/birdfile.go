package peer

import (
	"errors"
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

func (bird) Files(n *topology.Node) (map[string]string, error) {
	var file text
	mistakes := []error{checkSettings(n, 1, "neighbors", "filter-in", "filter-out", "redistribute-connected")}
	file.line("protocol device {}")
	for _, family := range n.Config.Settings().Families.Each() {
		addBirdOrigins(&file, n, family)
		mistakes = append(mistakes, addBirdRIP(&file, n, family))
	}
	addBirdBFD(&file, n)
	return map[string]string{birdFile: file.String()}, errors.Join(mistakes...)
}

// addBirdOrigins writes the protocols of a family's own routes. BIRD names a channel as we do a family.
func addBirdOrigins(file *text, n *topology.Node, family config.Families) {
	file.line("protocol kernel { %s { export where source != RTS_DEVICE; }; }", family)
	file.line("protocol direct {\n  %s;\n  check link yes;", family)
	for _, port := range n.Ports {
		file.lineIf(n.Config.Interface(port.Name).Enabled, "  interface %q;", port.Name)
	}
	file.line("  interface \"lo\";\n}\nprotocol static {\n  %s;\n  check link yes;", family)
	for _, static := range n.Config.Only(family).Statics() {
		via := "blackhole"
		if zone := static.Via.Zone(); zone != "" {
			via = fmt.Sprintf("via %s %% '%s'", static.Via.WithZone(""), zone)
		} else if static.Via.IsValid() {
			via = "via " + static.Via.String()
		}
		file.line("  route %s %s { rip_metric = %d; rip_tag = %d; };", static.Prefix, via,
			staticMetric(n, static), static.Tag)
	}
	file.line("}")
}

func addBirdRIP(file *text, n *topology.Node, family config.Families) error {
	var mistakes []error
	protocol := map[config.Families]string{config.IPv4: "rip", config.IPv6: "rip ng"}[family]
	file.line("protocol %s {\n  %s { import all; export all; };", protocol, family)
	file.lineIf(n.Config.Settings().MaxPaths == 1, "  ecmp no;")
	for _, port := range n.Ports {
		iface := n.Config.Interface(port.Name)
		if family == config.IPv6 {
			iface.Policy, iface.KeyChain, iface.Receive = iface.Only(family), nil, config.Version2
		}
		if iface.Enabled {
			mistakes = append(mistakes, addBirdInterface(file, n, port.Name, iface))
		}
	}
	file.line("}")
	return errors.Join(mistakes...)
}

func addBirdBFD(file *text, n *topology.Node) {
	ports := n.BFDPorts()
	file.lineIf(len(ports) > 0, "protocol bfd {")
	for _, port := range ports {
		iface := n.Config.Interface(port.Name)
		file.line("  interface %q { interval %d us; multiplier %d; };", port.Name, iface.BFDInterval.Microseconds(),
			iface.BFDMultiplier)
	}
	file.lineIf(len(ports) > 0, "}")
}

func addBirdInterface(file *text, n *topology.Node, name string, iface config.InterfaceSettings) error {
	if iface.Send == config.BothVersions {
		return errors.New("BIRD sends one version on an interface; set send to 1 or 2 on this node")
	}
	s := n.Config.Settings()
	file.line("  interface %q {\n    metric %d;", name, iface.Cost)
	file.line("    update time %d; timeout time %d; garbage time %d;", seconds(s.Update), seconds(s.Timeout),
		seconds(s.Garbage))
	file.lineIf(iface.Passive || iface.Send == config.NoVersion, "    passive yes;")
	file.lineIf(iface.BFD, "    bfd yes;")
	file.lineIf(iface.Demand, "    demand circuit yes;")
	file.lineIf(iface.Classful(), "    mode broadcast;")
	file.lineIf(iface.Send == config.Version1, "    version 1;")
	// BIRD 2.0.12 finds a reserved field set in every version 1 entry, though all are zero.
	file.lineIf(iface.Receive != config.Version2, "    check zero no;")
	file.lineIf(horizon(n, iface) == config.HorizonOff, "    split horizon no;")
	file.lineIf(horizon(n, iface) == config.HorizonSimple, "    poison reverse no;")
	keys, err := chain(n, iface)
	for _, key := range keys {
		file.lineIf(key.Algorithm == wire.Plain, "    authentication plaintext;\n    password \"%s\";", key.Secret)
		algorithm := strings.NewReplacer("md5", "keyed md5", "hmac-sha-", "hmac sha").Replace(string(key.Algorithm))
		file.lineIf(key.Algorithm != wire.Plain,
			"    authentication cryptographic;\n    password \"%s\" { id %d; algorithm %s; };", key.Secret,
			key.ID, algorithm)
	}
	file.line("  };")
	return err
}
