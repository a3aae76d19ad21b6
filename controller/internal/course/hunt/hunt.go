// Package hunt searches for the shortest order of events that makes a forwarding loop or a count to infinity.
// After one failure, messages are sent, lost or overtaken, and timers run out. It uses the real engine, in memory.
package hunt

import (
	"context"
	"errors"
	"fmt"
	goruntime "runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/textfile"
)

// MostLosses bounds Options.Lose, since each more multiplies the moves.
const MostLosses = 8

// Options bound a search. The context bounds its time.
type Options struct {
	// Failures are tried one at a time.
	Failures []*topology.Link
	// Lose is how many messages may be lost.
	Lose int
	// Ticks is how often time may pass, up to the next timer.
	Ticks int
	// Overtake lets one message arrive after later ones.
	Overtake bool
	// Memory is about how many bytes the search may hold.
	Memory   int64
	Progress func(depth int, states int64)
}

// A Result is a finding, or how far the search got without one.
type Result struct {
	Finding *Finding
	// Stopped is "time" or "memory" if the search did not reach its end.
	Stopped string
	// Depth is the number of steps up to which every order has been tried.
	Depth  int
	States int64
}

// Describe says whether the search has "found" something, was "stopped" or is "exhausted", and what that shows.
func (r Result) Describe(options Options) (outcome, summary string) {
	overtaken, timers := "", "no timer running out"
	if options.Overtake {
		overtaken = ", one overtaken,"
	}
	if options.Ticks > 0 {
		timers = "at most " + textfile.Count(options.Ticks, "tick")
	}
	bounds := fmt.Sprintf("after one failure among %s, with at most %s lost%s and %s",
		textfile.Count(len(options.Failures), "link"), textfile.Count(options.Lose, "message"), overtaken, timers)
	switch {
	case r.Finding != nil:
		return "found", fmt.Sprintf("%s: %s, the fewest there can be.", r.Finding.Summary(),
			textfile.Count(r.Finding.Steps(), "step"))
	case r.Stopped != "":
		return "stopped", fmt.Sprintf("Stopped for lack of %s after %d states. "+
			"Nothing goes wrong within %s %s; longer orders are not searched, so this proves nothing about them.",
			r.Stopped, r.States, textfile.Count(r.Depth, "step"), bounds)
	}
	return "exhausted", fmt.Sprintf(
		"No loop and no count to infinity in any order of sends, %s. All %d states were searched.", bounds, r.States)
}

// Run searches all destinations in step, a depth at a time, so that the first finding is a shortest.
func Run(ctx context.Context, plan *topology.Plan, options Options) (Result, error) {
	model, routers, err := prepare(plan, options)
	if err != nil {
		return Result{}, err
	}
	plan = model.plan
	var failures []*topology.Link
	for _, link := range options.Failures {
		failures = append(failures, plan.Links[link.Index])
	}
	var searches []*search
	for _, n := range plan.Nodes {
		if n.Address.IsValid() {
			s := model
			s.world, s.seen = &world{to: n}, map[string]bool{}
			searches = append(searches, &s)
		}
	}
	// What the allocator, the map and the list add to a key; and a router's state with its messages.
	const placeOverhead, stateSize = 120, 2000
	var states, held atomic.Int64
	advance := func(s *search) bool {
		known := len(s.states)
		spend := func(places int) bool {
			states.Add(int64(places))
			bytes := places*(placeOverhead+wordSize*len(routers)) + (len(s.states)-known)*stateSize
			known = len(s.states)
			return held.Add(int64(bytes)) <= options.Memory && ctx.Err() == nil
		}
		if s.routers != nil {
			return s.deepen(spend)
		}
		if !spend(0) {
			return false
		}
		s.world = newWorld(plan, s.to)
		s.hasTimers = options.Ticks > 0
		return s.begin(move{senders: routers}, failures, spend)
	}
	for depth := 0; ; depth++ {
		options.Progress(depth, states.Load())
		complete := all(searches, advance)
		if at := slices.IndexFunc(searches, func(s *search) bool { return s.refusal != nil }); at >= 0 {
			return Result{}, searches[at].refusal
		}
		result := Result{Depth: depth, States: states.Load()}
		if at := slices.IndexFunc(searches, func(s *search) bool { return s.finding != nil }); at >= 0 {
			result.Finding = searches[at].finding
			return result, nil
		}
		if !complete {
			result.Depth, result.Stopped = max(depth-1, 0),
				map[bool]string{true: "time", false: "memory"}[ctx.Err() != nil]
			return result, nil
		}
		searches = slices.DeleteFunc(searches, func(s *search) bool { return s.expanded == len(s.places) })
		if len(searches) == 0 {
			return result, nil
		}
	}
}

