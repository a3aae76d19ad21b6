package graphfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

// Plain text has no syntax that marks a name, so any word could become a node. These checks refuse such words.

var (
	// notName matches punctuation alone, a piece of another notation, a node with its port, and a fraction.
	notName = lazyRegexp(`^[^\pL\d]*$|^[-+.]|[:=|<>{}\[\]*$\\→;]|\S\(|\S#\pL|--| - |` +
		`(?i)[\s./(]eth\d|\d/\d|^\d+[.,]\d+$`)
	// proseWord matches the words with which a title or a remark names real nodes, as in "Source: A".
	proseWord = lazyRegexp(`(?i)^(nodes?|routers|vertices|graph|source|start|destination|links|edges|total|find)$`)
	// shortName matches A, 12 and R1. Its group is the part before the number.
	shortName = lazyRegexp(`^\pL$|^(\D*)[\d.]+$`)
)

// shapeOf returns the same text for names of one series, such as R1 and R2, or A and B.
func shapeOf(name string) string {
	match := shortName().FindStringSubmatch(name)
	if match == nil {
		return name
	}
	return fmt.Sprint(strings.ToLower(match[1]), " ", unicode.IsUpper([]rune(name)[0]) && match[1] == "",
		unicode.IsDigit(rune(name[len(name)-1])))
}

func (d *draft) checkNames() error {
	if d.As != "" {
		return nil
	}
	flag := map[string]string{edgesFormat: "edges", linksFormat: "edges", matrixFormat: "matrix"}[d.format]
	cure := "if it is a node, add --as " + cmp.Or(flag, "neighbours")
	shapes, isVouched := map[string]int{}, d.vouchedNames()
	for _, n := range d.nodes {
		shapes[shapeOf(n.id)]++
	}
	for _, n := range d.nodes {
		switch name := n.id; {
		case spreadsheetError().MatchString(name): // addNodes says so
		case notName().MatchString(name):
			return problemAt(n.line, `%.40q is not a node's name; write each link as a line such as "A B 2", or %s`,
				name, cure)
		case d.format != matrixFormat && shapes[shapeOf(name)] == 1 && !isVouched[name]:
			return problemAt(n.line, "%.40q is unlike the other names, and may be no node; "+
				"if it is a title or a remark, put # before it, and %s", name, cure)
		}
	}
	return nil
}

// vouchedNames returns the nodes of the lines that are surely links. Such a line shares a node with another line.
// A line with no cost is in doubt if other lines have costs, unless a header has said what the columns hold.
func (d *draft) vouchedNames() map[string]bool {
	hasCost := func(e *edge) bool { return e.first(slices.Collect(maps.Keys(e.attributes))...) != "" }
	edges := d.edges
	if !d.hasHeader && slices.ContainsFunc(edges, hasCost) {
		edges = slices.DeleteFunc(slices.Clone(edges), func(e *edge) bool { return !hasCost(e) })
	}
	lineCount := map[string]int{}
	for i, e := range edges {
		// A list of neighbours names its node once for all its edges.
		if i == 0 || edges[i-1].line != e.line || edges[i-1].from != e.from {
			lineCount[strings.ToLower(e.from)]++
		}
		lineCount[strings.ToLower(e.to)]++
	}
	isShared := func(name string) bool { return lineCount[strings.ToLower(name)] > 1 }
	isVouched := map[string]bool{}
	for name := range d.byID { // in a table whose names are words, a word alone is a node with no link
		isVouched[name] = d.hasHeader && lineCount[strings.ToLower(name)] == 0 && firstWord().MatchString(d.nodes[0].id)
	}
	// The second pass reaches the neighbours that a list names before its first shared node.
	for _, e := range slices.Concat(edges, edges) {
		standsAlone := hasCost(e) && (d.hasHeader || edges[0].line == edges[len(edges)-1].line)
		if standsAlone || isVouched[e.from] || isShared(e.from) || isShared(e.to) {
			isVouched[e.from] = hasCost(e) || !proseWord().MatchString(e.from)
			isVouched[e.to] = hasCost(e) || !proseWord().MatchString(e.to)
		}
	}
	return isVouched
}

// addNodes gives each node a name that a lab can bear, and returns those names by the nodes' ids.
func (d *draft) addNodes(lab *model.Lab) (map[string]string, error) {
	labelOf := func(n *node) string {
		if label := n.first("label", "name"); label != "None" { // what some tools write for no label
			return label
		}
		return ""
	}
	hasLabels := slices.ContainsFunc(d.nodes, func(n *node) bool { return labelOf(n) != "" })
	names, firstLabels, taken := map[string]string{}, map[string]string{}, model.Names{}
	var changes []string
	for _, n := range d.nodes {
		id, label := n.id, cmp.Or(labelOf(n), n.id)
		switch {
		case names[id] != "":
			return nil, problemAt(n.line, "two nodes have the id %q", id)
		case spreadsheetError().MatchString(id):
			return nil, problemAt(n.line, "%q is a spreadsheet's error, where a node's name should be", id)
		case textfile.IsGarbled(id + label):
			return nil, problemAt(n.line, "%v", textfile.ErrGarbled)
		}
		stem := model.NodeName(label)
		if stem == "" {
			d.note("%q has no Latin letter or digit, so its node has a name made up", label)
		}
		if stem == "" || hasLabels && labelOf(n) == "" && isNumber(id) { // a bare number would pass for a label
			stem = model.NodeName("n" + id)
		} else if first := firstLabels[strings.ToLower(stem)]; first == "" {
			firstLabels[strings.ToLower(stem)] = label
		} else if first != label {
			d.note("%q and %q are two nodes; spell them alike if they are one", first, label)
		}
		names[id] = taken.Take(stem, "_")
		if names[id] != model.WithoutAccents(label) {
			changes = append(changes, fmt.Sprintf("%.40q is %s", label, names[id]))
		}
		node := lab.AddNode(names[id], ripconf.Place{File: d.file, Line: n.line})
		if node.At = position(n); n.isHost {
			node.Role = topology.Host
		}
	}
	if len(changes) > 0 {
		d.note("names are changed to fit a lab (%d): %s", len(changes), changes[0])
	}
	return names, nil
}

// position takes a drawing's coordinates, or else a map's.
func position(n *node) *[2]float64 {
	const perDegree = 40
	x, isX := parseNumber(n.first("x"))
	y, isY := parseNumber(n.first("y"))
	if !isX || !isY {
		x, isX = parseNumber(n.first("longitude"))
		y, isY = parseNumber(n.first("latitude"))
		x, y = x*perDegree, -y*perDegree
	}
	if !isX || !isY || math.Abs(x)+math.Abs(y) > 1e9 {
		return nil
	}
	return &[2]float64{x, y}
}
