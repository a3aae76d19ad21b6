package graphfile

import (
	"encoding/csv"
	"slices"
	"strings"
)

// A row is a line, or one tuple of a line, cut into cells. Empty cells at its end are left out.
type row struct {
	line  int
	cells []string
	// attributes come from a dictionary after the cells, as networkx writes.
	attributes attributes
	// emptyAtEnd counts the cells that were left out.
	emptyAtEnd int
	// separator is 0 if spaces part the cells.
	separator rune
}

func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

const tuplePattern = `[(\[{]([^(){}\[\]]*)[)\]}]`

var (
	quoted     = lazyRegexp(`"[^"]*"`)
	word       = lazyRegexp(`"[^"]*"|'[^']*'|\S+`)
	tuple      = lazyRegexp(tuplePattern)
	onlyTuples = lazyRegexp(`^(\w+\s*=\s*)?([\s,;\[\]{}]*` + tuplePattern + `)+[\s,;\[\]{}]*$`)
	dictionary = lazyRegexp(`^([^{]*\S)\s*(\{\s*(['"].*)?\})$`)
	// arrayStart matches what a program puts before an array of numbers: a declaration, or numpy's name for it.
	arrayStart = lazyRegexp(`^\s*([\w \[\]]+=)?\s*((np\.|numpy\.)?(array|matrix)\()?`)
	arrayToken = lazyRegexp(`[\[\]{}();\n]|[^\s,\[\]{}();]+`)
)

func splitLines(lines []line) (rows []row, err error) {
	for _, l := range lines {
		var given attributes
		if strings.Count(l.text, `"`)%2 != 0 {
			return nil, problemAt(l.number, "a quote is not closed on this line")
		} else if onlyTuples().MatchString(l.text) {
			for _, inside := range tuple().FindAllStringSubmatch(l.text, -1) {
				rows = append(rows, splitRow(line{l.number, strings.ReplaceAll(inside[1], "'", `"`)}))
			}
			continue
		} else if match := dictionary().FindStringSubmatch(l.text); match != nil {
			if given = readDictionary(match[2]); given == nil {
				return nil, problemAt(l.number, "%.40s is no dictionary such as {'weight': 2}", match[2])
			}
			l.text = match[1]
		}
		r := splitRow(l)
		if r.attributes = given; r.separator != '\t' && r.separator != 0 && len(rows) > 0 && rows[0].separator == '\t' {
			return nil, problemAt(l.number, "this line has a %q where the others have tabs; "+
				"put a name that holds one in quotes", r.separator)
		}
		rows = append(rows, r)
	}
	// A spreadsheet's table need not start in its first column.
	startsAtOnce := func(r row) bool { return r.cell(0) != "" || len(r.cells) == 0 }
	for len(rows) > 1 && !slices.ContainsFunc(rows, startsAtOnce) {
		for i := range rows {
			rows[i].cells = rows[i].cells[1:]
		}
	}
	return rows, nil
}

// splitRow cuts a line at the separator that is most seldom part of a name, or else at spaces.
func splitRow(l line) row {
	r := row{line: l.number}
	if strings.Count(l.text, ";") == 1 {
		l.text = strings.TrimSuffix(l.text, ";") // it only ends the line
	}
	bare := strings.Trim(quoted().ReplaceAllString(l.text, "x"), "\t ")
	for _, separator := range ",|;\t" {
		if strings.ContainsRune(bare, separator) {
			r.separator = separator
		}
	}
	if r.cells = splitWords(l.text); r.separator == 0 {
		return r
	}
	reader := csv.NewReader(strings.NewReader(l.text))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = r.separator, true, r.separator != '\t'
	r.cells, _ = reader.Read() // with lazy quotes, one line cannot be wrong
	for i := range r.cells {
		r.cells[i] = strings.Trim(r.cells[i], "\" \t")
	}
	for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
		r.cells, r.emptyAtEnd = r.cells[:len(r.cells)-1], r.emptyAtEnd+1
	}
	// Someone who lines the costs up with a tab, or a comma, may still part two like names with a space.
	if names := strings.Fields(r.cell(0)); len(r.cells) == 2 && len(names) == 2 && isNumber(r.cells[1]) &&
		shapeOf(names[0]) == shapeOf(names[1]) {
		r.cells = append(names, r.cells[1])
	}
	return r
}

func splitWords(text string) []string {
	words := word().FindAllString(text, -1)
	for i, w := range words {
		if len(w) > 1 && w[0] == w[len(w)-1] && (w[0] == '"' || w[0] == '\'') {
			words[i] = strings.TrimSpace(w[1 : len(w)-1])
		}
	}
	return words
}

// arrayRows reads an array of numbers as C, numpy and MATLAB write one. It returns nil for any other text.
func arrayRows(text string) (rows []row) {
	start := arrayStart().FindString(text)
	if text = text[len(start):]; strings.IndexAny(text, "[{") != 0 {
		return nil
	}
	// Where each row has brackets of its own, a long row may run over several lines.
	endsAtNewline := strings.Count(text, "[")+strings.Count(text, "{") == 1
	line, inRow := 1+strings.Count(start, "\n"), false
	for _, token := range arrayToken().FindAllString(text, -1) {
		switch {
		case token == "\n":
			line, inRow = line+1, inRow && !endsAtNewline
		case strings.ContainsAny(token, "[]{}();"):
			inRow = false
		case !isNumber(token) && !isInfinite(token) && !slices.Contains([]string{"null", "None", "nan", "NaN"}, token):
			return nil
		case inRow:
			rows[len(rows)-1].cells = append(rows[len(rows)-1].cells, token)
		default:
			rows, inRow = append(rows, row{line: line, cells: []string{token}}), true
		}
	}
	return rows
}
