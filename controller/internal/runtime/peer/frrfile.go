package peer

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

// An frrFile is the lines at the top level, and those of each daemon that come after.
type frrFile struct {
	node         *topology.Node
	top, daemons text
}

// An frrDialect has the words in which ripd's configuration and ripngd's differ.
type frrDialect struct {
	family config.Families
	// ip starts a command about the family, and rip names its protocol.
	ip, rip string
	// lists starts the commands about access lists and distribute lists.
	lists string
}

var frrDialects = map[config.Families]frrDialect{
	config.IPv4: {family: config.IPv4, ip: "ip", rip: "rip"},
	config.IPv6: {family: config.IPv6, ip: "ipv6", rip: "ripng", lists: "ipv6 "},
}

func (frr) Files(n *topology.Node) (map[string]string, error) {
	const shortestTimer = 5
	f := &frrFile{node: n}
	mistakes := []error{checkSettings(n, shortestTimer, "demand")}
	for _, family := range n.Config.Settings().Families.Each() {
		mistakes = append(mistakes, f.addFamily(frrDialects[family]))
	}
	f.addBFD()
	return map[string]string{"/etc/frr/frr.conf": f.top.String() + f.daemons.String()}, errors.Join(mistakes...)
}

func (f *frrFile) addFamily(d frrDialect) error {
	var mistakes []error
	n, s := f.node, f.node.Config.Settings()
	f.top.line("%saccess-list all permit any", d.lists)
	f.daemons.line("router %s", d.rip)
	f.daemons.lineIf(d.family == config.IPv4, " version 2")
	f.daemons.line(" network lo\n timers basic %d %d %d", seconds(s.Update), seconds(s.Timeout), seconds(s.Garbage))
	// ripngd leaves out an interface with no link-local address, as loopback is.
	f.daemons.lineIf(d.family == config.IPv6, " route %s", n.PrefixIn(config.IPv6))
	f.daemons.lineIf(s.MaxPaths > 1, " allow-ecmp")
	f.daemons.lineIf(s.RedistributeConnected.On, " redistribute connected metric %d",
		max(s.RedistributeConnected.Metric, 1))
	for _, port := range n.Ports {
		if iface := n.Config.Interface(port.Name); iface.Enabled {
			iface.Policy = iface.Only(d.family)
			mistakes = append(mistakes, f.addRouting(d, port, iface), f.addInterface(d, port.Name, iface))
		}
	}
	mistakes = append(mistakes, f.addStatics(d))
	f.daemons.line("exit")
	return errors.Join(mistakes...)
}

func (f *frrFile) addStatics(d frrDialect) error {
	n := f.node
	statics := n.Config.Only(d.family).Statics()
	for _, static := range statics {
		// A route map could give each its own, but FRR 8 goes on advertising that metric once the route is lost.
		if staticMetric(n, static) != staticMetric(n, statics[0]) {
			return errors.New("FRR advertises all its hosts and static routes at one metric; give them one cost")
		}
		via := "blackhole"
		if static.Via.IsValid() {
			via = strings.Replace(static.Via.String(), "%", " ", 1)
		}
		f.top.line("%s route %s %s%s", d.ip, static.Prefix, via, frrTag(static))
		f.daemons.line(" redistribute static metric %d", staticMetric(n, static))
	}
	return nil
}

func frrTag(static config.Static) string {
	var tag text
	tag.lineIf(static.Tag != 0, " tag %d", static.Tag)
	return strings.TrimSuffix(tag.String(), "\n")
}

