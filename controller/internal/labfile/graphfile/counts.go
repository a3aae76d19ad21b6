package graphfile

import (
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// A declaredCount is a number at the top of a file, which says how many nodes or links follow.
type declaredCount struct{ line, value int }

// leadingCounts returns the one or two whole numbers that the first rows consist of, and the rows after them.
func leadingCounts(rows []row) (counts []declaredCount, rest []row) {
	for len(rows) > 0 && len(counts)+len(rows[0].cells) <= 2 && rows[0].attributes == nil {
		var found []declaredCount
		for _, cell := range rows[0].cells {
			value, err := strconv.Atoi(cell)
			if err != nil || value < 1 {
				return counts, rows
			}
			found = append(found, declaredCount{rows[0].line, value})
		}
		counts, rows = append(counts, found...), rows[1:]
	}
	return counts, rows
}

// takeCounts takes the counts off an edge list, and a line that lists the nodes' names after them.
func (d *draft) takeCounts(rows []row) ([]declaredCount, []row) {
	counts, rest := leadingCounts(rows)
	if len(counts) == 0 || len(rest) == 0 || len(rows[0].cells) == 2 && d.isFirstEdge(counts, rest) {
		return nil, rows
	}
	if names := rest[0]; listsNames(names, counts[0].value) {
		for _, name := range names.cells {
			d.name(names.line, name)
		}
		d.note("line %d lists the nodes", names.line)
		rest = rest[1:]
	}
	return counts, rest
}

// isFirstEdge reports whether a first line of two numbers is an edge like the others.
func (d *draft) isFirstEdge(counts []declaredCount, rest []row) bool {
	nodes, hasPlainEdge := map[string]bool{}, false
	for _, r := range rest {
		nodes[r.cell(0)], nodes[r.cell(1)] = true, true
		hasPlainEdge = hasPlainEdge || len(r.cells) == 2 && isNumber(r.cell(0))
	}
	fits := counts[0].value == len(nodes) && counts[1].value == len(rest)
	if hasPlainEdge && fits && d.As == "" {
		d.note("if line %d is a link, add --as edges", counts[0].line)
		return false
	}
	return hasPlainEdge
}

func listsNames(r row, count int) bool {
	const edgeLength = 3
	isDistinct := len(slices.Compact(slices.Sorted(slices.Values(r.cells)))) == len(r.cells)
	last := r.cell(count - 1)
	return len(r.cells) == count && isDistinct && !spreadsheetError().MatchString(last) && asHeader(r, nil) == nil &&
		(count > edgeLength || count == edgeLength && !isQuantity(last) && !isInfinite(last))
}

// checkCounts holds the file to its counts, since one that has been cut short would be another graph.
func (d *draft) checkCounts(counts []declaredCount) error {
	if len(counts) == 0 {
		return nil
	}
	// A file may count each link once, and list it both ways.
	isLinks := func(c declaredCount) bool { return c.value == len(d.edges) || c.value == d.distinctPairs() }
	first, last := counts[0], counts[len(counts)-1]
	switch {
	case len(counts) == 1 && first.value == len(d.nodes):
		d.note("line %d counts the nodes", first.line)
	case len(counts) == 1 && isLinks(first):
		d.note("line %d counts the links", first.line)
	case len(counts) == 2 && isLinks(first) && last.value == len(d.nodes) && first.value != last.value:
		d.note("line %d counts the links, and then the nodes", first.line)
	case len(counts) == 2 && !isLinks(last):
		return problemAt(last.line, "this line says that there are %d links, and the file has %d; "+
			"mend the one or the other, or remove the counts", last.value, len(d.edges))
	case first.value != len(d.nodes) && !d.addNumberedNodes(first):
		return problemAt(first.line, "this line says that there are %d nodes, and the file names %d; "+
			"mend the one or the other, or remove the count", first.value, len(d.nodes))
	default:
		d.note("line %d counts the nodes%s", first.line, strings.Repeat(", and then the links", len(counts)-1))
	}
	return nil
}

func (d *draft) distinctPairs() int {
	pairs := map[[2]string]bool{}
	for _, edge := range d.edges {
		a, b := edge.first("source"), edge.first("target")
		pairs[[2]string{min(a, b), max(a, b)}] = true
	}
	return len(pairs)
}

// addNumberedNodes adds those that have no link, if the nodes are numbered up to the count, from 0 or from 1.
func (d *draft) addNumberedNodes(nodes declaredCount) bool {
	lowest := 1
	if d.named["0"] {
		lowest = 0
	}
	for name := range d.named {
		number, err := strconv.Atoi(name)
		if err != nil || name != strconv.Itoa(number) || number < lowest || number >= lowest+nodes.value {
			return false
		}
	}
	d.note("by that count, %s with no link are added", count(nodes.value-len(d.nodes), "node"))
	for i := range min(nodes.value, topology.MaxNodes+1) {
		d.name(nodes.line, strconv.Itoa(lowest+i))
	}
	return true
}
