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
	isTrue := func(key string) bool {
		return isSingle(root.Get(key)) && strings.EqualFold(r.text(root.Get(key)), "true")
	}
	links := r.Items(r.find(root, edgeKeys), "the links")
	r.readEdgeItems(links, isTrue("directed") || !isTrue("multigraph"), root.Get("clients") != nil)
}

func (r nestedReader) readNodeItems(items []*textfile.Node, areHosts bool) {
	for _, item := range items {
		if !item.IsMapping() {
			r.declare(item.Line, r.text(item), nil).isHost = areHosts
			continue
		}
		given := r.flatten(item)
		id := cmp.Or(given.first("id", "key", "name", "label"), strconv.Itoa(len(r.nodes)))
		r.declare(item.Line, id, given).isHost = areHosts
	}
}

// readEdgeItems reads mappings, and lists such as ["A", "B", 2].
// withPorts is for the course whose lists are two nodes, their two ports, and the cost in each direction.
func (r nestedReader) readEdgeItems(items []*textfile.Node, directed, withPorts bool) {
	const lengthWithPorts = 6
	for _, item := range items {
		if item.IsMapping() {
			r.readEdgeMapping(item, directed)
			continue
		}
		cells := r.Items(item, "a link")
		add := func(from, to int, given attributes) {
			r.addEdge(item.Line, r.text(cells[from]), r.text(cells[to]), given, directed)
		}
		switch {
		case len(cells) == lengthWithPorts && withPorts:
			add(0, 1, attributes{"cost": r.text(cells[4])})
			add(1, 0, attributes{"cost": r.text(cells[5])})
			r.costsFrom = "the last two numbers of each link, after its ports"
		case len(cells) == 3 && cells[2].IsMapping():
			add(0, 1, r.flatten(cells[2]))
		case len(cells) == 3:
			add(0, 1, attributes{"cost": r.text(cells[2])})
		case len(cells) == 2:
			add(0, 1, nil)
		default:
			r.Errorf(item, `write a link as ["A", "B", 2], or as {"source": "A", "target": "B", "cost": 2}`)
		}
	}
	if len(r.nodes) > 0 {
		r.resolveIndexes()
		return
	}
	for _, edge := range r.edges {
		r.name(edge.line, edge.from)
		r.name(edge.line, edge.to)
	}
}

func (r nestedReader) readEdgeMapping(item *textfile.Node, directed bool) {
	given := r.flatten(item)
	names, pairs := slices.Sorted(maps.Keys(given)), [][2]string{{"source", "target"}, {"u", "v"}, {"a", "b"}}
	if source, target := findEnds(names); min(source, target) >= 0 {
		pairs = append(pairs, [2]string{names[source], names[target]})
	}
	for _, keys := range pairs {
		if given[keys[0]] != "" && given[keys[1]] != "" {
			r.addEdge(item.Line, given.take(keys[0]), given.take(keys[1]), given, directed)
			return
		}
	}
	r.Errorf(item, `this link needs a "source" and a "target"`)
}

// resolveIndexes turns positions in the list of nodes into ids. D3 and old networkx give a link's ends that way.
func (r nestedReader) resolveIndexes() {
	ids, allNamed := map[string]string{}, true
	for index, n := range r.nodes {
		ids[strconv.Itoa(index)] = n.id
	}
	for _, edge := range r.edges {
		if ids[edge.from] == "" || ids[edge.to] == "" {
			return
		}
		allNamed = allNamed && r.has(edge.from) && r.has(edge.to)
	}
	if !allNamed {
		r.note("the links give their nodes by place in the list, from 0")
		for _, edge := range r.edges {
			edge.from, edge.to = ids[edge.from], ids[edge.to]
		}
	}
}
