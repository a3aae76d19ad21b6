package ripconf

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/wire"
)

// interfaceRows are the commands that choose an interface, and those of its mode.
func interfaceRows() []row {
	const addressCure = "write an address and its mask, such as 192.168.1.1 255.255.255.0"
	const versions = "version ~ <(1-2) [(1-2)]|none>"
	const versionCure = "the version is 1, 2, or both as `1 2`"
	return slices.Concat(in(global,
		command("interface IFACE", "Configure an interface", enterInterface).cured("riplab knows no such interface"),
		command("interface IFACE <point-to-point|multipoint>", "", enterInterface).only(ios),
		command("interface range REST", "Configure several interfaces, as in g0/0 - 1", enterRange).only(ios).final(),
		command("default interface IFACE", "Remove all that is set on an interface", func(c *call) error {
			c.no = true
			return enterInterface(c)
		}).only(ios).final(),
		unused(lacks, "VRFs", "interface IFACE vrf").only(frr).opens("config-if"),
		command("interface REST", "", enterOddInterface).fallback(),
	), in(inInterface,
		onEach("ip address ~ PREFIX4 [secondary]", "Give the interface an address", setAddress).
			cured(addressCure).known(givesAddress),
		onEach("ip address A.B.C.D/M label NAME", "", setAddress).only(frr),
		onEach("ip address <dhcp|negotiated> [REST]", "", func(c *call, i *Interface) error {
			i.isAddressed = !c.no
			return c.lack("way to be given an address; write the one that it gets")
		}),
		onEach("ipv6 address ~ X:X::X:X/M", "Give the interface an address", setIPv6Address),
		onEach("ipv6 address <X:X::X:X/M eui-64|X:X::X:X link-local>", "Give the interface an address", setIPv6Address).
			only(ios),
		onEach("shutdown", "Switch the interface off", func(c *call, i *Interface) error {
			i.Shut, i.saysShutdown, i.Places.Shutdown = !c.no, true, c.line.Place
			return nil
		}),
		onEach("description ~ REST", "A remark on the interface", keepRemark),
		onEach("<bandwidth|speed|duplex|clock rate> ~ REST", "Kept, and has no effect on the link", keepRemark).
			only(ios),
		onEach("encapsulation ~ <ppp|hdlc|dot1q (1-4094) [native]|isl (1-4094)>",
			"How frames are sent; it is only kept",
			func(c *call, i *Interface) error {
				i.IsPPP, i.Places.Encapsulation = !c.no && c.has("ppp"), c.line.Place
				return keepRemark(c, i)
			}).only(ios),
		onEach("switchport [REST]", "", func(c *call, i *Interface) error {
			if c.IsLive {
				return c.lack("switching")
			} else if !c.no || !c.has("REST") {
				i.switchport = unlessNo(c, c.line)
			}
			return nil
		}).only(ios),
		setting("ppp authentication ~ REST", "", func(c *call) {
			c.warn("riplab takes it that the two ends accept each other")
		}).only(ios),

		onRIP("ip split-horizon", "Do not send a route where it was learned", setHorizon).only(ios),
		onRIP("<ip rip|ipv6 ripng> split-horizon [poisoned-reverse]", "Do not send a route where it was learned",
			setHorizon).only(frr),
		onEach("ip rip send "+versions, "The versions to send", func(c *call, i *Interface) error {
			i.rip[ipv4].send, i.Places.Send = versionsOf(c), c.line.Place
			return nil
		}).cured(versionCure),
		onEach("ip rip receive "+versions, "The versions to accept", func(c *call, i *Interface) error {
			i.rip[ipv4].receive, i.Places.Receive = versionsOf(c), c.line.Place
			return nil
		}).cured(versionCure),
		onRIP("ip rip v2-broadcast", "Send version 2 by broadcast", func(c *call, r *ripInterface) {
			r.broadcasts = !c.no
		}),
		onRIP("ip rip triggered", "Send only changes, and have them acknowledged", func(c *call, r *ripInterface) {
			r.isDemand = !c.no
		}).only(ios),
		onEach("ip summary-address rip PREFIX4", "Advertise one prefix in place of those inside it", setSummary).
			only(ios).cured("write a network and its mask, such as 10.1.0.0 255.255.0.0"),

		onEach("ipv6 rip NAME enable", "Run RIPng here", enableRIPng).only(ios),
		onEach("ipv6 rip NAME summary-address X:X::X:X/M", "Advertise one prefix in place of those inside it",
			setSummary).only(ios),
		onRIP("ipv6 rip NAME default-information ~ <originate|only>", "Advertise a default route here",
			func(c *call, r *ripInterface) { r.defaultInformation = unlessNo(c, c.which("originate", "only")) }).
			only(ios),
		onRIP("ipv6 rip NAME metric-offset ~ (1-15)", "What is added to the routes heard here",
			func(c *call, r *ripInterface) { r.metricOffset = c.numberOr(0) }).only(ios),
	))
}

// onEach makes a command that edits each interface of the mode.
func onEach(syntax, help string, apply func(*call, *Interface) error) row {
	return command(syntax, help, func(c *call) error {
		if len(c.interfaces) == 0 {
			return errNoInterface
		}
		for _, name := range c.interfaces {
			i := &Interface{Places: Places{Start: Place{c.line.File, c.number}}}
			if name != "" {
				i = c.Device.Interface(name)
			}
			if err := apply(c, i); err != nil {
				return err
			}
		}
		return nil
	})
}

