package graphfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// attributes describe a node or an edge. Their names are in lower case.
type attributes map[string]string

// first returns the value of the first of some names that has a value.
func (a attributes) first(names ...string) string {
	for _, name := range names {
		if value := strings.TrimSpace(a[name]); value != "" {
			return value
		}
	}
	return ""
}

// take removes an attribute, and returns its value.
func (a attributes) take(name string) string {
	defer delete(a, name)
	return a.first(name)
}

// A node is as a file gives it. Edges refer to the node by its id, and a label may give it another name.
type node struct {
	line   int
	id     string
	isHost bool
	attributes
}

// An edge is a link, or one direction of a link.
type edge struct {
	line     int
	from, to string
	// directed is set if a second edge may give the link's other direction.
	directed bool
	attributes
	// cost is set by readCosts. It stays 0 if the edge says that there is no link.
	cost int
}

// A draft is a graph that is being read.
type draft struct {
	Options
	file, format string
	nodes        []*node
	edges        []*edge
	byID         map[string]*node
	// costsFrom says where the costs are, if the format fixes that. The costs are then in the attribute "cost".
	costsFrom string
	// soleColumn names the only column beside an edge's ends, which holds the costs if it holds numbers.
	soleColumn string
	// field is what the format calls an attribute of an edge.
	field string
	// hasHeader is set if a header has said which columns hold the nodes.
	hasHeader bool
	// unit is the unit of the first cost that had a unit, and rounded lists the lines whose costs were rounded.
	unit    string
	rounded []int
	notes   []string
}

func newDraft(file string, options Options) *draft {
	options.Cost = strings.ToLower(strings.TrimSpace(options.Cost))
	return &draft{Options: options, file: file, byID: map[string]*node{}, field: "attribute"}
}

// declare adds a node. If the id is taken, addNodes refuses the graph later.
func (d *draft) declare(line int, id string, given attributes) *node {
	n := &node{line: line, id: strings.TrimSpace(id), attributes: given}
	d.nodes, d.byID[id] = append(d.nodes, n), n
	return n
}

// name returns the node with an id, and first adds the node if it is new.
func (d *draft) name(line int, id string) *node {
	if d.has(id) {
		return d.byID[id]
	}
	return d.declare(line, id, attributes{})
}

func (d *draft) has(id string) bool { return d.byID[id] != nil }

// mostEdges lets every link be listed both ways.
const mostEdges = 2 * topology.MaxLinks

// addEdge adds an edge between nodes that the file must declare.
func (d *draft) addEdge(line int, from, to string, given attributes, directed bool) *edge {
	e := &edge{line, strings.TrimSpace(from), strings.TrimSpace(to), directed, given, 0}
	if len(d.edges) <= mostEdges { // any more are refused later, and need no memory
		d.edges = append(d.edges, e)
	}
	return e
}

// join adds a directed edge and its nodes. An empty cost is the default.
func (d *draft) join(line int, from, to, cost string) *edge {
	d.name(line, from)
	d.name(line, to)
	return d.addEdge(line, from, to, attributes{"cost": cost}, true)
}

// unordered returns an edge's ends in a form that is the same for both directions.
func unordered(from, to string) [2]string { return [2]string{min(from, to), max(from, to)} }

func (d *draft) note(format string, args ...any) {
	d.notes = append(d.notes, fmt.Sprintf(format, args...))
}

// noteLines says that something holds on some lines, if it does on any.
func (d *draft) noteLines(lines []int, what string) {
	const few = 5
	if len(lines) == 0 {
		return
	}
	distinct := slices.Compact(slices.Sorted(slices.Values(lines)))
	where := strings.Trim(strings.ReplaceAll(fmt.Sprint(distinct[:min(len(distinct), few)]), " ", ", "), "[]")
	switch {
	case len(distinct) > few:
		where = fmt.Sprintf("%d times, on lines %s, ...", len(lines), where)
	case len(distinct) > 1:
		where = fmt.Sprintf("%d times, on lines %s", len(lines), where)
	case len(lines) > 1:
		where = fmt.Sprintf("%d times, on line %s", len(lines), where)
	default:
		where = "line " + where
	}
	d.note("%s (%s)", what, where)
}
