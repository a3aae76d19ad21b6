package peer

import (
	"errors"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

type frrFile struct{ top, rip text }

func (frr) Files(n *topology.Node) (map[string]string, error) {
	const shortestTimer = 5
	s, f := n.Config.Settings(), &frrFile{}
	mistakes := []error{checkSettings(n, shortestTimer, "demand")}
	f.top.line("access-list all permit any")
	f.rip.line("router rip\n version 2\n network lo\n timers basic %d %d %d", seconds(s.Update), seconds(s.Timeout),
		seconds(s.Garbage))
	f.rip.lineIf(s.MaxPaths > 1, " allow-ecmp")
	f.rip.lineIf(s.RedistributeConnected.On, " redistribute connected metric %d",
		max(s.RedistributeConnected.Metric, 1))
	for _, port := range n.Ports {
		if iface := n.Config.Interface(port.Name); iface.Enabled {
			f.addRouting(port, iface)
			mistakes = append(mistakes, f.addInterface(n, port.Name, iface))
		}
	}
	statics := n.Config.Statics()
	for _, static := range statics {
		// A route map could give each its own, but FRR 8 goes on advertising that metric once the route is lost.
		if staticMetric(n, static) != staticMetric(n, statics[0]) {
			return nil, errors.New("FRR advertises all its hosts and static routes at one metric; give them one cost")
		}
		f.top.lineIf(static.Via.IsValid(), "ip route %s %s%s", static.Prefix, static.Via, frrTag(static))
		f.top.lineIf(!static.Via.IsValid(), "ip route %s blackhole%s", static.Prefix, frrTag(static))
		f.rip.line(" redistribute static metric %d", staticMetric(n, static))
	}
	return map[string]string{"/etc/frr/frr.conf": f.top.String() + f.rip.String()}, errors.Join(mistakes...)
}

func frrTag(static config.Static) string {
	var tag text
	tag.lineIf(static.Tag != 0, " tag %d", static.Tag)
	return strings.TrimSuffix(tag.String(), "\n")
}

func (f *frrFile) addRouting(port *topology.Port, iface config.InterfaceSettings) {
	// FRR has no cost; an offset takes the place of its 1.
	f.rip.line(" network %s\n offset-list all in %d %[1]s", port.Name, iface.Cost)
	f.rip.lineIf(iface.Passive || iface.Send == config.NoVersion, " passive-interface %s", port.Name)
	for _, neighbor := range iface.Neighbors {
		f.rip.lineIf(port.Address.Contains(neighbor), " neighbor %s", neighbor)
	}
	for i, filter := range []config.Filter{iface.FilterIn, iface.FilterOut} {
		if len(filter) == 0 {
			continue
		}
		direction := []string{"in", "out"}[i]
		for _, rule := range filter {
			f.top.line("ip prefix-list %s-%s %s", port.Name, direction, rule)
		}
		f.top.lineIf(!filter[len(filter)-1].Permit, "ip prefix-list %s-%s permit any", port.Name, direction)
		f.rip.line(" distribute-list prefix %s-%s %[2]s %[1]s", port.Name, direction)
	}
}

func (f *frrFile) addInterface(n *topology.Node, name string, iface config.InterfaceSettings) error {
	keys, err := chain(n, iface)
	if slices.ContainsFunc(keys, func(k config.Key) bool {
		return k.Algorithm != keys[0].Algorithm || k.Algorithm != wire.Plain && k.Algorithm != wire.MD5
	}) {
		return errors.New("FRR's keys on an interface must all be plain, or all md5")
	}
	for _, key := range keys {
		f.top.line("key chain %s\n key %d\n  key-string %s\n exit\nexit", name, key.ID, key.Secret)
	}
	f.top.line("interface %s", name)
	if len(keys) > 0 {
		f.top.line(" ip rip authentication mode %s",
			map[wire.Algorithm]string{wire.Plain: "text", wire.MD5: "md5"}[keys[0].Algorithm])
		f.top.line(" ip rip authentication key-chain %s", name)
	}
	f.top.lineIf(horizon(n, iface) == config.HorizonOff, " no ip rip split-horizon")
	f.top.lineIf(horizon(n, iface) == config.HorizonPoison, " ip rip split-horizon poisoned-reverse")
	f.top.lineIf(iface.Send == config.Version1, " ip rip send version 1")
	f.top.lineIf(iface.Send == config.Version2Broadcast, " ip rip v2-broadcast")
	f.top.line(" ip rip receive version %s\nexit", strings.Replace(iface.Receive, config.BothVersions, "1 2", 1))
	return err
}