func (f *frrFile) addRouting(d frrDialect, port *topology.Port, iface config.InterfaceSettings) error {
	if d.family == config.IPv6 && len(iface.Neighbors) > 0 {
		return errors.New("FRR's ripngd sends to no unicast neighbours; remove the link-local ones from this node")
	}
	// FRR has no cost; an offset takes the place of its 1.
	f.daemons.line(" network %s\n offset-list all in %d %[1]s", port.Name, iface.Cost)
	f.daemons.lineIf(iface.Passive || iface.Send == config.NoVersion, " passive-interface %s", port.Name)
	for _, neighbor := range iface.Neighbors {
		f.daemons.lineIf(port.Address.Contains(neighbor), " neighbor %s", neighbor)
	}
	f.addFilter(d, port.Name, "in", iface.FilterIn)
	f.addFilter(d, port.Name, "out", iface.FilterOut)
	return nil
}

func (f *frrFile) addFilter(d frrDialect, name, direction string, filter config.Filter) {
	if len(filter) == 0 {
		return
	}
	list := fmt.Sprintf("%s prefix-list %s-%s", d.ip, name, direction)
	for _, rule := range filter {
		f.top.lineIf(d.family.Holds(rule.Within.Addr()) || rule.Match.String() == "any", "%s %s", list, rule)
	}
	if filter[len(filter)-1].Permit {
		f.top.line("%s deny any", list) // a list with no rule of its family would not exist
	} else {
		f.top.line("%s permit any", list)
	}
	f.daemons.line(" %sdistribute-list prefix %s-%s %[3]s %[2]s", d.lists, name, direction)
}

func (f *frrFile) addInterface(d frrDialect, name string, iface config.InterfaceSettings) error {
	f.top.line("interface %s", name)
	f.top.lineIf(horizon(f.node, iface) == config.HorizonOff, " no %s %s split-horizon", d.ip, d.rip)
	f.top.lineIf(horizon(f.node, iface) == config.HorizonPoison, " %s %s split-horizon poisoned-reverse", d.ip, d.rip)
	if d.family == config.IPv6 {
		f.top.line("exit")
		return nil
	}
	f.top.lineIf(iface.Send == config.Version1, " ip rip send version 1")
	f.top.lineIf(iface.Send == config.BothVersions, " ip rip send version 1 2")
	f.top.lineIf(iface.Send == config.Version2Broadcast, " ip rip v2-broadcast")
	f.top.line(" ip rip receive version %s\nexit", strings.Replace(iface.Receive, config.BothVersions, "1 2", 1))
	return f.addKeys(name, iface)
}

func (f *frrFile) addKeys(name string, iface config.InterfaceSettings) error {
	keys, err := chain(f.node, iface)
	if len(keys) == 0 {
		return err
	}
	if slices.ContainsFunc(keys, func(k config.Key) bool {
		return k.Algorithm != keys[0].Algorithm || k.Algorithm != wire.Plain && k.Algorithm != wire.MD5
	}) {
		return errors.New("FRR's keys on an interface must all be plain, or all md5")
	}
	for _, key := range keys {
		f.top.line("key chain %s\n key %d\n  key-string %s\n exit\nexit", name, key.ID, key.Secret)
	}
	mode := map[wire.Algorithm]string{wire.Plain: "text", wire.MD5: "md5"}[keys[0].Algorithm]
	f.top.line("interface %s\n ip rip authentication mode %s\n ip rip authentication key-chain %[1]s\nexit", name, mode)
	return err
}

// addBFD has bfdd answer each neighbouring router. FRR 8's ripd does not listen to it, so only the neighbours gain.
func (f *frrFile) addBFD() {
	for _, port := range f.node.BFDPorts() {
		iface := f.node.Config.Interface(port.Name)
		for _, far := range port.Neighbors() {
			for _, family := range f.node.Config.Settings().Families.Each() {
				if !far.Node.Role.Routes() || !far.Gateway(family).IsValid() {
					continue
				}
				f.daemons.line("bfd\n peer %s local-address %s interface %s", far.Gateway(family), port.Gateway(family),
					port.Name)
				f.daemons.line("  transmit-interval %d\n  receive-interval %[1]d\n  detect-multiplier %d\n exit\nexit",
					iface.BFDInterval.Milliseconds(), iface.BFDMultiplier)
			}
		}
	}
}
