package exercise

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

// dice use only the raw output of PCG, which is a fixed algorithm.
// Package rand may change how it makes a range from a number.
type dice struct{ source *rand.PCG }

// between includes both bounds.
func (d dice) between(least, most int) int {
	return least + int(d.source.Uint64()%uint64(most-least+1))
}

func shuffled[T any](d dice, items ...T) []T {
	items = slices.Clone(items)
	for i := len(items) - 1; i > 0; i-- {
		j := d.between(0, i)
		items[i], items[j] = items[j], items[i]
	}
	return items
}

type link struct {
	a, b string
	cost int
}

// A network is links, in order of name so that their order gives nothing away.
type network []link

func (n network) has(a, b string) bool {
	return slices.ContainsFunc(n, func(l link) bool { return l.a == min(a, b) && l.b == max(a, b) })
}

func (n network) degree(node string) int {
	return len(slices.DeleteFunc(slices.Clone(n), func(l link) bool { return l.a != node && l.b != node }))
}

func (n network) with(a, b string, cost int) network {
	n = append(slices.Clone(n), link{min(a, b), max(a, b), cost})
	slices.SortFunc(n, func(x, y link) int { return cmp.Compare(x.a+x.b, y.a+y.b) })
	return n
}

// connected joins some nodes by a tree, and then by more links up to a count.
func (d dice) connected(nodes []string, links, dearest int) (n network) {
	for i := 1; i < len(nodes); i++ {
		n = n.with(nodes[d.between(0, i-1)], nodes[i], d.between(1, dearest))
	}
	for len(n) < links {
		if pair := shuffled(d, nodes...); !n.has(pair[0], pair[1]) {
			n = n.with(pair[0], pair[1], d.between(1, dearest))
		}
	}
	return n
}

// String is the notation of a `links` line.
func (n network) String() string {
	var words []string
	for _, l := range n {
		words = append(words, fmt.Sprintf("%s-%s:%d", l.a, l.b, l.cost))
	}
	return strings.Join(words, " ")
}

// inWords lets the exercise be done on paper, with no picture.
func (n network) inWords() string {
	return "The links and their costs are " + strings.ReplaceAll(n.String(), " ", ", ") + "."
}
