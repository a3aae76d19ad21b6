package sketch

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// Import makes a sketch of a graph file. The notes say first what was understood, and then what may surprise.
func Import(file, text string, options graphfile.Options) (s *Sketch, notes []string, err error) {
	g, err := graphfile.Read(file, text, options)
	if err != nil {
		return nil, nil, err
	}
	base := filepath.Base(file)
	s = &Sketch{Name: LabName(strings.TrimSuffix(base, filepath.Ext(base)))}
	notes = slices.Concat([]string{g.Summary}, g.Notes, s.addNodes(g.Nodes))
	for _, link := range g.Links {
		s.Links = append(s.Links, Link{
			A: s.Nodes[link.A], B: s.Nodes[link.B], Cost: link.Cost, BackCost: link.BackCost,
		})
	}
	return s, notes, nil
}

// LabName turns any words into a name that a lab can bear.
func LabName(words string) string { return cmp.Or(strings.ToLower(readable(words)), "lab") }

// NodeName turns any words into a name that a node can bear.
func NodeName(words string) string { return cmp.Or(readable(words), "n") }

// addNodes gives each a name that a lab can bear, and that differs from the others in more than letter case.
func (s *Sketch) addNodes(nodes []graphfile.Node) (notes []string) {
	hasLabels := slices.ContainsFunc(nodes, func(n graphfile.Node) bool { return n.Label != "" })
	taken, firstLabels := map[string]int{}, map[string]string{}
	var changes []string
	for i, n := range nodes {
		label := cmp.Or(n.Label, n.ID)
		stem := readable(label)
		if _, notNumber := strconv.Atoi(n.ID); hasLabels && n.Label == "" && notNumber == nil {
			stem = readable("n" + n.ID) // lest it be taken for a label
		}
		if stem == "" {
			stem = cmp.Or(readable("n"+n.ID), "n")
			notes = append(notes, fmt.Sprintf("%q has no Latin letter or digit, so its node has a name made up", label))
		} else if first := firstLabels[strings.ToLower(stem)]; first == "" {
			firstLabels[strings.ToLower(stem)] = label
		} else if label != first {
			notes = append(notes,
				fmt.Sprintf("%q and %q are two nodes; spell them alike if they are one", first, label))
		}
		name := stem
		for taken[strings.ToLower(name)] > 0 {
			taken[strings.ToLower(stem)]++
			name = fmt.Sprintf("%s_%d", stem, taken[strings.ToLower(stem)])
		}
		taken[strings.ToLower(name)] = 1
		s.node(name).Position = n.Position
		if n.Host {
			s.Nodes[i].Role = topology.Host
		}
		if name != withoutAccents(label) {
			changes = append(changes, fmt.Sprintf("%.40q is %s", label, name))
		}
	}
	if len(changes) > 0 {
		notes = append(notes, fmt.Sprintf("names are changed to fit a lab (%d): %s", len(changes), changes[0]))
	}
	return notes
}

// readable turns a label into a node's name: "São Paulo (2)" becomes Sao_Paulo_2.
func readable(label string) string {
	const longest = 40
	name := strings.Join(strings.FieldsFunc(withoutAccents(label), func(r rune) bool {
		return r > unicode.MaxASCII || !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}), "_")
	if slices.Contains([]string{"host", "macvlan"}, name) { // containerlab's own
		name += "_1"
	}
	return strings.TrimRight(name[:min(len(name), longest)], "_")
}

func withoutAccents(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.Is(unicode.Mn, r) {
			return -1
		}
		return r
	}, norm.NFKD.String(text))
}
