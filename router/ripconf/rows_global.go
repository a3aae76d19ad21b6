package ripconf

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
)

// globalRows are the commands about the whole device.
func globalRows() []row {
	forwarding := func(c *call) { c.Device.routing[c.family()], c.Device.Places.Gateway = new(!c.no), c.line.Place }
	return in(global,
		command("hostname ~ HOSTNAME", "Name the device", setHostname).known(givesHostname),
		command("hostname HOSTNAME REST", "", setHostname).known(givesHostname).fallback(),
		setting("<ip routing|ipv6 unicast-routing>", "Pass packets on", forwarding).only(ios),
		setting("<ip|ipv6> forwarding", "Pass packets on", forwarding).only(frr),
		setting("ip default-gateway ~ A.B.C.D", "", func(c *call) {
			c.Device.Gateway, c.Device.Places.Gateway = unlessNo(c, c.address()), c.line.Place
			c.note = "(A router does not use this line. It needs `ip route 0.0.0.0 0.0.0.0` and a next hop.)"
		}).only(ios),
		command("ip classless", "", func(c *call) error {
			c.no = !c.no
			return c.lack("classful forwarding")
		}),
		command("riplab NAME ~ REST", "Give one of riplab's own settings, as in: riplab update 5s", setOwnSetting),
		move("<version RELEASE [REST]|building configuration...|current <configuration|configuration:> [REST]>", "",
			func(c *call) { c.enter(global, "") }).known(startsListing),
		move("frr <version|defaults> REST", "", func(c *call) {
			if release, _, _ := strings.Cut(c.rest(), "."); c.has("version") {
				c.Device.frrRelease, _ = strconv.Atoi(release) // 0 is unknown
			}
		}).only(frr).known(marksFRR),
		command("router <ospf|ospf6|bgp|isis|eigrp|babel|openfabric|pim|pim6> [REST]", "", leaveToOtherDaemon).
			only(frr).opens("config-router"),
	)
}

func setHostname(c *call) error {
	name := strings.Trim(c.word("HOSTNAME"), `"`)
	isStray := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("-_.", r)
	}
	switch {
	case c.no:
		name = "Router"
	case name == "" || strings.ContainsFunc(name, isStray):
		return errors.New("a name has only letters, digits, '-', '_' and '.'")
	}
	c.Device.Name = name
	return nil
}

// setOwnSetting keeps a setting for riplab's router, which is the one to judge it.
func setOwnSetting(c *call) error {
	name, value := c.word("NAME"), c.rest()
	// A configuration may come from anyone, so it must not have a file of this machine read.
	if lower := strings.ToLower(name); strings.Contains(lower, "file") && lower != "profile" {
		return errors.New("no file can be named here; give the secret itself, as key.NAME.secret")
	}
	if dot := strings.LastIndex(name, "."); dot > 0 && strings.Contains(name, "/") {
		section, word := "", name[:dot]
		if rest, isRIPng := strings.CutPrefix(word, ripngSection); isRIPng {
			section, word = ripngSection, rest
		}
		iface, err := c.checkedInterface(word)
		if err != nil {
			return err
		}
		name = section + iface + name[dot:]
	}
	if isSecretSetting(name) {
		c.secret = value
	}
	return put(c, c.Device.OwnSettings, name, value)
}

// leaveToOtherDaemon notes a block such as `router bgp`. On a real host that daemon still runs, and reads the block.
func leaveToOtherDaemon(c *call) error {
	protocol, d := c.captures[1].text, c.Device
	if c.IsLive {
		return c.lack(strings.ToUpper(protocol))
	}
	d.otherDaemons = slices.DeleteFunc(slices.Clone(d.otherDaemons),
		func(l *line) bool { return l.words[1] == protocol })
	if !c.no {
		words := []string{"router", protocol}
		d.otherDaemons = append(d.otherDaemons, &line{Place: c.line.Place, text: c.line.text, words: words})
	}
	return nil
}

// OtherProtocols lists the lines by which FRR's files start other routing protocols, such as "router ospf".
func (d *Device) OtherProtocols() (lines []string) {
	for _, l := range d.otherDaemons {
		lines = append(lines, fmt.Sprint(l.words[0], " ", l.words[1]))
	}
	return lines
}
