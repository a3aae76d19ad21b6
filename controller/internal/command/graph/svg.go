package graph

import (
	"fmt"
	"html"
	"strings"

	"gonum.org/v1/gonum/spatial/r2"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

const (
	linkLength = 150
	nodeRadius = 24
	margin     = 80
	// bow is how far an arrow stands off its link, so that two opposite ones are both seen.
	bow = 26
)

// SVG returns the graph as a picture.
func (g *Graph) SVG() string {
	places := g.Layout()
	low, high := places[0], places[0]
	for _, at := range places {
		low, high = r2.Vec{X: min(low.X, at.X), Y: min(low.Y, at.Y)}, r2.Vec{X: max(high.X, at.X), Y: max(high.Y, at.Y)}
	}
	place := func(at r2.Vec) r2.Vec {
		return r2.Add(r2.Scale(linkLength, r2.Sub(at, low)), r2.Vec{X: margin, Y: margin})
	}
	size := r2.Add(place(high), r2.Vec{X: margin, Y: margin})

	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %.0f %.0f" `+
		`width="%.0[1]f" height="%.0[2]f" font-family="sans-serif" font-size="15" text-anchor="middle">
<title>%[3]s</title>
<style>text{paint-order:stroke;stroke:#fff;stroke-width:4px;dominant-baseline:central}</style>
<rect width="100%%" height="100%%" fill="#fff"/>
<text x="12" y="20" text-anchor="start" font-weight="bold">%[3]s</text>
`, size.X, size.Y, html.EscapeString(g.Title))
	for _, color := range []string{arrowColor, loopColor} {
		fmt.Fprintf(&svg, `<marker id="head-%s" viewBox="0 0 10 10" refX="7" refY="5" markerWidth="4.5" `+
			`markerHeight="4.5" orient="auto"><path d="M0 0L10 5L0 10z" fill="%s"/></marker>`+"\n", color[1:], color)
	}
	parallel := map[[2]int]int{}
	for _, e := range g.Edges {
		pair := [2]int{min(e.From.index, e.To.index), max(e.From.index, e.To.index)}
		offset := float64(bow)
		if !e.Arrow {
			offset, parallel[pair] = float64(-2*bow*parallel[pair]), parallel[pair]+1
		}
		drawEdge(&svg, e, place(places[e.From.index]), place(places[e.To.index]), offset)
	}
	for i, n := range g.Nodes {
		drawNode(&svg, n, place(places[i]))
	}
	return svg.String() + "</svg>\n"
}

func drawEdge(svg *strings.Builder, e Edge, from, to r2.Vec, offset float64) {
	if from == to {
		return
	}
	along := r2.Unit(r2.Sub(to, from))
	across := r2.Vec{X: -along.Y, Y: along.X}
	middle := r2.Scale(0.5, r2.Add(from, to))
	control, label := r2.Add(middle, r2.Scale(offset, across)), r2.Add(middle, r2.Scale(offset/2, across))
	style := `stroke-width="2"` + when(e.Broken, ` stroke-dasharray="6 6"`)
	if e.Arrow {
		from, to = r2.Add(from, r2.Scale(nodeRadius, r2.Unit(r2.Sub(control, from)))),
			r2.Add(to, r2.Scale(nodeRadius+6, r2.Unit(r2.Sub(control, to))))
		style, label = fmt.Sprintf(`stroke-width="3" marker-end="url(#head-%s)"`, e.color()[1:]),
			r2.Add(control, r2.Scale(8, across))
	}
	fmt.Fprintf(svg, `<path d="M%.1f %.1fQ%.1f %.1f %.1f %.1f" fill="none" stroke="%s" %s/>`+"\n", from.X, from.Y,
		control.X, control.Y, to.X, to.Y, e.color(), style)
	if e.Label != "" {
		fmt.Fprintf(svg, `<text x="%.1f" y="%.1f" font-size="13" fill="%s">%s</text>`+"\n", label.X, label.Y,
			when(e.InLoop, loopColor)+when(!e.InLoop, "#57606a"), e.Label)
	}
}

func drawNode(svg *strings.Builder, n *Node, at r2.Vec) {
	stroke, fill, corner := "#24292f", "#f6f8fa", 4
	if topology.Role(n.Role).Routes() {
		corner = nodeRadius
	}
	if n.InLoop {
		stroke = loopColor
	}
	if n.Target {
		fill = "#ffd866"
	}
	fmt.Fprintf(svg,
		`<rect x="%.1f" y="%.1f" width="%d" height="%[3]d" rx="%d" fill="%s" stroke="%s" stroke-width="2"/>`+"\n",
		at.X-nodeRadius, at.Y-nodeRadius, 2*nodeRadius, corner, fill, stroke)
	fmt.Fprintf(svg, `<text x="%.1f" y="%.1f" font-weight="bold" style="stroke:%s">%s</text>`+"\n", at.X, at.Y, fill,
		html.EscapeString(n.Name))
	if n.Note != "" {
		fmt.Fprintf(svg, `<text x="%.1f" y="%.1f" font-size="13">%s</text>`+"\n", at.X, at.Y+nodeRadius+12,
			html.EscapeString(n.Note))
	}
}
