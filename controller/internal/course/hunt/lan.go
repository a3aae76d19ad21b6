package hunt

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// On a LAN a RIP router names a route's next hop, unless that is the only router that it hears there.
// It hears the others through their updates about any destination. A world has one destination, so it gives them
// empty updates in the place of the rest.

// emptyUpdate returns what a port hears from a neighbour that has nothing to say of the destination, if that matters.
func (w *world) emptyUpdate(from, at *topology.Port) []routing.Message {
	sender, receiver := w.routers[from.Node.Index], w.routers[at.Node.Index]
	if sender == nil || receiver == nil || len(at.Neighbors()) < 2 {
		return nil
	}
	theirs, ours := sender.config.Interface(from.Name), receiver.config.Interface(at.Name)
	if !theirs.Enabled || theirs.Passive || !ours.NextHop || receiver.config.Settings().Algorithm != config.RIP {
		return nil
	}
	return []routing.Message{{
		Kind: routing.Update, Interface: indexOf(at), Local: at.Address.Addr(),
		Peer: netip.AddrPortFrom(from.Address.Addr(), wire.Port),
	}}
}

// meetNeighbors gives a router the updates that its neighbours send in the first round.
func (w *world) meetNeighbors(r *router, e routing.Engine) {
	for _, port := range r.Ports {
		for _, far := range port.Neighbors() {
			for _, m := range w.emptyUpdate(far, port) {
				e.Receive(0, m)
			}
		}
	}
}

// asDecoded returns entries as a router's decoder hands them on: a route with itself as next hop is unreachable.
func asDecoded(sent []routing.Entry, receiver *topology.Node) []routing.Entry {
	entries := slices.Clone(sent)
	for i, entry := range entries {
		isNamed := func(port *topology.Port) bool { return port.Address.Addr() == entry.NextHop }
		if entry.NextHop.IsValid() && slices.ContainsFunc(receiver.Ports, isNamed) {
			entries[i].Metric, entries[i].NextHop = routing.Metric(receiver.Config.Settings().Infinity), netip.Addr{}
		}
	}
	return entries
}
