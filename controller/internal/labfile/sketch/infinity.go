package sketch

import (
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/paths"
)

// ReachDearestLink raises the infinity if one link alone is too dear for standard RIP.
// A script's `links` line does no more, since its lesson may be what happens at 16.
func (s *Sketch) ReachDearestLink() {
	if slices.ContainsFunc(s.Links, func(link Link) bool { return link.dearerWay()+1 >= topology.StandardInfinity }) {
		s.Infinity = topology.InfinityAbove(s.sumOfCosts())
	}
}

// ReachEveryNode raises the infinity of a weighted graph where a route would be lost at 16:
// as it is, or after any one link fails.
func (s *Sketch) ReachEveryNode() {
	// Trying each failure in a larger graph would take long, and some would surely need it.
	const mostLinksTried = 100
	s.ReachDearestLink()
	sum := s.sumOfCosts()
	if s.Infinity > 0 || sum == uint64(len(s.Links)) || sum+1 < topology.StandardInfinity {
		return
	}
	for failed := -1; failed < len(s.Links); failed++ {
		if len(s.Links) > mostLinksTried || s.farthest(failed)+1 >= topology.StandardInfinity {
			s.Infinity = topology.InfinityAbove(sum)
			return
		}
	}
}

func (l Link) dearerWay() uint64 { return uint64(max(l.Cost, l.BackCost, 1)) }

func (s *Sketch) sumOfCosts() (sum uint64) {
	for _, link := range s.Links {
		sum += link.dearerWay()
	}
	return sum
}

// farthest returns the cost of the dearest shortest path, without the link at an index.
func (s *Sketch) farthest(without int) (highest uint64) {
	edges := map[*Node][]paths.Edge[*Node]{}
	for i, link := range s.Links {
		if i != without {
			edges[link.A] = append(edges[link.A], paths.Edge[*Node]{To: link.B, Cost: link.dearerWay()})
			edges[link.B] = append(edges[link.B], paths.Edge[*Node]{To: link.A, Cost: link.dearerWay()})
		}
	}
	for from := range edges {
		start := []paths.Edge[*Node]{{To: from}}
		for _, cost := range paths.BellmanFord(start, func(n *Node) []paths.Edge[*Node] { return edges[n] }) {
			highest = max(highest, cost)
		}
	}
	return highest
}
