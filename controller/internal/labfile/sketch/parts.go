package sketch

import (
	"fmt"

	"gonum.org/v1/gonum/graph/simple"
	"gonum.org/v1/gonum/graph/topo"
)

// PartWarnings says if some nodes are not joined to the others.
func (s *Sketch) PartWarnings() []string {
	g, ids := simple.NewUndirectedGraph(), map[*Node]simple.Node{}
	for i, n := range s.Nodes {
		ids[n] = simple.Node(i)
		g.AddNode(ids[n])
	}
	for _, link := range s.Links {
		g.SetEdge(simple.Edge{F: ids[link.A], T: ids[link.B]})
	}
	if parts := len(topo.ConnectedComponents(g)); parts > 1 {
		return []string{fmt.Sprintf("the network is in %d parts that no link joins", parts)}
	}
	return nil
}
