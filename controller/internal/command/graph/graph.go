// Package graph draws a lab, or its forwarding toward one destination, as SVG, DOT or Mermaid.
package graph

import (
	"fmt"
	"strings"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A Graph is what is to be drawn.
type Graph struct {
	Title string
	Nodes []*Node
	Edges []Edge
}

// A Node is a box or a circle.
type Node struct {
	Name, Role string
	// Note is a second line, such as a cost.
	Note     string
	Position *[2]float64
	Target   bool
	InLoop   bool
	index    int
}

// An Edge is a link, or with Arrow a next hop.
type Edge struct {
	From, To *Node
	Label    string
	Broken   bool
	Arrow    bool
	InLoop   bool
}

// FromLab draws the nodes and links of a lab that need not be running.
func FromLab(lab *model.Lab) *Graph {
	g := &Graph{Title: lab.Name}
	for i, n := range lab.Nodes {
		g.Nodes = append(g.Nodes, &Node{Name: n.Name, Role: string(n.Role), Position: n.At, index: i})
	}
	nodes := g.byName()
	for _, link := range lab.Links {
		g.Edges = append(g.Edges, Edge{From: nodes[link.A], To: nodes[link.B], Label: link.Cost.String()})
	}
	return g
}

// LabOf returns the nodes, links and costs that a running lab has now.
func LabOf(status *pb.GetStatusResponse) *model.Lab {
	lab := &model.Lab{Name: status.GetName()}
	for _, n := range status.GetNodes() {
		node := &model.Node{Name: n.GetName(), Role: topology.Role(n.GetRole())}
		if at := n.GetPosition(); at != nil {
			node.At = &[2]float64{at.GetX(), at.GetY()}
		}
		lab.Nodes = append(lab.Nodes, node)
	}
	for _, link := range status.GetLinks() {
		a, b := link.GetA(), link.GetB()
		cost := model.Cost{There: int(a.GetCost()), Back: int(b.GetCost())}
		lab.Links = append(lab.Links, model.Link{A: a.GetNode(), B: b.GetNode(), Cost: cost})
	}
	return lab
}

// FromStatus draws a running lab, and marks the nodes and links that have failed.
func FromStatus(status *pb.GetStatusResponse) *Graph {
	g := FromLab(LabOf(status))
	for i, n := range status.GetNodes() {
		if state := n.GetState(); state != "running" && state != "up" {
			g.Nodes[i].Note = state
		}
	}
	for i, link := range status.GetLinks() {
		if link.GetState() != "up" {
			g.Edges[i].Broken, g.Edges[i].Label = true, link.GetState()
		}
	}
	return g
}

func (g *Graph) byName() map[string]*Node {
	nodes := map[string]*Node{}
	for _, n := range g.Nodes {
		nodes[n.Name] = n
	}
	return nodes
}

// AddForwarding adds an arrow for each next hop, and each router's cost.
func (g *Graph) AddForwarding(forwarding *pb.ListForwardingResponse, routes []*pb.Route) {
	g.Title += ": toward " + forwarding.GetDestination()
	nodes := g.byName()
	for _, hop := range forwarding.GetNodes() {
		n := nodes[hop.GetNode()]
		n.InLoop, n.Target = hop.GetInLoop(), n.Name == forwarding.GetDestination()
		if next := nodes[hop.GetVia()]; next != nil {
			edge := Edge{From: n, To: next, Arrow: true, InLoop: hop.GetInLoop()}
			if edge.InLoop {
				edge.Label = "loop"
			}
			g.Edges = append(g.Edges, edge)
		} else if hop.GetInterface() != "" {
			n.Note = "out of " + hop.GetInterface()
		} else if !n.Target && n.Note == "" {
			n.Note = "no route"
		}
	}
	for _, route := range routes {
		if route.GetReachable() {
			nodes[route.GetNode()].Note = fmt.Sprintf("cost %d", route.GetCost())
		}
	}
}

func (n *Node) label(lineBreak string) string {
	return strings.TrimSuffix(n.Name+lineBreak+n.Note, lineBreak)
}

const (
	arrowColor = "#1f6feb"
	loopColor  = "#d1242f"
	linkColor  = "#8c959f"
)

func (e Edge) color() string {
	switch {
	case e.InLoop:
		return loopColor
	case e.Arrow:
		return arrowColor
	}
	return linkColor
}

// DOT returns the graph for Graphviz.
func (g *Graph) DOT() string {
	var text strings.Builder
	fmt.Fprintf(&text, "digraph %q {\n  layout=neato\n  overlap=false\n", g.Title)
	for _, n := range g.Nodes {
		shape := "box"
		if topology.Role(n.Role).Routes() {
			shape = "ellipse"
		}
		fmt.Fprintf(&text, "  %q [label=%q, shape=%s%s]\n", n.Name, n.label("\n"), shape,
			when(n.Target, ", peripheries=2"))
	}
	for _, e := range g.Edges {
		fmt.Fprintf(&text, "  %q -> %q [label=%q, color=%q%s%s]\n", e.From.Name, e.To.Name, e.Label, e.color(),
			when(!e.Arrow, ", dir=none")+when(e.Arrow, ", penwidth=2"), when(e.Broken, ", style=dashed"))
	}
	return text.String() + "}\n"
}

// Mermaid returns the graph as a Mermaid flowchart.
func (g *Graph) Mermaid() string {
	var text strings.Builder
	text.WriteString("flowchart LR\n")
	for _, n := range g.Nodes {
		shape := `["%s"]`
		if topology.Role(n.Role).Routes() {
			shape = `(("%s"))`
		}
		fmt.Fprintf(&text, "  n%d"+shape+"\n", n.index, n.label("<br>"))
	}
	for i, e := range g.Edges {
		line := "---"
		if e.Arrow {
			line = "==>"
		} else if e.Broken {
			line = "-.-"
		}
		fmt.Fprintf(&text, "  n%d %s%s n%d\n", e.From.index, line, when(e.Label != "", `|"`+e.Label+`"|`), e.To.index)
		text.WriteString(when(e.Arrow, fmt.Sprintf("  linkStyle %d stroke:%s\n", i, e.color())))
	}
	return text.String()
}

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}
