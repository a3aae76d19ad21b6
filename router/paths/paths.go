// Package paths has the two computations on a whole graph that tools and tests need: shortest paths, and loops.
//
// No router uses it, since a router never sees the whole graph. Nor does the judge of `verify`, which shares no code.
package paths

import "slices"

// An Edge leads to a node, at a cost.
type Edge[N comparable] struct {
	To   N
	Cost uint64
}

// A Graph lists the edges that leave each node.
type Graph[N comparable] map[N][]Edge[N]

// Join adds an edge in each direction.
func (g Graph[N]) Join(a, b N, cost uint64) {
	g[a], g[b] = append(g[a], Edge[N]{b, cost}), append(g[b], Edge[N]{a, cost})
}

// From returns the least cost from a node to each node that can be reached.
func (g Graph[N]) From(start N) map[N]uint64 {
	return BellmanFord([]Edge[N]{{To: start}}, func(from N) []Edge[N] { return g[from] })
}

// BellmanFord returns the least cost from any of some starts to each node that they lead to.
// A start is a node with the cost that it begins at.
func BellmanFord[N comparable](starts []Edge[N], edges func(from N) []Edge[N]) map[N]uint64 {
	costs := map[N]uint64{}
	for offers := slices.Clone(starts); len(offers) > 0; offers = offers[1:] {
		offer := offers[0]
		if held, known := costs[offer.To]; known && held <= offer.Cost {
			continue
		}
		// Only a node whose cost has fallen has anything new to offer.
		costs[offer.To] = offer.Cost
		for _, edge := range edges(offer.To) {
			offers = append(offers, Edge[N]{edge.To, offer.Cost + edge.Cost})
		}
	}
	return costs
}

// FindLoop follows next hops from each start, and returns the first cycle that it meets, or nil.
func FindLoop[T comparable](starts []T, next func(T) []T) []T {
	var trail []T
	cleared := map[T]bool{}
	var follow func(from []T) []T
	follow = func(from []T) []T {
		for _, at := range from {
			if first := slices.Index(trail, at); first >= 0 {
				return trail[first:]
			}
			if cleared[at] {
				continue
			}
			trail = append(trail, at)
			if loop := follow(next(at)); loop != nil {
				return loop
			}
			trail = trail[:len(trail)-1]
			cleared[at] = true
		}
		return nil
	}
	return follow(starts)
}
