package graphfile

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

// JSON, Python's literals and YAML all nest lists and mappings. The YAML parser reads them all, and keeps the lines.

var (
	assignment  = lazyRegexp(`^\s*\w+\s*=\s*`)
	nestedStart = lazyRegexp(`^(\s|#.*)*(\w+\s*=\s*)?(\{\s*["']?[\pL\w .-]+["']?\s*:|\[\s*[\[{(]|` +
		`(---\n)?[\pL\w .-]+: *\n\s*(- | [\pL\w"' .-]+:)|[\pL\w .-]+: *[\[{].*:.*[\]}] *\n)|` +
		`(?m)^(links|edges): *(\[|\n\s*- ([\[{]|\w+: ))`)
	pythonSyntax = lazyRegexp(`"(\\.|[^"\\])*"|'[^'\n]*'|float\(["']inf["']\)|math\.inf|[()\t]`)
)

func parseNested(text string) (*textfile.Document, error) {
	if prefix := assignment().FindString(text); prefix != "" {
		text = strings.Repeat("\n", strings.Count(prefix, "\n")) + text[len(prefix):]
	}
	return textfile.ParseYAML("", pythonSyntax().ReplaceAllStringFunc(text, func(token string) string {
		if strings.HasPrefix(token, "float") || token == "math.inf" {
			return "inf"
		}
		return cmp.Or(map[string]string{"(": "[", ")": "]", "\t": " "}[token], token)
	}))
}

// readDictionary reads the attributes that networkx writes after an edge.
// It returns nil for any other text.
func readDictionary(text string) attributes {
	doc, err := parseNested(numpyNumber().ReplaceAllString(text, "$1"))
	if err != nil || doc.Err() != nil || !doc.Root.IsMapping() {
		return nil
	}
	return nestedReader{Document: doc}.flatten(doc.Root)
}

var numpyNumber = lazyRegexp(`np\.\w+\(([^()]*)\)`)

type nestedReader struct {
	*draft
	*textfile.Document
}

func (d *draft) readNested(text string) error {
	doc, err := parseNested(text)
	if err != nil {
		var problems textfile.Problems
		if errors.As(err, &problems) && strings.ContainsAny(strings.TrimSpace(text)[:1], "[{") {
			return problemAt(problems[0].Line, "not valid JSON; check the commas, quotes and brackets here")
		}
		return err
	}
	r := nestedReader{d, doc}
	root := doc.Root
	for _, wrapper := range []string{"graph", "topology", "network", "elements", "matrix"} {
		if inner := root.Get(wrapper); r.find(inner, edgeKeys) != nil ||
			!inner.IsEmpty() && len(r.Fields(root, "")) == 1 {
			root = inner
		}
	}
	switch {
	case r.find(root, edgeKeys) != nil || root.Get("nodes").IsList():
		r.readNodeLink(root)
	case root.IsMapping():
		r.readAdjacency(root)
	default:
		err = r.readTable(root)
	}
	return cmp.Or(doc.Err(), err)
}

// find returns the first of some keys that holds a list.
func (nestedReader) find(n *textfile.Node, keys []string) *textfile.Node {
	for _, key := range keys {
		if n.Get(key).IsList() {
			return n.Get(key)
		}
	}
	return nil
}

func isSingle(n *textfile.Node) bool { return n != nil && n.Shape == textfile.Scalar }

// text returns a single value, or "" for null.
func (r nestedReader) text(n *textfile.Node) string {
	if n.IsEmpty() {
		return ""
	}
	text, _ := r.Text(n, "this")
	return text
}

// flatten returns a mapping's single values, and those of the mappings that tools put attributes in.
func (r nestedReader) flatten(n *textfile.Node) attributes {
	flat := attributes{}
	for _, field := range r.Fields(n, "a node or an edge") {
		switch name := strings.ToLower(field.Name); {
		case isSingle(field.Value):
			flat[name] = r.text(field.Value)
		case field.Value.IsMapping() && (name == "source" || name == "target"):
			flat[name] = r.text(field.Value.Get("id"))
		case field.Value.IsMapping():
			inner := r.flatten(field.Value)
			maps.Copy(inner, flat)
			flat = inner
		case field.Value.IsList() && isCostName(name):
			r.Errorf(field.Value, "%s must be one number", field.Name)
		}
	}
	return flat
}

