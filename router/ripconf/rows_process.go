package ripconf

import (
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"github.com/riplab/riplab/router/wire"
)

// processRows are the commands that start RIP and RIPng, and those that say where and how they run.
func processRows() []row {
	const networkHelp = "Run RIP on the interfaces in a network, and advertise their subnets"
	const year = "(1-31536000)"
	return slices.Concat(in(global,
		command("router rip", "Configure RIP", enterProcess).cured("nothing follows `router rip`"),
		command("router ripng", "Configure RIPng", enterProcess).only(frr),
		command("ipv6 router rip NAME", "Configure RIPng", enterProcess).only(ios),
		unused(lacks, "VRFs", "router <rip|ripng> vrf").opens("config-router"),
	), in(inRIP,
		command("network A.B.C.D", networkHelp, addClassfulNetwork).only(ios).
			cured("in IOS's RIP a network is one unicast address with no mask, such as 10.0.0.0"),
		command("network <A.B.C.D/M|INTERFACE>", networkHelp, addNetwork).only(frr).
			cured("FRR needs a prefix with its length, such as 10.0.0.0/8, or an interface"),
		setting("version ~ (1-2)", "The version to send and to accept", func(c *call) {
			c.process().version = unlessNo(c, strconv.Itoa(c.numberOr(0)))
			c.Device.Places.Send, c.Device.Places.Receive = c.line.Place, c.line.Place
		}).cured("the version is 1 or 2"),
		setting("auto-summary", "Advertise a class A, B or C network in place of its subnets", func(c *call) {
			c.process().autoSummary, c.Device.Places.Summary = !c.no, c.line.Place
		}).only(ios),
		command("auto-summary", "", func(c *call) error {
			return unlessNo(c, errors.New("FRR has no such command"))
		}).only(frr),
		command("neighbor A.B.C.D", "Also send updates to one router, by unicast", addNeighbor).
			cured("write the neighbour's address alone, such as 10.0.0.2"),
		setting("timers basic ~ "+year+" "+year+" (0-31536000) "+year+" [(0-4294967295)]",
			"Set the update, invalid, hold-down and flush times", setTimers).only(ios).
			cured("write the times in seconds, of which only hold-down may be 0: three in FRR, and four in IOS"),
		command("route A.B.C.D/M", "Advertise a prefix, and install no route", addAdvertised).only(frr),
		command("validate-update-source", "", func(c *call) error {
			c.no = !c.no
			return c.lack("way to take updates from outside its subnets")
		}).only(ios),
	), in(inRIPng,
		command("network <X:X::X:X/M|INTERFACE>", networkHelp, addNetwork).only(frr),
		command("route X:X::X:X/M", "Advertise a prefix, and install no route", addAdvertised).only(frr),
		command("aggregate-address X:X::X:X/M", "Advertise one prefix in place of those inside it", addAdvertised).
			only(frr),
		setting("timers ~ "+year+" "+year+" (0-31536000) "+year, "Set the update, timeout, hold-down and garbage times",
			setTimers).only(ios),
		setting("split-horizon", "Do not send a route where it was learned", func(c *call) {
			c.process().hasNoHorizon = c.no
		}).only(ios),
		setting("poison-reverse", "Send a route as unreachable where it was learned", func(c *call) {
			c.process().poisonsReverse = !c.no
		}).only(ios),
	), in(anyProcess,
		command("passive-interface <default|IFACE>", "Listen on an interface, and send no updates there", setPassive).
			cured("riplab knows no interface of that name"),
		setting("default-information originate", "Advertise a default route", func(c *call) {
			c.process().originatesDefault = !c.no
		}).cured("riplab's router cannot honour any option of this command"),
		setting("default-metric ~ (1-15)", "The metric of redistributed routes", func(c *call) {
			c.process().defaultMetric = c.numberOr(1)
		}),
		setting("timers basic ~ "+year+" "+year+" "+year, "Set the update, timeout and garbage times", setTimers).
			only(frr).cured("write the times in seconds, none of them 0: three in FRR, and four in IOS"),
		setting("maximum-paths ~ (1-16)", "How many next hops of equal metric a route may have", func(c *call) {
			c.process().maxPaths = c.numberOr(usualPaths(true, c.family()))
		}).only(ios),
		setting("allow-ecmp [(1-256)]", "Let a route have several next hops of equal metric", func(c *call) {
			c.process().maxPaths = max(unlessNo(c, min(c.numberOr(mostPaths), mostPaths)), 1)
		}).only(frr),
	))
}

