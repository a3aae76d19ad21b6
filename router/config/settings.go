// Package config declares the router's settings: their names, values, profiles
// and validation. A setting has the same name in a router file, a lab's labels
// and the API, because all three go through the one table in this package.
//
// A setting's row in that table is its whole declaration: name, help, the field that holds it, its range,
// its default in each profile, and its Traits. Whatever lists settings elsewhere reads the rows.
package config

import (
	"math"
	"strconv"
	"strings"
	"time"
)

// SplitHorizon says what a router tells an interface about routes learned there.
type SplitHorizon string

// The kinds of split horizon.
const (
	HorizonOff    SplitHorizon = "off"    // the route, like any other
	HorizonSimple SplitHorizon = "simple" // nothing
	HorizonPoison SplitHorizon = "poison" // that it is unreachable
)

// The algorithms.
const (
	RIP        = "rip"
	PathVector = "path-vector"
	DUAL       = "dual"
)

// WideInfinity is the infinity of the algorithms that need no small one. No sum of costs reaches it.
const WideInfinity = 1 << 30

// MainTable is the kernel table that packets follow unless a rule says otherwise.
const MainTable = 254

// The profiles, each a set of defaults.
const (
	ProfileFast    = "fast"
	ProfileRFC     = "rfc"
	ProfileLecture = "lecture"
	// ProfileTextbook is the algorithm of Kurose and Ross.
	ProfileTextbook = "textbook"
)

// Forever is the garbage time of a router that keeps lost routes. It is written "never".
const Forever = time.Duration(math.MaxInt64)

// Settings are the values in force, after the profile's defaults.
// Describe says what each one does.
type Settings struct {
	Profile   string
	Algorithm string
	Families  Families
	Network   string

	NextHopUpdates bool
	Resend         bool
	Expire         bool
	Poison         bool
	SplitHorizon   SplitHorizon
	Infinity       uint32
	Triggered      bool
	Remember       bool

	Update, Timeout, Garbage, HoldDown, Jitter time.Duration

	TriggerHold   bool
	LoopCheck     bool
	LoopWait      time.Duration
	Rescue        bool
	TieSwitch     bool
	Requests      bool
	LinkSubnets   bool
	SubnetHorizon bool
	SendRate      uint32

	StaticRoutes                                                  string
	KnownNeighbors                                                string
	DefaultRoute                                                  bool
	RedistributeConnected, RedistributeStatic, RedistributeKernel Redistribution
	MapOwn                                                        string
	DiscardRoutes                                                 bool

	HopLimit, MaxPaths, Table, Priority  uint32
	MaxRoutes, MaxNeighbors, ReplyRate   uint32
	Retransmit, RestartGrace, ActiveTime time.Duration
	FailSecure                           bool
}

var profileDefaults = routerSettings.defaultsByProfile()

