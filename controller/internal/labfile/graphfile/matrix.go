package graphfile

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

const matrixFormat = "a matrix"

// A matrix is rows of entries, with its names apart.
type matrix struct {
	// skipped are the rows before it: titles, or a count.
	skipped []row
	// header is nil if no row names the columns.
	header   *row
	labelled bool
	rows     []row
}

// isMark reports whether an entry says that there is no link, in a way that no cost could.
func isMark(entry string) bool {
	words := []string{
		"", "-", "--", "x", "*", "_", ".", "/", "none", "null", "nil", "nan", "n/a", "na", "n", "i", "max",
	}
	number, isNumber := parseNumber(entry)
	return isNumber && (number == 0 || number == -1 || number > HighestCost) || isInfinite(entry) ||
		slices.Contains(words, strings.ToLower(textfile.PlainDashes(entry)))
}

func isEntry(cell string) bool { return isNumber(cell) || isMark(cell) }

func (m *matrix) entries(r row) []string {
	if m.labelled && len(r.cells) > 0 {
		return r.cells[1:]
	}
	return r.cells
}

func (m *matrix) entry(i, j int) string { return row{cells: m.entries(m.rows[i])}.cell(j) }

func (m *matrix) width() (width int) {
	for _, r := range m.rows {
		width = max(width, len(m.entries(r)))
	}
	return width
}

func (m *matrix) label(i int) string {
	return strings.TrimSpace(strings.TrimSuffix(m.rows[i].cell(0), ":"))
}

// columnNames leaves out the corner, which may be empty, absent, or words such as "from/to".
func (m *matrix) columnNames() []string {
	names := m.header.cells
	if m.labelled && len(names) > 0 && (names[0] == "" || len(names) > max(len(m.rows), m.width())) {
		return names[1:]
	}
	return names
}

// hasIndex reports whether the columns have names and the rows only numbers, as R and pandas write.
func (m *matrix) hasIndex() bool {
	if m.header == nil || !m.labelled || slices.ContainsFunc(m.columnNames(), isNumber) {
		return false
	}
	first, _ := strconv.Atoi(m.label(0))
	for i := range m.rows {
		if m.label(i) != strconv.Itoa(first+i) {
			return false
		}
	}
	return true
}

// findMatrix returns the rows as a matrix, or nil if they are none.
func findMatrix(rows []row) *matrix {
	const mostSkipped = 4
	for skip := range min(mostSkipped+1, max(len(rows)-1, 0)) {
		for _, m := range layoutsOf(rows[:skip], rows[skip:]) {
			if m.isPlausible() {
				return m
			}
		}
		if !mayPrecedeMatrix(rows[skip]) {
			break
		}
	}
	return nil
}

func mayPrecedeMatrix(r row) bool {
	counts, _ := leadingCounts([]row{r})
	return len(counts) > 0 || len(r.cells) > 0 && !slices.ContainsFunc(r.cells[1:], isNumber) && !isNumber(r.cells[0])
}

func layoutsOf(skipped, rows []row) []*matrix {
	return []*matrix{
		{skipped, &rows[0], true, rows[1:]}, {skipped, nil, false, rows},
		{skipped, &rows[0], false, rows[1:]}, {skipped, nil, true, rows},
	}
}

// isPlausible tells a matrix from an edge list. It lets some mistakes pass, so that reading can name them.
func (m *matrix) isPlausible() bool {
	const widestEdge = 3
	size := len(m.rows)
	// No edge list starts with an empty cell, so that is a matrix's corner.
	hasCorner := m.header != nil && m.labelled && m.header.cell(0) == ""
	if size < 2 || m.header != nil && !hasCorner && len(m.columnNames()) != max(size, m.width()) {
		return false
	}
	named, empty, symmetric := 0, 0, true
	for i := range size {
		if m.header != nil && m.labelled && slices.Contains(m.columnNames(), m.label(i)) {
			named++
		}
		if isMark(m.entry(i, i)) {
			empty++
		}
		for j := 0; j < i && symmetric; j++ {
			symmetric = isEntry(m.entry(i, j)) && m.entry(i, j) == m.entry(j, i)
		}
	}
	if m.hasIndex() {
		return empty == size && m.width() == size
	}
	if m.header != nil && m.labelled && slices.ContainsFunc(m.columnNames(), isNumber) {
		// An edge list of numbered nodes may repeat its first line's numbers in its first column.
		return named == size && empty == size && m.width() >= size-1 && m.entry(0, 0) == m.entry(size-1, size-1) &&
			!m.mayHaveNoNames()
	}
	if m.header != nil && m.labelled {
		return 2*named > size && (hasCorner || isEntry(m.entry(0, 0)))
	}
	first := m.entries(m.rows[0])
	if m.labelled && (isNumber(m.rows[0].cell(0)) || len(first) == 0) ||
		slices.ContainsFunc(first, func(c string) bool { return !isEntry(c) }) {
		return false
	}
	// An empty cell on the diagonal may be only a short row of an edge list.
	hasDiagonal := empty == size && (m.entry(size-1, size-1) != "" || m.width() > widestEdge || symmetric && size > 2)
	isSquare := m.width() == size || m.width() == size-1 && m.entry(0, 0) == ""
	return hasDiagonal && isSquare || m.width() > widestEdge && empty >= min(size, m.width()) && m.entry(1, 1) != "" ||
		symmetric && m.width() == size && size > 2 && m.entry(0, 0) == m.entry(1, 1)
}