func enterProcess(c *call) error {
	f, m := ipv4, inRIP
	if c.has("ripng") || c.has("ipv6") {
		f, m = ipv6, inRIPng
	}
	if !c.no {
		err := c.startProcess(f)
		if err == nil || !c.IsLive {
			c.enter(m, c.from(0))
		}
		return err
	}
	if p := c.Device.processes[f]; p != nil && p.name == c.word("NAME") {
		c.Device.processes[f] = nil
	}
	if f == ipv4 {
		c.Device.Places = Places{Gateway: c.Device.Places.Gateway}
	}
	return nil
}

func (c *call) startProcess(f family) error {
	d := c.Device
	if d.processes[f] == nil {
		d.processes[f] = newProcess(d.IsIOS, f)
		d.processes[f].name, d.processes[f].start = c.word("NAME"), c.line.Place
		if f == ipv4 || !d.Places.Start.IsKnown() {
			d.Places.Start = c.line.Place
		}
	}
	if name := d.processes[f].name; name != c.word("NAME") {
		return fmt.Errorf("riplab's router runs one RIPng process, and this one is named %s", name)
	}
	return nil
}

// addClassfulNetwork widens an address to its class A, B or C network, as IOS does.
func addClassfulNetwork(c *call) error {
	network := everything(ipv4)
	if address := c.address(); !address.IsUnspecified() {
		network = wire.Network(address)
	}
	if !wire.Routable(network) {
		return errors.New(c.row.cure)
	}
	return edit(c, &c.process().networks, network.String())
}

func addNetwork(c *call) error {
	network := c.word("INTERFACE")
	if prefix := c.prefix(); prefix.IsValid() {
		network = prefix.Masked().String()
	}
	return edit(c, &c.process().networks, network)
}

func addNeighbor(c *call) error {
	address := c.address()
	if !IsHostAddress(netip.PrefixFrom(address, address.BitLen())) {
		return errors.New(c.row.cure)
	}
	return edit(c, &c.process().neighbors, address.String())
}

func addAdvertised(c *call) error {
	prefix, prefixes := c.prefix().Masked(), &c.process().advertised
	if c.has("aggregate-address") {
		prefixes = &c.process().aggregates
	}
	if !isRoutable(prefix) {
		return errors.New("write a unicast prefix, such as 192.0.2.0/24")
	}
	return edit(c, prefixes, prefix)
}

func setTimers(c *call) {
	c.process().timers = unlessNo(c, c.numbers())
	if c.family() == ipv4 {
		c.Device.Places.Timers = c.line.Place
	}
}

func setPassive(c *call) error {
	p := c.process()
	name, err := c.interfaceName()
	switch {
	case err != nil:
		return err
	case name != "":
		p.passive[name], c.Device.Interface(name).Places.Passive = !c.no, c.line.Place
		return nil
	case !c.Device.IsIOS && c.family() == ipv6:
		c.warn("FRR's ripngd takes `default` for the name of an interface, so this line does nothing")
		return nil
	// FRR leaves its exceptions alone unless the default changes, and IOS does not.
	case !c.Device.IsIOS && p.passiveByDefault != c.no:
		return nil
	}
	p.passiveByDefault, c.Device.Places.Passive = !c.no, c.line.Place
	clear(p.passive)
	for _, i := range c.Device.Interfaces {
		i.Places.Passive = Place{}
	}
	return nil
}
