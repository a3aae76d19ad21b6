package graphfile

import (
	"slices"
	"strings"
)

var (
	// arrayStart matches what a program puts before an array of numbers: a declaration, or numpy's name for it.
	arrayStart = lazyRegexp(`^\s*([\w \[\]]+=)?\s*((np\.|numpy\.)?(array|matrix)\()?`)
	arrayToken = lazyRegexp(`[\[\]{}();\n]|[^\s,\[\]{}();]+`)
)

// arrayRows reads an array of numbers as C, numpy and MATLAB write one. It returns nil for any other text.
func arrayRows(text string) (rows []row) {
	start := arrayStart().FindString(text)
	if !strings.HasPrefix(text[len(start):], "[") && !strings.HasPrefix(text[len(start):], "{") {
		return nil
	}
	// Where each row has brackets of its own, a long one may run over several lines.
	endsAtNewline := strings.Count(text[len(start):], "[")+strings.Count(text, "{") == 1
	line, inRow := 1+strings.Count(start, "\n"), false
	for _, token := range arrayToken().FindAllString(text[len(start):], -1) {
		switch {
		case token == "\n":
			line++
			inRow = inRow && !endsAtNewline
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
