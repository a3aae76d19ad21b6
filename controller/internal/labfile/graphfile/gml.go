package graphfile

import (
	"html"
	"strings"
)

var (
	gmlStart = lazyRegexp(`(?im)^\s*graph\s*\[`)
	gmlToken = lazyRegexp(`#.*|"[^"]*"|[\[\]\n]|[^\s\[\]]+`)
)

// The depths of brackets at which GML has a graph's keys, and those of a node or an edge.
const (
	graphDepth   = 1
	elementDepth = 2
)

// readGML flattens what is nested in a node, such as its graphics. Of what is nested in an edge it takes only a label.
func (d *draft) readGML(text string) error {
	d.format = "GML"
	line, depth, key := 1, 0, ""
	// kind, opened and given are the key, the line and the attributes of the node or edge that is being read.
	kind, opened, given, directed := "", 0, attributes{}, false
	for _, token := range gmlToken().FindAllString(text, -1) {
		line += strings.Count(token, "\n")
		switch {
		case token == "\n" || token[0] == '#' && (key == "" || !spreadsheetError().MatchString(token)):
		case token == "]" && key == "" && depth > 0:
			if depth--; depth == graphDepth && kind == "node" {
				d.declare(opened, given.take("id"), given)
			} else if depth == graphDepth && kind == "edge" {
				d.addEdge(opened, given.take("source"), given.take("target"), given, false)
			}
		case token == "]", key == "" && (token == "[" || token[0] == '"'):
			return problemAt(line, "not valid GML: %.20s is out of place; each key needs one value", token)
		case key == "":
			key = strings.ToLower(token)
		case token == "[":
			if depth++; depth == elementDepth {
				kind, opened, given = key, line, attributes{}
			}
			key = ""
		default:
			directed = directed || depth == graphDepth && key == "directed" && token == "1"
			if depth > elementDepth && key == "text" {
				key = "label" // yEd's
			}
			isWanted := depth == elementDepth || depth > elementDepth && (kind != "edge" || key == "label")
			if _, isSet := given[key]; isWanted && !isSet {
				given[key] = html.UnescapeString(strings.Trim(token, `"`))
			}
			key = ""
		}
	}
	if depth > 0 {
		return problemAt(line, "not valid GML: the file ends before its last ]")
	}
	for _, e := range d.edges {
		e.directed = directed
	}
	return nil
}
