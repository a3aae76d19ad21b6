package sketch

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

func (g *graph) add(kind string, e element) {
	if kind == "node" {
		g.nodes = append(g.nodes, e)
	} else {
		g.edges = append(g.edges, e)
	}
}

func parseGraphML(text string) (g graph, _ *textfile.Problem) {
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	keys, current, field := map[string]string{}, map[string]string{}, ""
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		if errors.Is(err, io.EOF) {
			return g, nil
		} else if err != nil {
			return g, &textfile.Problem{Line: line, Message: "not valid GraphML: " + err.Error()}
		}
		switch token := token.(type) {
		case xml.StartElement:
			attributes := map[string]string{}
			for _, attribute := range token.Attr {
				attributes[attribute.Name.Local] = attribute.Value
			}
			switch kind := token.Name.Local; kind {
			case "key":
				keys[attributes["id"]] = strings.ToLower(attributes["attr.name"])
			case "node", "edge":
				current = attributes
				g.add(kind, element{line, current})
			case "data":
				// The structure's own attributes are not to be overwritten.
				field = cmp.Or(keys[attributes["key"]], attributes["key"])
				if slices.Contains([]string{"id", "source", "target"}, field) {
					field = ""
				}
			case "NodeLabel": // this and the next are yEd's
				field = "label"
			case "Geometry":
				current["x"], current["y"] = attributes["x"], attributes["y"]
			}
		case xml.CharData:
			current[field] += string(token)
		case xml.EndElement:
			field = ""
			if token.Name.Local == "node" || token.Name.Local == "edge" {
				current = map[string]string{}
			}
		}
	}
}

var gmlToken = regexp.MustCompile(`#.*|"[^"]*"|[\[\]\n]|[^\s\[\]]+`)

// parseGML flattens what is nested in a node, such as its graphics.
func parseGML(text string) (g graph, _ *textfile.Problem) {
	const elementDepth = 2
	line, depth, key, current := 1, 0, "", map[string]string{}
	for _, token := range gmlToken.FindAllString(text, -1) {
		line += strings.Count(token, "\n")
		switch {
		case token == "\n" || token[0] == '#':
		case token == "]" && key == "" && depth > 0:
			depth--
			if depth < elementDepth {
				current = map[string]string{}
			}
		case token == "]", key == "" && (token == "[" || token[0] == '"'):
			return g, &textfile.Problem{
				Line:    line,
				Message: fmt.Sprintf("not valid GML: %.20s is out of place; each key needs one value", token),
			}
		case key == "":
			key = strings.ToLower(token)
		case token == "[":
			depth++
			if depth == elementDepth && (key == "node" || key == "edge") {
				current = map[string]string{}
				g.add(key, element{line, current})
			}
			key = ""
		default:
			if _, given := current[key]; !given {
				current[key] = html.UnescapeString(strings.Trim(token, `"`))
			}
			key = ""
		}
	}
	if depth > 0 {
		return g, &textfile.Problem{Line: line, Message: "not valid GML: the file ends before its last ]"}
	}
	return g, nil
}