var routerSettings = table[Settings]{
	choice("profile", "the defaults for every other setting",
		func(s *Settings) *string { return &s.Profile }, ProfileFast, ProfileRFC, ProfileLecture, ProfileTextbook).
		usually(ProfileFast).under(ProfileRFC, ProfileRFC).under(ProfileLecture, ProfileLecture).
		under(ProfileTextbook, ProfileTextbook),
	choice("algorithm", "the routing algorithm",
		func(s *Settings) *string { return &s.Algorithm }, RIP, PathVector, DUAL).
		usually(RIP).with(OnPage | NotForPeers),
	choice("families", "what is routed: IPv4 by RIP, IPv6 by RIPng, or both",
		func(s *Settings) *Families { return &s.Families }, IPv4, IPv6, BothFamilies).
		usually(string(IPv4)).with(NotInHunt),
	custom("network", "prefixes and interfaces; RIP runs only on those, and where an address is inside one",
		func(s *Settings) *string { return &s.Network }, canonicalNetworks, strings.Clone).
		usually("none").with(NotForPeers | NotInHunt),
	toggle("next-hop-updates", "rule 2: believe the current next hop, even when it reports worse",
		func(s *Settings) *bool { return &s.NextHopUpdates }).
		usually("on").with(OnPage),
	toggle("resend", "rule 3: advertise the whole table every `update`",
		func(s *Settings) *bool { return &s.Resend }).
		usually("on").under(ProfileTextbook, "off").with(OnPage),
	toggle("expire", "rule 4: drop a route that is not heard again within `timeout`",
		func(s *Settings) *bool { return &s.Expire }).
		usually("on").under(ProfileTextbook, "off").with(OnPage),
	toggle("poison", "rule 5: advertise a lost route as infinite for `garbage`, instead of deleting it",
		func(s *Settings) *bool { return &s.Poison }).
		usually("on").with(OnPage),
	choice("split-horizon", "rules 6A and 6B: what an interface hears of the routes learned on it",
		func(s *Settings) *SplitHorizon { return &s.SplitHorizon }, HorizonOff, HorizonSimple, HorizonPoison).
		usually("poison").under(ProfileLecture, "off").under(ProfileTextbook, "off").with(OnPage),
	number("infinity", "rule 7: the metric that means unreachable",
		func(s *Settings) *uint32 { return &s.Infinity }, 2, maxMetric).
		usually("16").under(ProfileTextbook, strconv.Itoa(maxMetric)).with(OnPage | NotForPeers),
	toggle("triggered", "advertise a change without waiting for the next update",
		func(s *Settings) *bool { return &s.Triggered }).
		usually("on").under(ProfileLecture, "off").with(OnPage),
	toggle("remember", "keep every neighbour's vector, not only the best route",
		func(s *Settings) *bool { return &s.Remember }).
		under(ProfileFast, "on").under(ProfileTextbook, "on").with(OnPage),
	duration("update", "the time between whole-table updates",
		func(s *Settings) *time.Duration { return &s.Update }, shortestTimer).
		usually("30s").under(ProfileLecture, "5s"),
	duration("timeout", "a route's time to live",
		func(s *Settings) *time.Duration { return &s.Timeout }, shortestTimer).
		usually("180s").under(ProfileLecture, "11s"),
	duration("garbage", "how long a lost route stays in the table as infinite",
		func(s *Settings) *time.Duration { return &s.Garbage }, shortestTimer).
		orNever(func(s *Settings) *time.Duration { return &s.Garbage }).
		usually("120s").under(ProfileLecture, "11s").under(ProfileTextbook, "never"),
	duration("hold-down", "how long a route that got worse refuses offers from other neighbours",
		func(s *Settings) *time.Duration { return &s.HoldDown }, 0).
		with(OnPage),
	number("hop-limit", "carry a hop count beside the metric, and lose a route when it reaches this; 0 is off",
		func(s *Settings) *uint32 { return &s.HopLimit }, 0, math.MaxUint8).
		with(NotForPeers),
	duration("active-time", "how long DUAL waits for a reply before it gives the neighbour up",
		func(s *Settings) *time.Duration { return &s.ActiveTime }, shortestTimer).
		usually("3m"),
	duration("jitter", "the most that an update comes early or late; never more than half of `update`",
		func(s *Settings) *time.Duration { return &s.Jitter }, 0),
	toggle("trigger-hold", "wait 1 to 5 s between triggered updates, instead of drawing on a budget",
		func(s *Settings) *bool { return &s.TriggerHold }).
		under(ProfileRFC, "on"),
	toggle("loop-check", "switch at once only to a remembered offer that cannot lead back here",
		func(s *Settings) *bool { return &s.LoopCheck }).
		under(ProfileFast, "on"),
	duration("loop-wait", "how long bad news is given to spread, before an offer that might lead back here is taken",
		func(s *Settings) *time.Duration { return &s.LoopWait }, 0).
		under(ProfileFast, "25ms"),
	toggle("rescue", "when a neighbour's remembered offer worsens, tell it of our better route at once",
		func(s *Settings) *bool { return &s.Rescue }).
		under(ProfileFast, "on"),
	toggle("tie-switch", "take an equal offer once the route is halfway to its timeout",
		func(s *Settings) *bool { return &s.TieSwitch }).
		under(ProfileRFC, "on"),
	toggle("requests", "ask for the neighbours' tables when an interface comes up",
		func(s *Settings) *bool { return &s.Requests }).
		usually("on").under(ProfileLecture, "off"),
	toggle("link-subnets", "advertise the subnets of links, beside loopback and /32 addresses",
		func(s *Settings) *bool { return &s.LinkSubnets }).
		usually("on").under(ProfileLecture, "off").under(ProfileTextbook, "off"),
	toggle("subnet-horizon", "apply split horizon to an interface's own subnets too, as IOS and FRR do",
		func(s *Settings) *bool { return &s.SubnetHorizon }).
		with(NotForPeers),
	number("send-rate", "packets a second on one interface, after a burst of 16",
		func(s *Settings) *uint32 { return &s.SendRate }, 1, 1_000_000).
		usually("2000"),
	custom("static-routes", "routes to originate, as in `192.0.2.0/24 via 10.0.0.2 metric 3 tag 7`",
		func(s *Settings) *string { return &s.StaticRoutes }, canonicalStatics, strings.Clone).
		usually("none"),
	custom("known-neighbors", "routers known before they speak, as in `10.1.1.2 is 10.0.0.2`; the first wins a tie",
		func(s *Settings) *string { return &s.KnownNeighbors }, canonicalKnownNeighbors, strings.Clone).
		usually("none").with(NotForPeers),
	toggle("default-route", "originate 0.0.0.0/0, or ::/0, or both",
		func(s *Settings) *bool { return &s.DefaultRoute }),
	custom("redistribute-connected", "advertise the subnets of interfaces where RIP is not enabled",
		func(s *Settings) *Redistribution {
			return &s.RedistributeConnected
		}, parseRedistribution, Redistribution.String).
		with(ChangesRoutes),
	custom("redistribute-static", "advertise the router's static routes",
		func(s *Settings) *Redistribution { return &s.RedistributeStatic }, parseRedistribution, Redistribution.String).
		usually("on").with(NotForPeers),
	custom("redistribute-kernel", "advertise the routes that others put in the kernel's table",
		func(s *Settings) *Redistribution { return &s.RedistributeKernel }, parseRedistribution, Redistribution.String).
		with(ChangesRoutes | NotForPeers),
	custom("map-own", "a route map for the router's own routes, as in `deny any from ospf tag 7`",
		func(s *Settings) *string { return &s.MapOwn }, canonicalMap, strings.Clone).
		usually("none").with(HidesRoutes | NotForPeers | NotInHunt).called("a route map"),
	toggle("discard-routes", "discard the packets for a prefix that is advertised with no route behind it",
		func(s *Settings) *bool { return &s.DiscardRoutes }).
		usually("on").with(NotForPeers),
	number("max-paths", "how many next hops of equal cost a route may have",
		func(s *Settings) *uint32 { return &s.MaxPaths }, 1, 16).
		usually("1").with(NotInHunt),
	number("table", "the kernel table that routes go in",
		func(s *Settings) *uint32 { return &s.Table }, 1, math.MaxInt32).
		usually(strconv.Itoa(MainTable)).with(NotForPeers),
	number("priority", "their priority there; the lowest wins",
		func(s *Settings) *uint32 { return &s.Priority }, 1, math.MaxUint32-1).
		usually("120"),
	number("max-routes", "the size of table at which new destinations are refused",
		func(s *Settings) *uint32 { return &s.MaxRoutes }, 1, math.MaxInt32).
		usually("2000000").with(NotForPeers),
	number("max-neighbors", "how many neighbours are kept before new ones are refused",
		func(s *Settings) *uint32 { return &s.MaxNeighbors }, 1, maxMetric).
		usually("1024").with(NotForPeers),
	number("reply-rate", "replies to requests a second on one interface, after a burst of 32",
		func(s *Settings) *uint32 { return &s.ReplyRate }, 1, 1_000_000).
		usually("10"),
	duration("retransmit", "how long an update waits for its acknowledgement",
		func(s *Settings) *time.Duration { return &s.Retransmit }, shortestTimer).
		usually("5s"),
	duration("restart-grace", "how long the last run's kernel routes are kept while they are learned again",
		func(s *Settings) *time.Duration { return &s.RestartGrace }, 0),
	toggle("fail-secure", "stop using an interface whose last key has expired, instead of keeping that key",
		func(s *Settings) *bool { return &s.FailSecure }),
}

// A Description documents one setting.
type Description struct {
	Name    string
	Help    string
	Choices []string // nil for numbers and durations
	Traits  Trait
	// Noun is what a note calls it: its name, unless it shares one with others of its kind.
	Noun string
}

// Describe lists the router's settings in the order of the manual.
func Describe() []Description { return routerSettings.describe() }

// Map returns every setting by name, written as Config.Set reads it.
func (s Settings) Map() map[string]string { return routerSettings.formatAll(&s) }
