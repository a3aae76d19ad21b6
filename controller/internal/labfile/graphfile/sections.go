package graphfile

import (
	"strings"
)

// TGF, which yEd exports, and Pajek both list numbered nodes, and then edges between the numbers.

var (
	tgfDivider = lazyRegexp(`(?m)^#[ \t]*$`)
	pajekStart = lazyRegexp(`(?i)^(\s|%.*|\*network.*)*\*vertices`)
)

// isTGF tells its line "#" from an empty comment: every edge after that joins two of the lines before it.
func isTGF(text string) bool {
	parts := tgfDivider().Split(text, -1)
	if len(parts) != 2 || strings.Contains(parts[0], "#") {
		return false
	}
	ids := map[string]bool{}
	for line := range strings.Lines(parts[0]) {
		if words := strings.Fields(line); len(words) > 0 {
			if ids[words[0]] {
				return false
			}
			ids[words[0]] = true
		}
	}
	for line := range strings.Lines(parts[1]) {
		if words := strings.Fields(line); len(words) == 1 || len(words) > 1 && (!ids[words[0]] || !ids[words[1]]) {
			return false
		}
	}
	return len(ids) > 0 && strings.TrimSpace(parts[1]) != ""
}

func (d *draft) readTGF(text string) {
	d.format = "TGF"
	inEdges := false
	for i, line := range strings.Split(text, "\n") {
		switch words := strings.Fields(line); {
		case len(words) == 0:
		case tgfDivider().MatchString(line):
			inEdges = true
		case inEdges:
			d.join(i+1, words[0], words[1], "")["label"] = strings.Join(words[2:], " ")
		default:
			d.name(i+1, words[0])["label"] = strings.Join(words[1:], " ")
		}
	}
}

func (d *draft) readPajek(text string) error {
	d.format, d.costsFrom = "Pajek", "the third column"
	section := ""
	for i, line := range strings.Split(text, "\n") {
		switch words := (row{cells: splitWords(line)}); {
		case len(words.cells) == 0 || strings.HasPrefix(line, "%"):
		case strings.HasPrefix(words.cell(0), "*"):
			section = strings.ToLower(words.cell(0))
		case section == "*vertices" && !d.has(words.cell(0)):
			d.name(i+1, words.cell(0))["label"] = words.cell(1)
		case (section == "*edges" || section == "*arcs") && len(words.cells) > 1:
			d.join(i+1, words.cell(0), words.cell(1), words.cell(2))
		default:
			return problemAt(i+1,
				"of Pajek, riplab reads each node once under *Vertices, and links under *Edges or *Arcs")
		}
	}
	return nil
}
