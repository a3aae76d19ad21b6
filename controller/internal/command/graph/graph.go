// Package graph draws a lab, or its forwarding toward one destination, as SVG, DOT or Mermaid.
package graph

import (
	"fmt"
	"strings"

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
	Position *topology.Position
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

// FromPlan draws a lab that need not be running.
func FromPlan(plan *topology.Plan) *Graph { return FromStatus(StatusOf(plan)) }

// StatusOf gives a plan's nodes and links as a running lab would, with no states or addresses.
func StatusOf(plan *topology.Plan) *pb.GetStatusResponse {
	status := &pb.GetStatusResponse{Name: plan.Name}
	for _, n := range plan.Nodes {
		described := &pb.Node{Name: n.Name, Role: string(n.Role)}
		if n.Position != nil {
			described.Position = &pb.Position{X: n.Position.X, Y: n.Position.Y}
		}
		status.Nodes = append(status.Nodes, described)
	}
	end := func(port *topology.Port) *pb.LinkEnd {
		return &pb.LinkEnd{Node: port.Node.Name, Cost: port.Node.Config.Interface(port.Name).Cost}
	}
	for _, link := range plan.Links {
		status.Links = append(status.Links, &pb.Link{A: end(link.Ends[0]), B: end(link.Ends[1]), State: "up"})
	}
	return status
}

// FromStatus draws a running lab's nodes and links.
func FromStatus(status *pb.GetStatusResponse) *Graph {
	g := &Graph{Title: status.GetName()}
	for i, n := range status.GetNodes() {
		node := &Node{Name: n.GetName(), Role: n.GetRole(), index: i}
		if state := n.GetState(); state != "running" && state != "up" {
			node.Note = state
		}
		if at := n.GetPosition(); at != nil {
			node.Position = &topology.Position{X: at.GetX(), Y: at.GetY()}
		}
		g.Nodes = append(g.Nodes, node)
	}
	nodes := g.byName()
	for _, link := range status.GetLinks() {
		edge := Edge{
			From: nodes[link.GetA().GetNode()], To: nodes[link.GetB().GetNode()],
			Label: fmt.Sprint(link.GetA().GetCost()),
		}
		if link.GetA().GetCost() != link.GetB().GetCost() {
			edge.Label += fmt.Sprintf("/%d", link.GetB().GetCost())
		}
		edge.Broken = link.GetState() != "up"
		if edge.Broken {
			edge.Label = link.GetState()
		}
		g.Edges = append(g.Edges, edge)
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
