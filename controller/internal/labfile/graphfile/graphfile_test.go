package graphfile_test

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/router/textfile"
)

const square = "A-B:2 A-C:7 A-D:9 B-C:3 C-D:4"

// links writes a graph as "A-B:2 B-C:3/5 D H(host)": its links in order of name, and then its other nodes.
func links(g *graphfile.Graph) string {
	var words []string
	joined := map[string]bool{}
	for _, link := range g.Links {
		if link.A > link.B {
			link = model.Link{A: link.B, B: link.A, Cost: model.Cost{There: link.Cost.Back, Back: link.Cost.There}}
		}
		words = append(words, fmt.Sprintf("%s-%s:%v", link.A, link.B, link.Cost))
		joined[link.A], joined[link.B] = true, true
	}
	slices.Sort(words)
	for _, n := range g.Nodes {
		if n.Role == "host" {
			words = append(words, n.Name+"(host)")
		} else if !joined[n.Name] {
			words = append(words, n.Name)
		}
	}
	return strings.Join(words, " ")
}

func parseFlags(t *testing.T, line string) graphfile.Options {
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	options := graphfile.AddFlags(flags)
	testkit.Must(t, flags.Parse(strings.Fields(line)))
	return *options
}

// check takes what is wanted as links, or after "error " as a part of the message.
func check(t *testing.T, text, flags, want string, said ...string) {
	t.Helper()
	g, err := graphfile.Read("f", text, parseFlags(t, flags))
	if message, isError := strings.CutPrefix(want, "error "); isError || err != nil {
		if !isError || err == nil || !regexp.MustCompile(message).MatchString(err.Error()) {
			t.Errorf("%q %s: got %s, %v; want %s", text, flags, links(cmp.Or(g, &graphfile.Graph{})), err, want)
		}
		return
	}
	if got := links(g); got != want {
		t.Errorf("%q %s: got %s, want %s", text, flags, got, want)
	}
	for _, words := range said {
		if all := g.Summary + "\n" + strings.Join(g.Notes, "\n"); !strings.Contains(all, words) {
			t.Errorf("%q: no %q in:\n%s", text, words, all)
		}
	}
}

func TestOneGraphInFifteenShapes(t *testing.T) {
	files, _ := filepath.Glob("testdata/square/*")
	if len(files) != 15 {
		t.Fatal(files)
	}
	for _, file := range files {
		text, err := textfile.Read(file)
		testkit.Must(t, err)
		check(t, text, "", square, "4 nodes and 5 links; costs 2 to 9")
	}
}

// Each case of the file is a line "== [FLAGS] => WANTED [; SAID]", and then a graph.
func TestCases(t *testing.T) {
	text, err := textfile.Read("testdata/cases.txt")
	testkit.Must(t, err)
	for _, one := range strings.Split(text, "\n==")[1:] {
		title, graph, _ := strings.Cut(one, "\n")
		flags, wanted, _ := strings.Cut(title, "=> ")
		parts := strings.Split(strings.ReplaceAll(wanted, "SQUARE", square), " ; ")
		check(t, strings.ReplaceAll(graph, `\t`, "\t")+"\n", flags, parts[0], parts[1:]...)
	}
}

func FuzzRead(f *testing.F) {
	text, _ := textfile.Read("testdata/cases.txt")
	for _, one := range strings.Split(text, "\n==")[1:] {
		_, graph, _ := strings.Cut(one, "\n")
		f.Add(strings.ReplaceAll(graph, `\t`, "\t"), uint8(0))
	}
	f.Fuzz(func(t *testing.T, text string, layout uint8) {
		g, err := graphfile.Read("f", text, graphfile.Options{
			As: []string{"", "edges", "matrix", "neighbours"}[layout%4],
		})
		if err != nil {
			return
		}
		for _, link := range g.Links {
			if link.A == link.B || min(link.Cost.There, link.Cost.Back) < 1 ||
				max(link.Cost.There, link.Cost.Back) > model.HighestCost {
				t.Fatal(link)
			}
		}
	})
}

// Small graphs of numbered nodes are where an edge list and a matrix look most alike.
func TestRandomGraphsReadBackFromNumbersAlone(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for range 3000 {
		size, lowest := 3+random.IntN(4), random.IntN(2)
		matrix := make([][]string, size)
		mark := testkit.Pick(random, "0", "-1", "999", "inf")
		for i := range matrix {
			matrix[i] = slices.Repeat([]string{mark}, size)
			matrix[i][i] = "0"
		}
		var edges, numbered, lettered []string
		for _, link := range testkit.RandomLinks(random, size) {
			a, b, cost := int(link[0]-'A'), int(link[2]-'A'), link[4:]
			matrix[a][b], matrix[b][a] = cost, cost
			lettered = append(lettered, link)
			numbered = append(numbered, fmt.Sprintf("%d-%d:%s", a+lowest, b+lowest, cost))
			if random.IntN(2) == 0 {
				a, b = b, a
			}
			edges = append(edges, fmt.Sprint(a+lowest, " ", b+lowest, " ", cost))
		}
		random.Shuffle(len(edges), reflect.Swapper(edges))
		var rows []string
		for _, row := range matrix {
			rows = append(rows, strings.Join(row, " "))
		}
		sorted := func(words []string) string { return strings.Join(slices.Sorted(slices.Values(words)), " ") }
		counts := testkit.Pick(random, "", fmt.Sprintln(size), fmt.Sprintln(size, len(edges)))
		check(t, counts+strings.Join(edges, "\n"), "", sorted(numbered))
		check(t, testkit.Pick(random, "", fmt.Sprintln(size))+strings.Join(rows, "\n"), "", sorted(lettered))
	}
}
