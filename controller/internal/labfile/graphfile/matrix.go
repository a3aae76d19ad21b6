package graphfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

const matrixFormat = "a matrix"

// A matrix is rows of entries, with the names of its rows and columns apart.
type matrix struct {
	// rows hold only the entries, and width is the most that any row has.
	rows  []row
	width int
	// labels and columns are nil where the file has no names. corner is the cell before the columns' names.
	labels, columns []string
	corner          string
	headerLine      int
}

func newMatrix(rows []row, hasHeader, hasLabels bool) *matrix {
	m := &matrix{}
	if hasHeader {
		m.columns, m.headerLine, m.corner, rows = append([]string{}, rows[0].cells...), rows[0].line, "none", rows[1:]
	}
	for _, r := range rows {
		if hasLabels {
			m.labels = append(m.labels, strings.TrimSpace(strings.TrimSuffix(r.cell(0), ":")))
			r.cells = r.cells[min(1, len(r.cells)):]
		}
		m.rows, m.width = append(m.rows, r), max(m.width, len(r.cells))
	}
	// The corner may be empty, absent, or words such as "from/to".
	if hasLabels && len(m.columns) > 0 && (m.columns[0] == "" || len(m.columns) > max(len(m.rows), m.width)) {
		m.corner, m.columns = m.columns[0], m.columns[1:]
	}
	return m
}

// isMark reports whether an entry says that there is no link, in a way that no cost could.
func isMark(entry string) bool {
	const words = "- -- x * _ . / none null nil nan n/a na n i max"
	number, isNumber := parseNumber(entry)
	return entry == "" || isNumber && (number == 0 || number == -1 || number > model.HighestCost) ||
		isInfinite(entry) ||
		!isNumber && slices.Contains(strings.Fields(words), strings.ToLower(textfile.PlainDashes(entry)))
}

func isEntry(cell string) bool { return isNumber(cell) || isMark(cell) }

func (m *matrix) entry(i, j int) string { return m.rows[i].cell(j) }

// hasIndex reports whether the columns have names and the rows only numbers, as R and pandas write.
func (m *matrix) hasIndex() bool {
	first, _ := strconv.Atoi(row{cells: m.labels}.cell(0))
	for i, label := range m.labels {
		if label != strconv.Itoa(first+i) {
			return false
		}
	}
	return m.labels != nil && m.columns != nil && !slices.ContainsFunc(m.columns, isNumber)
}

// findMatrix returns the rows, after any count of the nodes, as a matrix. It returns nil if they are none.
func findMatrix(rows []row) *matrix {
	_, afterCounts := leadingCounts(rows)
	for _, rows := range [][]row{rows, afterCounts} {
		for _, has := range [][2]bool{{true, true}, {false, false}, {true, false}, {false, true}} {
			if len(rows) < 2 {
				break
			} else if m := newMatrix(rows, has[0], has[1]); m.isPlausible() {
				return m
			}
		}
	}
	return nil
}

// isPlausible tells a matrix from an edge list. It lets some mistakes pass, so that reading can name them.
func (m *matrix) isPlausible() bool {
	const widestEdge = 3
	size, hasBothNames := len(m.rows), m.columns != nil && m.labels != nil
	hasEmptyCorner := hasBothNames && m.corner == "" // no edge list starts with an empty cell
	if size < 2 || m.columns != nil && !hasEmptyCorner && len(m.columns) != max(size, m.width) {
		return false
	}
	named, empty, symmetric := 0, 0, true
	for i := range size {
		if hasBothNames && slices.Contains(m.columns, m.labels[i]) {
			named++
		}
		if isMark(m.entry(i, i)) {
			empty++
		}
		for j := 0; j < i && symmetric; j++ {
			symmetric = m.entry(i, j) == m.entry(j, i) && isEntry(m.entry(i, j))
		}
	}
	first, last := m.entry(0, 0), m.entry(size-1, size-1)
	switch {
	case m.hasIndex():
		return empty == size && m.width == size
	case hasBothNames && slices.ContainsFunc(m.columns, isNumber):
		// In any symmetric matrix the first row is like the first column, so a header of numbers must show itself.
		isCounting := len(m.columns) > 1 && slices.Contains([]string{"0 1", "1 2"}, m.columns[0]+" "+m.columns[1])
		hasHeader := m.corner == "none" || !isEntry(m.corner) || hasEmptyCorner && (first != "" || isCounting)
		return named == size && empty == size && m.width >= size-1 && first == last && hasHeader
	case hasBothNames:
		// Rows and columns may be named in different words. Then a whole diagonal of "no link" must show the matrix.
		return 2*named > size && (hasEmptyCorner || isEntry(first)) ||
			empty == size && m.width == size && len(m.columns) == size && (last != "" || hasEmptyCorner) && size > 2
	case m.labels != nil && (isNumber(m.labels[0]) || len(m.rows[0].cells) == 0),
		slices.ContainsFunc(m.rows[0].cells, func(cell string) bool { return !isEntry(cell) }):
		return false
	}
	// An empty cell on the diagonal may be only a short row of an edge list.
	hasDiagonal := empty == size && (last != "" || m.width > widestEdge || symmetric && size > 2)
	isSquare := m.width == size || m.width == size-1 && first == ""
	return hasDiagonal && isSquare || m.width > widestEdge && empty >= min(size, m.width) && m.entry(1, 1) != "" ||
		symmetric && m.width == size && size > 2 && first == m.entry(1, 1)
}

