package rules

// A network fails by its tables alone. This file then looks in the history for the step that went wrong, to name it.

import (
	"fmt"
	"slices"
	"strings"
)

// explain tells what is wrong with the tables, and what caused it if that can be found.
func (j judge) explain(wrong []cell, isStuck bool) *failure {
	f, culprit := j.findCause(wrong)
	state := "The tables have stopped changing"
	if !isStuck {
		state = "The tables never settle"
	}
	outcome := fmt.Sprintf("%s, and at %s %s has %s for %s. %s.", state, seconds(j.now().Round(j.course.update)),
		culprit.node, j.course.describeRoute(j.tables[culprit.node], culprit.destination), culprit.destination,
		j.describeRight(culprit))
	f.message = strings.TrimSpace(f.message + " " + outcome)
	via := j.tables[culprit.node][culprit.destination].via
	if l := j.links[pairOf(culprit.node, via)]; l != nil && l.isCut {
		f.message += fmt.Sprintf(" The link to %s carries nothing.", via)
	}
	f.destination = culprit.destination
	return f
}

func (j judge) describeRight(c cell) string {
	if c.node == c.destination {
		return "A node is at cost 0 from itself"
	}
	if j.cost(c) == j.course.infinity {
		return "It should have no route"
	}
	hops := slices.DeleteFunc(slices.Clone(j.names), func(via string) bool { return !j.isRightHop(c, via) })
	return fmt.Sprintf("The cheapest way costs %g, via %s", j.cost(c), strings.Join(hops, " or "))
}

func blame(rule string, at int, format string, args ...any) *failure {
	return &failure{rule: rule, blamed: at, message: fmt.Sprintf(format, args...)}
}

// findCause passes over the wrong routes that only follow from a neighbour's.
func (j judge) findCause(wrong []cell) (*failure, cell) {
	for _, diagnose := range []func(cell) *failure{j.diagnoseRoute, j.diagnoseMissedOffer} {
		for _, c := range wrong {
			if f := diagnose(c); f != nil {
				return f, c
			}
		}
	}
	return &failure{blamed: -1}, wrong[0]
}

// diagnoseRoute asks whether a route follows from what its next hop last said.
func (j judge) diagnoseRoute(c cell) *failure {
	r, isUsable := j.route(c.node, c.destination)
	if !isUsable || c.node == c.destination {
		return nil
	}
	l := j.links[pairOf(c.node, r.via)]
	if l == nil {
		return blame(converges, -1, "%s's next hop %q is not its neighbour.", c.node, r.via)
	}
	if l.isDown {
		return blame(poison, -1, "%s's link to %s went down, and %[1]s kept its route over it.", c.node, r.via)
	}
	heard := j.lastHeard(c.node, r.via, c.destination)
	if heard < 0 {
		return nil
	}
	if at := j.history[heard].at; j.now()-at > j.course.expiryLimit() && r.via != c.destination {
		return blame(expire, heard, "%s last heard %s from its next hop %s at %s, and kept the route.",
			c.node, c.destination, r.via, seconds(at))
	}
	offered := j.history[heard].line.Packet.Vector[c.destination]
	if offered+l.cost == r.cost {
		return nil
	}
	heard = j.firstOfRepeats(heard, c.destination)
	e := j.history[heard]
	if offered+l.cost > r.cost && e.before[c.destination] == r {
		return blame(nextHopUpdates, heard, "%s heard %s=%g from its next hop %s at %s, over a link of cost %g, "+
			"and kept cost %g.", c.node, c.destination, offered, r.via, seconds(e.at), l.cost, r.cost)
	}
	return blame(converges, heard, "%s heard %s=%g from its next hop %s at %s, over a link of cost %g, "+
		"and that does not add up to its cost of %g.",
		c.node, c.destination, offered, r.via, seconds(e.at), l.cost, r.cost)
}

// diagnoseMissedOffer asks why a node does not use a neighbour whose own route is right, and is the best.
func (j judge) diagnoseMissedOffer(c cell) *failure {
	r, isUsable := j.route(c.node, c.destination)
	at := slices.IndexFunc(j.names, func(neighbor string) bool {
		return j.isRightHop(c, neighbor) && j.isRight(cell{neighbor, c.destination})
	})
	if at < 0 || j.course.opaque || j.cost(c) == j.course.infinity || isUsable && r.cost <= j.cost(c) {
		return nil
	}
	neighbor := j.names[at]
	right := j.cost(cell{neighbor, c.destination})
	heard := j.lastHeard(c.node, neighbor, c.destination)
	if heard < 0 && neighbor == c.destination {
		return blame(converges, -1, "%s does not use its own link to %s. Either put each router in its own vector, "+
			"at cost 0, or always count a neighbour as reachable over its link.", c.node, neighbor)
	}
	if heard < 0 || j.now()-j.history[heard].at > j.course.timeout {
		return blame(resend, heard, "%s reaches %s at cost %g, and does not tell %s.",
			neighbor, c.destination, right, c.node)
	}
	heard = j.firstOfRepeats(heard, c.destination)
	e := j.history[heard]
	if offered := e.line.Packet.Vector[c.destination]; offered != right {
		return blame(converges, heard, "%s reaches %s at cost %g, but since %s has told %s %[2]s=%[6]g.",
			neighbor, c.destination, right, seconds(e.at), c.node, offered)
	}
	if e.after[c.destination] == (route{j.cost(c), neighbor}) {
		return blame(converges, heard, "%s took its route to %s from %s at %s, and gave it up though %[3]s repeats it.",
			c.node, c.destination, neighbor, seconds(e.at))
	}
	return blame(converges, heard, "%s heard %s=%g from %s at %s, over a link of cost %g, and does not use it.",
		c.node, c.destination, right, neighbor, seconds(e.at), j.links[pairOf(c.node, neighbor)].cost)
}

// firstOfRepeats goes back from an offer to where it was first heard, since the link between the two last changed.
func (j judge) firstOfRepeats(last int, destination string) int {
	latest, first := j.history[last], last
	for i, e := range slices.Backward(j.history[:last]) {
		if e.node != latest.node || e.line.Neighbor != latest.line.Neighbor {
			continue
		}
		offered, isMentioned := e.line.Packet.Vector[destination]
		isLinkChange := e.line.Packet.Vector == nil
		if isLinkChange || isMentioned && offered != latest.line.Packet.Vector[destination] {
			break
		}
		if isMentioned {
			first = i
		}
	}
	return first
}
