package verify

// A Distance is one cell of the matrices D and H.
type Distance struct {
	From, To *Node
	Cost     uint32
	// Port is the first link of the way, and Via the node it leads to. Both are nil from a node to itself.
	Port *Port
	Via  *Node
}

// Passes runs Bellman-Ford as a lecture does, over the links that work, and returns the cells that
// each pass sets. A pass sees only the matrix that the last one left. The final pass sets nothing.
func Passes(network *Network) [][]Distance {
	type cell struct{ from, to int }
	matrix := map[cell]uint32{}
	var latest []Distance
	for _, n := range network.Nodes {
		if n.Destination.IsValid() && (n.Speaks || !n.Router) {
			latest = append(latest, Distance{From: n, To: n})
			matrix[cell{n.Index, n.Index}] = 0
		}
	}
	passes := [][]Distance{latest}
	for len(latest) > 0 {
		news := make([][]Distance, len(network.Nodes))
		for _, d := range latest {
			news[d.From.Index] = append(news[d.From.Index], d)
		}
		latest = nil
		for _, n := range network.Nodes {
			places := map[*Node]int{}
			for _, d := range offers(n, news) {
				if cost, known := matrix[cell{n.Index, d.To.Index}]; known && cost <= d.Cost {
					continue
				}
				matrix[cell{n.Index, d.To.Index}] = d.Cost
				if at, again := places[d.To]; again {
					latest[at] = d
				} else {
					places[d.To], latest = len(latest), append(latest, d)
				}
			}
		}
		passes = append(passes, latest)
	}
	return passes
}

// offers adds a router's link costs to what its neighbours found in the last pass.
func offers(n *Node, news [][]Distance) []Distance {
	if !n.Speaks {
		return nil
	}
	var sums []Distance
	for _, port := range n.Ports {
		for _, far := range port.Reaches {
			for _, d := range news[far.Node.Index] {
				sums = append(sums, Distance{From: n, To: d.To, Cost: d.Cost + port.Cost, Port: port, Via: far.Node})
			}
		}
	}
	return sums
}
