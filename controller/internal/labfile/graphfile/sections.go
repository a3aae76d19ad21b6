package graphfile

import "strings"

// TGF, which yEd exports, and Pajek both list numbered nodes, and then edges between the numbers.

var pajekStart = lazyRegexp(`(?i)^(\s|%.*|\*network.*)*\*vertices`)

// readTGF reports whether the text has TGF's shape: a line for each node, a line "#", and links between those nodes.
// An edge list with an empty comment can have that shape too, so the text is refused if its nodes could be links.
func (d *draft) readTGF(text string) (bool, error) {
	tgf, dividers, doubtfulLine := newDraft(d.file, d.Options), 0, 0
	for i, line := range strings.Split(text, "\n") {
		switch words := strings.Fields(line); {
		case len(words) == 0:
		case len(words) == 1 && words[0] == "#":
			dividers++
		case dividers == 0 && !tgf.has(words[0]) && !strings.Contains(line, "#"):
			tgf.name(i+1, words[0]).attributes["label"] = strings.Join(words[1:], " ")
			if len(words) > 1 && words[1] != words[0] && (!isNumber(words[0]) || isNumber(words[1])) {
				doubtfulLine = i + 1
			}
		case dividers == 1 && len(words) > 1 && tgf.has(words[0]) && tgf.has(words[1]):
			tgf.join(i+1, words[0], words[1], "").attributes["label"] = strings.Join(words[2:], " ")
		default:
			return false, nil
		}
	}
	if len(tgf.edges) == 0 {
		return false, nil
	} else if doubtfulLine > 0 && !strings.HasSuffix(strings.ToLower(d.file), ".tgf") {
		return true, problemAt(doubtfulLine, `a line "#" follows, so this may be a link or a node of TGF; `+
			"add --as edges, or end the file's name with .tgf")
	}
	d.format, d.nodes, d.edges = "TGF", tgf.nodes, tgf.edges
	return true, nil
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
			d.name(i+1, words.cell(0)).attributes["label"] = words.cell(1)
		case (section == "*edges" || section == "*arcs") && len(words.cells) > 1:
			d.join(i+1, words.cell(0), words.cell(1), words.cell(2))
		default:
			return problemAt(i+1,
				"of Pajek, riplab reads each node once under *Vertices, and links under *Edges or *Arcs")
		}
	}
	return nil
}
