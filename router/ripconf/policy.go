package ripconf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/wire"
)

// addPolicy writes an interface's filters, offsets and route maps.
func (t *translation) addPolicy(i *Interface, send string) {
	in, out := t.filterOn(i, "in"), t.filterOn(i, "out")
	switch {
	case t.family == ipv6:
		in, out = t.allowForDefaultInformation(i, in, out)
	case t.IsIOS && (send != "2" || t.process.autoSummary):
		t.checkSummaries(i, out)
	case !t.IsIOS && (send == "1" || send == "both"):
		out = out.and(t.frrVersion1(i, send))
	}
	t.setOn(i, "filter-in", in.String())
	t.setOn(i, "filter-out", out.String())
	for _, direction := range []string{"in", "out"} {
		t.setOn(i, "offset-"+direction, t.offsetText(i, direction))
		t.setOn(i, "map-"+direction, t.mapOn(i, direction))
	}
}

// rulesOf returns the rules of the list that a line uses, or nil if there is no such list.
func (t *translation) rulesOf(name listName, use *line) filter {
	rules, unreadable := t.lists[name].asFilter(name.family)
	if unreadable != nil {
		t.fail(unreadable.Place, "%s: %s uses this list on routes, and riplab reads only a standard list "+
			"whose wildcards have all their ones last", unreadable.shown(), use.shown())
		return nil
	}
	return rules
}

// both returns the filter that permits what two do, unless that would be too long.
func (t *translation) both(first, second filter, use *line) filter {
	if len(first)*len(second) > maxItems*10 {
		t.fail(use.Place, "%s: this list and the others of its direction are too long to be joined", use.shown())
		return nil
	}
	return first.and(second)
}

// filterOn joins an interface's distribute lists and the router's, since a route must pass them all.
// A list that does not exist permits all.
func (t *translation) filterOn(i *Interface, direction string) (joined filter) {
	for _, name := range slices.Compact([]string{i.Name, ""}) {
		for _, isPrefixList := range []bool{false, true} {
			if use, exists := t.process.filters[attachment{name, direction, isPrefixList}]; exists {
				joined = t.both(joined, t.rulesOf(listName{t.family, isPrefixList, use.name}, use.line), use.line)
			}
		}
	}
	return joined
}

// allowForDefaultInformation follows IOS's RIPng, which originates the default route on some interfaces alone,
// and then accepts none.
func (t *translation) allowForDefaultInformation(i *Interface, in, out filter) (filter, filter) {
	if t.process.originatesDefault || !t.originatesDefault() {
		return in, out
	}
	isDefault := exactly(everything(ipv6))
	allOthers := append(filter{{isDefault, false}}, permitAll(ipv6)...)
	sent := map[string]filter{"": allOthers, "only": filterOf(ipv6, rule{isDefault, true})}
	return in.and(allOthers), out.and(sent[i.rip[ipv6].defaultInformation])
}

// offsetOn returns the offset list of an interface, or else the router's, with the routes that it applies to.
func (t *translation) offsetOn(i *Interface, direction string) (listUse, filter) {
	own, shared := attachment{iface: i.Name, direction: direction}, attachment{direction: direction}
	use := cmp.Or(t.process.offsets[own], t.process.offsets[shared])
	if use.line == nil {
		return use, nil
	}
	routes := t.rulesOf(listName{family: t.family, name: use.name}, use.line)
	if routes == nil && t.IsIOS {
		routes = permitAll(t.family) // list 0, or one that does not exist
	}
	return use, routes
}

// offsetText writes what is added to routes.
func (t *translation) offsetText(i *Interface, direction string) string {
	if cost := i.rip[t.family].metricOffset; cost > 1 && direction == "in" {
		return fmt.Sprint(cost-1, " any")
	}
	use, routes := t.offsetOn(i, direction)
	amount := use.offset
	if direction == "in" && !t.IsIOS && routes != nil {
		amount-- // FRR adds the offset in place of the link's cost of 1
	}
	if amount < 0 {
		t.fail(use.line.Place, "%s: riplab's router adds at least 1 to a route that it hears", use.line.shown())
		return ""
	}
	var texts []string
	for _, r := range routes {
		texts = append(texts, fmt.Sprint(amount*count(r.permits), " ", r.prefixRange))
	}
	return strings.Join(texts, ", ")
}

// frrVersion1 returns what FRR sends in version 1. It leaves out another network's subnets, where riplab's router
// would send the network.
func (t *translation) frrVersion1(i *Interface, send string) filter {
	at := cmp.Or(i.Places.Send, t.Places.Send)
	if send == "both" || !t.isInLab() {
		t.warnOf(at, "in version 1, riplab's router sends another class A, B or C "+
			"network in place of its subnets, where FRR sends nothing of them")
		return nil
	}
	whole := func(within string, bits int) rule {
		return rule{prefixRange{netip.MustParsePrefix(within), bits, bits}, true}
	}
	rules := []rule{whole("0.0.0.0/0", 0), whole("0.0.0.0/1", 8), whole("128.0.0.0/2", 16), whole("192.0.0.0/3", 24)}
	for _, address := range i.Addresses {
		if network := wire.Network(address.Addr()); address.Bits() > network.Bits() {
			rules = append(rules, rule{allInside(network), true})
		}
	}
	return filterOf(ipv4, rules...)
}

// checkSummaries refuses an outgoing list that treats a subnet unlike the network which is sent in its place.
// Riplab's router applies the list to the subnet, and IOS to the network.
func (t *translation) checkSummaries(i *Interface, out filter) {
	_, offset := t.offsetOn(i, "out")
	if out == nil && offset == nil || len(i.Addresses) == 0 {
		return
	}
	for _, subnet := range t.subnets {
		if subnet.Addr().Is6() {
			continue
		}
		network := wire.Network(subnet.Addr())
		isSummarized := !network.Contains(i.Addresses[0].Addr()) && subnet.Bits() > network.Bits()
		differs := out.permits(subnet) != out.permits(network) || offset.permits(subnet) != offset.permits(network)
		if isSummarized && differs {
			t.fail(t.Places.Filter, "%s is sent on %s as %s, and an outgoing list treats the two differently, "+
				"which riplab's router cannot honour; use `version 2` and `no auto-summary`", subnet, LongName(i.Name),
				network)
			return
		}
	}
}
