package exercise

import (
	"context"
	"fmt"
	"slices"

	"github.com/riplab/riplab/controller/internal/course/solve"
	"github.com/riplab/riplab/router/textfile"
)

// rules is what a student must know of the textbook profile.
const rules = `> Each router keeps every neighbour's last vector, and takes the least of link cost plus reported cost.
> In a round, all routers send their vectors at once, and then all recompute. There is no split horizon.
`

// tryRounds asks for two routers' tables after one or two rounds.
func tryRounds(ctx context.Context, w *writer) (string, error) {
	const links, dearest = 8, 9
	nodes := shuffled(w.dice, "A", "B", "C", "D", "E", "F")
	n, rounds := w.connected(nodes, links, dearest), 1+int(w.seed%2)
	solution, err := w.solve(ctx, n, solve.Problem{MostRounds: rounds + 1})
	if err != nil || len(solution.Entries) < rounds+2 {
		return "", err
	}
	before, asked, after := solution.Entries[rounds-1], solution.Entries[rounds], solution.Entries[rounds+1]
	nodes = slices.DeleteFunc(nodes, func(node string) bool {
		changed, improved := compare(before, asked, node)
		return n.degree(node) < 2 || changed < 2 || improved < 1 || hasTie(solution.Entries[:rounds+1], node)
	})
	// The shortest paths alone must not give the answer.
	unfinished := slices.IndexFunc(nodes, func(node string) bool {
		changed, _ := compare(asked, after, node)
		return changed > 0
	})
	if len(nodes) < 2 || unfinished < 0 {
		return "", nil
	}
	pair := []string{nodes[unfinished], nodes[(unfinished+1)%len(nodes)]}
	slices.Sort(pair)
	return fmt.Sprintf(`links %s profile=textbook
> Six routers start from nothing: each knows only its own links. %s
%sask table %s: What is %[4]s's table after %[6]s?
ask table %[5]s: What is %[5]s's table after %[6]s?
round --count %d
`, n, n.inWords(), rules, pair[0], pair[1], textfile.Count(rounds, "round"), rounds), nil
}

// compare counts the rows of a node that differ between two entries, and those of them that had a route already.
func compare(before, after *solve.Entry, node string) (changed, improved int) {
	for i, row := range after.Routes {
		if was := before.Routes[i]; row.Node == node && *row != *was {
			changed++
			if was.Reachable {
				improved++
			}
		}
	}
	return changed, improved
}
