package graph

import (
	"cmp"
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// Text draws a graph in characters, no wider than a number of columns.
// Where a picture could be misread, it lists the links instead.
func (g *Graph) Text(width int) string {
	const mostNodes, mostListed = 16, 40
	if len(g.Nodes) <= mostNodes {
		places := g.Layout()
		// A character is about twice as high as it is wide.
		for _, rowsPerLink := range []float64{4, 5, 6, 8} {
			c := g.newCanvas(places, rowsPerLink)
			if c.width <= width && c.drawLinks(g.labelledEdges()) {
				return c.String()
			}
		}
	}
	if len(g.Edges) > mostListed {
		return fmt.Sprintf("%d nodes and %d links\n", len(g.Nodes), len(g.Edges))
	}
	var words []string
	for _, e := range g.labelledEdges() {
		words = append(words, strings.TrimSuffix(e.From.Name+"-"+e.To.Name+":"+e.Label, ":"))
	}
	return render.Wrap("Links: "+strings.Join(words, " "), width) + "\n"
}

// labelledEdges makes one edge of the links between two nodes, and leaves the costs out if all are 1.
func (g *Graph) labelledEdges() (edges []Edge) {
	weighted := slices.ContainsFunc(g.Edges, func(e Edge) bool { return e.Label != "1" && !e.Broken })
	for _, e := range g.Edges {
		at := slices.IndexFunc(edges, func(other Edge) bool {
			return other.From == e.From && other.To == e.To || other.From == e.To && other.To == e.From
		})
		if at >= 0 {
			edges[at].Label += "," + e.Label
		} else {
			edges = append(edges, e)
		}
	}
	for i, e := range edges {
		if e.Label == "1" && !weighted {
			edges[i].Label = ""
		}
	}
	return edges
}

// A canvas holds characters, and knows what each belongs to.
type canvas struct {
	width, height int
	runes         map[image.Point]rune
	nodeAt        map[image.Point]*Node
	centres       map[*Node]image.Point
	// lines counts the links that cross each place, and isLabel marks those that hold a cost.
	lines   map[image.Point]int
	isLabel map[image.Point]bool
	// crowded is set if two nodes touch.
	crowded bool
}

func (n *Node) boxed() string {
	text := strings.TrimSpace(n.Name + " " + n.Note)
	if topology.Role(n.Role).Routes() {
		return "(" + text + ")"
	}
	return "[" + text + "]"
}

func (g *Graph) newCanvas(places []r2.Vec, rowsPerLink float64) *canvas {
	const columnsPerRow, margin, mostRows = 3, 2, 30
	c := &canvas{
		runes: map[image.Point]rune{}, nodeAt: map[image.Point]*Node{}, centres: map[*Node]image.Point{},
		lines: map[image.Point]int{}, isLabel: map[image.Point]bool{},
	}
	least, longest := places[0], 0
	for i, place := range places {
		least = r2.Vec{X: min(least.X, place.X), Y: min(least.Y, place.Y)}
		longest = max(longest, len(g.Nodes[i].boxed()))
	}
	for i, n := range g.Nodes {
		away := r2.Scale(rowsPerLink, r2.Sub(places[i], least))
		centre := image.Pt(int(math.Round(min(away.X*columnsPerRow, 1e6)))+margin+longest/2,
			int(math.Round(min(away.Y, 1e6))))
		c.centres[n] = centre
		text := n.boxed()
		for offset, r := range []rune(text) {
			at := centre.Add(image.Pt(offset-len(text)/2, 0))
			c.crowded = c.crowded || c.nodeAt[at] != nil
			c.runes[at], c.nodeAt[at] = r, n
			c.width, c.height = max(c.width, at.X+1), max(c.height, at.Y+1)
		}
	}
	c.crowded = c.crowded || c.height > mostRows
	return c
}

// path lists the places between an edge's ends. It reports false if they pass a third node.
func (c *canvas) path(e Edge) (places []image.Point, isClear bool) {
	from, span := c.centres[e.From], c.centres[e.To].Sub(c.centres[e.From])
	steps := max(span.X, -span.X, span.Y, -span.Y)
	for step := range steps {
		part := float64(step) / float64(steps)
		at := from.Add(image.Pt(int(math.Round(part*float64(span.X))), int(math.Round(part*float64(span.Y)))))
		for _, near := range []image.Point{at, at.Add(image.Pt(1, 0)), at.Add(image.Pt(-1, 0))} {
			if n := c.nodeAt[near]; n != nil && n != e.From && n != e.To {
				return nil, false
			}
		}
		if c.nodeAt[at] == nil {
			places = append(places, at)
		}
	}
	return places, len(places) > 0
}

// drawLinks reports whether all can be told apart.
func (c *canvas) drawLinks(edges []Edge) bool {
	if c.crowded {
		return false
	}
	paths := make([][]image.Point, len(edges))
	for i, e := range edges {
		var isClear bool
		if paths[i], isClear = c.path(e); !isClear {
			return false
		}
		stroke := '·'
		switch span := c.centres[e.To].Sub(c.centres[e.From]); {
		case span.Y == 0:
			stroke = '─'
		case span.X == 0:
			stroke = '│'
		}
		for _, at := range paths[i] {
			c.runes[at] = stroke
			c.lines[at]++
		}
	}
	for i, e := range edges {
		if !c.label(e.Label, paths[i]) {
			return false
		}
	}
	return true
}

// label writes a text on a path, as near its middle as there is a place that no other link crosses.
func (c *canvas) label(text string, path []image.Point) bool {
	for _, part := range []float64{0.5, 0.4, 0.6, 0.3, 0.7} {
		start := path[int(part*float64(len(path)))].Sub(image.Pt(len(text)/2, 0))
		isFree := true
		for offset := -1; offset <= len(text); offset++ {
			at := start.Add(image.Pt(offset, 0))
			isOthers := c.lines[at] > 1 || c.lines[at] == 1 && !slices.Contains(path, at)
			isFree = isFree && c.nodeAt[at] == nil && !c.isLabel[at] && !isOthers && at.X >= 0
		}
		if !isFree && text != "" {
			continue
		}
		for offset, r := range text {
			at := start.Add(image.Pt(offset, 0))
			c.runes[at], c.isLabel[at], c.width = r, true, max(c.width, at.X+1)
		}
		return true
	}
	return false
}

func (c *canvas) String() string {
	var picture strings.Builder
	for y := range c.height {
		line := make([]rune, c.width)
		for x := range line {
			line[x] = cmp.Or(c.runes[image.Pt(x, y)], ' ')
		}
		picture.WriteString(strings.TrimRight(string(line), " ") + "\n")
	}
	return picture.String()
}
