//go:build linux

package daemon

import (
	"cmp"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/router/config"
)

// A check is one requirement of an RFC. These write their "must" and "should" in lower case.
// A step of the procedure that they lay down, with neither word, counts as a MUST.
type check struct {
	name, section, level, requirement string
	run                               func(*rig) error
}

const (
	must         = grade.Must
	should       = grade.Should
	networkCheck = "network"
)

var quickChecks = []check{
	{"start-request", "3.9.1", should, "ask for the neighbours' tables on starting", asksAtStart},
	{"table-request", "3.9.1", must, "answer a router's request for the whole table", answersTableRequest},
	{"query", "3.9.1", must, "answer a request from another port, at that port", answersQuery},
	{"route-request", "3.9.1", must, "answer a request for some routes, without split horizon", answersRouteRequest},
	{"empty-request", "3.9.1", must, "leave a request with no entries unanswered", ignoresEmptyRequest},

	{"source-port", "3.9.2", must, "ignore a response that is not from port 520", ignoresOtherPort},
	{"source-address", "3.9.2", must, "ignore a response from beyond the link", ignoresStranger},
	{"own-address", "3.9.2", must, "ignore a response from its own address", ignoresOwnAddress},
	{"version-0", "5", must, "discard a packet of version 0", ignoresVersionZero},
	{"unused-field", "5", should, "accept version 2, whatever its unused field holds", acceptsUnusedField},
	{"authentication", "5.2", must, "with no key, discard a packet that has a password", ignoresPassword},
	{"malformed", "3.9.2", must, "survive packets that are cut short, or are no response", survivesMalformed},
	{"bad-destination", "3.9.2", must, "skip an entry that is not unicast, or in net 0 or 127", skipsBadDestinations},
	{"bad-metric", "3.9.2", must, "skip an entry whose metric is not 1 to 16", skipsBadMetrics},

	{"learn", "3.9.2", must, "install a new route, via its sender", learnsRoute},
	{"metric", "3.9.2", must, "add the link's cost of 1, and advertise the sum", addsCost},
	{"infinity", "3.9.2", must, "take a sum of 16 as unreachable, and 15 as reachable", stopsAtInfinity},
	{"better-route", "3.9.2", must, "change the next hop for a lower metric, and not a higher", prefersLowerMetric},
	{"equal-metric", "3.9.2", should, "keep a fresh route against an equal offer", keepsRouteOnTie},
	{"next-hop-updates", "3.9.2", must, "believe a higher metric from the next hop", believesNextHop},
	{"poison", "3.8", must, "remove a withdrawn route, and advertise it as 16", poisonsWithdrawnRoute},
	{"subnet-mask", "4.3", must, "tell routes apart by their masks", keepsMasks},
	{"default-route", "3.7", must, "handle 0.0.0.0 like any other network", learnsDefaultRoute},
	{"host-route", "3.7", should, "support host routes", learnsHostRoute},
	{"route-tag", "4.2", must, "advertise a route with the tag that it came with", keepsTag},
	{"next-hop", "4.4", should, "forward to the next hop that an entry names", honorsNextHop},
	{"far-next-hop", "4.4", should, "take a next hop beyond the link as the sender", replacesFarNextHop},
	{"sent-next-hop", "4.4", must, "name no next hop that is beyond the link", sendsOnlyNearNextHops},

	{"format", "3.6", must, "send well-formed responses, from port 520", sendsWellFormed},
	{"multicast", "4.5", should, "send updates to 224.0.0.9", multicastsUpdates},
	{"connected", "3.5", must, "advertise its own networks", advertisesConnected},
	{"packet-size", "3.10.2", must, "put at most 25 entries in a packet, and the rest in more", splitsLargeTable},
	{"split-horizon", "3.4.3", must, "offer no route on the link that it came from", splitsHorizon},
	{"triggered", "3.4.4", must, "advertise a deleted route within 5 s", triggersOnDeletion},
	{networkCheck, "3.9.2", must, "carry packets among our routers, before and after a failure", joinsNetwork},
}

// slowChecks wait for the RFC's timers.
var slowChecks = []check{
	{"trigger-delay", "3.10.1", should, "keep triggered updates at least 1 s apart", spacesTriggeredUpdates},
	{"update-timer", "3.8", must, "send the whole table about every 30 s", sendsRegularUpdates},
	{"timeout", "3.8", must, "drop a route after 180 s without news, and no other", expiresRoute},
	{"garbage-collection", "3.8", must, "advertise a deleted route for 120 s, and then no more", collectsGarbage},
}

