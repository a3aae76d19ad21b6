package simtest

import (
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// Standbys gives some routers a standby default route, all at one moment, and then takes some of those away.
// It fails unless the tables come to rest each time, with no loop.
func (t Trial) Standbys() error {
	n := t.newNetwork()
	n.startRandomGraph()
	// Links of one delay keep the routers in step, which is the hardest case.
	n.delay = 50 * time.Millisecond
	n.play(time.Second)
	for _, share := range []float64{n.random.Float64(), n.random.Float64() / 2} {
		for node, router := range n.routers {
			var routes []routing.Route
			if n.random.Float64() < share {
				routes = append(routes, routing.Route{Prefix: everything, Standby: true})
				routes[0].Metric = 1 + routing.Metric(n.random.IntN(4)/3)
			}
			router.Redistribute(n.now, routes)
			n.collect(node)
		}
		n.awaitRest()
	}
	return n.failure
}

var everything = netip.MustParsePrefix("0.0.0.0/0")

// awaitRest plays until no route has changed for several timeouts.
func (n *network) awaitRest() {
	const patience = 8
	for range patience {
		n.changes = 0
		n.play(5 * n.config.Settings().Timeout)
		if n.changes == 0 {
			for node := range n.routers {
				n.walk(node, everything)
			}
			return
		}
	}
	n.fail("the routes keep changing")
}
