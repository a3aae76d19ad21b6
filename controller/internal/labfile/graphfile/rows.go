package graphfile

import (
	"encoding/csv"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
)

// A line of plain text has lost its comment and its outer spaces, but not its tabs.
type line struct {
	number int
	text   string
}

// A row is a line, or one tuple of a line, cut into cells. Empty cells at its end are left out.
type row struct {
	line  int
	cells []string
	// attributes are those of a dictionary after the cells, as networkx writes.
	attributes map[string]string
	// emptyAtEnd counts the cells that were left out.
	emptyAtEnd int
	tabbed     bool
}

func (r row) cell(column int) string {
	if column < 0 || column >= len(r.cells) {
		return ""
	}
	return r.cells[column]
}

const tuplePattern = `[(\[{]([^(){}\[\]]*)[)\]}]`

var (
	spreadsheetError = lazyRegexp(`^#(N/A|NV|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!)`)
	// ignoredLine matches a comment, a spreadsheet's hint, an empty row, a table's rule, and an array's brackets.
	ignoredLine = lazyRegexp(`^\s*(//|%|sep=)|^[\s,;"]*$|^[\s|:+]*[-=]{3}[-=\s|:+]*$|` +
		`^([\w \[\]]+=)?\s*[\[\]{}]+;?\s*$`)
	quoted     = lazyRegexp(`"[^"]*"`)
	word       = lazyRegexp(`"[^"]*"|'[^']*'|\S+`)
	tuple      = lazyRegexp(tuplePattern)
	onlyTuples = lazyRegexp(`^(\w+\s*=\s*)?([\s,;\[\]{}]*` + tuplePattern + `)+[\s,;\[\]{}]*$`)
	dictionary = lazyRegexp(`^([^{]*\S)\s*(\{\s*(['"].*)?\})$`)
)

// contentLines returns the lines that hold something, up to a line that says that the data ends.
func contentLines(text string) (lines []line, err error) {
	text = strings.NewReplacer("“", `"`, "”", `"`).Replace(text)
	end := 0
	for i, text := range strings.Split(text, "\n") {
		text = strings.Trim(withoutComment(text), " ")
		switch trimmed := strings.TrimSpace(text); {
		case ignoredLine().MatchString(text):
		case end > 0:
			return nil, problemAt(i+1, "this follows the end of the graph on line %d; keep one graph to a file", end)
		case len(lines) > 0 && (trimmed == "EOF" || trimmed == "END"):
			end = i + 1
		default:
			lines = append(lines, line{i + 1, text})
		}
	}
	return lines, nil
}

// withoutComment cuts at a # that is outside quotes, and first on its line or after a space.
// A spreadsheet's error, or a cell too narrow for its number, is no comment.
func withoutComment(text string) string {
	inQuotes := false
	for i, r := range text {
		inQuotes = inQuotes != (r == '"')
		if r != '#' || inQuotes || i > 0 && text[i-1] != ' ' && text[i-1] != '\t' {
			continue
		}
		isOverflow := i > 0 && text[i-1] == '\t' && strings.HasPrefix(text[i:], "###")
		if !spreadsheetError().MatchString(text[i:]) && !isOverflow {
			return text[:i]
		}
	}
	return text
}

// separators are in order of how seldom they are part of a name.
const separators = "\t;|,"

// separatorsIn returns those that stand between a line's cells.
func separatorsIn(text string) (found []rune) {
	bare := strings.TrimRight(quoted().ReplaceAllString(text, "x"), "\t ")
	if strings.Count(bare, ";") == 1 {
		bare = strings.TrimSuffix(bare, ";") // it only ends the line
	}
	for _, separator := range separators {
		if strings.ContainsRune(strings.TrimLeft(bare, "\t"), separator) {
			found = append(found, separator)
		}
	}
	return found
}

// usualSeparator returns the one that the most lines have, or 0.
func usualSeparator(lines []line) (usual rune) {
	counts := map[rune]int{}
	for _, l := range lines {
		for _, separator := range separatorsIn(l.text) {
			counts[separator]++
		}
	}
	for _, separator := range separators {
		if counts[separator] > counts[usual] {
			usual = separator
		}
	}
	return usual
}

func splitLines(lines []line) (rows []row, err error) {
	usual := usualSeparator(lines)
	for _, l := range lines {
		if onlyTuples().MatchString(l.text) {
			for _, inside := range tuple().FindAllStringSubmatch(l.text, -1) {
				cells, _ := splitCells(strings.ReplaceAll(inside[1], "'", `"`), ',') // an open quote leaves none
				rows = append(rows, row{line: l.number, cells: cells}.trimmed())
			}
			continue
		}
		r := row{line: l.number, tabbed: usual == '\t'}
		if match := dictionary().FindStringSubmatch(l.text); match != nil {
			l.text = match[1]
			r.attributes, err = readDictionary(match[2])
		}
		if err == nil {
			r.cells, err = splitCells(l.text, usual)
		}
		if err != nil {
			return nil, problemAt(l.number, "%v", err)
		}
		rows = append(rows, r.trimmed())
	}
	return rows, nil
}

// splitCells cuts a line by the file's usual separator. One that lacks it is cut by its own, or else by spaces.
func splitCells(text string, usual rune) (cells []string, err error) {
	if strings.Count(text, `"`)%2 != 0 {
		return nil, errors.New("a quote is not closed on this line")
	}
	own := separatorsIn(text)
	switch {
	case slices.Contains(own, usual):
		cells, err = splitAt(text, usual)
	case len(own) > 0 && usual == '\t':
		return nil, fmt.Errorf("this line has a %q where the others have tabs; put a name that holds one in quotes",
			own[0])
	case len(own) > 0:
		cells, err = splitAt(text, own[0])
	default:
		cells = splitWords(strings.TrimSuffix(text, ";"))
	}
	// Someone who lines numbers up with a tab, or a comma, may still part the names with a space.
	if words := splitWords(strings.Join(cells, " ")); len(cells) == 2 && len(words) == 3 && isNumber(cells[1]) &&
		!strings.Contains(text, `"`) && !strings.Contains(cells[1], ",") {
		cells = words
	}
	return cells, err
}

func (r row) trimmed() row {
	for len(r.cells) > 0 && r.cells[len(r.cells)-1] == "" {
		r.cells = r.cells[:len(r.cells)-1]
		r.emptyAtEnd++
	}
	return r
}

func splitAt(text string, separator rune) ([]string, error) {
	if separator == '|' && strings.HasPrefix(text, "|") {
		text = text[1:] // a Markdown table's edge
	}
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.LazyQuotes, reader.TrimLeadingSpace = separator, true, separator != '\t'
	cells, err := reader.Read()
	if errors.Is(err, io.EOF) {
		return nil, nil
	}
	for i := range cells {
		cells[i] = strings.Trim(cells[i], "\" \t")
	}
	return cells, err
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
