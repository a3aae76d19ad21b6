package labfolder

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// A member is an interface that has an address and a link.
type member struct {
	device *ripconf.Device
	*ripconf.Interface
	// Addresses are the interface's, with those of IPv6 if the lab routes that.
	Addresses []netip.Prefix
}

func routesIPv6(devices []*ripconf.Device) bool {
	return slices.ContainsFunc(devices, (*ripconf.Device).RoutesIPv6)
}

func (m member) String() string {
	return m.device.Name + ":" + ripconf.LongName(m.Name) + " " + m.Addresses[0].String()
}

func (m member) isRouter() bool { return isRouter(m.device) }

// A lan is the interfaces that are wired together.
type lan struct{ members []member }

func (l *lan) has(d *ripconf.Device) bool {
	return slices.ContainsFunc(l.members, func(m member) bool { return m.device == d })
}

// findLANs joins the interfaces that share a subnet. Then it looks for the LAN that each lone one was meant for.
func findLANs(devices []*ripconf.Device) (lans []*lan, warnings, problems textfile.Problems) {
	lans = groupBySubnet(devices)
	parts := partsOf(devices, lans)
	// Hosts come last in the list. They are placed first, since a gateway tells best where one belongs.
	for _, lone := range slices.Backward(lans) {
		if len(lone.members) != 1 {
			continue
		}
		m := lone.members[0]
		switch meant := likeliestLANs(m, lans, parts); {
		case len(meant) == 1:
			warnings = append(warnings, m.Places.Address.Problem(
				"%s is wired to %s, though their subnets differ", m, meant[0].members[0]))
			meant[0].members, lone.members = append(meant[0].members, m), nil
		case len(meant) > 1:
			problems = append(problems, m.Places.Address.Problem("%s may be meant for the link of %s, or of %s; "+
				"give it the mask of the right one", m, meant[0].members[0], meant[1].members[0]))
		}
	}
	lans = slices.DeleteFunc(lans, func(l *lan) bool { return len(l.members) == 0 })
	for _, l := range lans {
		problems, warnings = append(problems, l.check()...), append(warnings, l.checkTimers()...)
	}
	return lans, warnings, problems
}

func groupBySubnet(devices []*ripconf.Device) (lans []*lan) {
	bySubnet := map[netip.Prefix]*lan{}
	hasIPv6 := routesIPv6(devices)
	for _, d := range devices {
		for _, i := range d.Interfaces {
			addresses := i.Subnets(hasIPv6)
			if len(addresses) == 0 || i.IsLoopback() {
				continue
			}
			var joined *lan
			for _, address := range addresses {
				joined = cmp.Or(joined, bySubnet[address.Masked()])
			}
			if joined == nil {
				joined = &lan{}
				lans = append(lans, joined)
			}
			joined.members = append(joined.members, member{d, i, addresses})
			for _, address := range addresses {
				bySubnet[address.Masked()] = joined
			}
		}
	}
	return lans
}

// A fit says how likely it is that a lone interface with the wrong mask was meant for a LAN.
type fit int

const (
	unfit fit = iota
	// oneHoldsTheOther may as well be two LANs that overlap. It counts only where something else speaks for a link.
	oneHoldsTheOther
	eachHoldsTheOther
	hasItsGateway
)

func (l *lan) fitOf(m member, parts map[*ripconf.Device]int) fit {
	other := l.members[0]
	ours, theirs := m.Addresses[0], other.Addresses[0]
	isGateway := func(far member) bool {
		return far.Addresses[0].Addr() == cmp.Or(m.device.Gateway, m.device.IPv6Gateway)
	}
	mayBeOneLink := m.IsSerial() == other.IsSerial() && (!m.IsSerial() || len(l.members) == 1)
	switch {
	case !m.isRouter() && slices.ContainsFunc(l.members, isGateway):
		return hasItsGateway
	case l.has(m.device), !mayBeOneLink, !ours.Overlaps(theirs):
	case ours.Contains(theirs.Addr()) && theirs.Contains(ours.Addr()):
		return eachHoldsTheOther
	case m.IsSerial(), parts[m.device] != parts[other.device]:
		return oneHoldsTheOther
	}
	return unfit
}

