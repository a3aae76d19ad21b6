// Package graphfile reads a weighted graph in the shapes that assignments and graph tools write.
//
// Each format has a file, whose reader only lists nodes and edges with their attributes as text. All formats then
// share the steps that can go wrong: costs.go finds the costs, and links.go makes one link of an edge listed both ways.
//
// No reader guesses in silence. It says what it understood and what it left out.
// Where a file has two readings, the error names the flag that chooses.
package graphfile

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

// Options settle what a file leaves open. They are the flags of the same names, and the zero Options settle nothing.
type Options struct {
	// As is one of Layouts.
	As string
	// Cost is the name or number of the column or attribute that holds the costs, or "none".
	Cost string
	// NoLink is the number that stands for no link, or "none".
	NoLink string
	// Scale multiplies the costs.
	Scale float64
}

// Layouts lists the ways in which plain text can hold a graph.
func Layouts() []string { return []string{"edges", "matrix", "neighbours"} }

// A Graph is what a file holds.
type Graph struct {
	Nodes []Node
	Links []Link
	// Summary gives the format, the counts, and where the costs came from.
	Summary string
	// Notes say what else was understood, or left out.
	Notes []string
}

// A Node has a Label, unless only its ID names it.
type Node struct {
	ID, Label string
	Host      bool
	Position  *topology.Position
}

// A Link joins two nodes, by their indexes. Cost is from A to B, and BackCost from B to A.
type Link struct {
	A, B           int
	Cost, BackCost int
}

// An element is a node or an edge as a file gives it. Its attributes' names are in lower case.
type element struct {
	line       int
	attributes map[string]string
	// directed is set on an edge that may be one half of a link.
	directed bool
}

func (e element) first(names ...string) string {
	for _, name := range names {
		if value := strings.TrimSpace(e.attributes[name]); value != "" {
			return value
		}
	}
	return ""
}

// A draft is a graph that is being read.
type draft struct {
	Options
	format       string
	nodes, edges []element
	named        map[string]bool
	// costsFrom words where the costs are, if the format fixes that. They are then in the attribute "cost".
	costsFrom string
	// soleColumn names the only column beside an edge's ends, which holds the costs if it holds numbers.
	soleColumn string
	// field is what the format calls an attribute of an edge.
	field string
	notes []string
}

func (d *draft) note(format string, args ...any) {
	d.notes = append(d.notes, fmt.Sprintf(format, args...))
}

// name adds a node unless it is there, in a format where naming it is enough.
func (d *draft) name(line int, id string) {
	if !d.named[id] {
		d.named[id] = true
		d.nodes = append(d.nodes, element{line: line, attributes: map[string]string{"id": id}})
	}
}

// join adds an edge that may be one half of a link, and its nodes. An empty cost is the default.
func (d *draft) join(line int, from, to, cost string) element {
	d.name(line, from)
	d.name(line, to)
	edge := element{line, map[string]string{"source": from, "target": to, "cost": cost}, true}
	d.edges = append(d.edges, edge)
	return edge
}

func problemAt(line int, format string, args ...any) error {
	return textfile.Problems{{Line: line, Message: fmt.Sprintf(format, args...)}}
}

// notData matches a comment on a line of its own, and the fence round a block that was copied from Markdown.
var notData = lazyRegexp("(?m)^[ \t]*(//[^*\n]*|```\\w*)$")

// Read reads a graph, in whichever format the text is. The file's name is for messages.
func Read(file, text string, options Options) (*Graph, error) {
	if options.As != "" && !slices.Contains(Layouts(), options.As) {
		return nil, fmt.Errorf("--as cannot be %q%s", options.As, textfile.Suggest(options.As, Layouts()))
	}
	if _, isNumber := parseNumber(options.NoLink); !isNumber && options.NoLink != "" && options.NoLink != "none" {
		return nil, fmt.Errorf("--no-link cannot be %q: give a number, or none", options.NoLink)
	}
	d := &draft{Options: options, named: map[string]bool{}, field: "attribute"}
	d.Cost = strings.ToLower(strings.TrimSpace(d.Cost))
	text = norm.NFC.String(text) // an accent has two spellings
	g, err := d.read(notData().ReplaceAllString(text, ""))
	var problems textfile.Problems
	if errors.As(err, &problems) {
		for i := range problems {
			problems[i].File = file
		}
		return nil, problems.Err()
	}
	return g, err
}

func (d *draft) read(text string) (*Graph, error) {
	var err error
	switch array := arrayRows(text); {
	case strings.HasPrefix(strings.TrimSpace(text), "<"):
		err = d.readGraphML(text)
	case dotStart().MatchString(text):
		err = d.readDOT(text)
	case gmlStart().MatchString(text):
		err = d.readGML(text)
	case IsLabFile(text):
		err = problemAt(0, "this is a lab file already; `riplab up` starts it")
	case pajekStart().MatchString(text):
		err = d.readPajek(text)
	case d.As == "" && isTGF(text):
		d.readTGF(text)
	case array != nil:
		err = d.readRows(array)
	case isNested(text):
		err = d.readNested(text)
	default:
		err = d.readPlainText(text)
	}
	switch {
	case err != nil:
		return nil, err
	case len(d.nodes) == 0:
		return nil, problemAt(0, `there is no node in it; give a graph, such as the lines "A B" and "B C 8"`)
	case len(d.nodes) > topology.MaxNodes || len(d.edges) > 2*topology.MaxLinks:
		return nil, errTooLarge()
	}
	return d.finish()
}

func errTooLarge() error {
	return problemAt(0, "a lab has at most %d nodes and %d links", topology.MaxNodes, topology.MaxLinks)
}

var labStart = lazyRegexp(`(?s)(^|[\n{,])\s*"?topology"?\s*:.*\bnodes"?\s*:`)

// IsLabFile reports whether a text is a containerlab file, rather than a graph.
func IsLabFile(text string) bool {
	// JSON may call its graph "topology" too, but has no endpoints.
	isJSON := strings.HasPrefix(strings.TrimSpace(text), "{")
	return labStart().MatchString(text) && (!isJSON || strings.Contains(text, "endpoints"))
}

// readPlainText tries the layouts from the one that is hardest to mistake.
func (d *draft) readPlainText(text string) error {
	lines, err := contentLines(text)
	if err != nil || len(lines) == 0 {
		return err
	}
	if d.As == "" && isCS168(lines) {
		return d.readCS168(lines)
	}
	if (d.As == "" || d.As == "edges") && isNotation(afterHeader(lines)) {
		return d.readNotation(lines)
	}
	rows, err := splitLines(lines)
	isMatrix := d.As == "matrix" || d.As == "" && findMatrix(rows) != nil
	if !isMatrix && d.As != "edges" && hasHeads(lines) {
		return d.readHeadedLists(lines)
	}
	if err != nil {
		return err
	}
	return d.readRows(rows)
}

func (d *draft) readRows(rows []row) error {
	layout := findMatrix(rows)
	switch {
	case d.As == "matrix" || d.As == "" && layout != nil:
		return d.readMatrix(rows, layout)
	case d.As == "neighbours" || d.As == "" && arePairLists(rows):
		return d.readBareLists(rows)
	case d.As == "" && areBlocks(rows):
		return d.readBlocks(rows)
	}
	return d.readEdges(rows)
}

// lazyRegexp compiles at the first use. Otherwise every command would start by compiling all of this package's.
func lazyRegexp(pattern string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(pattern) })
}