// prepare returns what the searches toward all destinations have in common.
func prepare(plan *topology.Plan, options Options) (model search, routers []*topology.Node, err error) {
	model = search{plan: plan, bounds: options}
	routers, err = searchable(plan)
	if err == nil && options.Ticks > 0 {
		if model.plan, model.prompt, err = withSilentTimers(plan, routers); err == nil {
			routers, err = searchable(model.plan)
		}
	}
	if err != nil {
		return model, nil, err
	}
	model.moves = listMoves(routers, options.Lose)
	if options.Ticks > 0 {
		model.moves = append(model.moves, move{isTick: true})
	}
	if options.Overtake {
		var more []move
		more, err = overtakingMoves(routers)
		model.moves = append(model.moves, more...)
	}
	return model, routers, err
}

func all(searches []*search, advance func(*search) bool) bool {
	var group errgroup.Group
	group.SetLimit(goruntime.GOMAXPROCS(0))
	for _, s := range searches {
		group.Go(func() error {
			if !advance(s) {
				return errors.ErrUnsupported
			}
			return nil
		})
	}
	return group.Wait() == nil
}

// searchable returns the routers in order of name, unless the lab has something that is not in the engine.
func searchable(plan *topology.Plan) (routers []*topology.Node, err error) {
	for _, n := range plan.Nodes {
		if n.Foreign || n.Role.IsPeer() {
			return nil, fmt.Errorf("%s is not riplab's own, so its engine cannot be searched", n.Name)
		}
		if n.Role != topology.Router {
			continue
		}
		routers = append(routers, n)
		if what := unmodelled(n, routers[0]); what != "" {
			return nil, fmt.Errorf("%s has a setting that hunt does not model: %s", n.Name, what)
		}
	}
	if len(routers) == 0 {
		return nil, errors.New("the lab has no router")
	}
	slices.SortFunc(routers, func(a, b *topology.Node) int { return topology.CompareNames(a.Name, b.Name) })
	return routers, nil
}

// listMoves puts the plainer moves first, so that they are the ones found.
func listMoves(routers []*topology.Node, lose int) []move {
	var sends, crossings []move
	for i, n := range routers {
		own := []move{{senders: []*topology.Node{n}}}
		for j, far := range routers {
			isFar := func(p *topology.Port) bool { return p.Node == far }
			if !slices.ContainsFunc(n.Ports,
				func(p *topology.Port) bool { return slices.ContainsFunc(p.Neighbors(), isFar) }) || far == n {
				continue
			}
			if i < j {
				crossings = append(crossings, move{senders: []*topology.Node{n, far}})
			}
			for _, m := range own {
				if len(m.lost) < lose {
					own = append(own, move{senders: m.senders, lost: append(slices.Clone(m.lost), far)})
				}
			}
		}
		sends = append(sends, own...)
	}
	slices.SortStableFunc(sends, func(a, b move) int { return len(a.lost) - len(b.lost) })
	return append(sends, crossings...)
}

// unmodelled names a setting of a router that the search leaves out, or is "".
func unmodelled(n, first *topology.Node) string {
	for _, setting := range n.Config.Changed(n.PortNames()...) {
		if setting.Traits&config.NotInHunt != 0 {
			return setting.Name
		}
	}
	isClassful := func(name string) bool { return new(n.Config.Interface(name)).Classful() }
	switch {
	case len(n.Config.Statics()) > len(n.Config.Static):
		return "static routes"
	case slices.ContainsFunc(n.PortNames(), isClassful):
		return "sending for version 1"
	case n.Config.Settings().Algorithm != first.Config.Settings().Algorithm:
		return "an algorithm other than " + first.Name + "'s"
	}
	return ""
}
