package dv

import (
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// SetInterfaces gives the router every interface that is up.
func (r *Router) SetInterfaces(now time.Duration, interfaces []routing.Interface) {
	r.now = now
	r.host.Interfaces = slices.Clone(interfaces)
	for i, iface := range interfaces {
		r.host.Interfaces[i].Addresses = slices.Clone(iface.Addresses)
	}
	slices.SortStableFunc(r.host.Interfaces, func(a, b routing.Interface) int { return a.Index - b.Index })
	var links, altered []*link
	for _, iface := range r.host.Enabled() {
		l := r.link(iface.Index)
		if l == nil {
			l = &link{Interface: routing.Interface{Cost: iface.Cost}}
		}
		links = append(links, l)
		if !reflect.DeepEqual(l.Interface, iface) {
			r.alter(l, iface)
			altered = append(altered, l)
		}
	}
	before := r.links
	for _, l := range before {
		if !slices.Contains(links, l) && r.host.IsUp(l.Index) {
			r.withdrawAll(l)
		}
	}
	r.links, r.circuits = links, slices.DeleteFunc(slices.Clone(links), func(l *link) bool { return l.circuit == nil })
	var gone losses
	for _, l := range before {
		l.neighbors = slices.DeleteFunc(l.neighbors, func(n *neighbor) bool {
			if _, onLink := l.Facing(n.address); onLink && r.link(l.Index) == l {
				return false
			}
			r.loseAll(&gone, n)
			return true
		})
	}
	r.listSummaries()
	r.syncOrigins()
	r.recoverFrom(gone, routing.LinkDown)
	for _, l := range altered {
		r.reprice(l)
	}
	r.listOwnNetworks()
	r.presumeNeighbors()
	r.syncSummaries()
}

// withdrawAll poisons every route on a link where RIP is being switched off.
// Its routers would otherwise keep them until they time out, and could offer them back to us by another link.
func (r *Router) withdrawAll(l *link) {
	if !r.settings.Poison || !l.speaks() {
		return
	}
	entries := r.vector(l)
	for i := range entries {
		entries[i].Metric, entries[i].NextHop = r.infinity, netip.Addr{}
	}
	if l.circuit == nil {
		r.broadcast(l, routing.Update, entries, false)
		return
	}
	for batch := range slices.Chunk(entries, demandBatch) {
		l.circuit.sequence++
		r.sendOnCircuit(l, routing.Message{Kind: routing.DemandUpdate, Sequence: l.circuit.sequence, Entries: batch})
	}
}

// alter changes a link, and arranges for both sides to hear what they would have heard had it always been so.
func (r *Router) alter(l *link, to routing.Interface) {
	var said []routing.Entry
	if l.speaks() && !reflect.DeepEqual(l.Policy, to.Policy) {
		for _, version1 := range l.versions() {
			said = append(said, r.summarize(r.vector(l), l, l.Addresses[0], version1)...)
		}
		said = append(said, r.uncorrected(l)...)
	}
	before := l.Interface
	before.Cost = to.Cost
	l.owesRequest, l.owesTable = true, l.owesTable || !reflect.DeepEqual(before, to)
	l.Interface = to
	if r.settings.Poison {
		r.withdraw(l, said)
	}
	if l.Demand && l.speaks() {
		r.openCircuit(l)
	} else if l.circuit != nil {
		l.circuit = nil
		for _, n := range l.neighbors {
			r.startTimingOut(n)
		}
	}
}

func (r *Router) reprice(l *link) {
	var affected []*destination
	for _, n := range l.neighbors {
		for o := n.oldest; o != nil; o = o.newer {
			next := *o.terms
			next.offset = l.inboundOffset(o.destination.prefix())
			r.amend(o, next)
			affected = append(affected, o.destination)
		}
	}
	for _, d := range affected {
		reason := routing.Reconfigured
		if d.held != nil && d.held.offset == filtered {
			reason = routing.Filtered
		} else if d.held != nil && d.held.learned() && !d.held.from.link.Reaches(d.held.gateway()) {
			reason = routing.GatewayUnreachable
		}
		r.reconsider(d, reason)
	}
}
