package solve_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/solve"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

func run(t testing.TB, links string, problem solve.Problem, settings ...string) *solve.Solution {
	t.Helper()
	s, err := model.FromLinks(links)
	testkit.Must(t, err)
	_, chosen := command.SplitSettings(append(settings, "profile=textbook"))
	problem.Plan, err = topology.Spec{Source: "test", Text: s.Spec("").Text, Step: true, Settings: chosen}.Plan()
	testkit.Must(t, err)
	solution, err := solve.Run(t.Context(), problem)
	testkit.Must(t, err)
	return solution
}

// agree requires that the routers have the model's tables.
func agree(t *testing.T, what string, entry *solve.Entry, model *testkit.Textbook) {
	t.Helper()
	for _, row := range entry.Routes {
		got := "inf"
		if row.Reachable {
			got = fmt.Sprintf("%d/%s", row.Cost, row.Via)
		}
		if want := model.Route(row.Node, row.Destination); got != want {
			t.Fatalf("%s: in round %d %q, %s has %s=%s, and the book %s", what, entry.Round, entry.After, row.Node,
				row.Destination, got, want)
		}
	}
}

// Low costs make ties common, and each next hop is compared too.
func TestEveryRoundIsTheBooks(t *testing.T) {
	for seed := range uint64(150) {
		random := rand.New(rand.NewPCG(seed, 0))
		links := testkit.RandomLinks(random, 3+random.IntN(5))
		horizon := testkit.Pick(random, "off", "off", "poison", "simple")
		model := testkit.NewTextbook(strings.Join(links, " "), horizon != "off")
		var steps []string
		var changes []func()
		for _, at := range random.Perm(len(links))[:2] {
			ends, cost := strings.Fields(testkit.Ends(links[at])), testkit.Pick(random, 0, 1, 4, 30)
			step := fmt.Sprintf("link set %s %s --cost %d", ends[0], ends[1], cost)
			if cost == 0 && !model.IsBridge(ends[0], ends[1]) && len(steps) == 0 {
				step = "link down " + strings.Join(ends, " ")
			} else if cost == 0 {
				continue
			}
			steps, changes = append(steps, step), append(changes, func() { model.SetCost(ends[0], ends[1], cost) })
		}
		solution := run(t, strings.Join(links, " "), solve.Problem{Then: steps}, "split-horizon="+horizon)
		what := fmt.Sprint(links, steps, horizon)
		for i, entry := range solution.Entries {
			if entry.After != "" {
				changes[0]()
				changes = changes[1:]
			} else if i > 0 && model.Round() == entry.Quiet {
				t.Fatalf("%s: only one of the two is stable in round %d", what, entry.Round)
			}
			agree(t, what, entry, model)
		}
		if !solution.Stable || solution.Doubt != "" || len(changes) > 0 {
			t.Errorf("%s: stable %t; %s", what, solution.Stable, solution.Doubt)
		}
	}
}

func costs(s *solve.Solution) (all []uint32) {
	for _, entry := range s.Entries[slices.IndexFunc(s.Entries, func(e *solve.Entry) bool { return e.After != "" }):] {
		for _, row := range entry.Routes {
			if row.Cost > 5 && !slices.Contains(all, row.Cost) {
				all = append(all, row.Cost)
			}
		}
	}
	return all
}

func TestTheTriangleCountsToFiftyOneUnlessPoisoned(t *testing.T) {
	const triangle = "X-Y:4 Y-Z:1 X-Z:50"
	problem := solve.Problem{Then: []string{"link set X Y --cost 60"}, To: "X"}
	var count []uint32
	for cost := uint32(6); cost <= 51; cost++ {
		count = append(count, cost)
	}
	if got := costs(run(t, triangle, problem)); !slices.Equal(got, count) {
		t.Error(got)
	}
	if got := costs(run(t, triangle, problem, "split-horizon=poison")); !slices.Equal(got, []uint32{60, 50, 51}) {
		t.Error(got)
	}
}

func TestALostDestinationEndsUnreachableUnderEveryAlgorithm(t *testing.T) {
	for _, setting := range []string{"algorithm=rip", "algorithm=dual", "algorithm=path-vector", "infinity=40"} {
		s := run(t, "A-B:3 B-C C-D D-B:2", solve.Problem{Then: []string{"link down A B"}, To: "A"}, setting)
		last := s.Entries[len(s.Entries)-1]
		reachable := slices.DeleteFunc(slices.Clone(last.Routes), func(r *solve.Row) bool { return !r.Reachable })
		if !s.Stable || s.Doubt != "" || len(reachable) != 1 || last.Round > 60 {
			t.Errorf("%s: stable %t in round %d, with %d routes; %s", setting, s.Stable, last.Round, len(reachable),
				s.Doubt)
		}
	}
}

func TestStableTablesThatAreWrongAreSaidToBe(t *testing.T) {
	s := run(t, "A-B B-C", solve.Problem{Then: []string{"link set A B --cost 9"}}, "next-hop-updates=off")
	if !s.Stable || s.Doubt == "" {
		t.Errorf("stable %t, with no doubt", s.Stable)
	}
}

// The question gives C's links and its neighbours' vectors, and nothing of the network behind them.
func TestGivenVectorsStand(t *testing.T) {
	then := []string{
		"inject B C A=5 B=0 C=8 D=12 E=6 F=2", "inject D C A=16 B=12 C=6 D=0 E=9 F=10",
		"inject E C A=7 B=6 C=3 D=9 E=0 F=4",
	}
	for step, want := range map[string]string{
		"> That is all.": "A=11/B B=6/B C=0/ D=3/D E=5/E F=8/B",
		"link down B C":  "A=12/E B=11/E C=0/ D=3/D E=5/E F=9/E",
		"inject B C A=9": "A=12/E B=6/B C=0/ D=3/D E=5/E F=8/B",
	} {
		solution := run(t, "C-B:6 C-D:3 C-E:5", solve.Problem{Node: "C", Then: append(slices.Clone(then), step)})
		var rows []string
		for _, row := range solution.Entries[len(solution.Entries)-1].Routes {
			rows = append(rows, fmt.Sprintf("%s=%d/%s", row.Destination, row.Cost, row.Via))
		}
		slices.Sort(rows)
		hasLoops := slices.ContainsFunc(solution.Entries, func(e *solve.Entry) bool { return len(e.Loops) > 0 })
		if got := strings.Join(rows, " "); got != want || !solution.Stable || hasLoops {
			t.Errorf("after %q C has %s, and not %s; stable is %t, and loops %t", step, got, want, solution.Stable,
				hasLoops)
		}
	}
}
