//go:build linux

package daemon

import (
	"slices"

	"github.com/riplab/riplab/controller/internal/grade"
)

// A check is one requirement of RFC 2453. The RFC writes its "must" and "should" in lower case.
// A step of the procedure that it lays down, with neither word, counts as a MUST.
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

func findCheck(name string) check {
	all := slices.Concat(quickChecks, slowChecks)
	return all[slices.IndexFunc(all, func(c check) bool { return c.name == name })]
}

// Checks lists them all.
func Checks() (checks []grade.Check) {
	for _, c := range slices.Concat(quickChecks, slowChecks) {
		checks = append(checks, grade.Check{
			Name: c.name, Source: "RFC 2453 " + c.section, Level: c.level, Requirement: c.requirement,
		})
	}
	return checks
}

// IsSlow reports whether a check waits for the RFC's timers.
func IsSlow(c grade.Check) bool {
	return slices.ContainsFunc(slowChecks, func(slow check) bool { return slow.name == c.Name })
}
