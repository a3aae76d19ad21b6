package ripconf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/wire"
)

// addPolicy writes an interface's filters and offsets.
func (t *translation) addPolicy(i *Interface, send string) {
	out := t.filterOn(i, "out")
	if t.IsIOS && (send != "2" || t.rip.autoSummary) {
		t.checkSummaries(i, out)
	}
	if !t.IsIOS && (send == "1" || send == "both") {
		out = out.and(t.frrVersion1(i, send))
	}
	t.setOn(i, "filter-in", t.filterText(t.filterOn(i, "in")))
	t.setOn(i, "filter-out", t.filterText(out.and(t.heldBack)))
	t.setOn(i, "offset-in", t.offsetText(i, "in", nil))
	t.setOn(i, "offset-out", t.offsetText(i, "out", t.raisedSubnets()))
}

// rulesOf returns the rules of the list that a line uses, or nil if there is no such list.
func (t *translation) rulesOf(use listUse) filter {
	used := t.lists[use.list]
	switch {
	case use.line == nil || used == nil:
		return nil
	case used.unreadable != nil:
		t.fail(used.unreadable.Place, "%s: line %d uses this list on routes, and riplab reads only a standard list "+
			"of up to %d rules, whose wildcards have all their ones last", used.unreadable.shown(), use.line.Line,
			maxItems)
	case len(used.rules) == 0:
		return nil
	}
	return filterOf(used.rules...)
}

// filterOn joins an interface's distribute lists and the router's, since a route must pass them all.
// A list that does not exist permits all.
func (t *translation) filterOn(i *Interface, direction string) (joined filter) {
	for _, name := range slices.Compact([]string{i.Name, ""}) {
		for _, isPrefixList := range []bool{false, true} {
			use := t.rip.filters[attachment{name, direction, isPrefixList}]
			rules := t.rulesOf(use)
			if len(joined)*len(rules) > maxItems*10 {
				t.fail(use.line.Place, "%s: this list and the others of its direction are too long to be joined",
					use.line.shown())
				return nil
			}
			joined = joined.and(rules)
		}
	}
	return joined
}

func (t *translation) filterText(f filter) string {
	texts := make([]string, len(f))
	for at, r := range f {
		texts[at] = "deny " + r.String()
		if r.permits {
			texts[at] = "permit " + r.String()
		}
	}
	return strings.Join(texts, ", ")
}

// offsetOn returns the offset list of an interface, or else the router's, with the routes that it applies to.
func (t *translation) offsetOn(i *Interface, direction string) (listUse, filter) {
	own, shared := attachment{iface: i.Name, direction: direction}, attachment{direction: direction}
	use := cmp.Or(t.rip.offsets[own], t.rip.offsets[shared])
	routes := t.rulesOf(use)
	if routes == nil && use.line != nil && t.IsIOS {
		routes = filterOf(rule{match: anyPrefix, permits: true}) // list 0, or one that does not exist
	}
	return use, routes
}

// offsetText writes what is added to routes. raised are those that get more, beside what their list says.
func (t *translation) offsetText(i *Interface, direction string, raised []netip.Prefix) string {
	use, routes := t.offsetOn(i, direction)
	amount := use.offset
	if direction == "in" && !t.IsIOS && routes != nil {
		amount-- // FRR adds the offset in place of the link's cost of 1
	}
	if amount < 0 {
		t.fail(use.line.Place, "%s: riplab's router adds at least 1 to a route that it hears", use.line.shown())
	}
	amountIf := map[bool]int{true: amount}
	var texts []string
	for _, subnet := range raised {
		extra := t.rip.redistributed["connected"].metric - 1
		texts = append(texts, fmt.Sprint(extra+amountIf[routes != nil && routes.permits(subnet)], " ", subnet))
	}
	for _, r := range routes {
		texts = append(texts, fmt.Sprint(amountIf[r.permits], " ", r.match))
	}
	return strings.Join(texts, ", ")
}

// raisedSubnets lists the subnets on which RIP runs, if FRR gives them the metric of `redistribute connected` too.
func (t *translation) raisedSubnets() (subnets []netip.Prefix) {
	how := t.rip.redistributed["connected"]
	if t.IsIOS || how.metric <= 1 {
		return nil
	}
	if t.subnets == nil {
		t.fail(how.Place, "FRR gives this metric to RIP's own subnets too, and riplab does not know their addresses")
	}
	for _, i := range t.Interfaces {
		for _, address := range i.Addresses {
			if t.rip.runsOn(i, address) && !slices.Contains(subnets, address.Masked()) {
				subnets = append(subnets, address.Masked())
			}
		}
	}
	return subnets
}

func (p *ripProcess) runsOn(i *Interface, address netip.Prefix) bool {
	return slices.ContainsFunc(p.networks, func(network string) bool {
		prefix, _ := netip.ParsePrefix(network) // or it is a name
		return network == i.Name || prefix.Contains(address.Addr())
	})
}

// frrVersion1 returns what FRR sends in version 1. It leaves out another network's subnets, where riplab's router
// would send the network.
func (t *translation) frrVersion1(i *Interface, send string) filter {
	at := cmp.Or(i.Places.Send, t.Places.Send)
	if send == "both" || t.subnets == nil {
		t.Warnings = append(t.Warnings, at.Problem("in version 1, riplab's router sends another class A, B or C "+
			"network in place of its subnets, where FRR sends nothing of them"))
		return nil
	}
	whole := func(within string, bits int) rule {
		return rule{match: match{netip.MustParsePrefix(within), bits, bits}, permits: true}
	}
	rules := []rule{whole("0.0.0.0/0", 0), whole("0.0.0.0/1", 8), whole("128.0.0.0/2", 16), whole("192.0.0.0/3", 24)}
	for _, address := range i.Addresses {
		if network := wire.Network(address.Addr()); address.Bits() > network.Bits() {
			rules = append(rules, rule{match: allInside(network), permits: true})
		}
	}
	return filterOf(rules...)
}

// checkSummaries refuses an outgoing list that treats a subnet unlike the network which is sent in its place.
// Riplab's router applies the list to the subnet, and IOS to the network.
func (t *translation) checkSummaries(i *Interface, out filter) {
	_, offset := t.offsetOn(i, "out")
	if out == nil && offset == nil {
		return
	}
	for _, subnet := range t.subnets {
		network := wire.Network(subnet.Addr())
		isSummarized := len(i.Addresses) > 0 && !network.Contains(i.Addresses[0].Addr()) &&
			subnet.Bits() > network.Bits()
		differs := out.permits(subnet) != out.permits(network) || offset.permits(subnet) != offset.permits(network)
		if isSummarized && differs {
			t.fail(t.Places.Filter, "%s is sent on %s as %s, and an outgoing list treats the two differently, "+
				"which riplab's router cannot honour; use `version 2` and `no auto-summary`", subnet, LongName(i.Name),
				network)
			return
		}
	}
}
