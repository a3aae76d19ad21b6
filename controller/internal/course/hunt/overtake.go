package hunt

import (
	"errors"
	"fmt"
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// One packet may be held up on its way, and arrive after any number of later ones.
// A script plays that as a copy that is lost, and later as an `inject` of what it said.

// overtakingMoves hold up each router's copy for each neighbour, and let the one that is held arrive.
func overtakingMoves(routers []*topology.Node) ([]move, error) {
	var moves []move
	for _, n := range routers {
		switch s := n.Config.Settings(); {
		case s.Algorithm != config.RIP:
			return nil, errors.New("--overtake is for RIP: the other algorithms drop a packet " +
				"that comes out of order, which --lose covers")
		case s.HopLimit > 0:
			return nil, fmt.Errorf("--overtake does not model hop-limit, which %s has", n.Name)
		}
		var neighbors []*topology.Node
		for _, port := range n.Ports {
			for _, far := range port.Neighbors() {
				if !slices.Contains(routers, far.Node) {
					continue
				}
				if slices.Contains(neighbors, far.Node) {
					return nil, fmt.Errorf("--overtake does not model two links between %s and %s",
						n.Name, far.Node.Name)
				}
				neighbors = append(neighbors, far.Node)
				moves = append(moves, move{senders: []*topology.Node{n}, heldFor: far.Node})
			}
		}
	}
	return append(moves, move{isArrival: true}), nil
}

// hold returns the number of the bundle that a move holds up, or 0 if that says nothing of the destination.
func (s *search) hold(before []*state, down *topology.Link, m move) uint32 {
	for _, b := range s.send(before[m.senders[0].Index]).bundles {
		entry, says := b.entryFor(s.to)
		if !says || b.port().Node != m.heldFor || crosses(b.path, down) {
			continue
		}
		if entry.NextHop.IsValid() { // `inject` could not say that
			s.refusal = fmt.Errorf("--overtake does not model a message that names a next hop, "+
				"as %s's to %s does; add next-hop=off", m.senders[0].Name, m.heldFor.Name)
			return 0
		}
		if b.id == 0 {
			s.held = append(s.held, b)
			b.id = uint32(len(s.held))
		}
		return b.id
	}
	return 0
}

func (b *bundle) entryFor(to *topology.Node) (routing.Entry, bool) {
	for _, m := range b.messages {
		for _, entry := range m.Entries {
			if entry.Prefix == to.Prefix() {
				return entry, true
			}
		}
	}
	return routing.Entry{}, false
}