// likeliestLANs returns the LANs that a lone interface fits best.
func likeliestLANs(m member, lans []*lan, parts map[*ripconf.Device]int) (best []*lan) {
	highest := oneHoldsTheOther
	for _, l := range lans {
		if len(l.members) == 0 || l.members[0].Interface == m.Interface {
			continue
		}
		switch found := l.fitOf(m, parts); {
		case found > highest:
			highest, best = found, []*lan{l}
		case found == highest:
			best = append(best, l)
		}
	}
	return best
}

// check refuses a LAN that no cables could make, or that would not come up.
func (l *lan) check() (problems textfile.Problems) {
	first := l.members[0]
	for at, m := range l.members {
		switch {
		case m.IsSerial() && at >= 2:
			problems = append(problems, m.Places.Address.Problem("%s is in the subnet of %s and %s, "+
				"and a serial link has two ends; give each link its own subnet", m, first, l.members[1]))
		case m.IsSerial() && first.IsSerial() && m.IsPPP != first.IsPPP:
			problems = append(problems, cmp.Or(m.Places.Encapsulation, first.Places.Encapsulation).Problem(
				"%s and %s differ in encapsulation, so their link would stay down; give both ppp, or neither", first,
				m))
		}
	}
	return problems
}

// doubt warns of a LAN of several routers that may really be several LANs with the same subnet. Two routers that are
// cabled together normally use the link: by RIP, or by a static route.
func (l *lan) doubt() (doubts textfile.Problems) {
	routers := slices.DeleteFunc(slices.Clone(l.members), func(m member) bool { return !m.isRouter() })
	isNextHop := func(m member) bool { return slices.ContainsFunc(m.device.NextHops(), m.Addresses[0].Contains) }
	speaks := func(m member) bool { return m.device.SpeaksOn(m.Interface) }
	if len(routers) < 2 || routers[0].IsSerial() || slices.ContainsFunc(routers, speaks) ||
		slices.ContainsFunc(routers, isNextHop) {
		return nil
	}
	return textfile.Problems{routers[1].Places.Address.Problem("%s is wired to %s, since they share a subnet, "+
		"though neither routes through the other; if these are two LANs, give each a subnet of its own",
		routers[1], routers[0])}
}

// checkTimers warns of a router that forgets a neighbour's routes between two of its updates.
func (l *lan) checkTimers() (warnings textfile.Problems) {
	updateOf := func(m member) int {
		update, _ := m.device.Timers()
		return update
	}
	slowest := slices.MaxFunc(l.members, func(a, b member) int { return updateOf(a) - updateOf(b) })
	for _, m := range l.members {
		if _, timeout := m.device.Timers(); m.device != slowest.device && timeout > 0 && timeout <= updateOf(slowest) {
			warnings = append(warnings, cmp.Or(m.device.Places.Timers, slowest.device.Places.Timers).Problem(
				"%s forgets a route after %d s, and %s repeats it only every %d s; give both the same timers",
				m.device.Name, timeout, slowest.device.Name, updateOf(slowest)))
		}
	}
	return warnings
}

// partsOf numbers the parts of the network that its LANs join, from 0, and returns each device's.
func partsOf(devices []*ripconf.Device, lans []*lan) map[*ripconf.Device]int {
	lansOf := map[*ripconf.Device][]*lan{}
	for _, l := range lans {
		for _, m := range l.members {
			lansOf[m.device] = append(lansOf[m.device], l)
		}
	}
	parts, count := map[*ripconf.Device]int{}, 0
	var spread func(d *ripconf.Device)
	spread = func(d *ripconf.Device) {
		if _, isReached := parts[d]; isReached {
			return
		}
		parts[d] = count
		for _, l := range lansOf[d] {
			for _, m := range l.members {
				spread(m.device)
			}
		}
	}
	for _, d := range devices {
		if _, isReached := parts[d]; !isReached {
			spread(d)
			count++
		}
	}
	return parts
}
