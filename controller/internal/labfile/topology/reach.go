package topology

import (
	"fmt"
	"math"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/paths"
)

// A hop carries an advertisement to a router, by its index, which adds a cost.
type hop = paths.Edge[int]

const noWay = math.MaxUint32

// ReachWarnings says if the costs add up to infinity somewhere, and which infinity would do.
func (p *Plan) ReachWarnings() []string {
	routers := slices.DeleteFunc(slices.Clone(p.Nodes), func(n *Node) bool { return !n.Role.Routes() || n.Foreign })
	hops, infinity := make([][]hop, len(p.Nodes)), uint64(noWay)
	for _, n := range routers {
		infinity = min(infinity, uint64(n.Config.Settings().Infinity))
		for _, port := range n.Ports {
			for _, far := range port.Neighbors() {
				if far.Node.Role.Routes() {
					hops[far.Node.Index] = append(hops[far.Node.Index], hop{To: n.Index, Cost: port.cost()})
				}
			}
		}
	}
	var toNodes, toSubnets uint64
	for _, n := range routers {
		toNodes = max(toNodes, farthest(hops, hop{To: n.Index, Cost: 1})) // a router advertises itself at 1
	}
	for _, segment := range p.Segments {
		if slices.ContainsFunc(segment.Ports, func(port *Port) bool { return port.Node.Role == Host }) {
			toNodes = max(toNodes, farthest(hops, segment.origins()...))
		}
	}
	if toNodes < infinity {
		return nil
	}
	for _, segment := range p.Segments {
		toSubnets = max(toSubnets, farthest(hops, segment.origins()...))
	}
	needed := max(toNodes, toSubnets) + 1
	cure := fmt.Sprintf("`riplab up infinity=%d` reaches them all", needed)
	if needed > math.MaxUint16 {
		cure = "no infinity is large enough, but `riplab up algorithm=" + config.DUAL + "` reaches them all"
	}
	return []string{fmt.Sprintf("the network is wider than RIP can reach: its farthest nodes need a metric of %d, "+
		"and %d is infinity; %s", toNodes, infinity, cure)}
}

func (p *Port) cost() uint64 { return uint64(p.Node.Config.Interface(p.Name).Cost) }

// origins lists the routers that advertise the segment's subnet and its hosts.
func (s *Segment) origins() (origins []hop) {
	for _, port := range s.Ports {
		if port.Node.Role.Routes() {
			origins = append(origins, hop{To: port.Node.Index, Cost: port.cost()})
		}
	}
	return origins
}

// farthest returns the highest metric that any router ends with, for a destination that some originate.
func farthest(hops [][]hop, origins ...hop) (highest uint64) {
	for _, metric := range paths.BellmanFord(origins, func(from int) []hop { return hops[from] }) {
		highest = max(highest, metric)
	}
	return highest
}
