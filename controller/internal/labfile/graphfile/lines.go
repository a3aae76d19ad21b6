package graphfile

import (
	"slices"
	"strings"
)

// A line of plain text has lost its comment and its outer spaces, but not its tabs.
type line struct {
	number int
	text   string
}

var (
	spreadsheetError = lazyRegexp(`^#(N/A|NV|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|SPILL!|CALC!|ERROR!)`)
	// ignoredLine matches a comment, a spreadsheet's hint, an empty row, a table's rule, an array's brackets,
	// and a heading such as "Links:".
	ignoredLine = lazyRegexp(`^\s*(//|%|sep=)|^[\s,;"]*$|^[\s|:+]*([-=]{3}|\|:?-)[-=\s|:+]*$|` +
		`^([\w \[\]]+=)?\s*[\[\]{}]+;?\s*$|(?i)^(nodes|routers|links|edges):?$`)
	// bullet matches the mark of a list's item. A matrix's row that starts with "-" goes on with a number.
	bullet = lazyRegexp(`^(?:[-*+•]|\d+[.)])\s+([\pL("'\[]|\d+ ?[-–]\s*\d)`)
	// firstWord matches a line that starts with a word, and not with a short name such as A or router1.
	firstWord = lazyRegexp(`^[^\pL\d]*(\pL{2} )?\pL{3,}([^\pL\d_-]|$)`)
	// restOfCell matches the end of a name such as "Router #2", and what follows it.
	restOfCell = lazyRegexp(`^#(\d|[^\s#,;|]+[,;|\t])`)
	notLetter  = lazyRegexp(`[^\pL\d]+`)
)

// contentLines returns the lines that hold something, up to a line that says that the data ends.
func contentLines(text string) (lines []line, err error) {
	text = strings.NewReplacer("“", `"`, "”", `"`).Replace(text)
	end := 0
	for i, text := range strings.Split(text, "\n") {
		switch text = strings.Trim(withoutComment(text), " "); {
		case ignoredLine().MatchString(text):
		case end > 0:
			return nil, problemAt(i+1, "this follows the end of the graph on line %d; keep one graph to a file", end)
		case len(lines) > 0 && slices.Contains([]string{"EOF", "END"}, strings.TrimSpace(text)):
			end = i + 1
		case strings.HasPrefix(text, "|"): // a row of a Markdown table
			lines = append(lines, line{i + 1, strings.ReplaceAll(strings.TrimSuffix(text[1:], "|"), "**", "")})
		default:
			lines = append(lines, line{i + 1, bullet().ReplaceAllString(text, "$1")})
		}
	}
	return lines, nil
}

// withoutComment cuts at a # that is outside quotes, and first on its line or after a space.
// A spreadsheet's error, a cell too narrow for its number, and a part of a name are no comments.
func withoutComment(text string) string {
	inQuotes := false
	for i, r := range text {
		inQuotes = inQuotes != (r == '"')
		if r != '#' || inQuotes || i > 0 && text[i-1] != ' ' && text[i-1] != '\t' {
			continue
		}
		isOverflow := i > 0 && text[i-1] == '	' && strings.HasPrefix(text[i:], "###")
		isInCell := strings.TrimSpace(text[:i]) != "" && restOfCell().MatchString(text[i:])
		if !spreadsheetError().MatchString(text[i:]) && !isOverflow && !isInCell {
			return text[:i]
		}
	}
	return text
}

// withoutTitles leaves out the first lines, if they are words that no node could be mistaken for:
// a header follows them, or no later line starts with a word.
func (d *draft) withoutTitles(lines []line) []line {
	const mostTitles = 5
	count := 0
	for count < min(len(lines)-1, mostTitles) && isTitle(lines[count], lines[count+1:]) {
		count++
	}
	next := splitRow(lines[count])
	isHeader := next.cell(0) == "" || len(next.cells) > 2 && !slices.ContainsFunc(next.cells, isQuantity)
	if !isHeader && slices.ContainsFunc(lines[count:], func(l line) bool { return firstWord().MatchString(l.text) }) {
		return lines
	}
	for _, title := range lines[:count] {
		d.note("line %d is taken for a title, and left out", title.number)
	}
	return lines[count:]
}

// isTitle reports whether a line has none of the later lines' names, and has not the shape of a link or a header.
func isTitle(l line, later []line) bool {
	cells := splitRow(l).cells
	source, target := findEnds(cells)
	hasColumns := len(cells) > 2 &&
		(min(source, target) >= 0 || len(cells) == len(splitRow(later[0]).cells) || isQuantity(cells[2]))
	if !firstWord().MatchString(l.text) || hasColumns || notedLinks(l.text) != nil {
		return false
	}
	words := notLetter().Split(l.text, -1)
	isShared := func(word string) bool { return word != "" && slices.Contains(words, word) && !isNumber(word) }
	return !slices.ContainsFunc(later, func(other line) bool {
		return slices.ContainsFunc(notLetter().Split(other.text, -1), isShared)
	})
}
