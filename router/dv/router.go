package dv

import (
	"iter"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/routing"
)

// A Router is one node's routing state. It is not safe for concurrent use.
type Router struct {
	settings config.Settings
	infinity routing.Metric
	random   *rand.Rand
	now      time.Duration
	running  bool

	links     []*link // by index
	host      local.Picture
	summaries summaries
	circuits  []*link
	origins   []*offer
	self      neighbor // the source of those
	restart   restart

	known     knownNeighbors
	table     table
	standings pool[standing]
	terms     pool[terms]

	changed   []*destination // since they were last advertised
	lost      waitlist       // for garbage collection
	heldDown  waitlist
	loopGuard loopGuard

	// outdatedUntil is when the last route expires that is known to be out of date, here or at a neighbour.
	outdatedUntil time.Duration

	nextUpdate time.Duration
	triggers   pacer
	asking     routing.Budget // for requests, since each draws a whole table

	effects routing.Effects
	emitted uint64 // messages so far
	send    func(routing.Message)
	scratch []routing.Entry // for the entries of one message after another, if send is set
}

// New returns a router with no interfaces. The seed decides all of its jitter.
func New(now time.Duration, cfg *config.Config, seed uint64) *Router {
	r := &Router{random: rand.New(rand.NewPCG(seed, 0)), table: newTable()}
	r.loopGuard.router, r.restart.router = r, r
	r.Configure(now, cfg)
	return r
}

// Configure applies settings and static routes. Interface settings come with SetInterfaces.
func (r *Router) Configure(now time.Duration, cfg *config.Config) {
	old, settings := r.settings, cfg.Settings()
	// Simple split horizon ends some offers. A paused router leaves those to time out, as the lectures' rule 6A does.
	if r.running && (settings.SplitHorizon != old.SplitHorizon || settings.Profile != old.Profile) {
		defer r.withdrawMissing(r.offeredOn(r.links))
	}
	r.now, r.settings, r.infinity = now, settings, routing.Metric(settings.Infinity)
	r.host.Settings, r.host.Statics = settings, cfg.Statics()
	r.loopGuard.waitIsSet = cfg.IsSet("loop-wait")
	r.known.list = cfg.KnownNeighbors()
	if settings.Update != old.Update || settings.Jitter != old.Jitter || settings.Resend != old.Resend {
		r.scheduleUpdate()
	}
	if settings.TriggerHold != old.TriggerHold {
		r.triggers = pacer{}
	}
	if settings != old {
		for _, d := range slices.Clone(r.table.all) {
			r.reconsider(d, routing.Reconfigured)
		}
	}
	r.syncOrigins()
	r.presumeNeighbors()
	r.syncSummaries()
	for _, l := range r.links {
		if settings.SplitHorizon != old.SplitHorizon || settings.Infinity != old.Infinity ||
			settings.HopLimit != old.HopLimit {
			l.owesTable = true
			if l.circuit != nil {
				l.circuit.askAt = now
				l.circuit.sendAfresh()
			}
		}
		if settings.Remember && !old.Remember || settings.Infinity > old.Infinity || settings.MaxPaths > old.MaxPaths ||
			settings.MaxRoutes > old.MaxRoutes {
			l.askAgain(now)
		}
	}
}

// SetRunning says whether the clock moves by itself. A new router takes it that it does not.
// Only a running router sends a large update in parts, and keeps its profile's `loop-wait`.
func (r *Router) SetRunning(running bool) { r.running = running }

// Effects returns what has built up since the last call.
// Its Decisions are valid until the router is next used.
func (r *Router) Effects() routing.Effects {
	const keptCapacity = 256 // a burst must not pin its memory for good
	effects := r.effects
	r.effects = routing.Effects{}
	if cap(effects.Decisions) <= keptCapacity {
		r.effects.Decisions = effects.Decisions[:0]
	}
	return effects
}

// SendBy has each message given to a function as it is composed, and not kept for Effects.
// Its entries are valid only during the call, which must not use the router. A large table then makes no garbage.
func (r *Router) SendBy(send func(routing.Message)) { r.send = send }

func (r *Router) emit(m routing.Message) {
	r.emitted++
	if r.send != nil {
		r.send(m)
	} else {
		r.effects.Messages = append(r.effects.Messages, m)
	}
}

// Routes yields the table, in no particular order.
func (r *Router) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for _, d := range r.table.all {
			if d.choice.Origin != routing.Absent && !yield(r.route(d)) {
				return
			}
		}
	}
}

// Route returns the table's row for a prefix. Its Origin is Absent if there is none.
func (r *Router) Route(prefix netip.Prefix) routing.Route {
	if d := r.table.find(prefix); d != nil {
		return r.route(d)
	}
	return routing.Route{Prefix: prefix, Expires: routing.Never}
}

func (r *Router) route(d *destination) routing.Route {
	route := routing.Route{Prefix: d.prefix(), Choice: d.choice, Reason: d.reason, Expires: routing.Never}
	route.Overridden = d.choice.Origin == routing.Learned && d.private
	switch {
	case d.choice.Origin == routing.Lost && r.settings.Garbage != config.Forever:
		route.Expires = r.lost.since(d) + r.settings.Garbage
	case d.choice.Origin == routing.Inherited:
		route.Expires = r.restart.graceEnds()
	case d.choice.Origin == routing.Learned:
		route.Expires = r.expiry(d.held)
	}
	return route
}

// Neighbors lists the routers that have been heard, by interface and then by age.
func (r *Router) Neighbors() []routing.Neighbor {
	var all []routing.Neighbor
	for _, l := range r.links {
		for _, n := range l.neighbors {
			all = append(all, routing.Neighbor{
				Interface: l.Index, Address: n.address, LastHeard: n.heard, Offers: n.offers,
			})
		}
	}
	return all
}

// Vector returns the offers that are kept from a neighbour.
func (r *Router) Vector(of routing.Neighbor) map[netip.Prefix]routing.Offer {
	vector := map[netip.Prefix]routing.Offer{}
	for o := r.link(of.Interface).neighbor(of.Address).oldest; o != nil; o = o.newer {
		if o.offset != filtered {
			vector[o.destination.prefix()] = o.describe()
		}
	}
	return vector
}

// Shutdown withdraws every route, and tells the neighbours unless poison is off.
// The router must not be used afterwards, except for Effects.
func (r *Router) Shutdown(now time.Duration) {
	r.now = now
	for _, d := range slices.Clone(r.table.all) {
		for d.offers != nil {
			r.discard(d.offers)
		}
		r.adopt(d, nil, routing.Decision{Reason: routing.Shutdown})
	}
	if r.settings.Poison {
		r.FlushNews(now)
	}
	for _, l := range r.circuits {
		l.circuit.close()
	}
}
