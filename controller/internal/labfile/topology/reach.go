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
	hops, infinity := make(spread, len(p.Nodes)), uint64(noWay)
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
	var nodes, subnets [][]hop
	for _, n := range routers {
		nodes = append(nodes, []hop{{To: n.Index, Cost: 1}}) // a router advertises itself at 1
	}
	for _, segment := range p.Segments {
		subnets = append(subnets, segment.origins())
		if slices.ContainsFunc(segment.Ports, func(port *Port) bool { return port.Node.Role == Host }) {
			nodes = append(nodes, segment.origins())
		}
	}
	least, most := hops.span(nodes, infinity)
	if most < infinity {
		return nil
	}
	_, toSubnets := hops.span(subnets, 0)
	needed := max(most, toSubnets) + 1
	cure := fmt.Sprintf("`riplab up infinity=%d` reaches them all", needed)
	if needed > math.MaxUint16 {
		cure = "no infinity is large enough, but `riplab up algorithm=" + config.DUAL + "` reaches them all"
	}
	verdict, metric := "is", fmt.Sprint(most)
	if least < most {
		metric = fmt.Sprintf("between %d and %d", least, most)
	}
	if least < infinity {
		verdict = "may be"
	}
	return []string{fmt.Sprintf("the network %s wider than RIP can reach: its farthest nodes need a metric of %s, "+
		"and %d is infinity; %s", verdict, metric, infinity, cure)}
}

// spread lists, for each router's index, the hops that its advertisements take.
type spread [][]hop

// metrics returns the metric that each router ends with, for a destination that some routers originate.
func (s spread) metrics(origins ...hop) (all map[int]uint64, highest uint64) {
	all = paths.BellmanFord(origins, func(from int) []hop { return s[from] })
	for _, metric := range all {
		highest = max(highest, metric)
	}
	return all, highest
}

// span returns bounds on the highest metric of any route to some destinations. The bounds are equal, unless the upper
// one is below enough, or the lab is so large that trying every destination would take long.
func (s spread) span(destinations [][]hop, enough uint64) (least, most uint64) {
	const mostHopsTried = 5_000_000
	reversed, size := make(spread, len(s)), 1
	for from, hops := range s {
		for _, h := range hops {
			reversed[h.To], size = append(reversed[h.To], hop{To: from, Cost: h.Cost}), size+1
		}
	}
	// No route is longer than the way through a hub. Each part of the network gets one hub.
	byHub := map[int]uint64{}
	for _, origins := range destinations {
		for _, origin := range origins {
			if _, hasHub := byHub[origin.To]; !hasHub {
				toHub, _ := reversed.metrics(hop{To: origin.To})
				_, fromHub := s.metrics(hop{To: origin.To})
				for router, metric := range toHub {
					byHub[router] = metric + fromHub
				}
			}
			most = max(most, origin.Cost+byHub[origin.To])
		}
	}
	for i, origins := range destinations {
		if most < enough || i*size > mostHopsTried {
			return least, most
		}
		_, highest := s.metrics(origins...)
		least = max(least, highest)
	}
	return least, least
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
