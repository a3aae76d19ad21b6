package model

import (
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/paths"
)

// ReachDearestLink raises the infinity if one link alone is too dear for standard RIP.
// A script's `links` line does no more, since its lesson may be what happens at 16.
func (lab *Lab) ReachDearestLink() {
	if slices.ContainsFunc(lab.Links, func(link Link) bool { return link.dearerWay()+1 >= topology.StandardInfinity }) {
		lab.Infinity = topology.InfinityAbove(lab.sumOfCosts())
	}
}

// ReachEveryNode raises the infinity of a weighted graph where a route would be lost at 16:
// as it is, or after any one link fails.
func (lab *Lab) ReachEveryNode() {
	// Trying each failure in a larger graph would take long, and some would surely need it.
	const mostLinksTried = 100
	lab.ReachDearestLink()
	sum := lab.sumOfCosts()
	if lab.Infinity > 0 || sum == uint64(len(lab.Links)) || sum+1 < topology.StandardInfinity {
		return
	}
	for failed := -1; failed < len(lab.Links); failed++ {
		if len(lab.Links) > mostLinksTried || lab.farthest(failed)+1 >= topology.StandardInfinity {
			lab.Infinity = topology.InfinityAbove(sum)
			return
		}
	}
}

func (l Link) dearerWay() uint64 { return uint64(max(l.Cost.There, l.Cost.Back, 1)) }

func (lab *Lab) sumOfCosts() (sum uint64) {
	for _, link := range lab.Links {
		sum += link.dearerWay()
	}
	return sum
}

// farthest returns the cost of the dearest shortest path, without the link at an index.
func (lab *Lab) farthest(without int) (highest uint64) {
	edges := lab.edges(without)
	for name := range edges {
		for _, cost := range edges.From(name) {
			highest = max(highest, cost)
		}
	}
	return highest
}

// edges returns the graph without the link at an index.
func (lab *Lab) edges(without int) paths.Graph[string] {
	graph := paths.Graph[string]{}
	for i, link := range lab.Links {
		if i != without {
			graph.Join(link.A, link.B, link.dearerWay())
		}
	}
	return graph
}
