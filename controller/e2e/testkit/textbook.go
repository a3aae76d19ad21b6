package testkit

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// A Textbook is the algorithm of Kurose and Ross, written from its definition. It shares no code with the routers.
// Its infinity is beyond any count, so it never settles once a node is cut off.
type Textbook struct {
	nodes    []string
	poisoned bool
	// costs are by a link's two ends, in either order.
	costs map[[2]string]int
	// heard is by node, neighbour and destination, and routes by node and destination. What is missing is infinite.
	heard  map[[3]string]int
	routes map[[2]string]textbookRoute
	// Tied holds each node and destination whose least cost has had two neighbours.
	Tied map[[2]string]bool
}

type textbookRoute struct {
	cost int
	via  string
}

// NewTextbook takes links such as "A-B:2 B-C:1". Each node knows its own.
func NewTextbook(links string, poisonedReverse bool) *Textbook {
	b := &Textbook{
		poisoned: poisonedReverse, costs: map[[2]string]int{}, heard: map[[3]string]int{},
		routes: map[[2]string]textbookRoute{}, Tied: map[[2]string]bool{},
	}
	for _, link := range strings.Fields(links) {
		ends := strings.Fields(Ends(link))
		cost, _ := strconv.Atoi(link[strings.Index(link, ":")+1:])
		for _, pair := range [][2]string{{ends[0], ends[1]}, {ends[1], ends[0]}} {
			b.costs[pair], b.heard[[3]string{pair[0], pair[1], pair[1]}] = cost, 0
		}
		b.nodes = append(b.nodes, ends...)
	}
	b.nodes = slices.Compact(slices.Sorted(slices.Values(b.nodes)))
	b.recompute()
	return b
}

// SetCost changes a link at both ends. Cost 0 takes it down.
func (b *Textbook) SetCost(x, y string, cost int) {
	b.costs[[2]string{x, y}], b.costs[[2]string{y, x}] = cost, cost
	b.recompute()
}

// Round has all send, and then all recompute. It reports whether a route changed.
func (b *Textbook) Round() bool {
	clear(b.heard)
	for from, route := range b.routes {
		for _, listener := range b.nodes {
			if b.costs[[2]string{listener, from[0]}] > 0 && (!b.poisoned || route.via != listener) {
				b.heard[[3]string{listener, from[0], from[1]}] = route.cost
			}
		}
	}
	before := maps.Clone(b.routes)
	b.recompute()
	return !maps.Equal(before, b.routes)
}

func (b *Textbook) recompute() {
	for _, node := range b.nodes {
		for _, to := range b.nodes {
			key := [2]string{node, to}
			current, least := b.routes[key].via, b.leastWays(node, to)
			switch {
			case node == to:
				b.routes[key] = textbookRoute{}
			case len(least) == 0:
				delete(b.routes, key)
			default:
				b.routes[key] = least[max(slices.IndexFunc(least,
					func(r textbookRoute) bool { return r.via == current }), 0)]
				b.Tied[key] = b.Tied[key] || len(least) > 1
			}
		}
	}
}

// leastWays lists the neighbours that give the least cost, in order of name.
func (b *Textbook) leastWays(node, to string) (least []textbookRoute) {
	for _, via := range b.nodes {
		link := b.costs[[2]string{node, via}]
		reported, isFinite := b.heard[[3]string{node, via, to}]
		switch way := (textbookRoute{link + reported, via}); {
		case link == 0 || !isFinite:
		case len(least) == 0 || way.cost < least[0].cost:
			least = []textbookRoute{way}
		case way.cost == least[0].cost:
			least = append(least, way)
		}
	}
	return least
}

// Route is "3/B" or "inf".
func (b *Textbook) Route(node, to string) string {
	if route, exists := b.routes[[2]string{node, to}]; exists {
		return fmt.Sprintf("%d/%s", route.cost, route.via)
	}
	return "inf"
}

// Looping lists the nodes whose packets for a destination come back to them.
func (b *Textbook) Looping(to string) (nodes []string) {
	for _, node := range b.nodes {
		at := node
		for range b.nodes {
			if at = b.routes[[2]string{at, to}].via; at == node {
				nodes = append(nodes, node)
				break
			}
		}
	}
	return nodes
}

// IsBridge reports whether a link is the only way between its ends.
func (b *Textbook) IsBridge(x, y string) bool {
	reached := []string{x}
	for i := 0; i < len(reached); i++ {
		for _, next := range b.nodes {
			isOther := reached[i] != x || next != y
			if b.costs[[2]string{reached[i], next}] > 0 && isOther && !slices.Contains(reached, next) {
				reached = append(reached, next)
			}
		}
	}
	return !slices.Contains(reached, y)
}
