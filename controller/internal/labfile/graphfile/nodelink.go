package graphfile

import (
	"cmp"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/riplab/riplab/router/textfile"
)

var (
	edgeKeys   = []string{"links", "edges", "connections"}
	routerKeys = []string{"nodes", "routers", "vertices", "switches"}
	hostKeys   = []string{"hosts", "clients"}
)

// readNodeLink reads lists of nodes and of links, as networkx, D3 and Cytoscape write them.
func (r nestedReader) readNodeLink(root *textfile.Node) {
	r.format = "node-link JSON"
	var unread []string
	for _, field := range r.Fields(root, "the graph") {
		switch {
		case slices.Contains(routerKeys, field.Name), slices.Contains(hostKeys, field.Name):
			r.readNodeItems(r.Items(field.Value, field.Name), slices.Contains(hostKeys, field.Name))
		case field.Value == r.find(root, edgeKeys):
		case !slices.Contains([]string{"directed", "multigraph", "graph"}, field.Name):
			unread = append(unread, strconv.Quote(field.Name))
		}
	}
	if len(unread) > 0 {
		r.note("these keys are not read: %s", strings.Join(unread, ", "))
	}
	isMultigraph := isSingle(root.Get("multigraph")) && strings.EqualFold(r.text(root.Get("multigraph")), "true")
	isDirected := isSingle(root.Get("directed")) && strings.EqualFold(r.text(root.Get("directed")), "true")
	r.readEdgeItems(r.Items(r.find(root, edgeKeys), "the links"), isDirected ||
		!isMultigraph, root.Get("clients") != nil)
}

func (r nestedReader) readNodeItems(items []*textfile.Node, areHosts bool) {
	for _, item := range items {
		n := element{line: item.Line, attributes: map[string]string{}}
		if item.IsMapping() {
			n.attributes = r.flatten(item)
			n.attributes["id"] = cmp.Or(n.first("id", "key", "name", "label"), strconv.Itoa(len(r.nodes)))
		} else {
			n.attributes["id"] = r.text(item)
		}
		if areHosts {
			n.attributes[hostMark] = "yes"
		}
		r.named[n.first("id")] = n.attributes
		r.nodes = append(r.nodes, n)
	}
}

// readEdgeItems reads mappings, and lists such as ["A", "B", 2].
// withPorts is for the course whose lists are two nodes, their two ports, and the cost in each direction.
func (r nestedReader) readEdgeItems(items []*textfile.Node, directed, withPorts bool) {
	const lengthWithPorts = 6
	declared := len(r.nodes) > 0
	first := len(r.edges)
	add := func(line int, attributes map[string]string) {
		r.edges = append(r.edges, element{line, attributes, directed})
	}
	for _, item := range items {
		if item.IsMapping() {
			add(item.Line, r.edgeAttributes(item))
			continue
		}
		cells := r.Items(item, "a link")
		switch {
		case len(cells) == lengthWithPorts && withPorts:
			add(item.Line, map[string]string{
				"source": r.text(cells[0]), "target": r.text(cells[1]), "cost": r.text(cells[4]),
			})
			add(item.Line, map[string]string{
				"source": r.text(cells[1]), "target": r.text(cells[0]), "cost": r.text(cells[5]),
			})
			r.costsFrom = "the last two numbers of each link, after its ports"
		case len(cells) == 2 || len(cells) == 3:
			attributes := map[string]string{}
			if len(cells) == 3 && cells[2].IsMapping() {
				attributes = r.flatten(cells[2])
			} else if len(cells) == 3 {
				attributes["cost"] = r.text(cells[2])
			}
			attributes["source"], attributes["target"] = r.text(cells[0]), r.text(cells[1])
			add(item.Line, attributes)
		default:
			r.Errorf(item, `write a link as ["A", "B", 2], or as {"source": "A", "target": "B", "cost": 2}`)
		}
	}
	if declared {
		r.resolveIndexes(r.edges[first:])
		return
	}
	for _, edge := range r.edges[first:] {
		r.name(edge.line, edge.first("source"))
		r.name(edge.line, edge.first("target"))
	}
}

func (r nestedReader) edgeAttributes(item *textfile.Node) map[string]string {
	attributes := r.flatten(item)
	for _, pair := range [][2]string{{"source", "target"}, {"u", "v"}, {"a", "b"}} {
		if attributes[pair[0]] != "" && attributes[pair[1]] != "" {
			return withEnds(attributes, pair[0], pair[1])
		}
	}
	names := slices.Sorted(maps.Keys(attributes))
	source, target := findEnds(names)
	if source < 0 || target < 0 {
		r.Errorf(item, `this link needs a "source" and a "target"`)
		return attributes
	}
	return withEnds(attributes, names[source], names[target])
}

func withEnds(attributes map[string]string, sourceKey, targetKey string) map[string]string {
	source, target := attributes[sourceKey], attributes[targetKey]
	delete(attributes, sourceKey)
	delete(attributes, targetKey)
	attributes["source"], attributes["target"] = source, target
	return attributes
}

// resolveIndexes turns positions in the list of nodes into ids. D3 and old networkx give a link's ends that way.
func (r nestedReader) resolveIndexes(edges []element) {
	allNamed := true
	for _, edge := range edges {
		for _, end := range []string{"source", "target"} {
			index, err := strconv.Atoi(edge.first(end))
			if err != nil || index < 0 || index >= len(r.nodes) {
				return
			}
			allNamed = allNamed && r.has(edge.first(end))
		}
	}
	if allNamed {
		return
	}
	r.note("the links give their nodes by place in the list, from 0")
	for _, edge := range edges {
		for _, end := range []string{"source", "target"} {
			index, _ := strconv.Atoi(edge.first(end))
			edge.attributes[end] = r.nodes[index].first("id")
		}
	}
}
