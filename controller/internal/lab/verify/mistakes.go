package verify

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// A mistake is the likely cause of a lost packet, and the node at which to mend it.
type mistake struct {
	kind   string
	node   *Node
	detail string
	// subnet is set if the mistake is in one subnet, whatever the destination. It is then told once.
	subnet netip.Prefix
	// line is the file and line of the mistake, if those are known.
	line, cause string
	// places are the one or two parts of line that are in a file.
	places []string
}

func (m mistake) String() string {
	switch m.line {
	case "":
		return m.detail
	case ripconf.Console.String():
		// Alone after a cure, the place would read as where to type the cure.
		return m.detail + " (its configuration was " + m.line + ")"
	}
	return m.detail + " (" + m.line + ")"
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
	type cause struct{ kind, place, destination, detail string }
	explained, told := map[key]bool{}, map[cause]bool{}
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
		destination, detail := path.Destination(), m.detail
		if m.subnet.IsValid() {
			destination = m.subnet.String()
		}
		if m.kind == BlackHole {
			detail = fate.Why // the same from any source
		}
		once := cause{m.kind, m.node.Name, destination, detail}
		isReported := slices.ContainsFunc(report.Problems, func(p *pb.Problem) bool {
			return once == cause{p.GetKind(), p.GetNode(), p.GetDestination(), p.GetDetail()}
		})
		if m.line != "" && j.network.TellsOnce {
			once = cause{place: m.line, detail: m.cause}
		}
		if m.kind != NoAddress && !told[once] && !isReported {
			told[once] = true
			report.failWith(m, destination)
		}
	}
}

func (j *Judge) diagnose(path Path, fate *Fate) mistake {
	switch {
	case fate.Delivered:
		return blame(LostPacket, path.From,
			"the tables lead to %s, but no packet arrived; look for a firewall, an `ip rule` or rp_filter on the way",
			path.Address.Addr())
	case fate.NoRoute && isHost(fate.End):
		return noGateway(fate.End, path)
	}
	if j.hasForeignNodes {
		if m, found := j.findInConfiguration(path); found {
			return m
		}
		if m, found := findWrongGateway(path, fate); found {
			return m
		}
	}
	if fate.Loop != nil {
		if m, found := findFilterBehindLoop(path); found {
			return m
		}
		return blame(Loop, fate.Loop[0], "packets go round %s", Cycle(fate.Loop))
	}
	// A packet that strays by a default route is lost for want of a better one.
	if fate.NoRoute || fate.Unanswered {
		if m, found := j.findBreak(path, fate); found {
			return m
		}
	}
	return blame(BlackHole, fate.End, "packets from %s end at %s, which %s", path.From.Name, fate.End.Name, fate.Why)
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
	case len(receiver.Local) == 0, slices.ContainsFunc(to.Addresses, from.has): // CheckAddresses reports both
		return mistake{kind: NoAddress, node: receiver}, true
	case !sharesSubnet(from, to):
		return subnetMistake(from, to), true
	case isHost(sender):
		return blame(MissingRoute, receiver, "has no route to %s, an address of its neighbour %s", prefix,
			sender.Name), false
	case len(sender.OtherProtocols)+len(receiver.OtherProtocols) > 0 && (!from.Listens || !to.Listens):
		return blame(MissingRoute, receiver,
			"does not learn %s from %s, and RIP does not run between them; look at `%s`",
			prefix, sender.Name, slices.Concat(sender.OtherProtocols, receiver.OtherProtocols)[0]), false
	case sender.Daemon == "" && !sender.Speaks && sender.Source.Startup.IsKnown():
		return blame(MissingRoute, receiver, "has no route to %s, and %s runs no routing daemon to tell it of one",
			prefix, sender.Name), false
	case sender.Daemon != "" && !sender.Speaks:
		return blame(NotAdvertised, sender, "does not advertise %s: %s", prefix, noDaemon(sender)).
			at(daemonLine(sender), "daemon"), true
	case receiver.Daemon != "" && !receiver.Speaks:
		return blame(MissingRoute, receiver, "does not learn %s: %s", prefix, noDaemon(receiver)).
			at(daemonLine(receiver), "daemon"), true
	case receiver.Daemon != "" && !runsRIP(receiver) && !to.Listens:
		return blame(MissingRoute, receiver, "has no route to %s, and no `router rip`; add that, or a static route",
			prefix).at(to.lines().Start, "rip"), true
	case sender.Daemon != "" && !runsRIP(sender) && !from.Listens:
		return blame(MissingRoute, receiver, "has no route to %s, and %s has no `router rip` to tell it of one; "+
			"add that there, or a static route here", prefix, sender.Name).at(from.lines().Start, "rip"), true
	case sender.Daemon != "" && isOwn && !advertised:
		return blame(NotAdvertised, sender,
			"does not advertise %s; %s, or if it is hidden on purpose, add the label riplab.hidden: %[1]s",
			prefix, howToEnable(sender, prefix, "its interface")).
			at(sender.Source.Start, networkOf(sender, prefix)), true
	}
	if m, found := whyNotHeard(prefix, from, to); found {
		return m, true
	}
	if sender.Daemon != "" && !isOwn && !advertised && !learned.ByDaemon {
		return blame(NotAdvertised, sender, "reaches %s by a route that RIP does not advertise; redistribute it",
			prefix).at(sender.Source.Start, "redistribute"), false
	}
	return guess(prefix, sender, receiver), false
}

