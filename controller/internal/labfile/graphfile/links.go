package graphfile

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// finish turns nodes and edges into a Graph.
func (d *draft) finish() (*Graph, error) {
	g := &Graph{}
	indexes, err := d.addNodes(g)
	if err != nil {
		return nil, err
	}
	source, err := d.chooseCosts()
	if err != nil {
		return nil, err
	}
	costs, err := d.readCosts(source)
	if err != nil {
		return nil, err
	}
	var halves []half
	var loops []int
	for i, edge := range d.edges {
		from, isFrom := indexes[edge.first("source")]
		to, isTo := indexes[edge.first("target")]
		switch {
		case !isFrom || !isTo:
			return nil, problemAt(edge.line, "an edge joins %q and %q, which are not both nodes", edge.first("source"),
				edge.first("target"))
		case from == to:
			loops = append(loops, edge.line)
		case costs[i] > 0:
			halves = append(halves, half{edge, [2]int{from, to}, costs[i]})
		}
	}
	d.noteLines(loops, "an edge from a node to itself is left out")
	d.addLinks(g, halves)
	if len(g.Links) == 0 {
		d.note(`no link was found; write each as a line such as "A B 2"`)
	}
	if len(g.Links) > topology.MaxLinks {
		return nil, errTooLarge()
	}
	g.Summary, g.Notes = d.summary(g, source), d.notes
	return g, nil
}

func (d *draft) addNodes(g *Graph) (indexes map[string]int, err error) {
	indexes = map[string]int{}
	for i, e := range d.nodes {
		id := e.first("id")
		if _, isTaken := indexes[id]; isTaken {
			return nil, problemAt(e.line, "two nodes have the id %q", id)
		}
		if spreadsheetError().MatchString(id) {
			return nil, problemAt(e.line, "%q is a spreadsheet's error, where a node's name should be", id)
		}
		indexes[id] = i
		n := Node{ID: id, Label: e.first("label", "name"), Host: e.first(hostMark) != "", Position: position(e)}
		if n.Label == "None" { // what some tools write for no label
			n.Label = ""
		}
		g.Nodes = append(g.Nodes, n)
	}
	return indexes, nil
}

// hostMark is an attribute that no file can give, since theirs are in lower case.
const hostMark = "Host"

// position takes a drawing's coordinates, or else a map's.
func position(e element) *topology.Position {
	const perDegree = 40
	for _, axes := range []struct {
		x, y           string
		xScale, yScale float64
	}{{"x", "y", 1, 1}, {"longitude", "latitude", perDegree, -perDegree}} {
		x, isX := parseNumber(e.first(axes.x))
		y, isY := parseNumber(e.first(axes.y))
		if isX && isY && math.Abs(x)+math.Abs(y) < 1e9 {
			return &topology.Position{X: x * axes.xScale, Y: y * axes.yScale}
		}
	}
	return nil
}

// A half is an edge, which may be a link or one direction of it.
type half struct {
	element
	ends [2]int
	cost int
}

// mirrors pairs each edge with a later one in the other direction, those of equal cost first.
// It returns each edge's partner, or -1.
func mirrors(halves []half, mayPair func(half) bool) []int {
	type key struct{ from, to, cost int }
	partners := slices.Repeat([]int{-1}, len(halves))
	for _, costCounts := range []int{1, 0} {
		waiting := map[key][]int{}
		for i, h := range halves {
			if partners[i] >= 0 || !mayPair(h) {
				continue
			}
			own, back := key{h.ends[0], h.ends[1], h.cost * costCounts}, key{h.ends[1], h.ends[0], h.cost * costCounts}
			if earlier := waiting[back]; len(earlier) > 0 {
				partners[i], partners[earlier[0]] = earlier[0], i
				waiting[back] = earlier[1:]
			} else {
				waiting[own] = append(waiting[own], i)
			}
		}
	}
	return partners
}

func (d *draft) addLinks(g *Graph, halves []half) {
	partners := mirrors(halves, func(half) bool { return true })
	// In an undirected graph, B-A after A-B is a second link, unless the whole file lists each twice.
	if slices.Contains(partners, -1) {
		partners = mirrors(halves, func(h half) bool { return h.directed })
	}
	var oneWay, parallel, unequal []int
	pairs, joined := 0, map[[2]int]bool{}
	for i, h := range halves {
		link := Link{A: h.ends[0], B: h.ends[1], Cost: h.cost, BackCost: h.cost}
		switch partner := partners[i]; {
		case partner < 0:
			oneWay = append(oneWay, h.line)
		case partner < i:
			continue
		default:
			pairs++
			link.BackCost = halves[partner].cost
			if link.BackCost != link.Cost {
				unequal = append(unequal, h.line, halves[partner].line)
				d.noteUnequal(g, link, unequal)
			}
		}
		ends := [2]int{min(link.A, link.B), max(link.A, link.B)}
		if joined[ends] {
			parallel = append(parallel, h.line)
		}
		joined[ends] = true
		g.Links = append(g.Links, link)
	}
	if pairs > 0 && d.format != matrixFormat {
		d.note("a link that is listed both ways is one link (%d of %d)", pairs, len(g.Links))
	}
	if pairs > 0 {
		d.noteLines(oneWay, "an edge that is listed one way is a link both ways")
	}
	d.noteLines(parallel, "a link joins two nodes that another joins, and both are kept")
}

// noteUnequal tells of the latest link whose two directions differ. lines has two for each so far.
func (d *draft) noteUnequal(g *Graph, link Link, lines []int) {
	const few = 5
	switch count := len(lines) / 2; {
	case count <= few:
		a, b := g.Nodes[link.A], g.Nodes[link.B]
		d.note("%s to %s costs %d (line %d), and the way back %d (line %d); that is one link, with a cost at each end",
			cmp.Or(a.Label, a.ID), cmp.Or(b.Label,
				b.ID), link.Cost, lines[len(lines)-2], link.BackCost, lines[len(lines)-1])
	case count == few+1:
		d.note("more links have a different cost at each end")
	}
}

func count(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

func (d *draft) summary(g *Graph, source string) string {
	hosts := 0
	for _, n := range g.Nodes {
		if n.Host {
			hosts++
		}
	}
	nodes := count(len(g.Nodes), "node")
	if hosts > 0 {
		nodes += " (" + count(hosts, "host") + ")"
	}
	text := fmt.Sprintf("%s, with %s and %s", d.format, nodes, count(len(g.Links), "link"))
	if source == "" || len(g.Links) == 0 {
		return text + "; no costs are read, so every link costs 1"
	}
	lowest, highest := HighestCost, 0
	for _, link := range g.Links {
		lowest, highest = min(lowest, link.Cost, link.BackCost), max(highest, link.Cost, link.BackCost)
	}
	from := cmp.Or(d.costsFrom, fmt.Sprintf("the %s %q", d.field, source))
	if isNumber(source) {
		from = "column " + source
	}
	if d.Scale != 0 && d.Scale != 1 {
		from += fmt.Sprintf(", multiplied by %g", d.Scale)
	}
	return fmt.Sprintf("%s; costs %d to %d, from %s", text, lowest, highest, from)
}
