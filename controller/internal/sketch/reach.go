package sketch

import (
	"cmp"
	"fmt"
	"math"

	"gonum.org/v1/gonum/graph/path"
	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
)

// ReachWarnings says where some routers will have no route to others.
func (s *Sketch) ReachWarnings() (warnings []string) {
	g, ids := simple.NewWeightedUndirectedGraph(0, math.Inf(1)), map[*Node]simple.Node{}
	for i, n := range s.Nodes {
		ids[n] = simple.Node(i)
		g.AddNode(ids[n])
	}
	for _, link := range s.Links {
		parallel, _ := g.Weight(ids[link.A].ID(), ids[link.B].ID())
		g.SetWeightedEdge(simple.WeightedEdge{F: ids[link.A], T: ids[link.B], W: min(float64(max(link.Cost, 1)), parallel)})
	}
	if parts := len(topo.ConnectedComponents(g)); parts > 1 {
		warnings = append(warnings, fmt.Sprintf("the network is in %d parts that no link joins", parts))
	}
	widest, infinity := 0.0, cmp.Or(s.neededInfinity(), 16)
	for _, from := range s.Nodes {
		paths := path.DijkstraFrom(ids[from], g)
		for _, to := range s.Nodes {
			if cost := paths.WeightTo(ids[to].ID()); !math.IsInf(cost, 1) {
				widest = max(widest, cost)
			}
		}
	}
	// A router advertises itself at 1.
	if reach := infinity - 2; int(widest) > reach {
		warnings = append(warnings, fmt.Sprintf("the network is wider than RIP can reach: its farthest routers are %.0f apart, and routes end at %d; "+
			"`riplab up infinity=%.0f` reaches them all", widest, reach, widest+2))
	}
	return warnings
}
