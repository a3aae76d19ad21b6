//go:build linux

package daemon

// The checks on what the daemon sends.

import (
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// updates returns the responses that the daemon sent to all its neighbours on a link, since a time.
// An empty one says nothing, and does not count.
func (p *port) updates(since time.Time) []sighting {
	return slices.DeleteFunc(p.heard(since), func(s sighting) bool {
		isAnswer := s.to.Addr() == p.listener || s.to.Addr() == p.secondNeighbor
		return s.command != response || len(s.entries) == 0 || isAnswer
	})
}

// awaitResponse needs nothing learned, so that a daemon which only speaks can be judged on that.
func (r *rig) awaitResponse() error {
	hasResponded := func() bool {
		return slices.ContainsFunc(r.eth2.heard(r.began), func(s sighting) bool {
			_, hasTarget := s.find(r.target())
			return hasTarget
		})
	}
	r.await(r.patience, hasResponded, func() {
		r.offering(r.firstNeighbor, routeEntry(r.target(), 1))()
		r.askOnEth2()
	})
	if !slices.ContainsFunc(r.eth2.heard(r.began), func(s sighting) bool { return s.command != request }) {
		return &failure{showsOutput: true, message: "The daemon sent no response on eth2."}
	}
	return nil
}

func sendsWellFormed(r *rig) error {
	if err := r.awaitResponse(); err != nil {
		return err
	}
	for _, s := range r.sightings() {
		if flaw := s.flaw(r.protocol); flaw != "" && !s.isOurs {
			return failf("The daemon sent a packet %s: %s.", flaw, s.packet)
		}
	}
	return nil
}

// flaw returns what is wrong with the form of a packet, or "".
func (p packet) flaw(of *protocol) string {
	switch {
	case len(p.rest) > 0:
		return "that is not a header and whole entries of 20 bytes"
	case p.command != request && p.command != response:
		return "that is neither a request nor a response"
	case p.command == request:
		return ""
	case p.version != of.version:
		return fmt.Sprint("that is not of version ", of.version)
	case p.from.Port() != of.port():
		return fmt.Sprint("from a port other than ", of.port())
	case p.unused != 0:
		return "whose third and fourth bytes are not zero"
	case of == ripng && p.ripngFlaw() != "":
		return p.ripngFlaw()
	}
	for _, e := range p.entries {
		switch {
		case e.Address.Is4() && e.Family != familyIPv4:
			return "with an entry whose address family is not 2"
		case e.Metric < 1 || e.Metric > infinity:
			return "with a metric outside 1 to 16"
		case !e.prefix().IsValid() || e.Address.Is4() && e.prefix() != e.prefix().Masked():
			return "with an entry whose address does not fit its mask"
		}
	}
	return ""
}

func multicastsUpdates(r *rig) error {
	// Nothing is asked here, so every response is an update.
	isUpdate := func(s sighting) bool { return s.command == response }
	hasUpdate := func() bool { return slices.ContainsFunc(r.eth2.heard(r.began), isUpdate) }
	if !r.await(r.patience, hasUpdate, r.offering(r.firstNeighbor, routeEntry(r.target(), 1))) {
		return failf("In %.0f s the daemon sent no update on eth2.", r.patience.Seconds())
	}
	for _, s := range r.eth2.heard(r.began) {
		if isUpdate(s) && s.to != r.allRouters {
			return failf("The daemon sent an update to %s, and not to %s.", s.to, r.allRouters)
		}
	}
	return nil
}

func advertisesConnected(r *rig) error {
	if _, isOffered := r.offers(r.subnet(1)); !isOffered {
		return failf("In %.0f s the daemon did not advertise eth1's network, %s, on eth2.",
			r.patience.Seconds(), r.subnet(1))
	}
	return nil
}

func splitsLargeTable(r *rig) error {
	// In RIPv2 so many would still fit in one frame.
	routes := 2*r.mostEntries + 10
	var entries []entry
	for i := range byte(routes) {
		entries = append(entries, routeEntry(r.network(i), 1))
	}
	var packets []packet
	for chunk := range slices.Chunk(entries, r.mostEntries) {
		packets = append(packets, r.responseFrom(r.firstNeighbor, chunk...))
	}
	if err := r.tries(packets...); err != nil {
		return err
	}
	// A triggered update may have only what one packet brought. From now on, the whole table is sent.
	since := time.Now()
	var missing entry
	hasSentAll := r.await(r.patience, func() bool {
		return !slices.ContainsFunc(entries, func(e entry) bool {
			missing = e
			return len(r.eth2.mentions(e.prefix(), since)) == 0
		})
	}, r.askOnEth2)
	for _, s := range r.eth2.heard(r.began) {
		if len(s.entries) > r.mostEntries {
			return failf("The daemon sent a packet of %d entries.", len(s.entries))
		}
	}
	if r.eth2.hasFragments.Load() {
		return failf("The daemon sent a packet that is larger than the link's MTU of 1500, and so left in fragments.")
	}
	if !hasSentAll {
		return failf("The daemon was offered %d routes, and its whole table on eth2 leaves out %s.",
			routes, missing.prefix())
	}
	return nil
}

// splitsHorizon looks at triggered updates, at the answer to a request, and at a regular update if there is time.
func splitsHorizon(r *rig) error {
	if _, err := r.passOn(routeEntry(r.target(), 1)); err != nil {
		return err
	}
	other := routeEntry(r.network(2), 1)
	if err := r.learnFrom(r.listener, other); err != nil {
		return err
	}
	hasSpoken := func() bool { return len(r.eth1.mentions(other.prefix(), r.began)) > 0 }
	ask := func() { r.ask(r.secondNeighbor) }
	if !r.await(r.patience, hasSpoken, ask) {
		return untestable("the daemon does not advertise on eth1 what it learns on eth2.")
	}
	// The first route may have left in the daemon's first regular update, and so have triggered none.
	later := routeEntry(r.network(3), 1)
	hasTriggered := func() bool { return len(r.eth2.mentions(later.prefix(), r.began)) > 0 }
	r.await(triggerTime, hasTriggered, r.offering(r.firstNeighbor, later))
	if err := r.catchUp(); err != nil {
		return err
	}
	if !r.Quick {
		r.watch(r.patience)
	}
	for _, prefix := range []netip.Prefix{r.target(), later.prefix()} {
		if e, isOffered := r.eth1.offered(prefix, r.began); isOffered {
			return failf("The daemon learned %s on eth1, and advertised %s there. Leave it out, or send 16.", prefix, e)
		}
	}
	return nil
}

// triggerTime is the longest that a triggered update may be held, with room for a busy machine.
const triggerTime = 5*time.Second + 2*time.Second

// triggersOnDeletion withdraws several routes in turn, since a regular update may happen to follow one of them.
func triggersOnDeletion(r *rig) error {
	routes := []entry{routeEntry(r.network(1), 1), routeEntry(r.network(2), 1), routeEntry(r.network(3), 1)}
	unchanged := routeEntry(r.network(4), 1)
	if err := r.tries(r.responseFrom(r.firstNeighbor, append(routes, unchanged)...)); err != nil {
		return err
	}
	var slowest time.Duration
	began := time.Now()
	for _, e := range routes {
		since := time.Now()
		r.offering(r.firstNeighbor, routeEntry(e.prefix(), infinity))()
		if !r.await(triggerTime, func() bool { return r.hasPoisoned(e.prefix(), since) }, nil) {
			if len(r.node.gateways(e.prefix())) > 0 {
				return untestable("the daemon keeps a route that its next hop has withdrawn.")
			}
			return failf("The next hop withdrew %s, and %.0f s later the daemon had not advertised that on eth2.",
				e.prefix(), triggerTime.Seconds())
		}
		slowest = max(slowest, time.Since(since))
	}
	// An update that leaves out a route is surely a triggered one.
	isPartial := func(s sighting) bool {
		_, isMentioned := s.find(unchanged.prefix())
		return !isMentioned
	}
	if slices.ContainsFunc(r.eth2.updates(began), isPartial) {
		return nil
	}
	return r.isQuietFor(slowest + time.Second/2)
}

// isQuietFor fails if updates keep coming at some interval while nothing changes.
func (r *rig) isQuietFor(interval time.Duration) error {
	for range 3 {
		since := time.Now()
		if !r.await(interval, func() bool { return len(r.eth2.updates(since)) > 0 }, nil) {
			return nil
		}
	}
	return failf("The daemon advertises a deleted route no sooner than its regular updates come, "+
		"which is every %s or less.", seconds(interval))
}
