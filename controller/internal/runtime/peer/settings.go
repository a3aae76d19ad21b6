package peer

import (
	"fmt"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
)

type text struct{ strings.Builder }

func (t *text) line(format string, args ...any) { fmt.Fprintf(t, format+"\n", args...) }

func (t *text) lineIf(applies bool, format string, args ...any) {
	if applies {
		t.line(format, args...)
	}
}

// checkSettings refuses what would change the routes and cannot be passed on: to any daemon, or to this one.
// The rules of the lectures are left at the daemon's own, without a word.
func checkSettings(n *topology.Node, shortestTimer int, unsupported ...string) error {
	s := n.Config.Settings()
	if s.Profile == config.ProfileTextbook {
		return fmt.Errorf("%s cannot run the textbook profile; give this node another", n.Role)
	}
	if seconds(min(s.Update, s.Timeout, s.Garbage)) < shortestTimer {
		return fmt.Errorf("%s needs timers of %ds or more", n.Role, shortestTimer)
	}
	if n.Config.HasRIPngSection() ||
		slices.ContainsFunc(n.Config.Statics(), func(s config.Static) bool { return s.Interface != "" }) {
		return fmt.Errorf("riplab can pass neither the section ripng nor a static route to an interface on to %s; "+
			"give the node a configuration of its own", n.Role)
	}
	for _, setting := range n.Config.Changed(n.PortNames()...) {
		if setting.Traits&config.NotForPeers != 0 || slices.Contains(unsupported, setting.Name) {
			return fmt.Errorf("riplab cannot pass the setting %s on to %s; "+
				"remove it from this node, or give the node a configuration of its own", setting.Name, n.Role)
		}
	}
	return nil
}

// staticMetric is the cost of the link that a static route leaves by.
func staticMetric(n *topology.Node, static config.Static) uint32 {
	for _, port := range n.Ports {
		isExit := port.Address.Contains(static.Via) || port.IPv6.Contains(static.Via) || port.Name == static.Via.Zone()
		if isExit && static.Metric == 0 {
			return n.Config.Interface(port.Name).Cost
		}
	}
	return max(static.Metric, 1)
}

// horizon returns the split horizon that was asked for, or "" for the daemon's own.
func horizon(n *topology.Node, iface config.InterfaceSettings) config.SplitHorizon {
	if iface.SplitHorizon == "" && n.Config.IsSet("split-horizon") {
		return n.Config.Settings().SplitHorizon
	}
	return iface.SplitHorizon
}

// chain returns an interface's keys, whose secrets must be one word to stand in a daemon's file.
func chain(n *topology.Node, iface config.InterfaceSettings) (keys []config.Key, err error) {
	all, err := n.Config.LoadKeys()
	for _, name := range iface.KeyChain {
		key := all[name]
		keys = append(keys, key)
		if slices.ContainsFunc(key.Secret, func(b byte) bool { return b <= ' ' || b > '~' || b == '"' }) {
			return nil, fmt.Errorf("for %s, the secret of key %s must be ASCII with no space or quote", n.Role, name)
		}
		if key.Send != (config.Lifetime{}) || key.Accept != (config.Lifetime{}) {
			return nil, fmt.Errorf("riplab cannot pass the lifetime of key %s on to %s", name, n.Role)
		}
	}
	return keys, err
}
