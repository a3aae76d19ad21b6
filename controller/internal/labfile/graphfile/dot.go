package graphfile

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

var (
	dotStart = lazyRegexp(`(?i)^(\s|(//|#).*|(?s:/\*.*?\*/))*` +
		`(strict\s+)?(di)?graph\b\s*("[^"]*"|[\pL\w]*)\s*\{`)
	dotError = lazyRegexp(`^(\d+):\d+: error: (.*)`)
)

// A dotReader walks the statements of Graphviz's language.
type dotReader struct {
	*draft
	directed bool
	// The parser keeps no places, so an edge's line is the next that names both its ends.
	lines []string
	line  int
	// attributes are each node's.
	attributes map[string]map[string]string
}

func (d *draft) readDOT(text string) error {
	const deepest = 1000
	d.format = "DOT"
	if strings.Count(text, "{") > deepest+topology.MaxNodes {
		return errTooLarge()
	}
	file, err := dot.ParseString(text)
	if err != nil {
		if match := dotError().FindStringSubmatch(err.Error()); match != nil {
			line, _ := strconv.Atoi(match[1])
			return problemAt(line, "not valid DOT: %s", match[2])
		}
		return problemAt(0, "not valid DOT: %v", err)
	}
	if len(file.Graphs) > 1 {
		return problemAt(0, "it holds %d graphs; keep one to a file", len(file.Graphs))
	}
	g := file.Graphs[0]
	r := &dotReader{draft: d, directed: g.Directed, lines: strings.Split(text, "\n")}
	r.attributes = map[string]map[string]string{}
	r.statements(g.Stmts, map[string]string{})
	if g.Strict {
		r.mergeRepeats()
	}
	return nil
}

func unquote(id string) string {
	if len(id) > 1 && (id[0] == '"' || id[0] == '<') {
		id = strings.NewReplacer(`\"`, `"`, `\n`, " ", `\l`, " ").Replace(id[1 : len(id)-1])
	}
	return strings.TrimSpace(id)
}

func setAll(into map[string]string, attributes []*ast.Attr) {
	for _, attribute := range attributes {
		if key := strings.ToLower(unquote(attribute.Key)); key != "id" && key != "source" && key != "target" {
			into[key] = unquote(attribute.Val)
		}
	}
}

// statements returns the nodes that they name. edgeDefaults last until the end of their braces.
func (r *dotReader) statements(all []ast.Stmt, edgeDefaults map[string]string) (nodes []string) {
	edgeDefaults = maps.Clone(edgeDefaults)
	for _, statement := range all {
		switch s := statement.(type) {
		case *ast.AttrStmt:
			if s.Kind == ast.EdgeKind {
				setAll(edgeDefaults, s.Attrs)
			}
		case *ast.NodeStmt:
			id := r.vertex(s.Node, edgeDefaults)[0]
			setAll(r.attributes[id], s.Attrs)
			placeNode(r.attributes[id])
			nodes = append(nodes, id)
		case *ast.Subgraph:
			nodes = append(nodes, r.vertex(s, edgeDefaults)...)
		case *ast.EdgeStmt:
			from := r.vertex(s.From, edgeDefaults)
			nodes = append(nodes, from...)
			for next := s.To; next != nil; next = next.To {
				to := r.vertex(next.Vertex, edgeDefaults)
				r.joinAll(from, to, edgeDefaults, s.Attrs)
				nodes, from = append(nodes, to...), to
			}
		}
	}
	return nodes
}

// placeNode reads pos, whose y grows upwards, and drops the label that stands for the node's own name.
func placeNode(attributes map[string]string) {
	x, y, _ := strings.Cut(strings.TrimSuffix(attributes["pos"], "!"), ",")
	if up, isNumber := parseNumber(y); isNumber {
		attributes["x"], attributes["y"] = x, fmt.Sprint(-up)
	}
	if attributes["label"] == `\N` {
		delete(attributes, "label")
	}
}

// vertex returns the nodes at one end of an edge: one, or all of a subgraph's.
func (r *dotReader) vertex(v ast.Vertex, edgeDefaults map[string]string) (nodes []string) {
	if subgraph, is := v.(*ast.Subgraph); is {
		seen := map[string]bool{}
		return slices.DeleteFunc(r.statements(subgraph.Stmts, edgeDefaults), func(id string) bool {
			defer func() { seen[id] = true }()
			return seen[id]
		})
	}
	id := unquote(v.(*ast.Node).ID)
	if !r.named[id] {
		r.name(r.line+1, id)
		r.attributes[id] = r.nodes[len(r.nodes)-1].attributes
	}
	return []string{id}
}

func (r *dotReader) joinAll(from, to []string, defaults map[string]string, own []*ast.Attr) {
	for _, a := range from {
		for _, b := range to {
			if len(r.edges) > 2*topology.MaxLinks {
				return // which is refused later
			}
			attributes := maps.Clone(defaults)
			setAll(attributes, own)
			attributes["source"], attributes["target"] = a, b
			r.edges = append(r.edges, element{r.findLine(a, b), attributes, r.directed})
		}
	}
}

func (r *dotReader) findLine(a, b string) int {
	const reach = 10_000
	for at := r.line; at < min(len(r.lines), r.line+reach); at++ {
		before, after, isEdge := strings.Cut(strings.ReplaceAll(r.lines[at], "->", "--"), "--")
		words := func(text string) []string { return listWord().FindAllString(strings.ReplaceAll(text, "--", " "), -1) }
		names := func(text, id string) bool {
			return slices.ContainsFunc(words(text), func(word string) bool { return unquote(word) == id })
		}
		if isEdge && names(before+" "+after, a) && names(after, b) {
			r.line = at
			break
		}
	}
	return r.line + 1
}

// mergeRepeats is for a strict graph, where naming an edge again only changes its attributes.
func (r *dotReader) mergeRepeats() {
	first := map[[2]string]element{}
	r.edges = slices.DeleteFunc(r.edges, func(edge element) bool {
		ends := [2]string{edge.first("source"), edge.first("target")}
		if !r.directed {
			slices.Sort(ends[:])
		}
		if earlier, isRepeat := first[ends]; isRepeat {
			maps.Copy(earlier.attributes, edge.attributes)
			r.note("the graph is strict, so line %d changes the edge of line %d", edge.line, earlier.line)
			return true
		}
		first[ends] = edge
		return false
	})
}
