package graphfile

import (
	"maps"
	"slices"
)

// readEdges reads rows of two names and perhaps a cost, or of one name alone. A header may name the columns.
func (d *draft) readEdges(rows []row) error {
	d.format, d.field = "an edge list", "column"
	counts, rows := d.takeCounts(closeUp(d.withoutEndMark(rows)))
	columns, rows, err := d.takeHeader(rows)
	if err != nil {
		return err
	}
	if columns.header == nil {
		if err := d.checkHeaderless(rows, columns); err != nil {
			return err
		}
	}
	for _, r := range rows {
		if err := d.readEdge(r, columns); err != nil {
			return err
		}
	}
	return d.checkCounts(counts)
}

func (d *draft) readEdge(r row, c columns) error {
	from, to := r.cell(c.source), r.cell(c.target)
	switch {
	case c.header != nil && slices.Equal(r.cells, c.header.cells):
		return nil // two files have been joined
	case len(r.cells) == c.source+1 && to == "" && from != "" && r.attributes == nil:
		d.name(r.line, from)
		return nil
	case from == "" || to == "":
		return problemAt(r.line, `write an edge as "A B" or "A B COST"; this one lacks a node`)
	case len(r.cells) > len(c.names) && c.header != nil:
		return problemAt(r.line, "this line has %d fields, and the header has %d; "+
			"put quotes round a field that holds the separator", len(r.cells), len(c.names))
	case len(r.cells) > len(c.names):
		return problemAt(r.line, `write an edge as "A B" or "A B COST"; a name with spaces needs quotes. `+
			"For more columns, --cost 3 names the one with the costs; for a node and all its neighbours, "+
			"add --as neighbours; for a matrix, --as matrix")
	}
	edge := d.join(r.line, from, to, "")
	for column, name := range c.names {
		if column != c.source && column != c.target {
			edge.attributes[name] = r.cell(column)
		}
	}
	for name, value := range r.attributes {
		if name != "source" && name != "target" {
			edge.attributes[name] = value
			d.costsFrom, d.field = "", "attribute"
		}
	}
	return nil
}

// withoutEndMark leaves out a last line such as "-1 -1 -1", by which a program knows that its input has ended.
func (d *draft) withoutEndMark(rows []row) []row {
	last := rows[len(rows)-1]
	if words := slices.Compact(slices.Clone(last.cells)); len(rows) > 1 && len(words) == 1 &&
		(words[0] == "-1" || words[0] == "0" && len(last.cells) > 2) {
		d.note("line %d marks the end", last.line)
		return rows[:len(rows)-1]
	}
	return rows
}

// checkHeaderless refuses what would make nodes of words or numbers that are none.
func (d *draft) checkHeaderless(rows []row, c columns) error {
	if len(rows) < 2 || d.As != "" {
		return nil
	}
	some := func(matches func(row) bool) bool { return slices.ContainsFunc(rows, matches) }
	first, lacksCost := rows[0], func(r row) bool { return len(r.cells) == 2 && r.attributes == nil }
	isApart := len(first.cells) > 1 && len(rows) > 2 && !c.namesNode(first, rows[1:])
	switch {
	case !some(func(r row) bool { return isNumber(r.cell(0)) || len(r.cells) > 1 && !isNumber(r.cell(1)) }) &&
		some(namesNumber):
		return problemAt(first.line, "each line has a name and then a number, as in one router's list of neighbours, "+
			`and riplab needs every link, as "A B COST"; if those numbers are nodes, add --as edges`)
	case d.Cost == "" && mayBeNeighbours(rows):
		return problemAt(first.line, "each line may be a link, or a node and its neighbours; "+
			"choose --as edges, or --as neighbours --cost none")
	case isApart && lacksCost(first) && !slices.ContainsFunc(rows[1:], lacksCost):
		return problemAt(first.line, "this line has no cost, and no other names its nodes; "+
			"if it is a title, put # before it, and if it is a link, add --as edges")
	case isApart:
		d.note("no other line names the nodes of line %d; if it is a header, put # before it", first.line)
	}
	return nil
}

// mayBeNeighbours reports whether rows of several lengths start with a node each, and name only those nodes.
// Where the nodes are no numbers, the rows may be of one length.
func mayBeNeighbours(rows []row) bool {
	heads, lengths := map[string]bool{}, map[int]bool{}
	for _, r := range rows {
		heads[r.cell(0)], lengths[len(r.cells)] = true, true
	}
	namesOthers := slices.ContainsFunc(rows, func(r row) bool {
		return slices.ContainsFunc(r.cells, func(cell string) bool { return !heads[cell] })
	})
	return len(heads) == len(rows) && !namesOthers && slices.Max(slices.Collect(maps.Keys(lengths))) > 2 &&
		(lengths[2] || !isNumber(rows[0].cell(0)))
}

// closeUp is for names that are lined up with several tabs.
func closeUp(rows []row) []row {
	for i, r := range rows {
		filled := slices.DeleteFunc(slices.Clone(r.cells), func(cell string) bool { return cell == "" })
		if r.tabbed && len(filled) == 3 && len(r.cells) > 3 && isQuantity(filled[2]) &&
			asHeader(rows[0], rows[1:]) == nil {
			rows[i].cells = filled
		}
	}
	return rows
}