// onRIP makes a command that edits RIP's or RIPng's part of each interface, and cannot fail.
func onRIP(syntax, help string, apply func(*call, *ripInterface)) row {
	return onEach(syntax, help, func(c *call, i *Interface) error {
		apply(c, &i.rip[c.family()])
		return nil
	})
}

func enterInterface(c *call) error {
	name, err := c.interfaceName()
	if err != nil {
		c.enterNowhere()
		return err
	}
	if c.no {
		c.wipeInterface(name)
	} else {
		c.enterInterfaces(c.from(0), name)
	}
	return nil
}

// enterNowhere follows an `interface` line that is refused, so that the lines after it change no other interface.
func (c *call) enterNowhere() {
	if !c.IsLive {
		c.enter(inInterface, "")
		c.interfaces, c.number = []string{""}, c.line.Line
	}
}

func (c *call) enterInterfaces(entrance string, names ...string) {
	c.enter(inInterface, entrance)
	c.interfaces = names
	for _, name := range names {
		isNew := c.Device.Find(name) == nil
		i := c.Device.Interface(name)
		i.Shut = i.Shut || isNew && c.IsLive && i.isVLAN()
		if !i.Places.Start.IsKnown() {
			i.Places.Start = c.line.Place
		}
	}
}

// wipeInterface removes what is set on an interface. A port is still there afterwards, and a loopback is not.
func (c *call) wipeInterface(name string) {
	if i := c.Device.Find(name); i != nil && i.IsLoopback() {
		c.Device.Interfaces = slices.DeleteFunc(c.Device.Interfaces, func(other *Interface) bool { return other == i })
		for _, p := range c.Device.processes {
			p.forget(name)
		}
	} else if i != nil {
		*i = Interface{Name: name, Shut: i.Shut && c.Device.IsIOS, saysShutdown: i.saysShutdown}
	}
	if p := c.Device.processes[ipv6]; p != nil && c.Device.IsIOS {
		p.networks = slices.DeleteFunc(p.networks, func(network string) bool { return network == name })
	}
}

// enterOddInterface reads a file's `interface` line that has a remark after the name, or a kind of interface that
// riplab does not know. Such a kind does no harm until it is given an address.
func enterOddInterface(c *call) error {
	words := c.line.words[1+count(c.no):]
	if slices.ContainsFunc(words, isIPv4) {
		c.enterNowhere()
		return errors.New("give the address on a line of its own, after this one")
	}
	for length := min(len(words), 2); length > 0; length-- {
		if name := c.interfaceNamed(strings.Join(words[:length], "")); name != "" && c.Device.IsIOS && !c.no {
			if _, err := c.checkedInterface(name); err == nil {
				c.enterInterfaces("", name)
				return nil
			}
		}
	}
	c.enterNowhere()
	return nil
}

// enterRange reads `interface range g0/0 - 2, g1/0`.
func enterRange(c *call) error {
	const longestRange = 64
	var names []string
	for part := range strings.SplitSeq(strings.Join(strings.Fields(c.rest()), ""), ",") {
		first, last, _ := strings.Cut(part, "-")
		stem := strings.TrimRight(first, digits)
		from, _ := strconv.Atoi(first[len(stem):])
		to, _ := strconv.Atoi(last[len(strings.TrimRight(last, digits)):])
		length := max(to-from, 0) + 1
		if length > longestRange-len(names) || length < 1 {
			c.enterNowhere()
			return fmt.Errorf("a range may have %d interfaces", longestRange)
		}
		for step := range length {
			name, err := c.checkedInterface(fmt.Sprint(stem, from+step))
			if err != nil {
				c.enterNowhere()
				return err
			}
			names = append(names, name)
		}
	}
	c.enterInterfaces(c.from(0), names...)
	return nil
}

func keepRemark(c *call, i *Interface) error {
	if i.remarks == nil {
		i.remarks = map[string]string{}
	}
	return put(c, i.remarks, c.captures[0].text,
		strings.Replace(c.from(0), "encapsulation dot1q", "encapsulation dot1Q", 1))
}

func setHorizon(c *call, r *ripInterface) {
	switch isPoison := c.has("poisoned-reverse"); {
	case isPoison && !c.no:
		r.horizon = "poison"
	case !isPoison && c.no:
		r.horizon = "off"
	default:
		r.horizon = ""
	}
}

// versionsOf returns 1, 2, both or none, and "" for a line that takes the setting back.
func versionsOf(c *call) string {
	numbers := slices.Compact(c.numbers())
	switch {
	case c.no:
		return ""
	case len(numbers) == 1:
		return strconv.Itoa(numbers[0])
	}
	return []string{0: "none", 2: "both"}[len(numbers)]
}

func setSummary(c *call, i *Interface) error {
	prefix := c.prefix().Masked()
	if !isRoutable(prefix) {
		return errors.New("a summary is a unicast network")
	}
	if prefix.Addr().Is4() && prefix.Bits() > 0 && !c.no {
		if class := wire.Network(prefix.Addr()); prefix.Bits() < class.Bits() {
			return fmt.Errorf("IOS refuses a summary that is wider than its class A, B or C network, here %s; "+
				"advertise a static route to Null0 instead", class)
		}
	}
	return edit(c, &i.rip[c.family()].summaries, prefix)
}

// enableRIPng also starts the process, as IOS does.
func enableRIPng(c *call, i *Interface) error {
	if c.no && !c.Device.RunsRIPng() || i.Name == "" {
		return nil
	}
	if err := c.startProcess(ipv6); err != nil {
		return err
	}
	return edit(c, &c.Device.processes[ipv6].networks, i.Name)
}
