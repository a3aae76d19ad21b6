package verify

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// A mistake is the likely cause of a lost packet, and the node at which to mend it.
type mistake struct {
	kind   string
	node   *Node
	detail string
	// subnet is set if the mistake is in one subnet, whatever the destination. It is then told once.
	subnet netip.Prefix
}

func blame(kind string, node *Node, format string, args ...any) mistake {
	return mistake{kind: kind, node: node, detail: fmt.Sprintf(format, args...)}
}

// Explain reports why the packets of some paths are lost. Each cause is told once for each destination.
func (j *Judge) Explain(lost []Path, report *Report) {
	type key struct {
		address netip.Prefix
		fate    *Fate
	}
	explained, told := map[key]bool{}, map[Problem]bool{}
	for _, path := range lost {
		fate := path.fates[path.From.Index]
		if explained[key{path.Address, fate}] && !fate.Delivered {
			continue
		}
		explained[key{path.Address, fate}] = true
		if report.ProblemCount >= MostProblems {
			report.ProblemCount++
			continue
		}
		m := j.diagnose(path, fate)
		problem := Problem{Kind: m.kind, Node: m.node.Name, Destination: path.Destination(), Detail: m.detail}
		if m.subnet.IsValid() {
			problem.Destination = m.subnet.String()
		}
		if m.kind == BlackHole {
			problem.Detail = fate.Why // the same from any source
		}
		if m.kind != NoAddress && !told[problem] && !slices.Contains(report.Problems, problem) {
			told[problem] = true
			report.Fail(m.kind, m.node, problem.Destination, "%s", m.detail)
		}
	}
}

func (j *Judge) diagnose(path Path, fate *Fate) mistake {
	switch {
	case fate.Delivered:
		return blame(LostPacket, path.From,
			"the tables lead to %s, but no packet arrived; look for a firewall, an `ip rule` or rp_filter on the way",
			path.Address.Addr())
	case fate.Loop != nil:
		return blame(Loop, fate.Loop[0], "packets go round %s", Cycle(fate.Loop))
	case fate.NoRoute && isHost(fate.End):
		return noGateway(fate.End, path)
	}
	// A packet that strays by a default route is lost for want of a better one.
	if fate.NoRoute || fate.Unanswered {
		if m, found := j.findBreak(path, fate); found {
			return m
		}
	}
	return blame(BlackHole, fate.End, "packets from %s end at %s, which %s", path.From.Name, fate.End.Name, fate.Why)
}

func isHost(n *Node) bool { return !n.Router && (len(n.Wires) < 2 || !n.Relays) }

func noGateway(host *Node, path Path) mistake {
	if m, found := findShutLink(host); found {
		return m
	}
	gateway := "ROUTER"
	for _, port := range host.Ports {
		for _, far := range port.Reaches {
			if !isHost(far.Node) && sharesSubnet(port, far) {
				gateway = far.Addresses[0].Addr().String()
			} else if !isHost(far.Node) && len(port.Addresses) > 0 {
				return subnetMistake(port, far)
			}
		}
	}
	return blame(MissingRoute, host,
		"has no route to %s; a host needs a default route, as from `ip route replace default via %s`",
		path.Address.Masked(), gateway)
}

func findShutLink(n *Node) (mistake, bool) {
	for _, wire := range n.Wires {
		if wire.Failed {
			continue
		}
		if wire.Shut {
			return blame(MissingRoute, n, "has shut down %s, its link to %s", wire.Interface, wire.To.Name), true
		}
		for _, back := range wire.To.Wires {
			if back.To == n && back.Shut && !back.Failed {
				return blame(MissingRoute, wire.To, "has shut down %s, its link to %s", back.Interface, n.Name), true
			}
		}
	}
	return mistake{}, false
}

// findBreak searches outward from where a packet ends,
// for a link whose far end can deliver it and whose near end cannot.
func (j *Judge) findBreak(path Path, fate *Fate) (mistake, bool) {
	searched := []*Node{fate.End}
	for i := 0; i < len(searched); i++ {
		for _, near := range searched[i].Ports {
			for _, far := range near.Reaches {
				relays := far.Node.Relays && !isHost(far.Node)
				if path.fates[far.Node.Index].Delivered && (relays || far.Node == path.To) {
					m, isSure := whyNotPassedOn(path, far, near)
					return m, isSure || fate.NoRoute
				}
				if relays && len(far.Node.Local) > 0 && !slices.Contains(searched, far.Node) && fate.NoRoute {
					searched = append(searched, far.Node)
				}
			}
		}
	}
	for _, n := range searched {
		if m, found := findShutLink(n); found {
			return m, true
		}
	}
	return mistake{}, false
}

