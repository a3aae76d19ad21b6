package graphfile

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// columns says what each column of an edge list holds.
type columns struct {
	// header is nil if there is none.
	header         *row
	source, target int
	// names are the attributes' that the columns become.
	names []string
}

var (
	sourceName = lazyRegexp(`^(source|src|from|start|origin|tail|first)(node|router|id|name|vertex|city)?$|` +
		`^(node|router|vertex|host|switch|end|endpoint|city|site|id)(1|a|from|i|u)?$`)
	targetName = lazyRegexp(`^(target|tgt|dst|dest|destination|to|end|head|second|neighbou?r|peer)` +
		`(node|router|id|name|vertex|city)?$|^(node|router|vertex|host|switch|end|endpoint|city|site|id)(2|b|to|j|v)$`)
	// notCostName matches columns whose numbers are no costs: more of them is better, or they only count the rows.
	notCostName = lazyRegexp(`bandwidth|capacity|speed|rate|bps|^bw$|port|year|vlan|^(id|index|key)$`)
	indexName   = lazyRegexp(`(?i)^(|id|index|no\.?|nr\.?|#|number|edge|link)$`)
	notLetter   = lazyRegexp(`[^\pL\d]+`)
)

func isCostName(name string) bool {
	name = strings.ToLower(name)
	return sureCostName().MatchString(name) || likelyCostName().MatchString(name)
}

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

// namesNode reports whether a row's ends are nodes of other rows, which a header's are not.
func (c columns) namesNode(r row, others []row) bool {
	own := []string{r.cell(c.source), r.cell(c.target)}
	return slices.ContainsFunc(others, func(other row) bool {
		return !slices.Equal(other.cells, r.cells) &&
			(slices.Contains(own, other.cell(c.source)) || slices.Contains(own, other.cell(c.target)))
	})
}

func namesNumber(r row) bool { return isNumber(r.cell(0)) || isNumber(r.cell(1)) }

// asHeader returns the columns that a row names, or nil if it is an edge.
func asHeader(r row, rest []row) *columns {
	c := &columns{header: &r}
	c.source, c.target = findEnds(r.cells)
	isKnown := c.source >= 0 && c.target >= 0
	if !isKnown {
		c.source, c.target = 0, 1
		if len(r.cells) > 3 && indexName().MatchString(r.cell(0)) || len(r.cells) == 3 && r.cell(0) == "" {
			c.source, c.target, isKnown = 1, 2, r.cell(0) == ""
		}
	}
	// pandas numbers the columns that have no names.
	if slices.Equal(r.cells, []string{"0", "1", "2"}) && len(rest) > 0 && !slices.ContainsFunc(rest, namesNumber) {
		return c
	}
	if slices.ContainsFunc(r.cells, isQuantity) || r.attributes != nil || c.namesNode(r, rest) {
		return nil
	}
	// A header in other words is known by the numbers under it.
	isWord := func(cell string) bool { return utf8.RuneCountInString(cell) > 2 && unicode.IsLetter([]rune(cell)[0]) }
	overNumbers := len(r.cells) > 2 && len(rest) > 0 && len(rest[0].cells) == len(r.cells) &&
		slices.ContainsFunc(rest[0].cells[2:], isQuantity)
	areWords := !slices.ContainsFunc(r.cells, func(cell string) bool { return !isWord(cell) })
	overShortNames := len(rest) > 0 && !slices.ContainsFunc(rest, func(r row) bool {
		return isWord(r.cell(0)) || isWord(r.cell(1))
	})
	if isKnown || areWords && len(r.cells) == 2 && overShortNames ||
		overNumbers && (slices.ContainsFunc(r.cells[2:], isCostName) || areWords) {
		return c
	}
	return nil
}

// takeHeader returns the columns, and the rows that hold edges.
func (d *draft) takeHeader(rows []row) (columns, []row, error) {
	const mostTitles = 5
	for at := range min(len(rows), mostTitles+1) {
		c := asHeader(rows[at], rows[at+1:])
		if c == nil || slices.ContainsFunc(rows[:at], func(r row) bool { return !c.isTitle(r, rows[at+1:]) }) {
			continue
		}
		for _, title := range rows[:at] {
			d.note("line %d is taken for a title, and left out", title.line)
		}
		d.note("line %d is a header, whose %q and %q are the ends of a link", rows[at].line, rows[at].cell(c.source),
			rows[at].cell(c.target))
		err := d.nameColumns(c)
		return *c, rows[at+1:], err
	}
	return d.numberColumns(rows), rows, nil
}

func (c columns) isTitle(r row, edges []row) bool {
	return len(r.cells) != len(c.header.cells) || !c.namesNode(r, edges) && !slices.ContainsFunc(r.cells, isNumber)
}

func (d *draft) nameColumns(c *columns) error {
	var others []string
	for i, name := range c.header.cells {
		name = strings.ToLower(name)
		isEnd := i == c.source || i == c.target
		if name == "" && i == 0 {
			name = "index" // as pandas writes
		}
		if name == "" || !isEnd && (name == "source" || name == "target") {
			name = strconv.Itoa(i + 1)
		}
		if !isEnd && slices.Contains(others, name) {
			return problemAt(c.header.line, "two columns are named %q; rename one", name)
		}
		c.names = append(c.names, name)
		if !isEnd {
			others = append(others, name)
		}
	}
	if number, err := strconv.Atoi(d.Cost); err == nil && number >= 1 && number <= len(c.names) {
		d.Cost = c.names[number-1]
	}
	if len(others) == 1 && !notCostName().MatchString(others[0]) {
		d.soleColumn = others[0]
	}
	return nil
}

// numberColumns is for a file with no header. Its third column is the cost, and it has no more unless --cost says so.
func (d *draft) numberColumns(rows []row) columns {
	c := columns{target: 1, names: []string{"", "", "cost"}}
	if !isNumber(d.Cost) && d.Cost != "none" {
		d.costsFrom = "the third column"
		return c
	}
	c.names = c.names[:2]
	for _, r := range rows {
		for len(c.names) < len(r.cells) {
			c.names = append(c.names, strconv.Itoa(len(c.names)+1))
		}
	}
	return c
}
