package hunt

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/routing"
)

// A Finding is a failure, and an order of messages that goes wrong after it.
type Finding struct {
	// Plan is the lab that was searched, with any settings that the search needs.
	Plan *topology.Plan
	Link *topology.Link
	To   *topology.Node
	// Culprits form a loop, or are the one router that is counting to infinity.
	Culprits []*topology.Node

	rounds int
	steps  []step // the first is the failure
	// held is the copy that one of the steps holds up, if any does.
	held     *bundle
	heldFrom *topology.Node
}

type step struct {
	move
	states []*state
}

func (s step) now() time.Duration {
	return s.states[slices.IndexFunc(s.states, func(s *state) bool { return s != nil })].now
}

// holding writes a move that holds up a copy.
func (m move) holding() string {
	return fmt.Sprintf("\n> %s sends, and the copy for %s is held up on its way.\nsend %[1]s --lose %[2]s\n",
		m.senders[0].Name, m.heldFor.Name)
}

func names(nodes []*topology.Node, separator string) string {
	var all []string
	for _, n := range nodes {
		all = append(all, n.Name)
	}
	return strings.Join(all, separator)
}

// Summary says in a sentence what was found.
func (f *Finding) Summary() string {
	what := fmt.Sprintf("packets for %s loop among %s", f.To.Name, names(f.Culprits, ", "))
	if len(f.Culprits) == 1 {
		what = fmt.Sprintf("%s counts to infinity toward %s", f.Culprits[0].Name, f.To.Name)
	}
	return fmt.Sprintf("After the link %s-%s fails, %s", f.Link.Ends[0].Node.Name, f.Link.Ends[1].Node.Name, what)
}

// Steps returns how many it takes after the failure.
func (f *Finding) Steps() int { return len(f.steps) - 1 }

// Script writes the finding as a lecture, which expects of the real routers what the engines in memory did.
func (f *Finding) Script(labLine string) string {
	var script strings.Builder
	fmt.Fprintf(&script, "title %s\n\n%s\nshow %s\n%s", f.Summary(), labLine, f.To.Name,
		strings.Repeat("@round\n", f.rounds))
	script.WriteString("> The network has converged.\nroutes\n")
	for i, s := range f.steps {
		switch sender := names(s.senders, " and "); {
		case i == 0:
			if s.heldFor != nil {
				script.WriteString(s.holding())
			}
			fmt.Fprintf(&script, "\n> A link fails.\nlink down %s %s\n", f.Link.Ends[0], f.Link.Ends[1])
		case s.isTick:
			span := s.now() - f.steps[i-1].now()
			fmt.Fprintf(&script, "\n> Time passes, and nothing is sent meanwhile.\ntick %s\n", span)
		case s.heldFor != nil:
			script.WriteString(s.holding())
		case s.isArrival:
			fmt.Fprintf(&script,
				"\n> The copy that %s sent earlier reaches %s only now.\ninject %[1]s %[2]s %[3]s=%[4]s\n",
				f.heldFrom.Name, f.held.port().Node.Name, f.To.Name, f.heldCost())
		case len(s.senders) > 1:
			fmt.Fprintf(&script, "\n> %s send at once, so neither has heard the other.\nround %s\n", sender,
				names(s.senders, " "))
		case len(s.lost) > 0:
			fmt.Fprintf(&script, "\n> %s sends, and that does not reach %s.\nsend %[1]s --lose %[3]s\n", sender,
				names(s.lost, " or "), names(s.lost, " --lose "))
		default:
			fmt.Fprintf(&script, "\n> %s sends.\nsend %[1]s\n", sender)
		}
		for node, now := range s.states {
			if now != nil && i > 0 && now.choice != f.steps[i-1].states[node].choice {
				fmt.Fprintf(&script, "expect route %s %s=%s\n", now.router.Name, f.To.Name, f.cell(now))
			}
		}
	}
	if len(f.Culprits) > 1 {
		fmt.Fprintf(&script,
			"\n> A real packet now goes round until its TTL ends.\ntrace %s %s\nexpect loop %[2]s %s\n",
			f.Culprits[0].Name, f.To.Name, names(f.Culprits, " "))
	} else {
		fmt.Fprintf(&script, "\n> No path without a loop costs as much as %s now believes.\nwhy %[1]s %s\n",
			f.Culprits[0].Name, f.To.Name)
	}
	return script.String()
}

func (f *Finding) cell(s *state) string {
	if !s.choice.Reachable() {
		return "unreachable"
	}
	cost := f.cost(s.choice.Metric)
	if via := s.nextHop(nil); via != nil {
		return fmt.Sprintf("%d/%s", cost, via.Name)
	}
	return fmt.Sprint(cost)
}

// cost is a metric as scripts write it. A router has metric 1 for itself.
func (f *Finding) cost(metric routing.Metric) routing.Metric {
	if f.To.Role.Routes() {
		return metric - 1
	}
	return metric
}

func (f *Finding) heldCost() string {
	entry, _ := f.held.entryFor(f.To)
	if uint32(entry.Metric) >= f.held.port().Node.Config.Settings().Infinity {
		return "inf"
	}
	return fmt.Sprint(f.cost(entry.Metric))
}
