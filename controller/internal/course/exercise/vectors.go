package exercise

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
)

// tryVectors asks for a router's table, given the cost of each link and the vector of each neighbour.
func tryVectors(_ context.Context, w *writer) (string, error) {
	const networks, dearestLink, dearestReport, oneIn = 5, 7, 12, 8
	neighbours := []string{"X", "Y", "Z"}
	var n network
	for _, name := range neighbours {
		n = n.with("R", name, w.between(1, dearestLink))
	}
	var names []string
	vectors, winners, isMisleading := map[string][]string{}, map[string]bool{}, false
	for number := range networks {
		name := fmt.Sprint("N", number+1)
		names = append(names, name)
		var reports, sums []int
		for _, l := range n {
			report, word := w.between(1, dearestReport), "inf"
			if w.between(1, oneIn) == 1 {
				report = math.MaxInt16
			} else {
				word = fmt.Sprint(report)
			}
			vectors[l.b] = append(vectors[l.b], name+"="+word)
			reports, sums = append(reports, report), append(sums, report+l.cost)
		}
		best := slices.Index(sums, slices.Min(sums))
		if slices.Contains(sums[best+1:], sums[best]) || reports[best] == math.MaxInt16 {
			return "", nil
		}
		winners[n[best].b] = true
		isMisleading = isMisleading || reports[best] > slices.Min(reports)
	}
	// Every neighbour is the next hop of something, and somewhere the lowest report is not the lowest sum.
	if len(winners) < len(neighbours) || !isMisleading {
		return "", nil
	}
	story := "> R has three neighbours. " + n.inWords() +
		"\n> It receives these vectors, which give each neighbour's own costs.\n"
	injections := ""
	for _, name := range neighbours {
		story += fmt.Sprintf("> From %s: %s.\n", name, strings.Join(vectors[name], ", "))
		injections += fmt.Sprintf("inject %s R %s\n", name, strings.Join(vectors[name], " "))
	}
	return fmt.Sprintf("links %s profile=textbook\nshow %s\n%sask table R: What is R's table afterwards?\n%s",
		n, strings.Join(names, " "), story, injections), nil
}