// whyNotHeard names what keeps a route that the sender has from being sent on a link, or from being taken there.
func whyNotHeard(prefix netip.Prefix, from, to *Port) (mistake, bool) {
	sender, receiver := from.Node, to.Node
	switch {
	case sender.Daemon != "" && !from.Advertises && !from.Listens:
		subnet := from.Addresses[0].Masked()
		return blame(NotAdvertised, sender, "does not advertise %s to %s: RIP is off on %s; %s", prefix, receiver.Name,
			from.Name, howToEnable(sender, subnet, from.Name)).at(sender.Source.Start, networkOf(sender, subnet)), true
	case sender.Daemon != "" && !from.Advertises:
		return blame(NotAdvertised, sender,
			"does not advertise %s to %s: %s is passive, which suits only a LAN with no other router",
			prefix, receiver.Name, from.Name).at(cmp.Or(from.lines().Passive, sender.Source.Passive), from.Name), true
	case receiver.Daemon != "" && !to.Listens:
		subnet := to.Addresses[0].Masked()
		return blame(MissingRoute, receiver, "does not learn %s from %s: RIP is off on %s; %s", prefix, sender.Name,
			to.Name, howToEnable(receiver, subnet, to.Name)).
			at(receiver.Source.Start, networkOf(receiver, subnet)), true
	case versionsDiffer(from, to):
		return blame(MissingRoute, receiver, "does not learn %s from %s: %s:%s sends %s, and %s:%s accepts only %s",
			prefix, sender.Name, sender.Name, from.Name, from.Sends, receiver.Name, to.Name, to.Accepts).
			atBoth(from.sendLine(), cmp.Or(to.lines().Receive, receiver.Source.Receive)), true
	case dialectsDiffer(from, to):
		what := "their authentication, version or kind of circuit"
		if from.lines().Keys.IsKnown() || to.lines().Keys.IsKnown() {
			what = "their authentication; give both one mode, key number and key"
		}
		return blame(MissingRoute, receiver, "does not learn %s from %s: %s:%s and %s:%s differ in %s",
			prefix, sender.Name, sender.Name, from.Name, receiver.Name, to.Name, what).
			atEnds(cmp.Or(from.lines().Keys, from.lines().Start), cmp.Or(to.lines().Keys, to.lines().Start)), true
	}
	return whyNotInVersion1(prefix, from, to)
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
		suspect := strings.NewReplacer("a filter", "filter", "an offset", "offset", "a summary", "summary").
			Replace(strings.Join(n.Policy, " and "))
		// What riplab's router makes of someone's files has settings that they never wrote. Only a list hides a route.
		if n.Daemon == "riplab" && n.Source.Dialect != "" {
			suspect = map[bool]string{true: "distribute and offset lists"}[n.Source.Filter.IsKnown()]
		}
		if suspect != "" && n.Daemon != "" {
			return blame(NotAdvertised, n,
				"%s does not pass from %s to %s; "+
					"look at %s's %s, or if that is on purpose, add the label riplab.hidden: %[1]s",
				prefix, sender.Name, receiver.Name, n.Name, suspect).at(n.Source.Filter, prefix.String())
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
		return blame(MissingRoute, a.Node, "has no address on %s, its link to %s", a.Name, b.Node.Name).
			at(a.Node.Source.Startup, a.Name)
	}
	m := blame(WrongSubnet, a.Node, "has %s on %s, and %s has %s at the other end; give the ends of a link one subnet",
		a.Addresses[0], a.Name, b.Node.Name, b.Addresses[0])
	m.subnet = a.Addresses[0].Masked()
	return m.atEnds(a.lines().Address, b.lines().Address)
}

func noDaemon(n *Node) string {
	switch {
	case n.NotStarted:
		return fmt.Sprintf("no script starts its daemon; add `/etc/init.d/frr start`, or run `riplab node start %s`",
			n.Name)
	case n.Daemon == "frr" && n.Source.Startup.IsKnown() && n.Source.Daemons.IsKnown():
		return "ripd is not running; set ripd=yes"
	case n.Daemon == "frr":
		return "ripd is not running; set ripd=yes in /etc/frr/daemons"
	}
	return "its RIP daemon is not running"
}

func daemonLine(n *Node) ripconf.Place {
	if n.NotStarted {
		return n.Source.Startup
	}
	return n.Source.Daemons
}

// networkOf writes the `network` line that would have a node run RIP on a subnet.
func networkOf(n *Node, subnet netip.Prefix) string {
	if n.Source.Dialect == "ios" {
		return "network " + classOf(subnet.Addr()).Addr().String()
	}
	return "network " + subnet.String()
}

func howToEnable(n *Node, subnet netip.Prefix, iface string) string {
	switch {
	case subnet.Addr().Is6() && n.Source.Dialect == "ios":
		return fmt.Sprintf("add `ipv6 rip NAME enable` under `interface %s`, and `ipv6 unicast-routing`", iface)
	case subnet.Addr().Is6() && n.Source.Dialect == "frr":
		return fmt.Sprintf("add `network %s` under `router ripng`", iface)
	case n.Daemon == "frr" || n.Daemon == "riplab" && n.Source.Dialect != "":
		return fmt.Sprintf("add `%s` under `router rip`", networkOf(n, subnet))
	case n.Daemon == "bird":
		return fmt.Sprintf("have `protocol rip` name %s, and export what `protocol direct` gives", iface)
	}
	if n.HasNetworks {
		return fmt.Sprintf("see that the setting network holds %s, and that enabled is on for %s", subnet, iface)
	}
	return fmt.Sprintf("set enabled=on for %s", iface)
}
