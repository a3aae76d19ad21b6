package sketch

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/router/textfile"
)

// An element is a node or an edge of a graph file. Its attributes' names are in lower case.
type element struct {
	line       int
	attributes map[string]string
}

func (e element) first(names ...string) string {
	for _, name := range names {
		if value := strings.TrimSpace(e.attributes[name]); value != "" {
			return value
		}
	}
	return ""
}

type graph struct{ nodes, edges []element }

var gmlStart = regexp.MustCompile(`(?im)^\s*graph\s*\[`)

// Import reads GraphML, GML or an edge list, whichever the text is. The warnings say what was left out or may surprise.
func Import(file, text string) (*Sketch, []string, error) {
	parse := parseEdgeList
	if strings.HasPrefix(strings.TrimSpace(text), "<") {
		parse = parseGraphML
	} else if gmlStart.MatchString(text) {
		parse = parseGML
	}
	g, problem := parse(norm.NFC.String(text)) // an accent has two spellings
	switch {
	case problem != nil:
	case len(g.nodes) == 0:
		problem = &textfile.Problem{
			Message: `there is no node in it; give GraphML, GML, or lines such as "A B" and "B C 8"`,
		}
	case len(g.nodes) > topology.MaxNodes || len(g.edges) > topology.MaxLinks:
		problem = &textfile.Problem{
			Message: fmt.Sprintf("a lab has at most %d nodes and %d links", topology.MaxNodes, topology.MaxLinks),
		}
	}
	if problem != nil {
		problem.File = file
		return nil, nil, textfile.Problems{*problem}
	}
	base := filepath.Base(file)
	s := &Sketch{Name: cmp.Or(strings.ToLower(readable(strings.TrimSuffix(base, filepath.Ext(base)))), "lab")}
	warnings, problems := s.fill(g)
	for i := range problems {
		problems[i].File = file
	}
	if len(problems) > 0 {
		return nil, nil, problems.Err()
	}
	return s, append(warnings, s.PartWarnings()...), nil
}

func (s *Sketch) fill(g graph) (warnings []string, problems textfile.Problems) {
	byID, taken, firstLabels := map[string]*Node{}, map[string]int{}, map[string]string{}
	for _, e := range g.nodes {
		label := e.first("label", "name")
		if label == "None" { // what some tools write for no label
			label = ""
		}
		stem := cmp.Or(readable(label), readable("n"+e.first("id")))
		if label != "" && readable(label) == "" {
			warnings = append(warnings,
				fmt.Sprintf("%q has no Latin letter or digit, so its node has a name made up", label))
		} else if first := firstLabels[strings.ToLower(stem)]; first == "" {
			firstLabels[strings.ToLower(stem)] = label
		} else if label != "" && label != first {
			warnings = append(warnings,
				fmt.Sprintf("%q and %q are two nodes; spell them alike if they are one", first, label))
		}
		name := stem
		for taken[strings.ToLower(name)] > 0 {
			taken[strings.ToLower(stem)]++
			name = fmt.Sprintf("%s_%d", stem, taken[strings.ToLower(stem)])
		}
		taken[strings.ToLower(name)] = 1
		if byID[e.first("id")] != nil {
			problems = append(problems, textfile.Problem{
				Line: e.line, Message: fmt.Sprintf("two nodes have the id %q", e.first("id")),
			})
		}
		n := s.node(name)
		n.Position, byID[e.first("id")] = position(e), n
	}
	loops := 0
	for _, e := range g.edges {
		link := Link{A: byID[e.first("source")], B: byID[e.first("target")]}
		var err error
		if cost := e.first("cost", "weight"); cost != "" {
			number, _ := strconv.ParseFloat(cost, 64) // tools write a whole weight as 3.0, or 3E+00
			link.Cost, err = parseCost(strconv.FormatFloat(number, 'f', -1, 64))
		}
		switch {
		case link.A == nil || link.B == nil:
			problems = append(problems, textfile.Problem{
				Line: e.line, Message: fmt.Sprintf("an edge joins %q and %q, which are not both nodes",
					e.first("source"), e.first("target")),
			})
		case err != nil:
			problems = append(problems, textfile.Problem{
				Line: e.line, Message: fmt.Sprintf("%q is not a cost: %v", e.first("cost", "weight"), err),
			})
		case link.A == link.B:
			loops++
		default:
			s.Links = append(s.Links, link)
		}
	}
	if loops > 0 {
		warnings = append(warnings, fmt.Sprintf("edges from a node to itself are left out: %d", loops))
	}
	return warnings, problems
}

// readable turns a label into a node's name: "São Paulo (2)" becomes Sao_Paulo_2.
func readable(label string) string {
	const longest = 40
	plain := strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(label))
	name := strings.Join(strings.FieldsFunc(plain, func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}), "_")
	if slices.Contains([]string{"host", "macvlan"}, name) { // containerlab's own
		name += "_1"
	}
	return strings.TrimRight(name[:min(len(name), longest)], "_")
}

// position takes a drawing's coordinates, or else a map's.
func position(e element) *topology.Position {
	const perDegree = 40
	for _, axes := range []struct {
		x, y           string
		xScale, yScale float64
	}{{"x", "y", 1, 1}, {"longitude", "latitude", perDegree, -perDegree}} {
		x, xErr := strconv.ParseFloat(e.first(axes.x), 64)
		y, yErr := strconv.ParseFloat(e.first(axes.y), 64)
		if xErr == nil && yErr == nil && math.Abs(x)+math.Abs(y) < 1e9 {
			return &topology.Position{X: x * axes.xScale, Y: y * axes.yScale}
		}
	}
	return nil
}
