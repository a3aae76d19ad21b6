package paths_test

import (
	"maps"
	"testing"

	"github.com/riplab/riplab/router/paths"
)

func TestBellmanFordPrefersACheapDetourAndLeavesOutTheUnreached(t *testing.T) {
	graph := map[string][]paths.Edge[string]{
		"A": {{To: "C", Cost: 9}, {To: "B", Cost: 1}}, "B": {{To: "C", Cost: 2}}, "D": {{To: "A"}},
	}
	got := paths.BellmanFord([]paths.Edge[string]{{To: "A", Cost: 1}},
		func(n string) []paths.Edge[string] { return graph[n] })
	if want := map[string]uint64{"A": 1, "B": 2, "C": 4}; !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestFindLoopTellsALoopFromPathsThatMeet(t *testing.T) {
	for want, graph := range map[string]map[rune]string{
		"":    {'A': "BC", 'B': "D", 'C': "D"},
		"CDE": {'A': "BC", 'C': "D", 'D': "BE", 'E': "C"},
		"A":   {'A': "A"},
	} {
		if got := paths.FindLoop([]rune("A"), func(n rune) []rune { return []rune(graph[n]) }); string(got) != want {
			t.Errorf("got %q, want %q", string(got), want)
		}
	}
}
