// Package explain says what routers report in the lab's terms.
//
// A router knows addresses, interfaces and metrics. A person knows nodes, links and costs.
// names.go and rows.go translate the one into the other. decisions.go words a single decision,
// changes.go sums up several, and why.go follows a chain of them from router to router.
// The reasons and the numbers are always the routers' own.
package explain

import (
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
)

// An Explainer knows which node each address and destination stands for.
type Explainer struct {
	fleet *fleet.Fleet
	names map[netip.Prefix]*topology.Node
	// owners names the node of each address, where nodes choose their own.
	owners atomic.Pointer[map[netip.Addr]*topology.Node]

	mu         sync.Mutex
	injections []Injection
}

// New returns the Explainer of a fleet.
func New(f *fleet.Fleet) *Explainer {
	e := &Explainer{fleet: f, names: map[netip.Prefix]*topology.Node{}}
	for _, n := range f.Plan.Nodes {
		for _, prefix := range n.Prefixes() {
			e.names[prefix] = n
		}
	}
	return e
}
