// Package engines runs an engine for each address family, as one.
//
// RIP and RIPng are the same algorithm on tables that never meet. So each family has its own copy of the engine,
// and that is given only the family's addresses, routes and messages. No engine has to know that there is another.
package engines

import (
	"cmp"
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// A Set holds the engines of one router. The zero Set has no family.
type Set struct{ members []member }

type member struct {
	family config.Families
	routing.Engine
}

// Add gives a family its engine.
func (s *Set) Add(family config.Families, engine routing.Engine) {
	s.members = append(s.members, member{family, engine})
	// The order must not depend on the history of the settings.
	slices.SortFunc(s.members, func(a, b member) int { return cmp.Compare(a.family, b.family) })
}

// Remove forgets a family's engine.
func (s *Set) Remove(family config.Families) {
	s.members = slices.DeleteFunc(s.members, func(m member) bool { return m.family == family })
}

// Of returns a family's engine, or nil.
func (s *Set) Of(family config.Families) routing.Engine {
	for _, m := range s.members {
		if m.family == family {
			return m.Engine
		}
	}
	return nil
}

// All yields the engine of each family.
func (s *Set) All() iter.Seq[routing.Engine] {
	return func(yield func(routing.Engine) bool) {
		for _, m := range s.members {
			if !yield(m.Engine) {
				return
			}
		}
	}
}

// Configure applies the settings to the engine of each address family.
func (s *Set) Configure(now time.Duration, cfg *config.Config) {
	for _, m := range s.members {
		m.Configure(now, cfg.Only(m.family))
	}
}

// SetInterfaces gives each engine the interfaces, as a function describes them for the engine's family.
func (s *Set) SetInterfaces(now time.Duration, interfaces func(config.Families) []routing.Interface) {
	for _, m := range s.members {
		m.SetInterfaces(now, interfaces(m.family))
	}
}

// Redistribute gives each engine the kernel's routes of the engine's family.
func (s *Set) Redistribute(now time.Duration, routes []routing.Route) {
	for _, m := range s.members {
		m.Redistribute(now, slices.DeleteFunc(slices.Clone(routes), func(r routing.Route) bool {
			return !m.family.Holds(r.Prefix.Addr())
		}))
	}
}

// Receive gives a message to the engine of the sender's family.
func (s *Set) Receive(now time.Duration, m routing.Message) routing.Refusal {
	if engine := s.Of(config.FamilyOf(m.Peer.Addr())); engine != nil {
		return engine.Receive(now, m)
	}
	return routing.NotInUse
}

// Expire runs the timers of every engine.
func (s *Set) Expire(now time.Duration) {
	for _, m := range s.members {
		m.Expire(now)
	}
}

// Transmit has every engine compose what is due.
func (s *Set) Transmit(now time.Duration) {
	for _, m := range s.members {
		m.Transmit(now)
	}
}

// Deadline returns the earliest time at which an engine has work.
func (s *Set) Deadline() time.Duration {
	deadline := routing.Never
	for _, m := range s.members {
		deadline = min(deadline, m.Deadline())
	}
	return deadline
}

// Advertise has the engines compose their tables for the targets. A target that is a whole link hears every family.
func (s *Set) Advertise(now time.Duration, targets []routing.Target) {
	for _, m := range s.members {
		own := slices.DeleteFunc(slices.Clone(targets), func(t routing.Target) bool {
			return t.Neighbor.IsValid() && !m.family.Holds(t.Neighbor.Addr())
		})
		if len(own) > 0 || len(targets) == 0 {
			m.Advertise(now, own)
		}
	}
}

// Busy reports whether any engine has news to send.
func (s *Set) Busy() bool { return slices.ContainsFunc(s.members, member.Busy) }

// Unsettled reports whether any engine's table is due to change.
func (s *Set) Unsettled() bool { return slices.ContainsFunc(s.members, member.Unsettled) }

// Shutdown withdraws the routes of every family.
func (s *Set) Shutdown(now time.Duration) {
	for _, m := range s.members {
		m.Shutdown(now)
	}
}

// Effects returns the messages and decisions of all engines.
func (s *Set) Effects() (all routing.Effects) {
	for _, m := range s.members {
		// Mostly one engine has some, and those need no copy.
		switch effects := m.Effects(); {
		case len(all.Messages)+len(all.Decisions) == 0:
			all = effects
		case len(effects.Messages)+len(effects.Decisions) > 0:
			all.Messages = slices.Concat(all.Messages, effects.Messages)
			all.Decisions = slices.Concat(all.Decisions, effects.Decisions)
		}
	}
	return all
}

// Routes yields the routes of every family.
func (s *Set) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for _, m := range s.members {
			for route := range m.Routes() {
				if !yield(route) {
					return
				}
			}
		}
	}
}

// Route returns the row for a prefix, from the engine of the prefix's family.
func (s *Set) Route(prefix netip.Prefix) routing.Route {
	if engine := s.Of(config.FamilyOf(prefix.Addr())); engine != nil {
		return engine.Route(prefix)
	}
	return routing.Route{Prefix: prefix, Expires: routing.Never}
}

// Neighbors lists the neighbours of every family.
func (s *Set) Neighbors() (all []routing.Neighbor) {
	for _, m := range s.members {
		all = append(all, m.Neighbors()...)
	}
	return all
}
