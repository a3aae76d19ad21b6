package peer

import (
	"errors"
	"strings"

	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

func (bird) Files(n *topology.Node) (map[string]string, error) {
	var file text
	mistakes := []error{checkSettings(n, 1, "neighbors", "filter-in", "filter-out", "redistribute-connected")}
	file.line("protocol device {}\nprotocol kernel { ipv4 { export where source != RTS_DEVICE; }; }\n" +
		"protocol direct {\n  ipv4;\n  check link yes;")
	for _, port := range n.Ports {
		file.lineIf(n.Config.Interface(port.Name).Enabled, "  interface %q;", port.Name)
	}
	file.line("  interface \"lo\";\n}\nprotocol static {\n  ipv4;\n  check link yes;")
	for _, static := range n.Config.Statics() {
		via := "blackhole"
		if static.Via.IsValid() {
			via = "via " + static.Via.String()
		}
		file.line("  route %s %s { rip_metric = %d; rip_tag = %d; };", static.Prefix, via,
			staticMetric(n, static), static.Tag)
	}
	file.line("}\nprotocol rip {\n  ipv4 { import all; export all; };")
	file.lineIf(n.Config.Settings().MaxPaths == 1, "  ecmp no;")
	for _, port := range n.Ports {
		if iface := n.Config.Interface(port.Name); iface.Enabled {
			mistakes = append(mistakes, addBirdInterface(&file, n, port.Name, iface))
		}
	}
	file.line("}")
	return map[string]string{birdFile: file.String()}, errors.Join(mistakes...)
}

func addBirdInterface(file *text, n *topology.Node, name string, iface config.InterfaceSettings) error {
	s := n.Config.Settings()
	file.line("  interface %q {\n    metric %d;", name, iface.Cost)
	file.line("    update time %d; timeout time %d; garbage time %d;", seconds(s.Update), seconds(s.Timeout),
		seconds(s.Garbage))
	file.lineIf(iface.Passive || iface.Send == config.NoVersion, "    passive yes;")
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
