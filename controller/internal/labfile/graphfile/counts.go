package graphfile

import (
	"slices"
	"strconv"
	"strings"
)

// A declaredCount is a number at the top of a file, which says how many nodes or links follow.
type declaredCount struct{ line, value int }

// leadingCounts returns the one or two whole numbers that the first rows consist of, and the rows after them.
func leadingCounts(rows []row) (counts []declaredCount, rest []row) {
	for ; len(rows) > 0 && len(counts)+len(rows[0].cells) <= 2 && rows[0].attributes == nil; rows = rows[1:] {
		for i, cell := range rows[0].cells {
			value, _ := strconv.Atoi(cell)
			if value < 1 {
				return counts[:len(counts)-i], rows
			}
			counts = append(counts, declaredCount{rows[0].line, value})
		}
	}
	return counts, rows
}

// takeCounts takes the counts off an edge list, and a line that lists the nodes' names after them.
func (d *draft) takeCounts(rows []row) ([]declaredCount, []row) {
	counts, rest := leadingCounts(rows)
	if len(counts) == 0 || len(rest) == 0 {
		return nil, rows
	}
	// Above other lines of two numbers, a line of two numbers is an edge, unless it counts the others exactly.
	isPlainEdge := func(r row) bool { return len(r.cells) == 2 && isNumber(r.cell(0)) }
	if isPlainEdge(rows[0]) && slices.ContainsFunc(rest, isPlainEdge) {
		nodes := map[string]bool{}
		for _, r := range rest {
			nodes[r.cell(0)], nodes[r.cell(1)] = true, true
		}
		if d.As != "" || counts[0].value != len(nodes) || counts[1].value != len(rest) {
			return nil, rows
		}
		d.note("if line %d is a link, add --as edges", counts[0].line)
	}
	names := rest[0]
	isCost := func(cell string) bool { return isQuantity(cell) || isInfinite(cell) || strings.HasPrefix(cell, "#") }
	if _, isHeader := asHeader(names, rest[1:]); len(names.cells) == counts[0].value && !isHeader &&
		len(names.cells) > 2 && !slices.ContainsFunc(names.cells, isCost) {
		for _, name := range names.cells {
			d.name(names.line, name)
		}
		d.note("line %d lists the nodes", names.line)
		rest = rest[1:]
	}
	return counts, rest
}

// checkCounts holds the file to its counts, since a file that has been cut short would be another graph.
func (d *draft) checkCounts(counts []declaredCount) error {
	if len(counts) == 0 {
		return nil
	}
	// A file may count each link once, and list it both ways.
	pairs := map[[2]string]bool{}
	for _, edge := range d.edges {
		pairs[unordered(edge.from, edge.to)] = true
	}
	first, last := counts[0], counts[len(counts)-1]
	switch countsLinks := last.value == len(d.edges) || last.value == len(pairs); {
	case len(counts) == 1 && first.value != len(d.nodes) && countsLinks:
		d.note("line %d counts the links", first.line)
	case len(counts) == 2 && !countsLinks:
		return problemAt(last.line, "this line says that there are %d links, and the file has %d; "+
			"mend the one or the other, or remove the counts", last.value, len(d.edges))
	case first.value != len(d.nodes):
		return problemAt(first.line, "this line says that there are %d nodes, and the file names %d; "+
			"mend the one or the other, or remove the count", first.value, len(d.nodes))
	default:
		d.note("line %d counts the nodes%s", first.line, strings.Repeat(", and then the links", len(counts)-1))
	}
	return nil
}
