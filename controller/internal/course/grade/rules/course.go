package rules

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/router/textfile"
)

// The names of the checks. All but the first are also settings of our router.
const (
	converges      = "converges"
	nextHopUpdates = "next-hop-updates"
	resend         = "resend"
	expire         = "expire"
	poison         = "poison"
	splitHorizon   = "split-horizon"
	infinity       = "infinity"
	triggered      = "triggered"
)

// A Course is the rules that a router is held to.
type Course struct {
	name            string
	infinity        float64
	update, timeout time.Duration
	checks          []check
	// needs lists, for each kind of change to a network, the rules without which a router cannot recover from it.
	// A kind that is not listed never happens.
	needs map[changeKind][]string
	// opaque is set if students choose their own packets and tables, so that only next hops can be seen.
	opaque bool
}

// A check is one rule, and the small cases that isolate it.
type check struct {
	name, source, requirement string
	scripts                   []func(*script) *failure
	networks                  []network
	// switches are settings of a course's framework that turn the rule on. The cases run once with each set.
	switches [][]string
}

// Checks lists what the course grades.
func (c *Course) Checks() (checks []grade.Check) {
	for _, own := range c.checks {
		checks = append(checks, grade.Check{
			Name: own.name, Source: own.source, Level: grade.Must, Requirement: own.requirement,
		})
	}
	return checks
}

func (c *Course) check(name string) *check {
	at := slices.IndexFunc(c.checks, func(own check) bool { return own.name == name })
	if at < 0 {
		return nil
	}
	return &c.checks[at]
}

// expiryLimit is how long a route may outlive its last news.
// A router may look at its clock only on a timer, and may count from the timer after the news.
func (c *Course) expiryLimit() time.Duration { return c.timeout + 2*c.update }

var courses = map[string]func() *Course{"cs168": berkeley, "cs145": harvard}

// CourseNames lists the courses that have an adapter.
func CourseNames() []string { return slices.Sorted(maps.Keys(courses)) }

// FindCourse returns a course by name. With no name, it returns the rules of our lectures.
func FindCourse(name string) (*Course, error) {
	if name == "" {
		return lectures(), nil
	}
	course, isKnown := courses[strings.ToLower(name)]
	if !isKnown {
		return nil, fmt.Errorf("there is no adapter for the course %q%s", name, textfile.Suggest(name, CourseNames()))
	}
	return course(), nil
}

// Name is empty for the rules of our lectures.
func (c *Course) Name() string { return c.name }

func lectures() *Course {
	type scripts = []func(*script) *failure
	return &Course{
		infinity: 16, update: 5 * time.Second, timeout: 15 * time.Second,
		checks: []check{
			{
				name: converges, source: "Rule 1",
				requirement: "add the link's cost to an offer, and take the cheapest",
				scripts:     scripts{choosesAmongOffers, prefersCheaperDetour},
			},
			{
				name: nextHopUpdates, source: "Rule 2", requirement: "believe the next hop, even when it reports worse",
				scripts: scripts{believesLoss, believesHigherCost},
			},
			{
				name: resend, source: "Rule 3", requirement: "send the whole table again at intervals",
				scripts: scripts{repeatsTable},
			},
			{
				name: expire, source: "Rule 4",
				requirement: "drop a route that is not heard again in time, and no other",
				scripts:     scripts{expiresInTime, ignoresOthersForExpiry, expiresEachRoute},
			},
			{
				name: poison, source: "Rule 5", requirement: "advertise a lost route as infinite",
				scripts: scripts{poisonsAfterLinkDown, poisonsAfterBadNews, poisonsAfterExpiry},
			},
			{
				name: splitHorizon, source: "Rule 6",
				requirement: "offer no route to the neighbour that it goes through",
				scripts:     scripts{hidesRouteFromNextHop},
			},
			{
				name: infinity, source: "Rule 7", requirement: "take a cost that reaches infinity as infinite",
				scripts: scripts{stopsAtInfinity},
			},
			{
				name: triggered, source: "Triggered updates",
				requirement: "advertise a change at once, and nothing else",
				scripts:     scripts{triggersOnNews, triggersOnLinkDown},
			},
		},
		needs: map[changeKind][]string{
			linkUp: {resend},
			loss:   {resend},
			// Under simple split horizon, only a timeout ends a loop of two.
			newCost:  {resend, nextHopUpdates, expire},
			linkCut:  {resend, nextHopUpdates, expire},
			linkDown: {resend, nextHopUpdates, expire, poison},
		},
	}
}

// berkeley is the routing project of CS 168. Its rules are ours, but each is turned on by a constant of the class.
func berkeley() *Course {
	c := lectures()
	c.name = "cs168"
	c.infinity = 100
	c.check(poison).switches = [][]string{{"POISON_EXPIRED", "POISON_ON_LINK_DOWN"}}
	c.check(splitHorizon).switches = [][]string{{"POISON_REVERSE"}, {"SPLIT_HORIZON"}}
	c.check(triggered).switches = [][]string{{"SEND_ON_LINK_UP", "POISON_ON_LINK_DOWN"}}
	c.check(triggered).scripts = append(c.check(triggered).scripts, triggersOnLinkUp)
	// The course's simulator changes a cost by taking the link down and up.
	c.needs[newCost] = c.needs[linkDown]
	return c
}

// harvard is the distance-vector half of CS 145's routing project.
// There no packet is lost and no link fails in silence, so nothing expires. Split horizon is optional.
func harvard() *Course {
	const source = "CS 145"
	return &Course{
		name: "cs145", opaque: true, infinity: 16, update: time.Second, timeout: 15 * time.Second,
		checks: []check{
			{
				name: converges, source: source, requirement: "forward along the cheapest path, as links come and go",
				networks: []network{triangleWithTail()},
			},
			{
				name: resend, source: source, requirement: "send the vector again at each heartbeat",
				scripts: []func(*script) *failure{sendsHeartbeats},
			},
			{
				name: infinity, source: source, requirement: "stop counting when a destination has gone",
				networks: []network{triangleLosingTail()},
			},
			{
				name: triggered, source: source, requirement: "send the vector when it changes",
				scripts: []func(*script) *failure{spreadsNewsBetweenHeartbeats},
			},
		},
		needs: map[changeKind][]string{linkUp: {}, linkDown: {}, newCost: {}},
	}
}
