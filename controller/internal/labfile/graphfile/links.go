package graphfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// finish turns nodes and edges into a Graph.
func (d *draft) finish() (*Graph, error) {
	if len(d.nodes) > topology.MaxNodes || len(d.edges) > mostEdges {
		return nil, errTooLarge
	}
	g := &Graph{}
	names, err := d.addNodes(&g.Lab)
	if err != nil {
		return nil, err
	}
	source, err := d.chooseCosts()
	if err != nil {
		return nil, err
	}
	if err := d.readCosts(source); err != nil {
		return nil, err
	}
	var halves []*edge
	var loops []int
	for _, e := range d.edges {
		if names[e.from] == "" || names[e.to] == "" {
			return nil, problemAt(e.line, "an edge joins %q and %q, which are not both nodes", e.from, e.to)
		}
		if e.from, e.to = names[e.from], names[e.to]; e.from == e.to {
			loops = append(loops, e.line)
		} else if e.cost > 0 {
			halves = append(halves, e)
		}
	}
	d.noteLines(loops, "an edge from a node to itself is left out")
	if g.Links = d.pair(halves); len(g.Links) == 0 {
		return nil, errors.New(`there is no link in it; give a lab, or a graph such as the lines "A B" and "B C 8"`)
	} else if len(g.Links) > topology.MaxLinks {
		return nil, errTooLarge
	}
	g.Summary, g.Notes = d.summary(&g.Lab, source), d.notes
	return g, nil
}

// mirrors pairs each edge with a later one in the other direction, those of equal cost first.
// It returns each edge's partner, or -1.
func mirrors(halves []*edge, onlyDirected bool) []int {
	type key struct {
		from, to string
		cost     int
	}
	partners := slices.Repeat([]int{-1}, len(halves))
	for _, costCounts := range []int{1, 0} {
		waiting := map[key][]int{}
		for i, h := range halves {
			own, back := key{h.from, h.to, h.cost * costCounts}, key{h.to, h.from, h.cost * costCounts}
			switch earlier := waiting[back]; {
			case partners[i] >= 0 || onlyDirected && !h.directed:
			case len(earlier) > 0:
				partners[i], partners[earlier[0]], waiting[back] = earlier[0], i, earlier[1:]
			default:
				waiting[own] = append(waiting[own], i)
			}
		}
	}
	return partners
}

// pair makes one link of an edge that is listed both ways.
func (d *draft) pair(halves []*edge) (links []model.Link) {
	partners := mirrors(halves, false)
	// In an undirected graph, B-A after A-B is a second link, unless the whole file lists each link twice.
	if slices.Contains(partners, -1) {
		partners = mirrors(halves, true)
	}
	var oneWay, parallel, unequal []int
	isJoined := map[[2]string]bool{}
	for i, h := range halves {
		back, ends := h, unordered(h.from, h.to)
		if partners[i] < 0 {
			oneWay = append(oneWay, h.line)
		} else if back = halves[partners[i]]; partners[i] < i {
			continue
		}
		if back.cost != h.cost {
			if unequal = append(unequal, h.line); len(unequal) == 1 {
				d.note("%s to %s costs %d (line %d), and the way back %d (line %d)", h.from, h.to, h.cost, h.line,
					back.cost, back.line)
			}
		}
		if isJoined[ends] {
			parallel = append(parallel, h.line)
		}
		isJoined[ends] = true
		links = append(links, model.Link{
			A: h.from, B: h.to, Cost: model.Cost{There: h.cost, Back: back.cost},
			Place: ripconf.Place{File: d.file, Line: h.line},
		})
	}
	d.noteLines(unequal, "where the two ways differ, that is one link, with a cost at each end")
	if pairs := len(links) - len(oneWay); pairs > 0 {
		if d.format != matrixFormat {
			d.note("a link that is listed both ways is one link (%d of %d)", pairs, len(links))
		}
		d.noteLines(oneWay, "an edge that is listed one way is a link both ways")
	}
	d.noteLines(parallel, "a link joins two nodes that another joins, and both are kept")
	return links
}

func (d *draft) summary(lab *model.Lab, source string) string {
	nodes := textfile.Count(len(lab.Nodes), "node")
	if hosts := slices.DeleteFunc(slices.Clone(d.nodes), func(n *node) bool { return !n.isHost }); len(hosts) > 0 {
		nodes += " (" + textfile.Count(len(hosts), "host") + ")"
	}
	text := fmt.Sprintf("%s, with %s and %s", d.format, nodes, textfile.Count(len(lab.Links), "link"))
	if source == "" {
		return text + "; no costs are read, so every link costs 1"
	}
	lowest, highest := model.HighestCost, 0
	for _, link := range lab.Links {
		lowest, highest = min(lowest, link.Cost.There, link.Cost.Back), max(highest, link.Cost.There, link.Cost.Back)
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
