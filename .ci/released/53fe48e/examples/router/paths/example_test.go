package paths_test

import (
	"fmt"

	"github.com/riplab/riplab/router/paths"
)

func ExampleBellmanFord() {
	links := map[string][]paths.Edge[string]{
		"X": {{To: "Y", Cost: 2}, {To: "Z", Cost: 7}},
		"Y": {{To: "Z", Cost: 1}},
	}
	from := func(node string) []paths.Edge[string] { return links[node] }
	fmt.Println(paths.BellmanFord([]paths.Edge[string]{{To: "X"}}, from))
	// Output: map[X:0 Y:2 Z:3]
}

func ExampleFindLoop() {
	nextHops := map[string][]string{"A": {"B"}, "B": {"C"}, "C": {"B"}}
	fmt.Println(paths.FindLoop([]string{"A"}, func(node string) []string { return nextHops[node] }))
	// Output: [B C]
}