// whyNotPassedOn says why a route does not cross a link. It reports false where that is only a guess.
func whyNotPassedOn(path Path, from, to *Port) (mistake, bool) {
	sender, receiver, prefix := from.Node, to.Node, path.Address.Masked()
	isOwn := slices.ContainsFunc(sender.Targets, func(t Target) bool { return t.Address.Masked() == prefix })
	advertised := slices.ContainsFunc(sender.Origins,
		func(o Origin) bool { return !o.Private && o.Prefix.Contains(path.Address.Addr()) })
	learned, _ := sender.Kernel.Lookup(path.Address.Addr())
	switch {
	case len(receiver.Local) == 0:
		return mistake{kind: NoAddress, node: receiver}, true
	case !sharesSubnet(from, to):
		return subnetMistake(from, to), true
	case isHost(sender):
		return blame(MissingRoute, receiver, "has no route to %s, an address of its neighbour %s", prefix,
			sender.Name), false
	case sender.Daemon != "" && !sender.Speaks:
		return blame(NotAdvertised, sender, "does not advertise %s: %s", prefix, noDaemon(sender)), true
	case receiver.Daemon != "" && !receiver.Speaks:
		return blame(MissingRoute, receiver, "does not learn %s: %s", prefix, noDaemon(receiver)), true
	case sender.Daemon != "" && isOwn && !advertised:
		return blame(NotAdvertised, sender,
			"does not advertise %s; %s, or if it is hidden on purpose, add the label riplab.hidden: %[1]s",
			prefix, howToEnable(sender, prefix, "its interface")), true
	case sender.Daemon != "" && !from.Advertises && !from.Listens:
		return blame(NotAdvertised, sender, "does not advertise %s to %s: RIP is off on %s; %s",
			prefix, receiver.Name, from.Name, howToEnable(sender, from.Addresses[0].Masked(), from.Name)), true
	case sender.Daemon != "" && !from.Advertises:
		return blame(NotAdvertised, sender,
			"does not advertise %s to %s: %s is passive, which suits only a LAN with no other router",
			prefix, receiver.Name, from.Name), true
	case receiver.Daemon != "" && !to.Listens:
		return blame(MissingRoute, receiver, "does not learn %s from %s: RIP is off on %s; %s",
			prefix, sender.Name, to.Name, howToEnable(receiver, to.Addresses[0].Masked(), to.Name)), true
	case dialectsDiffer(from, to):
		return blame(MissingRoute, receiver,
			"does not learn %s from %s: %s:%s and %s:%s differ in their authentication, version or kind of circuit",
			prefix, sender.Name, sender.Name, from.Name, receiver.Name, to.Name), true
	case sender.Daemon != "" && !isOwn && !advertised && !learned.ByDaemon:
		return blame(NotAdvertised, sender, "reaches %s by a route that RIP does not advertise; redistribute it",
			prefix), false
	}
	return guess(prefix, sender, receiver), false
}

func guess(prefix netip.Prefix, sender, receiver *Node) mistake {
	if receiver.Daemon == "" && !receiver.Speaks {
		return blame(MissingRoute, receiver, "has no route to %s, and runs no RIP daemon to learn one from %s", prefix,
			sender.Name)
	}
	if sender.Daemon == "" {
		return blame(NotAdvertised, sender,
			"has a route to %s, and %s has not learned it; check that %[3]s runs a RIP daemon that advertises it",
			prefix, receiver.Name, sender.Name)
	}
	for _, n := range []*Node{sender, receiver} {
		if len(n.Policy) > 0 && n.Daemon != "" {
			return blame(NotAdvertised, n,
				"%s does not pass from %s to %s; "+
					"look at %s's %s, or if that is on purpose, add the label riplab.hidden: %[1]s",
				prefix, sender.Name, receiver.Name, n.Name, strings.Join(n.Policy, " and "))
		}
	}
	return blame(MissingRoute, receiver,
		"has not learned %s from %s; "+
			"it may need more time, or be 16 hops away, or the two may differ in version or keys",
		prefix, sender.Name)
}

func sharesSubnet(a, b *Port) bool {
	return slices.ContainsFunc(a.Addresses, func(x netip.Prefix) bool {
		return slices.ContainsFunc(b.Addresses,
			func(y netip.Prefix) bool { return x.Contains(y.Addr()) && y.Contains(x.Addr()) })
	})
}

func subnetMistake(a, b *Port) mistake {
	if len(b.Addresses) == 0 {
		a, b = b, a
	}
	if len(a.Addresses) == 0 {
		return blame(MissingRoute, a.Node, "has no address on %s, its link to %s", a.Name, b.Node.Name)
	}
	m := blame(WrongSubnet, a.Node, "has %s on %s, and %s has %s at the other end; give the ends of a link one subnet",
		a.Addresses[0], a.Name, b.Node.Name, b.Addresses[0])
	m.subnet = a.Addresses[0].Masked()
	return m
}

func noDaemon(n *Node) string {
	if n.Daemon == "frr" {
		return "ripd is not running; set ripd=yes in /etc/frr/daemons"
	}
	return "its RIP daemon is not running"
}

func howToEnable(n *Node, subnet netip.Prefix, iface string) string {
	switch n.Daemon {
	case "frr":
		return fmt.Sprintf("add `network %s` under `router rip`", subnet)
	case "bird":
		return fmt.Sprintf("have `protocol rip` name %s, and export what `protocol direct` gives", iface)
	}
	if n.HasNetworks {
		return fmt.Sprintf("see that the setting network holds %s, and that enabled is on for %s", subnet, iface)
	}
	return fmt.Sprintf("set enabled=on for %s", iface)
}
