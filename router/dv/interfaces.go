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
	defer r.withdrawMissing(r.prepareForChange())
	var links, altered []*link
	for _, iface := range r.host.Enabled() {
		l := r.link(iface.Index)
		if l == nil {
			l = &link{router: r, Interface: routing.Interface{Cost: iface.Cost}}
			l.backlog.link = l
		}
		links = append(links, l)
		if !reflect.DeepEqual(l.Interface, iface) {
			l.alter(iface)
			altered = append(altered, l)
		}
	}
	before := r.links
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
	r.restart.lose(&gone, r.isOutOfReach)
	summariesBefore := r.summaries
	r.summaries = r.summaries.following(r.links, r.table.all)
	r.syncOrigins()
	r.recoverFrom(gone, routing.LinkDown)
	for _, l := range r.links {
		if slices.Contains(altered, l) || !slices.Equal(summariesBefore, r.summaries) {
			l.reprice()
		}
	}
	r.listOwnNetworks()
	r.presumeNeighbors()
	r.syncSummaries()
}

// prepareForChange is called while the links are still as they were, and the host's picture is new.
// It returns what is offered on those links whose updates may be about to change.
func (r *Router) prepareForChange() map[*link]map[netip.Prefix]bool {
	var affected []*link
	for _, l := range r.links {
		at := slices.IndexFunc(r.host.Interfaces, func(i routing.Interface) bool { return i.Index == l.Index })
		if at < 0 {
			continue
		}
		next := &link{Interface: r.host.Interfaces[at]}
		l.takeLeave(next)
		// Which networks stand for their subnets also depends on the other links.
		if !reflect.DeepEqual(l.Policy, next.Policy) || l.hasWholeNetworks() {
			affected = append(affected, l)
		}
	}
	return r.offeredOn(affected)
}

// alter changes a link, and arranges for both sides to hear what they would have heard had it always been so.
func (l *link) alter(to routing.Interface) {
	before := l.Interface
	before.Cost = to.Cost
	if l.circuit != nil && !reflect.DeepEqual(l.MapIn, to.MapIn) {
		l.circuit.askAt = l.router.now // the offers that are kept have been through the old map
	}
	l.owesRequest, l.owesTable = true, l.owesTable || !reflect.DeepEqual(before, to)
	l.Interface = to
	if l.Demand && l.speaks() {
		l.openCircuit()
	} else if l.circuit != nil {
		l.circuit = nil
		for _, n := range l.neighbors {
			l.router.startTimingOut(n)
		}
	}
}

func (l *link) reprice() {
	r := l.router
	var affected []*destination
	for _, n := range l.neighbors {
		for o := n.oldest; o != nil; o = o.newer {
			next := *o.terms
			next.offset = l.inboundOffset(o.destination.prefix(), o.tag)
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
