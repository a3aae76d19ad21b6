package graphfile

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
)

// A graphMLKey declares an attribute.
type graphMLKey struct{ name, of, fallback string }

// A graphMLReader follows the elements of GraphML, as networkx, yEd and Gephi write it. Gephi's GEXF is alike enough.
type graphMLReader struct {
	*draft
	keys map[string]*graphMLKey
	// open holds the attributes of each node or edge that has begun and not ended. yEd nests nodes in groups.
	open []attributes
	// field is the attribute that text goes to, and key the key whose default it is.
	field    string
	key      *graphMLKey
	directed bool
}

func (d *draft) readGraphML(text string) error {
	r := &graphMLReader{draft: d, keys: map[string]*graphMLKey{}}
	decoder := xml.NewDecoder(strings.NewReader(text))
	decoder.CharsetReader = func(_ string, decoded io.Reader) (io.Reader, error) { return decoded, nil }
	for {
		token, err := decoder.Token()
		line, _ := decoder.InputPos()
		if errors.Is(err, io.EOF) {
			r.applyDefaults()
			return nil
		} else if err != nil {
			return problemAt(line, "not valid GraphML: %v", err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if err := r.start(line, token); err != nil {
				return err
			}
		case xml.CharData:
			r.addText(string(token))
		case xml.EndElement:
			r.end(token.Name.Local)
		}
	}
}

func (r *graphMLReader) start(line int, token xml.StartElement) error {
	attributes := attributes{}
	for _, attribute := range token.Attr {
		attributes[strings.ToLower(attribute.Name.Local)] = attribute.Value
	}
	switch kind := token.Name.Local; kind {
	case "graphml", "gexf":
		r.format = map[string]string{"graphml": "GraphML", "gexf": "GEXF"}[kind]
	case "graph":
		if len(r.open) == 0 && len(r.nodes) > 0 {
			return problemAt(line, "a second graph starts here; keep one to a file")
		}
		r.directed = cmp.Or(attributes["edgedefault"], attributes["defaultedgetype"]) == "directed"
	case "key", "attribute":
		name := cmp.Or(attributes["attr.name"], attributes["title"], attributes["id"])
		r.key = &graphMLKey{name: strings.ToLower(name), of: attributes["for"]}
		// A key with a yfiles.type holds a drawing.
		if attributes["yfiles.type"] != "" {
			r.key.name = ""
		}
		r.keys[attributes["id"]] = r.key
	case "node":
		r.declare(line, attributes.take("id"), attributes)
		r.open = append(r.open, attributes)
	case "edge":
		directed := attributes["directed"] == "true" || r.directed && attributes["directed"] != "false"
		r.addEdge(line, attributes.take("source"), attributes.take("target"), attributes, directed)
		r.open = append(r.open, attributes)
	case "default":
		r.field = kind
	case "hyperedge":
		return problemAt(line, "a hyperedge is no link between two nodes; write it as edges")
	case "data", "attvalue":
		id := cmp.Or(attributes["key"], attributes["for"])
		r.field = cmp.Or(r.keys[id], &graphMLKey{name: strings.ToLower(id)}).name
		r.addText(attributes["value"])
	case "NodeLabel", "EdgeLabel": // these and the next are yEd's
		r.field = "label"
		r.addText(" ")
	case "Geometry", "position":
		if len(r.open) > 0 {
			r.open[len(r.open)-1]["x"], r.open[len(r.open)-1]["y"] = attributes["x"], attributes["y"]
		}
	}
	if r.format == "" {
		return problemAt(line, "this XML starts with <%.40s>; of XML, riplab reads GraphML and GEXF", token.Name.Local)
	}
	return nil
}

func (r *graphMLReader) addText(text string) {
	switch {
	case r.key != nil && r.field == "default":
		r.key.fallback += strings.TrimSpace(text)
	case len(r.open) > 0 && r.field != "":
		r.open[len(r.open)-1][r.field] += text
	}
}

func (r *graphMLReader) end(kind string) {
	r.field = ""
	switch kind {
	case "key", "attribute":
		r.key = nil
	case "node", "edge":
		r.open = r.open[:len(r.open)-1]
	}
}

// applyDefaults is only for edges: a default label would give all nodes one name.
func (r *graphMLReader) applyDefaults() {
	for _, id := range slices.Sorted(maps.Keys(r.keys)) {
		key := r.keys[id]
		for _, edge := range r.edges {
			if key.of != "node" && key.of != "graph" && edge.first(key.name) == "" {
				edge.attributes[key.name] = key.fallback
			}
		}
	}
}
