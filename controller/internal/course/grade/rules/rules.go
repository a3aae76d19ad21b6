// Package rules grades a distance-vector router by the rules of the lectures, in virtual time.
//
// First come small cases, a few for each rule. In most, one copy of the router talks to neighbours that a script
// plays. A script says only what is true under every style of router, and leans on no other rule where it can.
//
// Then come random networks, in which every node is a copy. They are judged by their tables alone, against
// Bellman-Ford. They suffer only the failures that the rules which have passed can repair. So a mistake that has
// been found once is not found again under another name. A network that fails is shrunk, and its history is then
// searched for the step to blame.
package rules

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"strings"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/course/grade/subject"
	"github.com/riplab/riplab/controller/internal/course/recording"
)

// A Router is one running copy of the program under test.
type Router interface {
	Ask(subject.Line) (subject.Answer, error)
	Close() error
}

// A Starter starts a new copy. It is called from several goroutines.
type Starter func() (Router, error)

// A failure is what went wrong in one trial.
type failure struct {
	message string
	// rule is the check that a network's history points to, if any.
	rule string
	// destination is the destination that the story follows. blamed is the place in the history that matters most, or
	// -1.
	destination string
	blamed      int
	// isUntestable is set if the router lacks something that the case builds on.
	isUntestable bool
	// fault is set if the program broke the protocol, and err if it could not be started.
	fault *subject.Fault
	err   error

	trial *trial
	// network is nil for a script.
	network *network
}

// A Report is the outcome of grading.
type Report struct {
	Results  []grade.Result
	failures []*failure
}

// Recording shows each failure step by step. It is nil if no failure has anything to show.
func (r *Report) Recording() *recording.Recording { return record(r.Results, r.failures) }

type grader struct {
	course *Course
	start  Starter
	checks []grade.Check
	// failures has a place for each check.
	failures []*failure
	// cannotStart is set if the program fails at its first line. It would do so in every check, and perhaps slowly.
	cannotStart atomic.Pointer[failure]
}

// Grade runs some of a course's checks. The seed decides the random networks.
func Grade(ctx context.Context, course *Course, checks []grade.Check, seed uint64, start Starter) (*Report, error) {
	g := &grader{course: course, checks: checks, failures: make([]*failure, len(checks))}
	g.start = func() (Router, error) {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return start()
	}
	sideBySide(len(checks), func(i int) { g.failures[i] = g.runSmallCases(course.check(checks[i].Name)) })
	if f := g.cannotStart.Load(); f != nil {
		g.failures = slices.Repeat([]*failure{f}, len(checks))
	}
	g.runRandomNetworks(seed)
	report := &Report{failures: g.failures}
	for i, f := range g.failures {
		result := grade.NewResult(checks[i])
		if f != nil && f.err != nil {
			return nil, cmp.Or(ctx.Err(), f.err)
		} else if f != nil {
			f.report(&result)
		}
		report.Results = append(report.Results, result)
	}
	return report, ctx.Err()
}

func sideBySide(count int, run func(i int)) {
	var group errgroup.Group
	// Much of a trial is waiting for a process. With no limit, slow starts would look like hangs.
	group.SetLimit(2 * runtime.GOMAXPROCS(0))
	for i := range count {
		group.Go(func() error { run(i); return nil })
	}
	_ = group.Wait() // none fails
}

// runSmallCases stops at a check's first failure.
func (g *grader) runSmallCases(c *check) *failure {
	if g.cannotStart.Load() != nil {
		return nil
	}
	for i := range max(len(c.switches), 1) {
		f := c.runCases(setup{course: g.course, start: g.start, switches: c.switchSet(i)})
		if f == nil {
			continue
		}
		// A program that fails before any rule is switched on fails every check in the same way.
		if f.fault != nil && len(f.trial.history) == 1 && len(c.switches) == 0 {
			g.cannotStart.CompareAndSwap(nil, f)
		}
		return f
	}
	return nil
}

func (c *check) runCases(s setup) *failure {
	for _, play := range c.scripts {
		if f := runScript(s, play); f != nil {
			return f
		}
	}
	for _, n := range c.networks {
		if f := n.run(s); f != nil {
			return shrink(f, scope{kinds: []changeKind{linkDown}, mayPart: len(n.changes) > 0})
		}
	}
	return nil
}

// switchSet takes a check's sets of switches in turn.
func (c *check) switchSet(turn int) []string {
	if len(c.switches) == 0 {
		return nil
	}
	return c.switches[turn%len(c.switches)]
}

func (g *grader) place(rule string) int {
	return slices.IndexFunc(g.checks, func(c grade.Check) bool { return c.Name == rule })
}

func (g *grader) keeps(rule string) bool {
	return g.place(rule) >= 0 && g.failures[g.place(rule)] == nil
}

func (g *grader) hasFailed(rule string) bool { return g.place(rule) >= 0 && !g.keeps(rule) }

func (g *grader) runRandomNetworks(seed uint64) {
	if !g.keeps(converges) {
		return
	}
	within := g.course.scope(g.keeps, g.hasFailed)
	found := make([]*failure, len(randomSizes))
	sideBySide(len(found), func(i int) {
		s := setup{course: g.course, start: g.start, resends: g.keeps(resend)}
		for _, c := range g.course.checks {
			if g.keeps(c.name) {
				s.switches = append(s.switches, c.switchSet(i)...)
			}
		}
		found[i] = within.randomNetwork(seed, randomSizes[i]).run(s)
	})
	hasFaulted := slices.ContainsFunc(g.failures, func(f *failure) bool { return f != nil && f.fault != nil })
	for _, f := range found {
		// A crash that a small case has shown needs no second telling.
		if f == nil || f.fault != nil && hasFaulted {
			continue
		}
		if f.err != nil {
			g.failures[0] = f
			return
		}
		f = shrink(f, within)
		f.message = fmt.Sprintf("In a random network of seed %d: %s", seed, f.message)
		rule := converges
		// Routers that do not converge even while nothing changes fail that check, whatever the cause.
		if len(f.network.changes) > 0 && g.place(f.rule) >= 0 {
			rule = f.rule
		}
		g.failures[g.place(rule)] = cmp.Or(g.failures[g.place(rule)], f)
		// The other networks would most likely show the same mistake.
		return
	}
}

func (f *failure) report(result *grade.Result) {
	message := f.message
	switches := slices.Compact(slices.Sorted(slices.Values(f.trial.switches)))
	if len(switches) > 0 && !f.isUntestable {
		message += fmt.Sprintf(" This is with %s on.", strings.Join(switches, ", "))
	}
	var lastLines []string
	if f.fault != nil {
		lastLines = f.fault.LastLines
	} else if !f.isUntestable && (f.rule == result.Name || f.network == nil) {
		message += fmt.Sprintf(" %s: %s.", result.Source, result.Requirement)
	}
	result.Fail(message, f.story(), lastLines)
}