// readMatrix is given no matrix if only --as says that the rows are one.
func (d *draft) readMatrix(rows []row, m *matrix) error {
	d.format, d.costsFrom = matrixFormat, "its entries"
	counts, _ := leadingCounts(rows)
	if m == nil {
		rest := rows[min(len(counts), 1, len(rows)-1):]
		m = newMatrix(rest, len(rest) > 1 && !isEntry(rest[0].cell(1)), !isEntry(rest[len(rest)-1].cell(0)))
	}
	hasCount := len(counts) > 0 && counts[0].line != cmp.Or(m.headerLine, m.rows[0].line)
	switch size := len(m.rows); {
	case size > topology.MaxNodes:
		return errTooLarge
	case len(rows) == 2 && m.width == 2 && m.labels == nil && d.As == "" && m.entry(0, 1) != "1":
		return problemAt(rows[0].line,
			"these two lines are a matrix, or one link both ways; choose --as matrix or --as edges")
	case hasCount && counts[0].value != size:
		return problemAt(counts[0].line, "this line says that there are %d nodes, and the matrix has %d rows",
			counts[0].value, size)
	case m.columns != nil && len(m.columns) != size:
		return problemAt(m.headerLine, "the header names %d columns, and there are %d rows", len(m.columns), size)
	case hasCount:
		d.note("line %d counts the nodes", counts[0].line)
	}
	if err := d.nameRows(m); err != nil {
		return err
	}
	largeMark, err := d.findLargeMark(m)
	marks := map[string]bool{}
	for i, r := range m.rows {
		for j, to := range m.columns {
			if entry := m.entry(i, j); !isMark(entry) && !sameNumber(entry, largeMark) {
				d.join(r.line, m.labels[i], to, entry)
			} else if to != m.labels[i] {
				marks[strconv.Quote(entry)] = true
			}
		}
	}
	if len(marks) > 0 {
		d.note("%s stands for no link", strings.Join(slices.Sorted(maps.Keys(marks)), " or "))
	}
	return err
}

// nameRows names the rows and columns that have no names, adds the nodes, and checks each row's length.
func (d *draft) nameRows(m *matrix) error {
	if m.hasIndex() || m.labels == nil {
		m.labels = m.columns
	}
	isTriangle := true
	for i, r := range m.rows {
		isTriangle = isTriangle && len(r.cells) == i+1
		if len(m.labels) == i {
			m.labels = append(m.labels, letters(i))
			if i == len(m.rows)-1 {
				d.note("the rows have no names, so they are A to %s in order", letters(i))
			}
		}
	}
	isColumn := func(name string) bool { return slices.Contains(m.columns, name) }
	if !slices.ContainsFunc(m.labels, isColumn) {
		if m.columns != nil {
			d.note("no column has a row's name, so the columns are taken to be in the order of the rows")
		}
		m.columns = m.labels
	}
	for i, r := range m.rows {
		switch name, size := m.labels[i], len(m.rows); {
		case name == "" || !isColumn(name):
			return problemAt(r.line, "this row is %q, and the header has no such column", name)
		case d.has(name):
			return problemAt(r.line, "two rows are named %q", name)
		// Only a separator shows that a short row ends in empty cells, and has not lost one.
		case len(r.cells) > size || len(r.cells)+r.emptyAtEnd < size && !isTriangle:
			return problemAt(r.line, "this row has %d entries, and the matrix has %d rows", len(r.cells), size)
		}
		d.name(r.line, m.labels[i])
	}
	return nil
}

// letters names a row as a spreadsheet does a column: A to Z, then AA.
func letters(index int) string {
	const alphabet = 26
	last := string(rune('A' + index%alphabet))
	if index < alphabet {
		return last
	}
	return letters(index/alphabet-1) + last
}

// roundMark matches the numbers that programs use for infinity, and that could also be costs.
var roundMark = lazyRegexp(`^(99+|100+|16|255|32767)$`)

// findLargeMark returns the number that stands for no link, beside those that always do, or else "none".
func (d *draft) findLargeMark(m *matrix) (string, error) {
	var highest, second float64
	line, hasOtherMark := 0, false
	for i, r := range m.rows {
		for j, entry := range r.cells {
			switch number, _ := parseNumber(entry); {
			case isMark(entry):
				hasOtherMark = hasOtherMark || i != j && entry != ""
			case number > highest:
				highest, second, line = number, highest, r.line
			case number < highest:
				second = max(second, number)
			}
		}
	}
	const farAbove, leastSure = 4, 99
	mark, standsOut := fmt.Sprint(highest), highest >= leastSure && highest >= farAbove*second
	switch {
	case d.NoLink != "", !roundMark().MatchString(mark), hasOtherMark && !standsOut:
		return cmp.Or(d.NoLink, "none"), nil
	case standsOut && !hasOtherMark && second > 0:
		d.note("if %s is a cost, add --no-link none", mark)
		return mark, nil
	}
	return "", problemAt(line, "%s may be a cost, or stand for no link; choose --no-link none or --no-link %[1]s", mark)
}
