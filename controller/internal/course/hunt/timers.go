package hunt

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// MostTicks bounds Options.Ticks.
const MostTicks = 16

// withSilentTimers plans the lab again, so that the passing of time sends nothing.
// Every message is then a step of the search. It also reports whether the routers had triggered updates.
func withSilentTimers(plan *topology.Plan, routers []*topology.Node) (silent *topology.Plan, prompt bool, err error) {
	first := routers[0].Config.Settings()
	if first.Algorithm != config.RIP {
		return nil, false, errors.New("--ticks searches the timers of RIP only")
	}
	for _, n := range routers {
		if s := n.Config.Settings(); s.Triggered != first.Triggered || s.LoopWait != first.LoopWait {
			return nil, false, fmt.Errorf("--ticks needs one value of `triggered` and of `loop-wait`, "+
				"and %s differs from %s", n.Name, routers[0].Name)
		}
	}
	spec := plan.Spec
	spec.Settings = map[string]string{}
	maps.Copy(spec.Settings, plan.Spec.Settings)
	maps.Copy(spec.Settings, map[string]string{"resend": "off", "triggered": "off", "requests": "off"})
	if first.Triggered && first.LoopWait > 0 {
		spec.Settings["loop-wait"] = first.LoopWait.String() // a paused router keeps only a wait that has been set
	}
	silent, err = spec.Plan()
	return silent, first.Triggered, err
}

// nextMoment returns when the next timer runs out, or routing.Never. It stops halfway through a timeout too,
// so that some routes can be heard again, and others not.
func nextMoment(states []*state) time.Duration {
	moment := routing.Never
	for _, s := range states {
		if s == nil {
			continue
		}
		moment = min(moment, s.deadline)
		if s.router.timeout > 0 {
			moment = min(moment, s.now+s.router.timeout/2)
		}
	}
	return moment
}

// tick returns the states at the next moment, or nil if time cannot pass.
// If routers are prompt, their triggered updates come before any timer.
func (w *world) tick(before []*state, prompt bool) []*state {
	moment := nextMoment(before)
	hasNews := func(s *state) bool { return s != nil && s.hasNews }
	if moment == routing.Never || prompt && slices.ContainsFunc(before, hasNews) {
		return nil
	}
	after := slices.Clone(before)
	for i, s := range before {
		if s == nil {
			continue
		}
		if s.later == nil {
			s.later = map[time.Duration]*state{}
		}
		if s.later[moment] == nil {
			s.later[moment], _ = w.apply(s.router, s, moment, func(e routing.Engine) { e.Expire(moment) })
		}
		after[i] = s.later[moment]
	}
	return after
}
