package rules

import (
	"fmt"
	"maps"
	"slices"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/course/grade/subject"
)

// accept puts an answer into its event, unless the answer makes no sense in this network.
// Whether it is right is for the checks to say.
func (t *trial) accept(e *event, answer subject.Answer) error {
	for _, neighbor := range slices.Sorted(maps.Keys(answer.Send)) {
		if err := t.checkPacket(e.node, neighbor, answer.Send[neighbor]); err != nil {
			return err
		}
	}
	e.sent = answer.Send
	if answer.Table == nil {
		return nil
	}
	rows := table{}
	for _, destination := range slices.Sorted(maps.Keys(answer.Table)) {
		row := answer.Table[destination]
		if !slices.Contains(t.names, destination) {
			return fmt.Errorf("has a row for %q, which is not a node", grade.Shorten(destination))
		}
		r, isRoute, err := t.readRow(e.node, destination, row)
		if err != nil {
			return err
		}
		if isRoute {
			rows[destination] = r
		}
	}
	if !maps.Equal(rows, e.before) {
		e.after = rows
	}
	return nil
}

func (t *trial) checkPacket(node, neighbor string, packet subject.Packet) error {
	if t.links[pairOf(node, neighbor)] == nil {
		return fmt.Errorf("sent to %q, which is not its neighbour", grade.Shorten(neighbor))
	}
	if packet.Vector == nil && !t.course.opaque {
		return fmt.Errorf(`sent %s a string. Write a vector as an object, such as {"A": 0, "C": 3}`, neighbor)
	}
	for _, destination := range slices.Sorted(maps.Keys(packet.Vector)) {
		if !slices.Contains(t.names, destination) {
			return fmt.Errorf("told %s of %q, which is not a node", neighbor, grade.Shorten(destination))
		}
	}
	return nil
}

func (t *trial) readRow(node, destination string, row subject.Row) (r route, isRoute bool, err error) {
	r.via = grade.Shorten(row.Via)
	if row.Cost == nil {
		return r, t.course.opaque && r.via != "", nil
	}
	r.cost = *row.Cost
	switch {
	case destination == node:
		// A router need not list a row for itself, so that row is kept only if it is wrong.
		return r, r.cost != 0, nil
	case r.via == "" && r.cost < t.course.infinity:
		return r, false, fmt.Errorf(`has a row for %s with cost %g and no "via"`, destination, r.cost)
	case r.via == "":
		r.cost = t.course.infinity
	}
	return r, true, nil
}
