package exercise

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// A hearing is one destination of the classic question: the route that R holds, and what its neighbour reports.
type hearing struct {
	// held is the cost of R's route, or 0 for none.
	held      int
	viaSender bool
	// reported is 0 if the vector leaves the destination out.
	reported int
}

const reportedInfinite = -1

// hearings has one case of each rule. None is a tie. link is the cost of the link to the sender.
func (w *writer) hearings(link int) []hearing {
	const lowestHeld, highestHeld = 8, 11 // above any link's cost, and far enough below 16
	held := func() int { return w.between(lowestHeld, highestHeld) }
	cheaper, misleading, dearer, better := held(), held(), held(), held()
	cases := []hearing{
		{cheaper, false, cheaper - link - w.between(1, 3)},
		// The report is below the route, and the sum is not.
		{misleading, false, misleading - w.between(1, link-1)},
		{dearer, true, dearer - link + w.between(1, 3)},
		{0, false, w.between(1, 9)},
		{held(), false, 0},
	}
	return append(cases, shuffled(w.dice,
		hearing{better, true, better - link - w.between(1, 3)},
		hearing{held(), true, reportedInfinite},
		hearing{held(), false, reportedInfinite},
	)[:2]...)
}

// tryVector asks for a table after one vector. It is never dull, since it is built case by case.
func tryVector(_ context.Context, w *writer) (string, error) {
	neighbours := shuffled(w.dice, "S", "T", "U")
	sender, costs := neighbours[0], map[string]int{}
	var n network
	for _, name := range neighbours {
		costs[name] = w.between(2, 4)
		n = n.with("R", name, costs[name])
	}
	var names, table, vector []string
	earlier := map[string]string{}
	for i, h := range shuffled(w.dice, w.hearings(costs[sender])...) {
		name, via := fmt.Sprint("N", i+1), neighbours[w.between(1, 2)]
		if h.viaSender {
			via = sender
		}
		names = append(names, name)
		if h.held > 0 {
			table = append(table, fmt.Sprintf("%s=%d/%s", name, h.held, via))
			earlier[via] += fmt.Sprintf(" %s=%d", name, h.held-costs[via])
		}
		if h.reported == reportedInfinite {
			vector = append(vector, name+"=inf")
		} else if h.reported > 0 {
			vector = append(vector, fmt.Sprintf("%s=%d", name, h.reported))
		}
	}
	script := fmt.Sprintf("links %s profile=textbook\nshow %s\n", n, strings.Join(names, " "))
	for _, name := range slices.Sorted(maps.Keys(earlier)) {
		script += fmt.Sprintf("@inject %s R%s\n", name, earlier[name])
	}
	return script + fmt.Sprintf(`> R has three neighbours. %s
> Written as cost/next hop, its table is %s. It has had no other offers.
> Now %s reports its own costs: %s.
ask table R: What is R's table afterwards?
inject %[3]s R %[5]s
`, n.inWords(), strings.Join(table, ", "), sender, strings.Join(vector, ", "), strings.Join(vector, " ")), nil
}