// ripngChecks are the checks of RIPv2 that RFC 2080 also has, with that RFC's sections, and two more. A check with no
// words or function takes them from RIPv2's check of the same name.
var ripngChecks = []check{
	{name: "start-request", section: "2.4.1"},
	{name: "table-request", section: "2.4.1"},
	{name: "query", section: "2.4.1", requirement: "answer a request from another port, from a global address"},
	{name: "route-request", section: "2.4.1"},
	{name: "empty-request", section: "2.4.1"},

	{name: "source-port", section: "2.4.2", requirement: "ignore a response that is not from port 521"},
	{name: "source-address", section: "2.4.2", requirement: "ignore a response that is not from a link-local address"},
	{name: "own-address", section: "2.4.2"},
	{"hop-limit", "2.4.2", must, "ignore a multicast response whose hop limit is not 255", ignoresLowHopLimit},
	{name: "malformed", section: "2.4"},
	{name: "bad-destination", section: "2.4.2", requirement: "skip an entry that is multicast, link-local or too long"},
	{name: "bad-metric", section: "2.4.2"},

	{name: "learn", section: "2.4.2"},
	{name: "metric", section: "2.4.2"},
	{name: "infinity", section: "2.4.2"},
	{name: "better-route", section: "2.4.2"},
	{name: "equal-metric", section: "2.4.2"},
	{name: "next-hop-updates", section: "2.4.2"},
	{"same-address", "2.4.2", must, "tell apart two neighbours of one address on two links", tellsLinksApart},
	{name: "poison", section: "2.3"},
	{name: "subnet-mask", section: "2.1", requirement: "tell routes apart by their prefix lengths"},
	{name: "default-route", section: "2.2", requirement: "handle ::/0 like any other prefix"},
	{name: "host-route", section: "2.2", level: must},
	{name: "route-tag", section: "2.1"},
	{name: "next-hop", section: "2.1.1"},
	{name: "far-next-hop", section: "2.1.1", requirement: "take a next hop that is not link-local as the sender"},
	{name: "sent-next-hop", section: "2.1.1"},

	{name: "format", section: "2.5.2", requirement: "send well-formed responses: link-local, port 521, hop limit 255"},
	{name: "multicast", section: "2.5", level: must, requirement: "send updates to ff02::9"},
	{name: "connected", section: "2"},
	{name: "packet-size", section: "2.1", requirement: "keep a packet within the MTU, and put the rest in more"},
	{name: "split-horizon", section: "2.6"},
	{name: "triggered", section: "2.5.1"},
	{name: networkCheck, section: "2.4.2"},

	{name: "trigger-delay", section: "2.5.1"},
	{name: "update-timer", section: "2.3"},
	{name: "timeout", section: "2.3"},
	{name: "garbage-collection", section: "2.3"},
}

// checks lists a protocol's, under their full names.
func (p *protocol) checks() (all []check) {
	shared := slices.Concat(quickChecks, slowChecks)
	if p == ripv2 {
		return shared
	}
	for _, c := range ripngChecks {
		if at := slices.IndexFunc(shared, func(like check) bool { return like.name == c.name }); at >= 0 {
			like := shared[at]
			c.level, c.requirement = cmp.Or(c.level, like.level), cmp.Or(c.requirement, like.requirement)
			c.run = like.run
		}
		c.name = p.checkPrefix + c.name
		all = append(all, c)
	}
	return all
}

func (p *protocol) has(c grade.Check) bool { return strings.HasPrefix(c.Source, p.rfc) }

func (p *protocol) findCheck(wanted grade.Check) check {
	all := p.checks()
	return all[slices.IndexFunc(all, func(c check) bool { return c.name == wanted.Name })]
}

// Checks lists the checks for some address families.
func Checks(families config.Families) (checks []grade.Check) {
	for _, family := range families.Each() {
		p := protocols[family]
		for _, c := range p.checks() {
			checks = append(checks, grade.Check{
				Name: c.name, Source: p.rfc + " " + c.section, Level: c.level, Requirement: c.requirement,
			})
		}
	}
	return checks
}

// IsSlow reports whether a check waits for the RFC's timers.
func IsSlow(c grade.Check) bool {
	name := strings.TrimPrefix(c.Name, ripng.checkPrefix)
	return slices.ContainsFunc(slowChecks, func(slow check) bool { return slow.name == name })
}
