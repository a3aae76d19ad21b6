package ripconf

import (
	"cmp"
	"slices"
	"strings"
)

// policyRows are the commands of RIP and RIPng that choose and change routes.
func policyRows() []row {
	const options = " {metric (1-15)|route-map NAME}"
	const redistributeHelp = "Advertise routes that RIP has not learned"
	const redistributeCure = "riplab's router takes a source, a metric from 1 to 15, and a route-map"
	const listHelp = "Filter routes by a list"
	const listCure = "riplab's router takes a list, in or out, the offset of an offset-list, and perhaps an interface"
	return slices.Concat(in(anyProcess,
		command("redistribute <connected|static>"+options, redistributeHelp, redistribute).only(ios).
			cured(redistributeCure),
		command("redistribute <connected|static|kernel|ospf|ospf6|bgp|isis|eigrp|babel>"+options, redistributeHelp,
			redistribute).only(frr).cured(redistributeCure),
		command("redistribute <ospf|eigrp|igrp|bgp|isis|odr> [REST]", "", func(c *call) error {
			return c.lack(strings.ToUpper(c.captures[1].text) + " routes to redistribute")
		}).only(ios),
		command("offset-list NAME <in|out> (0-16) [IFACE]", "Add to the metric of the routes that a list permits",
			func(c *call) error { return attach(c, c.process().offsets) }).cured(listCure),
		command("route-map NAME <in|out> INTERFACE", "Choose and change the routes on an interface",
			func(c *call) error { return attach(c, c.process().routeMaps) }).only(frr),
		setting("distance ~ (1-254)", "How RIP's routes rank beside static ones; a lower distance wins", func(c *call) {
			c.process().distance = c.numberOr(ripDistance)
		}).cured("riplab's router takes one distance below 255 here; in FRR's dialect a prefix of neighbours may "+
			"follow"),
		unused(lacks, "VRFs", "address-family"),
	), in(inRIP,
		command("distribute-list [prefix] NAME <in|out> [IFACE]", listHelp, addDistributeList).cured(listCure),
		command("distance (1-254) A.B.C.D/M [NAME]", "The distance of the routes from some neighbours",
			func(c *call) error {
				return put(c, c.process().sourceDistances, c.prefix().Masked(),
					sourceDistance{c.line.Place, c.numberOr(0), c.word("NAME")})
			}).only(frr),
	), in(inRIPng,
		command("[ipv6] distribute-list [prefix] NAME <in|out> [INTERFACE]", listHelp, addDistributeList).only(frr),
		command("distribute-list prefix-list NAME <in|out> [IFACE]", listHelp, addDistributeList).only(ios),
	))
}

// redistribute follows each dialect. FRR's line replaces the last one, and IOS's adds or removes its options alone.
func redistribute(c *call) error {
	source, all := strings.TrimSuffix(c.captures[1].text, "6"), c.process().redistributed
	how := redistribution{c.line.Place, c.numberAfter("metric"), c.after("route-map")}
	old, exists := all[source]
	switch {
	case !c.Device.IsIOS:
	case !c.no:
		how.metric, how.routeMap = cmp.Or(how.metric, old.metric), cmp.Or(how.routeMap, old.routeMap)
	case exists && len(c.captures) > 2:
		if how.metric != 0 {
			old.metric = 0
		}
		if how.routeMap != "" {
			old.routeMap = ""
		}
		all[source] = old
		return nil
	}
	return put(c, all, source, how)
}

func addDistributeList(c *call) error { return attach(c, c.process().filters) }

// attach puts a list or a route map to use, in one direction, on one interface or on all.
func attach(c *call, uses map[attachment]listUse) error {
	name, err := c.interfaceName()
	if err != nil {
		return err
	}
	where := attachment{name, c.which("in", "out"), c.which("prefix", "prefix-list") != ""}
	// As on a router, only the list that is in use can be taken away.
	if c.no && uses[where].name != c.word("NAME") && !c.has("offset-list") {
		return nil
	}
	if name != "" && !c.no {
		c.Device.Interface(name)
	}
	c.Device.Places.Filter = c.line.Place
	return put(c, uses, where, listUse{c.line, c.word("NAME"), c.numberOr(0)})
}
