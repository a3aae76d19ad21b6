// Package graphfile reads a weighted graph in the shapes that assignments and graph tools write.
//
// Each format has a file, whose reader only adds nodes and edges to a draft, with attributes as text. All formats
// then share the steps that can go wrong: names.go checks the names, costs.go finds the costs, and links.go fills
// the model.
//
// A refusal is better than a graph that the user did not mean. Where a file has two readings, the error names the flag
// that chooses. Whatever a reader leaves out, the reader says so in a note.
package graphfile

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"

	"golang.org/x/text/unicode/norm"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

// A Graph is the lab that a file holds, and how the file was understood.
type Graph struct {
	model.Lab
	// Summary gives the format, the counts, and where the costs came from.
	Summary string
	// Notes say what else was understood, or left out.
	Notes []string
}

var errTooLarge = fmt.Errorf("a lab has at most %d nodes and %d links", topology.MaxNodes, topology.MaxLinks)

func problemAt(line int, format string, args ...any) error {
	return textfile.Problems{{Line: line, Message: fmt.Sprintf(format, args...)}}
}

// inFile gives an error the name of its file.
func inFile(file string, err error) error {
	problems := textfile.ProblemsOf(err)
	for i := range problems {
		problems[i].File = file
	}
	return problems.Err()
}

// notData matches a comment on a line of its own, and the fence round a block that was copied from Markdown.
var notData = lazyRegexp("(?m)^[ \t]*(//[^*\n]*|```\\w*)$")

// Read reads a graph, in whichever format the text is. The file's name is for messages.
func Read(file, text string, options Options) (*Graph, error) {
	d := newDraft(file, options)
	text = norm.NFC.String(text) // an accent has two spellings
	if err := d.read(notData().ReplaceAllString(text, "")); err != nil {
		return nil, inFile(file, err)
	}
	g, err := d.finish()
	return g, inFile(file, err)
}

// read tries each format, starting with the formats that are hardest to mistake.
func (d *draft) read(text string) error {
	switch {
	case strings.HasPrefix(strings.TrimSpace(text), "<"):
		return d.readGraphML(text)
	case dotStart().MatchString(text):
		return d.readDOT(text)
	case mermaidStart().MatchString(text):
		return d.readMermaid(text)
	case gmlStart().MatchString(text):
		return d.readGML(text)
	case pajekStart().MatchString(text):
		return d.readPajek(text)
	case d.As == "":
		if isTGF, err := d.readTGF(text); isTGF {
			return err
		}
	}
	if array := arrayRows(text); array != nil {
		return d.readRows(array)
	} else if nestedStart().MatchString(text) {
		return d.readNested(text)
	}
	return d.readPlainText(text)
}

func (d *draft) readPlainText(text string) error {
	lines, err := contentLines(text)
	if err != nil || len(lines) == 0 {
		return err
	}
	if d.As == "" && isCS168(lines) {
		return d.readCS168(lines)
	}
	lines = d.withoutTitles(lines)
	rows, err := splitLines(lines)
	stray := slices.IndexFunc(lines, func(l line) bool { return notedLinks(l.text) == nil })
	switch {
	case (d.As == "" || d.As == "edges") && isNotation(lines):
		d.readNotation(lines)
		return d.checkNames()
	case (d.As == "neighbours" || d.As == "" && findMatrix(rows) == nil) && hasHeads(lines):
		err = d.readHeadedLists(lines)
	case d.As == "" && stray > 0 && len(notedLinks(lines[0].text)[0].cells) > 2:
		return problemAt(lines[stray].number, `this is no link such as "A-B:2"; if it is a remark, put # before it`)
	case err == nil:
		err = d.readRows(rows)
	}
	if err != nil {
		return err
	}
	return d.checkNames()
}

func (d *draft) readRows(rows []row) error {
	switch m := findMatrix(rows); {
	case d.As == "matrix" || d.As == "" && m != nil:
		return d.readMatrix(rows, m)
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
