// Package session is what DUAL and path vector share: finding neighbours, knowing that they live,
// and delivering entries to each once and in order. docs/algorithms.md describes the protocol.
//
// A Router is a routing.Engine. It keeps the interfaces, the neighbours, the routes of its own and
// the table, and leaves every choice of route to an Algorithm.
package session

import (
	"fmt"
	"io"
	"iter"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/routing"
)

// Infinity is the metric of a destination that cannot be reached.
const Infinity routing.Metric = config.WideInfinity

// An Algorithm chooses routes with Router.Choose, and speaks with Neighbor.Send.
type Algorithm interface {
	// Join and Leave tell of a neighbour. After Leave, its offers are void.
	Join(n *Neighbor)
	Leave(n *Neighbor, reason routing.Reason)
	Hear(n *Neighbor, entry routing.Entry)
	// Reconsider chooses again after a change to a route of our own, or to a link's cost.
	Reconsider(prefix netip.Prefix, reason routing.Reason)
	// Expire runs the algorithm's timers, and Deadline says when it next has work.
	Expire()
	Deadline() time.Duration
	Detail(prefix netip.Prefix) *routing.Detail
	WriteState(w io.Writer)
}

// A Router is one node's state.
type Router struct {
	// Now and Settings are for the algorithm to read.
	Now      time.Duration
	Settings config.Settings

	algorithm Algorithm
	random    *rand.Rand
	id        netip.Addr
	links     []*link
	neighbors []*Neighbor
	host      local.Picture
	own       map[netip.Prefix]Own
	hasExits  bool // some route of our own leads to another router
	table     map[netip.Prefix]row
	resets    []routing.Message
	news      routing.Budget
	greetings routing.Budget
	effects   routing.Effects
}

type row struct {
	routing.Choice
	reason routing.Reason
}

// New returns a router with no interfaces, and the algorithm that is made for it.
func New(now time.Duration, cfg *config.Config, seed uint64, algorithm func(*Router) Algorithm) *Router {
	r := &Router{random: rand.New(rand.NewPCG(seed, 0)), table: map[netip.Prefix]row{}}
	r.algorithm = algorithm(r)
	r.Configure(now, cfg)
	return r
}

// ID names the router in paths. It is its first loopback address, or else its first.
func (r *Router) ID() netip.Addr { return r.id }

// Choice returns the table's row for a prefix.
func (r *Router) Choice(prefix netip.Prefix) routing.Choice { return r.table[prefix].Choice }

// Choose sets a row of the table, and explains that. With the row as it is, it only explains.
func (r *Router) Choose(prefix netip.Prefix, choice routing.Choice, why routing.Decision) {
	why.Prefix, why.Before, why.After = prefix, r.Choice(prefix), choice
	switch {
	case choice.Origin == routing.Absent:
		delete(r.table, prefix)
	case why.Changed():
		r.table[prefix] = row{choice, why.Reason}
	}
	if why.Changed() || why.Offer.Neighbor.IsValid() {
		r.effects.Decisions = append(r.effects.Decisions, why)
	}
}

// Sorted returns a map's prefixes in order, so that what is done with them is reproducible.
func Sorted[V any](byPrefix map[netip.Prefix]V) []netip.Prefix {
	return slices.SortedFunc(maps.Keys(byPrefix), netip.Prefix.Compare)
}

// Effects returns the messages and decisions since the last call.
func (r *Router) Effects() routing.Effects {
	effects := r.effects
	r.effects = routing.Effects{}
	return effects
}

// Routes yields the table.
func (r *Router) Routes() iter.Seq[routing.Route] {
	return func(yield func(routing.Route) bool) {
		for prefix := range r.table {
			if !yield(r.Route(prefix)) {
				return
			}
		}
	}
}

// Route returns the table's row for a prefix.
func (r *Router) Route(prefix netip.Prefix) routing.Route {
	held := r.table[prefix]
	return routing.Route{
		Prefix: prefix, Choice: held.Choice, Reason: held.reason, Expires: routing.Never,
		Overridden: held.Origin == routing.Learned && r.host.Overrides(prefix, held.Choice),
		Detail:     r.algorithm.Detail(prefix),
	}
}

// Neighbors lists the routers that have been heard.
func (r *Router) Neighbors() (all []routing.Neighbor) {
	for n := range r.Joined() {
		all = append(all, routing.Neighbor{
			Interface: n.link.Index, Address: n.Address, LastHeard: n.heard, Offers: len(n.offers),
		})
	}
	return all
}

// Vector returns the offers that are kept from a neighbour.
func (r *Router) Vector(of routing.Neighbor) map[netip.Prefix]routing.Offer {
	vector := map[netip.Prefix]routing.Offer{}
	for n := range r.Joined() {
		if n.link.Index != of.Interface || n.Address != of.Address {
			continue
		}
		for prefix := range n.offers {
			vector[prefix] = n.Describe(prefix)
		}
	}
	return vector
}

// Shutdown withdraws every route.
func (r *Router) Shutdown(now time.Duration) {
	r.Now = now
	for _, n := range r.neighbors {
		r.send(n, routing.Reset, nil)
	}
	for _, prefix := range Sorted(r.table) {
		r.Choose(prefix, routing.Choice{}, routing.Decision{Reason: routing.Shutdown})
	}
}

// WriteState describes the state that decides how the router answers messages.
func (r *Router) WriteState(w io.Writer) {
	for _, l := range r.links {
		fmt.Fprint(w, l.Index, l.Cost, ";")
	}
	for _, n := range r.neighbors {
		fmt.Fprint(w, n.Address, n.joined, n.ours, n.theirs, n.expected, n.sequence, n.unacked, n.queue, ":")
		for _, prefix := range Sorted(n.offers) {
			fmt.Fprint(w, n.offers[prefix])
		}
	}
	for _, prefix := range Sorted(r.table) {
		fmt.Fprint(w, prefix, r.Choice(prefix))
	}
	r.algorithm.WriteState(w)
}