// mayHaveNoNames is for a header of numbers. In any symmetric matrix the first row is like the first column.
func (m *matrix) mayHaveNoNames() bool {
	names, corner := m.columnNames(), m.header.cell(0)
	if len(names) < 2 || !isEntry(corner) || len(names) == len(m.header.cells) {
		return false
	}
	isCounting := slices.Equal(names[:2], []string{"0", "1"}) || slices.Equal(names[:2], []string{"1", "2"})
	return corner != "" || corner == m.entry(0, 0) && !isCounting
}

// forcedMatrix chooses a layout for rows that --as says are a matrix.
func forcedMatrix(rows []row) *matrix {
	var skipped []row
	if len(rows) > 1 && len(rows[0].cells) == 1 {
		skipped, rows = rows[:1], rows[1:]
	}
	m := &matrix{skipped: skipped, rows: rows, labelled: !isEntry(rows[len(rows)-1].cell(0))}
	if len(rows) > 1 && !isEntry(rows[0].cell(1)) {
		m.header, m.rows = &rows[0], rows[1:]
	}
	return m
}

func (d *draft) readMatrix(rows []row, m *matrix) error {
	d.format, d.costsFrom = matrixFormat, "its entries"
	if m == nil {
		m = forcedMatrix(rows)
	}
	if len(m.rows) > topology.MaxNodes {
		return errTooLarge()
	}
	if len(rows) == 2 && m.width() == 2 && !m.labelled && d.As == "" && m.entry(0, 1) != "1" {
		return problemAt(rows[0].line,
			"these two lines are a matrix, or one link both ways; choose --as matrix or --as edges")
	}
	names, err := d.nameRows(m)
	if err := cmp.Or(err, d.checkShape(m)); err != nil {
		return err
	}
	largeMark, err := d.findLargeMark(m)
	if err != nil {
		return err
	}
	columns := names
	if m.header != nil {
		columns = m.columnNames()
	}
	var marks []string
	for i, r := range m.rows {
		for j, to := range columns {
			entry := m.entry(i, j)
			isAbsent := isMark(entry) || largeMark != "" && sameNumber(entry, largeMark)
			if !isAbsent {
				d.join(r.line, names[i], to, entry)
			} else if mark := fmt.Sprintf("%q", entry); to != names[i] && !slices.Contains(marks, mark) {
				marks = append(marks, mark)
			}
		}
	}
	if len(marks) > 0 {
		d.note("%s stands for no link", strings.Join(marks, " or "))
	}
	return nil
}

// nameRows adds the nodes, and returns each row's.
func (d *draft) nameRows(m *matrix) (names []string, err error) {
	hasIndex := m.hasIndex()
	for i, r := range m.rows {
		name := letters(i)
		switch {
		case hasIndex:
			name = row{cells: m.columnNames()}.cell(i)
		case m.labelled:
			name = m.label(i)
		case m.header != nil:
			name = m.header.cell(i)
		}
		if m.header != nil && !slices.Contains(m.columnNames(), name) || name == "" {
			return nil, problemAt(r.line, "this row is %q, and the header has no such column", name)
		}
		if d.named[name] {
			return nil, problemAt(r.line, "two rows are named %q", name)
		}
		d.name(r.line, name)
		names = append(names, name)
	}
	if !m.labelled && m.header == nil {
		d.note("the rows have no names, so they are A to %s in order", names[len(names)-1])
	}
	return names, nil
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

func (d *draft) checkShape(m *matrix) error {
	size := len(m.rows)
	for _, r := range m.skipped {
		counts, _ := leadingCounts([]row{r})
		switch {
		case len(counts) == 0:
			d.note("line %d is taken for a title, and left out", r.line)
		case counts[0].value != size:
			return problemAt(r.line, "this line says that there are %d nodes, and the matrix has %d rows",
				counts[0].value, size)
		default:
			d.note("line %d counts the nodes", r.line)
		}
	}
	if m.header != nil && len(m.columnNames()) != size {
		return problemAt(m.header.line, "the header names %d columns, and there are %d rows", len(m.columnNames()),
			size)
	}
	isTriangle := true
	for i, r := range m.rows {
		isTriangle = isTriangle && len(m.entries(r)) == i+1
	}
	for _, r := range m.rows {
		// Only a separator shows that a short row ends in empty cells, and has not lost one.
		if length := len(m.entries(r)); length > size || length+r.emptyAtEnd < size && !isTriangle {
			return problemAt(r.line, "this row has %d entries, and the matrix has %d rows", length, size)
		}
	}
	return nil
}

// roundMark matches the numbers that programs use for infinity, and that could also be costs.
var roundMark = lazyRegexp(`^(99+|100+|16|255|32767)$`)

// findLargeMark returns the number that stands for no link, beside those that always do. It is "" if there is none.
func (d *draft) findLargeMark(m *matrix) (string, error) {
	if d.NoLink != "" {
		return strings.TrimPrefix(d.NoLink, "none"), nil
	}
	var highest, second float64
	line, hasOtherMark := 0, false
	for i, r := range m.rows {
		for j, entry := range m.entries(r) {
			number, _ := parseNumber(entry)
			switch {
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
	mark := fmt.Sprint(highest)
	standsOut := highest >= leastSure && highest >= farAbove*second
	switch {
	case !roundMark().MatchString(mark), hasOtherMark && !standsOut:
		return "", nil
	case standsOut && !hasOtherMark && second > 0:
		d.note("if %s is a cost, add --no-link none", mark)
		return mark, nil
	}
	return "", problemAt(line, "%s may be a cost, or stand for no link; choose --no-link none or --no-link %[1]s", mark)
}