// readAdjacency reads {"A": {"B": 2}}, {"A": {"B": {"weight": 2}}}, {"A": [["B", 2]]} and {"A": ["B"]}.
func (r nestedReader) readAdjacency(root *textfile.Node) {
	r.format, r.costsFrom = "a mapping of each node to its neighbours", "the number beside each neighbour"
	nodes := r.Fields(root, "the graph")
	for _, n := range nodes {
		r.name(n.Key.Line, n.Name)
	}
	for _, n := range nodes {
		if n.Value = r.neighboursIn(n.Value); n.Value.IsMapping() {
			for _, neighbour := range r.Fields(n.Value, n.Name) {
				r.joinBy(neighbour.Key.Line, n.Name, neighbour.Name, neighbour.Value)
			}
			continue
		}
		for _, item := range r.Items(n.Value, "the neighbours of "+n.Name) {
			if isSingle(item) && !r.has(r.text(item)) && isNumber(r.text(item)) != isNumber(n.Name) {
				r.Errorf(item, `%s stands where a neighbour should; write {"A": {"B": 2, "C": 7}}`, r.text(item))
			} else if isSingle(item) {
				r.join(item.Line, n.Name, r.text(item), "")
			} else if pair := r.Items(item, "a neighbour"); len(pair) == 2 {
				r.joinBy(item.Line, n.Name, r.text(pair[0]), pair[1])
			} else {
				r.Errorf(item, `write a neighbour as "B", or with its cost as ["B", 2]`)
			}
		}
	}
}

// neighboursIn returns the neighbours of a node that is a record, such as {"port": 5000, "neighbors": {"B": 2}}.
func (r nestedReader) neighboursIn(node *textfile.Node) *textfile.Node {
	for _, key := range []string{"neighbors", "neighbours", "links", "edges", "adj", "adjacent", "connections"} {
		if inner := node.Get(key); inner != nil && !isSingle(inner) && !r.has(key) {
			if len(r.Fields(node, "a node")) > 1 {
				r.note("of the node on line %d, only %q is read", node.Line, key)
			}
			return inner
		}
	}
	return node
}

// joinBy adds an edge whose cost is a number, or is among the attributes in a mapping.
func (r nestedReader) joinBy(line int, from, to string, cost *textfile.Node) {
	if !cost.IsMapping() {
		if from != to || !sameNumber(r.text(cost), "0") {
			r.join(line, from, to, r.text(cost))
		}
		return
	}
	for _, field := range r.Fields(cost, to) {
		if r.has(field.Name) && (!isCostName(field.Name) || !r.has(to)) {
			r.Errorf(field.Key, `the node %q is nested too deep; write {"A": {"B": 2, "C": 7}}`, field.Name)
		}
	}
	r.join(line, from, to, "").attributes, r.costsFrom = r.flatten(cost), ""
}

// readTable reads a list of edges, or the rows of a matrix.
func (r nestedReader) readTable(root *textfile.Node) error {
	items := r.Items(root, "the graph")
	if slices.ContainsFunc(items, func(item *textfile.Node) bool {
		return item.IsMapping() || item.IsList() && slices.ContainsFunc(r.Items(item, ""), (*textfile.Node).IsMapping)
	}) {
		r.format = "a JSON list of edges"
		r.readEdgeItems(items, true, false)
		return nil
	}
	var rows []row
	for _, item := range items {
		next := row{line: item.Line}
		for _, cell := range r.Items(item, "a row") {
			next.cells = append(next.cells, cmp.Or(r.text(cell), "null"))
		}
		rows = append(rows, next)
	}
	if len(rows) == 0 {
		return nil
	}
	return r.readRows(rows)
}
