package graphfile

import (
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

const edgesFormat = "an edge list"

// columns says what each column of an edge list holds.
type columns struct {
	source, target int
	// names are the attributes that the columns become.
	names []string
}

// readEdges reads rows of two names and perhaps a cost, or of one name alone. A header may name the columns.
func (d *draft) readEdges(rows []row) (err error) {
	d.format, d.field = edgesFormat, "column"
	// A last line such as "0 0 0" or "-1" tells a program that its input has ended.
	last := rows[len(rows)-1]
	if words := strings.Join(slices.Compact(slices.Clone(last.cells)), " "); words == "-1" ||
		words == "0" && len(last.cells) > 1 {
		d.note("line %d marks the end", last.line)
		rows = rows[:len(rows)-1]
	}
	counts, rows := d.takeCounts(rows)
	if len(rows) == 0 {
		return nil
	}
	first := rows[0]
	c, hasHeader := asHeader(first, rows[1:])
	if d.hasHeader = hasHeader; hasHeader {
		// Two files that have been joined have the header twice.
		rows = slices.DeleteFunc(rows, func(r row) bool { return slices.Equal(r.cells, first.cells) })
		err = d.nameColumns(&c, first)
	} else {
		c, err = d.numberColumns(rows)
	}
	for i := 0; i < len(rows) && err == nil; i++ {
		err = d.readEdge(rows[i], c)
	}
	if err != nil {
		return err
	}
	return d.checkCounts(counts)
}

func (d *draft) readEdge(r row, c columns) error {
	from, to := r.cell(c.source), r.cell(c.target)
	switch {
	case len(r.cells) == c.source+1 && to == "" && from != "" && r.attributes == nil:
		d.name(r.line, from)
		return nil
	case from == "" || to == "":
		return problemAt(r.line, `write an edge as "A B" or "A B COST"; this one lacks a node`)
	case len(r.cells) > len(c.names) && d.hasHeader:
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
	if len(r.attributes) > 0 {
		maps.Copy(edge.attributes, r.attributes)
		d.costsFrom, d.field = "", "attribute"
	}
	return nil
}

var (
	sourceName = lazyRegexp(`^(source|src|from|start|origin|tail|first)(node|router|device|id|name|vertex|city)?$|` +
		`^(node|router|device|vertex|host|switch|end|endpoint|city|site|id)(1|a|from|i|u)?$`)
	targetName = lazyRegexp(`^(target|tgt|dst|dest|destination|to|end|head|second|neighbou?r|peer)` +
		`(node|router|device|id|name|vertex|city)?$|` +
		`^(node|router|device|vertex|host|switch|end|endpoint|city|site|id)(2|b|to|j|v)$`)
	// notCostName matches columns whose numbers are no costs: more of them is better, or they only count the rows.
	notCostName = lazyRegexp(`bandwidth|capacity|speed|rate|bps|^bw$|port|year|vlan|^(id|index|key)$`)
	indexName   = lazyRegexp(`(?i)^(|id|index|no\.?|nr\.?|#|number|edge|link)$`)
)

// findEnds returns the columns whose names say that they are an edge's ends, or -1.
func findEnds(names []string) (source, target int) {
	find := func(pattern *regexp.Regexp, other int) int {
		best := -1
		for i, name := range names {
			name = notLetter().ReplaceAllString(strings.ToLower(name), "")
			// A column named only "id" is an end if no other is.
			if i != other && pattern.MatchString(name) && (best < 0 || strings.EqualFold(names[best], "id")) {
				best = i
			}
		}
		return best
	}
	source = find(sourceName(), -1)
	return source, find(targetName(), source)
}

// asHeader returns the columns that a row names, and whether the row is a header and not an edge.
// Under names that it does not know, it takes only two ends and a cost, perhaps after a column that counts the rows.
func asHeader(r row, rest []row) (c columns, isHeader bool) {
	c.source, c.target = findEnds(r.cells)
	if isHeader = min(c.source, c.target) >= 0; !isHeader {
		c.source, c.target = 0, 1
		if len(r.cells) > 2 && indexName().MatchString(r.cell(0)) {
			c.source, c.target = 1, 2
		}
		cost := r.cell(c.target + 1)
		isHeader = r.cell(0) == "" && len(r.cells) == 3 || len(r.cells) == c.target+2 && len(rest) > 0 &&
			isQuantity(rest[0].cell(c.target+1)) &&
			(isCostName(cost) || firstWord().MatchString(r.cell(c.source)))
	}
	ends := []string{r.cell(c.source), r.cell(c.target)}
	namesNode := func(other row) bool {
		return !slices.Equal(other.cells, r.cells) &&
			(slices.Contains(ends, other.cell(c.source)) || slices.Contains(ends, other.cell(c.target)))
	}
	return c, isHeader && r.attributes == nil && !slices.ContainsFunc(r.cells, isQuantity) &&
		!slices.ContainsFunc(rest, namesNode)
}

func (d *draft) nameColumns(c *columns, header row) error {
	d.note("line %d is a header, whose %q and %q are the ends of a link", header.line, header.cell(c.source),
		header.cell(c.target))
	var others []string
	for i, name := range header.cells {
		if name = strings.ToLower(name); name == "" && i == 0 {
			name = "index" // as pandas writes
		} else if name == "" {
			name = strconv.Itoa(i + 1)
		}
		if c.names = append(c.names, name); i == c.source || i == c.target {
			continue
		} else if slices.Contains(others, name) {
			return problemAt(header.line, "two columns are named %q; rename one", name)
		}
		others = append(others, name)
	}
	if number, err := strconv.Atoi(d.Cost); err == nil && number >= 1 && number <= len(c.names) {
		d.Cost = c.names[number-1]
	}
	if len(others) == 1 && !notCostName().MatchString(others[0]) {
		d.soleColumn = others[0]
	}
	return nil
}

// numberColumns names the columns of a file that has no header. The third column is the cost, and only --cost allows
// more columns.
func (d *draft) numberColumns(rows []row) (columns, error) {
	c := columns{target: 1, names: []string{"", ""}}
	for i, r := range rows {
		if r.separator == '\t' { // names may be lined up with several tabs
			rows[i].cells = slices.DeleteFunc(r.cells, func(cell string) bool { return cell == "" })
		}
		for len(c.names) < len(rows[i].cells) {
			c.names = append(c.names, strconv.Itoa(len(c.names)+1))
		}
	}
	if !isNumber(d.Cost) && d.Cost != "none" {
		c.names, d.costsFrom = []string{"", "", "cost"}, "the third column"
	}
	switch at := findNameAndNumber(rows); {
	case d.As != "":
	case at >= 0:
		return c, problemAt(rows[at].line, "here both names and numbers stand for nodes. "+
			"If this line is a title or a remark, put # before it. "+
			"If the file lists one router's neighbours, name the folder that has every router's file. "+
			"If a cost has a comma, remove it. If the numbers are nodes, add --as edges")
	case d.Cost == "" && mayBeNeighbours(rows):
		return c, problemAt(rows[0].line, "each line may be a link, or a node and its neighbours; "+
			"choose --as edges, or --as neighbours --cost none")
	}
	return c, nil
}

// findNameAndNumber returns the first row that mixes numbers and names as nodes, or -1.
// Small numbers that are each joined to a port's number count as names.
func findNameAndNumber(rows []row) int {
	if !slices.ContainsFunc(rows, func(r row) bool { return isPort(r.cell(0)) || !isPort(r.cell(1)) }) {
		return 0
	}
	areNumbers := isNumber(rows[0].cell(0))
	return slices.IndexFunc(rows, func(r row) bool {
		return len(r.cells) > 1 && (isNumber(r.cell(0)) != areNumbers || isNumber(r.cell(1)) != areNumbers)
	})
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
