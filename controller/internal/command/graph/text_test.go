package graph_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command/graph"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

func draw(t *testing.T, links string, width int) string {
	s, err := model.FromLinks(links)
	testkit.Must(t, err)
	plan, err := topology.Spec{Source: "test", Text: s.Spec("").Text}.Plan()
	testkit.Must(t, err)
	return graph.FromLab(model.Outline(plan)).Text(width)
}

func TestAPictureHasEveryNodeAndCostOnceAndFits(t *testing.T) {
	pictures := 0
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		size := 2 + random.IntN(7)
		var links, want []string
		for i, link := range testkit.RandomLinks(random, size) {
			links, want = append(links, fmt.Sprintf("%s:%d", link[:3], i+2)), append(want, fmt.Sprint(i+2))
		}
		for i := range size {
			want = append(want, "("+testkit.NodeName(i)+")")
		}
		text := draw(t, strings.Join(links, " "), 80)
		if strings.HasPrefix(text, "Links: ") {
			continue
		}
		pictures++
		got := regexp.MustCompile(`\(\w\)|\d+`).FindAllString(text, -1)
		if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) ||
			slices.ContainsFunc(strings.Split(text, "\n"), func(l string) bool { return ansi.StringWidth(l) > 80 }) {
			t.Errorf("%s:\n%s", links, text)
		}
	}
	if pictures < 80 {
		t.Errorf("only %d of 100 are drawn", pictures)
	}
}

func TestANarrowTerminalGetsAList(t *testing.T) {
	if text := draw(t, "A-B:2 B-C:3 C-D:4", 30); text != "Links: A-B:2 B-C:3 C-D:4\n" {
		t.Error(text)
	}
}
