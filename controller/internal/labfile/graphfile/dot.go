package graphfile

import (
	"cmp"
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
	dotStart = lazyRegexp(`(?i)^(\s|(//|#).*|(?s:/\*.*?\*/))*(strict\s+)?(di)?graph\b\s*("[^"]*"|[\pL\w]*)\s*\{`)
	dotError = lazyRegexp(`^(\d+):\d+: error: (.*)`)
	// dotToken matches an edge's operator, the end of a line, and the strings and comments that may hide either.
	dotToken = lazyRegexp(`"(\\.|[^"\\])*"|//.*|(?s:/\*.*?\*/)|--|->|\n`)
)

// A dotReader walks the statements of Graphviz's language.
type dotReader struct {
	*draft
	graph *ast.Graph
	// The parser keeps no places, so lines holds the line of each edge's operator that is still to come.
	lines []int
	// earlier holds the edges of a strict graph, where naming an edge again only changes its attributes.
	earlier map[[2]string]attributes
}

// A dotScope is a graph or a subgraph. A named subgraph that is opened again has kept its defaults and its nodes.
type dotScope struct {
	edgeDefaults attributes
	nodes        []string
	subgraphs    map[string]*dotScope
}

func newScope() *dotScope {
	return &dotScope{edgeDefaults: attributes{}, subgraphs: map[string]*dotScope{}}
}

func (d *draft) readDOT(text string) error {
	const deepest = 1000
	d.format = "DOT"
	if strings.Count(text, "{") > deepest+topology.MaxNodes {
		return errTooLarge
	}
	file, err := dot.ParseString(text)
	if err != nil {
		match := row{cells: dotError().FindStringSubmatch(err.Error())}
		line, _ := strconv.Atoi(match.cell(1))
		return problemAt(line, "not valid DOT: %s", cmp.Or(match.cell(2), err.Error()))
	}
	if len(file.Graphs) > 1 {
		return problemAt(0, "it holds %d graphs; keep one to a file", len(file.Graphs))
	}
	r, line := &dotReader{draft: d, graph: file.Graphs[0], earlier: map[[2]string]attributes{}}, 1
	for _, token := range dotToken().FindAllString(text, -1) {
		if line += strings.Count(token, "\n"); token[0] == '-' {
			r.lines = append(r.lines, line)
		}
	}
	r.lines = append(r.lines, line) // for the nodes after the last edge
	r.statements(r.graph.Stmts, newScope(), attributes{})
	return nil
}

func unquote(id string) string {
	if len(id) > 1 && (id[0] == '"' || id[0] == '<') {
		id = strings.NewReplacer(`\"`, `"`, `\n`, " ", `\l`, " ").Replace(id[1 : len(id)-1])
	}
	return strings.TrimSpace(id)
}

func setAll(into attributes, given []*ast.Attr) {
	for _, attribute := range given {
		// The label \N stands for the node's own name.
		if value := unquote(attribute.Val); value != `\N` {
			into[strings.ToLower(unquote(attribute.Key))] = value
		}
	}
	x, y, _ := strings.Cut(strings.TrimSuffix(into["pos"], "!"), ",")
	if up, isNumber := parseNumber(y); isNumber {
		into["x"], into["y"] = x, fmt.Sprint(-up)
	}
}

// statements reads the statements of a scope. outer are the edge defaults of the scopes round it.
func (r *dotReader) statements(all []ast.Stmt, scope *dotScope, outer attributes) {
	defaults := maps.Clone(outer)
	maps.Copy(defaults, scope.edgeDefaults)
	for _, statement := range all {
		switch s := statement.(type) {
		case *ast.AttrStmt:
			if s.Kind == ast.EdgeKind {
				setAll(scope.edgeDefaults, s.Attrs)
				setAll(defaults, s.Attrs)
			}
		case *ast.NodeStmt:
			setAll(r.byID[r.vertex(s.Node, scope, defaults)[0]].attributes, s.Attrs)
		case *ast.Subgraph:
			r.vertex(s, scope, defaults)
		case *ast.EdgeStmt:
			from := r.vertex(s.From, scope, defaults)
			for next := s.To; next != nil; next = next.To {
				line := r.lines[0]
				r.lines = r.lines[min(1, len(r.lines)-1):]
				to := r.vertex(next.Vertex, scope, defaults)
				for i := 0; i < len(from)*len(to) && len(r.edges) <= mostEdges; i++ {
					setAll(r.edge(line, from[i/len(to)], to[i%len(to)], defaults), s.Attrs)
				}
				from = to
			}
		}
	}
}

// vertex returns the nodes at one end of an edge: one node, or all of a subgraph's.
func (r *dotReader) vertex(v ast.Vertex, scope *dotScope, defaults attributes) (nodes []string) {
	if subgraph, is := v.(*ast.Subgraph); is {
		inner := cmp.Or(scope.subgraphs[unquote(subgraph.ID)], newScope())
		if subgraph.ID != "" {
			scope.subgraphs[unquote(subgraph.ID)] = inner
		}
		r.statements(subgraph.Stmts, inner, defaults)
		isListed := map[string]bool{}
		for _, id := range inner.nodes {
			if !isListed[id] {
				nodes, isListed[id] = append(nodes, id), true
			}
		}
		inner.nodes = slices.Clip(nodes)
	} else {
		nodes = []string{unquote(v.(*ast.Node).ID)}
		r.name(r.lines[0], nodes[0])
	}
	scope.nodes = append(scope.nodes, nodes...)
	return nodes
}

// edge adds an edge with the defaults, and returns its attributes.
func (r *dotReader) edge(line int, from, to string, defaults attributes) attributes {
	ends := [2]string{from, to}
	if !r.graph.Directed {
		ends = unordered(from, to)
	}
	if r.graph.Strict && r.earlier[ends] != nil {
		r.note("the graph is strict, so line %d changes an earlier edge", line)
	} else {
		r.earlier[ends] = r.addEdge(line, from, to, maps.Clone(defaults), r.graph.Directed).attributes
	}
	return r.earlier[ends]
}
