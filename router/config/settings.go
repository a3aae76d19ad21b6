// Package config declares the router's settings: their names, values, profiles
// and validation. A setting has the same name in a router file, a lab's labels
// and the API, because all three go through the one table in this package.
package config

import "time"

// SplitHorizon says what a router tells an interface about routes learned there.
type SplitHorizon string

// The kinds of split horizon.
const (
	HorizonOff    SplitHorizon = "off"    // the route, like any other
	HorizonSimple SplitHorizon = "simple" // nothing
	HorizonPoison SplitHorizon = "poison" // that it is unreachable
)

// The profiles, each a set of defaults.
const (
	ProfileFast    = "fast"
	ProfileRFC     = "rfc"
	ProfileLecture = "lecture"
)

// Settings are the values in force, after the profile's defaults.
// Describe says what each one does.
type Settings struct {
	Profile   string
	Algorithm string

	NextHopUpdates bool
	Resend         bool
	Expire         bool
	Poison         bool
	SplitHorizon   SplitHorizon
	Infinity       uint32
	Triggered      bool
	Remember       bool

	Update, Timeout, Garbage, HoldDown, Jitter time.Duration

	TriggerHold bool
	LoopCheck   bool
	Rescue      bool
	TieSwitch   bool
	Requests    bool
	LinkSubnets bool
	SendRate    uint32
}

func profileDefaults(profile string) Settings {
	s := Settings{
		Profile: profile, Algorithm: "rip",
		NextHopUpdates: true, Resend: true, Expire: true, Poison: true,
		SplitHorizon: HorizonPoison, Infinity: 16, Triggered: true,
		Update: 30 * time.Second, Timeout: 180 * time.Second, Garbage: 120 * time.Second,
		Requests: true, LinkSubnets: true, SendRate: 2000,
	}
	switch profile {
	case ProfileFast:
		s.Remember, s.LoopCheck, s.Rescue = true, true, true
	case ProfileRFC:
		s.TriggerHold, s.TieSwitch = true, true
	case ProfileLecture:
		s.SplitHorizon = HorizonOff
		s.Triggered, s.Requests, s.LinkSubnets = false, false, false
		s.Update, s.Timeout, s.Garbage = 5*time.Second, 11*time.Second, 11*time.Second
	}
	return s
}

var routerSettings = table[Settings]{
	choice("profile", "the defaults for every other setting",
		func(s *Settings) *string { return &s.Profile }, ProfileFast, ProfileRFC, ProfileLecture),
	choice("algorithm", "the routing algorithm",
		func(s *Settings) *string { return &s.Algorithm }, "rip"),
	toggle("next-hop-updates", "rule 2: believe the current next hop, even when it reports worse",
		func(s *Settings) *bool { return &s.NextHopUpdates }),
	toggle("resend", "rule 3: advertise the whole table every `update`",
		func(s *Settings) *bool { return &s.Resend }),
	toggle("expire", "rule 4: drop a route that is not heard again within `timeout`",
		func(s *Settings) *bool { return &s.Expire }),
	toggle("poison", "rule 5: advertise a lost route as infinite for `garbage`, instead of deleting it",
		func(s *Settings) *bool { return &s.Poison }),
	choice("split-horizon", "rules 6A and 6B: what an interface hears of the routes learned on it",
		func(s *Settings) *SplitHorizon { return &s.SplitHorizon }, HorizonOff, HorizonSimple, HorizonPoison),
	number("infinity", "rule 7: the metric that means unreachable",
		func(s *Settings) *uint32 { return &s.Infinity }, 2, maxMetric),
	toggle("triggered", "advertise a change without waiting for the next update",
		func(s *Settings) *bool { return &s.Triggered }),
	toggle("remember", "keep every neighbour's vector, not only the best route",
		func(s *Settings) *bool { return &s.Remember }),
	duration("update", "the time between whole-table updates",
		func(s *Settings) *time.Duration { return &s.Update }, shortestTimer),
	duration("timeout", "a route's time to live",
		func(s *Settings) *time.Duration { return &s.Timeout }, shortestTimer),
	duration("garbage", "how long a lost route stays in the table as infinite",
		func(s *Settings) *time.Duration { return &s.Garbage }, shortestTimer),
	duration("hold-down", "how long a route that got worse refuses offers from other neighbours",
		func(s *Settings) *time.Duration { return &s.HoldDown }, 0),
	duration("jitter", "the most that an update comes early or late; never more than half of `update`",
		func(s *Settings) *time.Duration { return &s.Jitter }, 0),
	toggle("trigger-hold", "wait 1 to 5 s between triggered updates, instead of drawing on a budget",
		func(s *Settings) *bool { return &s.TriggerHold }),
	toggle("loop-check", "switch at once only to a remembered offer that cannot lead back here",
		func(s *Settings) *bool { return &s.LoopCheck }),
	toggle("rescue", "when a neighbour's remembered offer worsens, tell it of our better route at once",
		func(s *Settings) *bool { return &s.Rescue }),
	toggle("tie-switch", "take an equal offer once the route is halfway to its timeout",
		func(s *Settings) *bool { return &s.TieSwitch }),
	toggle("requests", "ask for the neighbours' tables when an interface comes up",
		func(s *Settings) *bool { return &s.Requests }),
	toggle("link-subnets", "advertise the subnets of links, beside loopback and /32 addresses",
		func(s *Settings) *bool { return &s.LinkSubnets }),
	number("send-rate", "packets a second on one interface, after a burst of 16",
		func(s *Settings) *uint32 { return &s.SendRate }, 1, 1_000_000),
}

// InterfaceSettings are the values in force on one interface.
type InterfaceSettings struct {
	Enabled bool
	Passive bool
	Cost    uint32
}

var interfaceSettings = table[InterfaceSettings]{
	toggle("enabled", "run RIP here and advertise this interface's addresses",
		func(s *InterfaceSettings) *bool { return &s.Enabled }),
	toggle("passive", "listen here, but send no updates",
		func(s *InterfaceSettings) *bool { return &s.Passive }),
	number("cost", "what is added to a metric received here",
		func(s *InterfaceSettings) *uint32 { return &s.Cost }, 1, maxMetric-1),
}

// A Description documents one setting.
type Description struct {
	Name    string
	Help    string
	Choices []string // nil for numbers and durations
}

// Describe lists the router's settings in the order of the manual.
func Describe() []Description { return routerSettings.describe() }

// Map returns every setting by name, written as Config.Set reads it.
func (s Settings) Map() map[string]string {
	values := make(map[string]string, len(routerSettings))
	for _, setting := range routerSettings {
		values[setting.Name] = setting.format(&s)
	}
	return values
}
