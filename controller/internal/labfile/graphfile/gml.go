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
	current, inEdge, directed := map[string]string{}, false, false
	for _, token := range gmlToken().FindAllString(text, -1) {
		line += strings.Count(token, "\n")
		switch {
		case token == "\n" || token[0] == '#' && (key == "" || !spreadsheetError().MatchString(token)):
		case token == "]" && key == "" && depth > 0:
			depth--
			if depth < elementDepth {
				current, inEdge = map[string]string{}, false
			}
		case token == "]", key == "" && (token == "[" || token[0] == '"'):
			return problemAt(line, "not valid GML: %.20s is out of place; each key needs one value", token)
		case key == "":
			key = strings.ToLower(token)
		case token == "[":
			depth++
			if depth == elementDepth && key == "node" {
				current = map[string]string{}
				d.nodes = append(d.nodes, element{line: line, attributes: current})
			} else if depth == elementDepth && key == "edge" {
				current, inEdge = map[string]string{}, true
				d.edges = append(d.edges, element{line: line, attributes: current})
			}
			key = ""
		default:
			directed = directed || depth == graphDepth && key == "directed" && token == "1"
			if depth > elementDepth && key == "text" {
				key = "label" // yEd's
			}
			if _, given := current[key]; !given && (!inEdge || depth == elementDepth || key == "label") {
				current[key] = html.UnescapeString(strings.Trim(token, `"`))
			}
			key = ""
		}
	}
	if depth > 0 {
		return problemAt(line, "not valid GML: the file ends before its last ]")
	}
	for i := range d.edges {
		d.edges[i].directed = directed
	}
	return nil
}
