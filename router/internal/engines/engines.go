// Package engines runs an engine for each address family, as one.
//
// RIP and RIPng are the same algorithm on tables that never meet. So each family has its own copy of the engine,
// and that is given only the family's addresses, routes and messages. No engine has to know that there is another.
package engines

import (
	"cmp"
	"io"
	"iter"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// A Set is a routing.Engine. The zero Set has no family.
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

// With yields the engines that have some methods beyond those of routing.Engine, which as released can gain none.
func With[Methods any](s *Set) iter.Seq[Methods] {
	return func(yield func(Methods) bool) {
		for _, m := range s.members {
			if engine, has := m.Engine.(Methods); has && !yield(engine) {
				return
			}
		}
	}
}

// Configure is routing.Engine's.
func (s *Set) Configure(now time.Duration, cfg *config.Config) {
	for _, m := range s.members {
		m.Configure(now, cfg.Only(m.family))
	}
}

// SetInterfaces is routing.Engine's.
func (s *Set) SetInterfaces(now time.Duration, interfaces []routing.Interface) {
	for _, m := range s.members {
		own := slices.Clone(interfaces)
		for i := range own {
			narrow(&own[i], m.family)
		}
		m.SetInterfaces(now, own)
	}
}

// narrow leaves an interface with what bears on one family.
func narrow(i *routing.Interface, family config.Families) {
	i.Policy = i.Only(family)
	i.Addresses = slices.DeleteFunc(slices.Clone(i.Addresses), func(a routing.Address) bool {
		return !family.Holds(a.Local)
	})
	isSelected := func(a routing.Address) bool { return !a.Unselected }
	i.Disabled = i.Disabled || !i.Loopback && !slices.ContainsFunc(i.Addresses, isSelected)
}

// Redistribute is routing.Engine's.
func (s *Set) Redistribute(now time.Duration, routes []routing.Route) {
	for _, m := range s.members {
		m.Redistribute(now, slices.DeleteFunc(slices.Clone(routes), func(r routing.Route) bool {
			return !m.family.Holds(r.Prefix.Addr())
		}))
	}
}

// Receive is routing.Engine's.
func (s *Set) Receive(now time.Duration, m routing.Message) routing.Refusal {
	if engine := s.Of(config.FamilyOf(m.Peer.Addr())); engine != nil {
		return engine.Receive(now, m)
	}
	return routing.NotInUse
}

// Expire is routing.Engine's.
func (s *Set) Expire(now time.Duration) {
	for _, m := range s.members {
		m.Expire(now)
	}
}

// Transmit is routing.Engine's.
func (s *Set) Transmit(now time.Duration) {
	for _, m := range s.members {
		m.Transmit(now)
	}
}

// Deadline is routing.Engine's.
func (s *Set) Deadline() time.Duration {
	deadline := routing.Never
	for _, m := range s.members {
		deadline = min(deadline, m.Deadline())
	}
	return deadline
}

// Advertise is routing.Engine's. A target that is a whole link hears every family.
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

// Busy is routing.Engine's.
func (s *Set) Busy() bool { return slices.ContainsFunc(s.members, member.Busy) }

// Unsettled is routing.Engine's.
func (s *Set) Unsettled() bool { return slices.ContainsFunc(s.members, member.Unsettled) }

// Shutdown is routing.Engine's.
func (s *Set) Shutdown(now time.Duration) {
	for _, m := range s.members {
		m.Shutdown(now)
	}
}

// Effects is routing.Engine's.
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

// Routes is routing.Engine's.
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

// Route is routing.Engine's.
func (s *Set) Route(prefix netip.Prefix) routing.Route {
	if engine := s.Of(config.FamilyOf(prefix.Addr())); engine != nil {
		return engine.Route(prefix)
	}
	return routing.Route{Prefix: prefix, Expires: routing.Never}
}

// Neighbors is routing.Engine's.
func (s *Set) Neighbors() (all []routing.Neighbor) {
	for _, m := range s.members {
		all = append(all, m.Neighbors()...)
	}
	return all
}

// WriteState is routing.Engine's.
func (s *Set) WriteState(w io.Writer) {
	for _, m := range s.members {
		m.WriteState(w)
	}
}
