package dv

import (
	"math"
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/routing"
)

// unlimited is above every infinity, so it still means "none" when that setting changes.
const unlimited = routing.Metric(math.MaxUint32)

// A destination is everything known about one prefix. It can exist with no row
// in the table (choice.Origin is Absent) to hold offers that are not usable now.
//
// It and an offer take 48 bytes each. A field more would make that 64, in each of a million routes.
type destination struct {
	key     key
	reason  routing.Reason
	pending bool // listed in Router.changed
	leaked  bool // some neighbours heard something newer than told
	private bool // used, and not advertised

	*standing        // shared, so it is changed only by Router.restate
	held      *offer // the offer behind choice, if that is reachable
	offers    *offer // every offer that is kept, linked by sibling
}

// A standing is a destination's route, and what the neighbours know of it. Many destinations have the same.
type standing struct {
	choice   routing.Choice
	told     announcement   // what all neighbours last heard
	toldVia  *neighbor      // the next hop at that time
	feasible routing.Metric // the lowest metric they may still believe
	recent   routing.Metric // the lowest that they were told within `loop-wait`
}

// unknown is the standing of a new destination.
var unknown = standing{told: silence, feasible: unlimited, recent: unlimited}

func (d *destination) prefix() netip.Prefix { return d.key.prefix() }

// An offer is a way to a destination: a neighbour's report, or a route of our own.
type offer struct {
	*terms       // shared, so they are changed only by Router.amend
	destination  *destination
	sibling      *offer
	older, newer *offer // in from's list
	heard        time.Duration
}

// terms are what an offer says. Most offers of one neighbour have one of a few.
type terms struct {
	from      *neighbor
	nextHop   netip.Addr // invalid for the neighbour itself
	own       *local.Own // nil if it is learned
	reported  routing.Metric
	tag       uint16
	offset    uint16 // what the link's policy adds
	hops      uint8  // to the destination, if they are counted
	origin    routing.Origin
	permanent bool // heard on a demand circuit, so it does not time out
	deferred  bool // it came while our bad news was spreading, and waits for that to end
}

func (o *offer) gateway() netip.Addr {
	if o.nextHop.IsValid() {
		return o.nextHop
	}
	return o.from.address
}

func (o *offer) learned() bool { return o.origin == routing.Learned }

func (o *offer) choice() routing.Choice {
	if !o.learned() {
		return o.own.Choice
	}
	return routing.Choice{
		Origin: o.origin, Gateway: o.gateway(), Interface: o.from.link.Index, Metric: o.metric(),
		Tag: o.tag, Hops: o.hops,
	}
}

func (o *offer) describe() routing.Offer {
	if !o.learned() {
		return routing.Offer{Interface: o.own.Interface, Cost: o.reported}
	}
	cost := o.from.link.Cost
	if o.offset != filtered {
		cost += routing.Metric(o.offset)
	}
	return routing.Offer{Neighbor: o.from.address, Interface: o.from.link.Index, Reported: o.reported, Cost: cost}
}

func (d *destination) offerFrom(n *neighbor) *offer {
	o := d.offers
	for o != nil && o.from != n {
		o = o.sibling
	}
	return o
}

// keep stores a new offer for its destination.
func (r *Router) keep(o offer) *offer {
	o.sibling, o.destination.offers = o.destination.offers, &o
	o.from.push(&o)
	return &o
}

// discard forgets an offer. If it was the one in use, the caller must choose again.
func (r *Router) discard(o *offer) {
	at := &o.destination.offers
	for *at != o {
		at = &(*at).sibling
	}
	*at = o.sibling
	o.from.remove(o)
	if o.destination.held == o {
		o.destination.held = nil
	}
}

// tidy forgets what the settings give no reason to keep.
func (r *Router) tidy(d *destination) {
	for o := d.offers; o != nil; o = o.sibling {
		if o.learned() && o != d.held && (!r.remembers(o.from) || o.reported >= r.infinity || o.offset == filtered) {
			r.discard(o)
		}
	}
	if d.offers == nil && d.choice.Origin == routing.Absent && !d.pending && !r.heldDown.has(d) {
		r.loopGuard.settling.remove(d)
		r.loopGuard.spreading.remove(d)
		r.table.remove(d)
	}
}
