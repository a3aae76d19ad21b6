package graph

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/mds"

	"github.com/riplab/riplab/router/paths"
)

// Layout returns a place for each node, scaled so that a typical link is 1 long.
// It keeps the file's positions if every node has one.
func (g *Graph) Layout() []r2.Vec {
	if slices.ContainsFunc(g.Nodes, func(n *Node) bool { return n.Position == nil }) {
		return relax(g.distances())
	}
	places := make([]r2.Vec, len(g.Nodes))
	for i, n := range g.Nodes {
		places[i] = r2.Vec{X: n.Position[0], Y: n.Position[1]}
	}
	var lengths []float64
	for _, e := range g.Edges {
		lengths = append(lengths, r2.Norm(r2.Sub(places[e.From.index], places[e.To.index])))
	}
	slices.Sort(lengths)
	if len(lengths) == 0 || lengths[len(lengths)/3] == 0 {
		return relax(g.distances())
	}
	for i := range places {
		places[i] = r2.Scale(1/lengths[len(lengths)/3], places[i])
	}
	return places
}

// distances counts hops. Nodes with no way between them are a little further apart than any that have.
func (g *Graph) distances() *mat.SymDense {
	edges := paths.Graph[int]{}
	for _, e := range g.Edges {
		if !e.Arrow {
			edges.Join(e.From.index, e.To.index, 1)
		}
	}
	hops, longest := mat.NewSymDense(len(g.Nodes), nil), 0.0
	for a := range g.Nodes {
		for b, count := range edges.From(a) {
			hops.SetSym(a, b, float64(count))
			longest = max(longest, float64(count))
		}
	}
	for a := range g.Nodes {
		for b := range a {
			hops.SetSym(a, b, cmp.Or(hops.At(a, b), longest+1))
		}
	}
	return hops
}

// relax starts from classical scaling, which puts twins on one spot, and then
// moves each node toward where its distances to the others would be right.
func relax(hops *mat.SymDense) []r2.Vec {
	const rounds, nudge = 80, 0.05
	var start mat.Dense
	dimensions, _ := mds.TorgersonScaling(&start, nil, hops)
	places := make([]r2.Vec, hops.SymmetricDim())
	for i := range places {
		places[i] = r2.Vec{X: nudge * math.Cos(float64(i)), Y: nudge * math.Sin(float64(i))}
		if dimensions > 0 {
			places[i].X += start.At(i, 0)
		}
		if dimensions > 1 {
			places[i].Y += start.At(i, 1)
		}
	}
	for range rounds * min(len(places)-1, 1) {
		for a := range places {
			var sum r2.Vec
			var weights float64
			for b := range places {
				if away := r2.Sub(places[a], places[b]); r2.Norm2(away) > 0 {
					d := hops.At(a, b)
					ideal := r2.Add(places[b], r2.Scale(d/math.Sqrt(r2.Norm2(away)), away))
					sum, weights = r2.Add(sum, r2.Scale(1/(d*d), ideal)), weights+1/(d*d)
				}
			}
			places[a] = r2.Scale(1/weights, sum)
		}
	}
	return places
}
