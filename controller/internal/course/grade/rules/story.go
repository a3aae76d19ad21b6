package rules

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/riplab/riplab/controller/internal/course/grade/subject"
)

func seconds(d time.Duration) string { return fmt.Sprintf("%g s", float64(d.Milliseconds())/1000) }

func (c *Course) describeRoute(rows table, destination string) string {
	r, isListed := rows[destination]
	switch {
	case !isListed:
		return "no route"
	case c.opaque:
		return "a route via " + r.via
	case r.cost == c.infinity:
		return fmt.Sprintf("cost %g (infinite)", r.cost)
	case r.via == "":
		return fmt.Sprintf("cost %g", r.cost)
	}
	return fmt.Sprintf("cost %g via %s", r.cost, r.via)
}

// keyEvents returns the places in the history that bear on a failure.
// They are the changes to the network, and to the routes toward one destination. A script has few, and shows more.
func (f *failure) keyEvents() (places []int) {
	for i, e := range f.trial.history {
		isKey := e.node == "" || i == f.blamed || e.before[f.destination] != e.after[f.destination]
		if f.network == nil {
			isKey = isKey || e.line.Type == subject.Timer || e.line.Type == subject.Message
		}
		if isKey {
			places = append(places, i)
		}
	}
	return places
}

// fewest keeps the changes to the network, the blamed event, and the last of the other events.
func (f *failure) fewest(places []int, most int) []int {
	var kept []int
	for rank, at := range places {
		if rank >= len(places)-most || at == f.blamed || f.trial.history[at].node == "" {
			kept = append(kept, at)
		}
	}
	return kept
}

// story lists the events that led to a failure, and marks the one to blame.
func (f *failure) story() (lines []string) {
	const most = 14
	all := f.keyEvents()
	kept := f.fewest(all, most)
	// The message of a program's fault has the line that caused it, so that line alone is no story.
	if f.fault != nil && len(kept) <= 1 {
		return nil
	}
	for _, at := range kept {
		mark := " "
		if at == f.blamed {
			mark = ">"
		}
		lines = append(lines, fmt.Sprintf("%s %9s  %s", mark, seconds(f.trial.history[at].at), f.describe(at)))
	}
	if left := len(all) - len(kept); left > 0 {
		lines = append(lines, fmt.Sprintf("  (%d earlier events are left out)", left))
	}
	return lines
}

// describe says what happened in one event, as far as it bears on the failure's destination.
func (f *failure) describe(at int) string {
	e := f.trial.history[at]
	if e.node == "" {
		return e.note
	}
	parts := []string{f.describeLine(e)}
	if e.before[f.destination] != e.after[f.destination] {
		parts = append(parts, "now has "+f.trial.course.describeRoute(e.after, f.destination))
	}
	for _, neighbor := range slices.Sorted(maps.Keys(e.sent)) {
		if cost, isMentioned := e.sent[neighbor].Vector[f.destination]; isMentioned {
			parts = append(parts, fmt.Sprintf("tells %s %s=%g", neighbor, f.destination, cost))
		}
	}
	return strings.Join(parts, "; ")
}

func (f *failure) describeLine(e event) string {
	switch e.line.Type {
	case subject.Init:
		return e.node + " starts"
	case subject.Timer:
		return e.node + " gets its timer"
	case subject.Link:
		if e.line.Cost == 0 {
			return fmt.Sprintf("%s is told that its link to %s is down", e.node, e.line.Neighbor)
		}
		return fmt.Sprintf("%s is told that its link to %s costs %g", e.node, e.line.Neighbor, e.line.Cost)
	}
	if cost, isMentioned := e.line.Packet.Vector[f.destination]; isMentioned {
		return fmt.Sprintf("%s hears %s=%g from %s", e.node, f.destination, cost, e.line.Neighbor)
	}
	if f.destination == "" || f.trial.course.opaque {
		return fmt.Sprintf("%s hears from %s", e.node, e.line.Neighbor)
	}
	return fmt.Sprintf("%s hears from %s, but not of %s", e.node, e.line.Neighbor, f.destination)
}
