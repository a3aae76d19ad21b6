//go:build linux

package daemon

// The checks that wait for the RFC's timers. Each allows for a daemon that looks at them only at its regular update.

import "time"

const (
	updateInterval = 30 * time.Second
	routeTimeout   = 180 * time.Second
	garbageTime    = 120 * time.Second
	// early is how much too soon a timer may end. It may be late by the protocol's patience.
	early = 10 * time.Second
)

// spacesTriggeredUpdates lowers a metric ten times a second, and counts the updates.
// The routes are few, so that even the whole table is one packet.
func spacesTriggeredUpdates(r *rig) error {
	const routes, interval, regularUpdates = 10, 100 * time.Millisecond, 2
	if err := r.catchUp(); err != nil {
		return err
	}
	since := time.Now()
	for number := range byte(routes) {
		for metric := uint32(infinity - 2); metric > 0; metric-- {
			r.offering(r.firstNeighbor, routeEntry(r.network(number), metric))()
			r.watch(interval)
		}
	}
	sent, span := len(r.eth2.updates(since)), time.Since(since)
	if sent < 2 {
		// A daemon may trigger only for deleted routes, which is all that the RFC demands.
		since = time.Now()
		for number := range byte(routes) {
			r.offering(r.firstNeighbor, routeEntry(r.network(number), infinity))()
			r.watch(interval)
		}
		if !r.await(triggerTime, func() bool { return len(r.eth2.updates(since)) > 0 }, nil) {
			return untestable("the daemon sends no triggered updates.")
		}
		sent, span = len(r.eth2.updates(since)), time.Since(since)
	}
	if most := int(span.Seconds()) + 1 + regularUpdates; sent > most {
		return failf("While its routes kept changing, the daemon sent %d updates on eth2 in %s. "+
			"At 1 s apart there would be %d at most.", sent, seconds(span), most)
	}
	return nil
}

// updateTimes returns when each update began. One update may take several packets.
func updateTimes(updates []sighting) (times []time.Time) {
	const samePackets = 500 * time.Millisecond
	for _, s := range updates {
		if len(times) == 0 || s.Time.Sub(times[len(times)-1]) > samePackets {
			times = append(times, s.Time)
		}
	}
	return times
}

func sendsRegularUpdates(r *rig) error {
	// RFC 2453's offset is up to 5 s, and it allows more. RFC 2080's is up to 15 s.
	// More intervals would take so long that a mistake in the route's timeout would fail this check too.
	const intervals, longest = 3, 46 * time.Second
	shortest := min(15*time.Second, updateInterval-r.jitter)
	offered := routeEntry(r.target(), 1)
	if _, err := r.passOn(offered); err != nil {
		return err
	}
	refresh := r.offering(r.firstNeighbor, offered)
	r.watch(triggerTime)
	r.storyBegan = time.Now()
	var times []time.Time
	for len(times) <= intervals {
		refresh()
		known := len(times)
		hasNext := func() bool {
			times = updateTimes(r.eth2.updates(r.storyBegan))
			return len(times) > known
		}
		if !r.await(longest, hasNext, nil) {
			return failf("The daemon sent no update on eth2 for %.0f s.", longest.Seconds())
		}
		// The rest of its packets may follow.
		r.watch(time.Second)
		if _, isOffered := r.eth2.offered(r.target(), times[known]); !isOffered {
			return failf("A regular update on eth2 leaves out the daemon's route to %s.", r.target())
		}
		if known > 0 && times[known].Sub(times[known-1]) < shortest {
			return failf("While nothing changed, the daemon sent two updates %s apart. The RFC's interval is 30 s.",
				seconds(times[known].Sub(times[known-1])))
		}
	}
	if mean := times[intervals].Sub(times[0]) / intervals; (mean - updateInterval).Abs() > r.jitter {
		return failf("The daemon's regular updates come %s apart on average. The RFC's interval is 30 s.",
			seconds(mean))
	}
	return nil
}

func expiresRoute(r *rig) error {
	// The route that is kept fresh is the older, so that it goes first if its timer is never reset.
	fresh := routeEntry(r.network(2), 1)
	if err := r.learn(fresh); err != nil {
		return err
	}
	r.watch(2 * time.Second)
	if err := r.learn(routeEntry(r.target(), 1)); err != nil {
		return err
	}
	r.offering(r.firstNeighbor, routeEntry(r.target(), 1))()
	heard := time.Now()
	isGone := func(e entry) bool { return len(r.node.gateways(e.prefix())) == 0 }
	isOneGone := func() bool { return isGone(fresh) || isGone(routeEntry(r.target(), 1)) }
	for time.Since(heard) < routeTimeout+r.patience && !isOneGone() && !r.daemon.hasEnded() {
		r.offering(r.firstNeighbor, fresh)()
		r.await(early, isOneGone, nil)
	}
	age := time.Since(heard)
	switch {
	case isGone(fresh):
		return failf("The daemon dropped %s after %s, though its next hop repeated it every %.0f s.",
			fresh.prefix(), seconds(age), early.Seconds())
	case !isOneGone():
		return failf("%s after the daemon last heard of %s, the kernel still has it.", seconds(age), r.target())
	case age < routeTimeout-early:
		return failf("The daemon dropped %s only %s after it last heard of it.", r.target(), seconds(age))
	}
	// Another check tests whether the daemon advertises a withdrawn route with the metric 16.
	r.watch(triggerTime)
	if e, isSent := r.advertises(r.target(), time.Now(), func(entry) bool { return true }); isSent && isReachable(e) {
		return failf("The route to %s has expired, and the daemon still advertises %s.", r.target(), e)
	}
	return nil
}

func collectsGarbage(r *rig) error {
	// A whole table is known by this route, which never changes.
	witness := routeEntry(r.network(2), 1)
	for _, e := range []entry{witness, routeEntry(r.target(), 1)} {
		if _, err := r.passOn(e); err != nil {
			return err
		}
	}
	r.watch(triggerTime)
	deleted := time.Now()
	r.storyBegan = deleted
	if !r.withdraw(r.target()) {
		return untestable("the daemon keeps a route that its next hop has withdrawn.")
	}
	// The neighbour goes on withdrawing it for a while, which must not start the timer again.
	for time.Since(deleted) < garbageTime+r.patience && !r.daemon.hasEnded() {
		r.offering(r.firstNeighbor, witness)()
		if time.Since(deleted) < garbageTime-early {
			r.offering(r.firstNeighbor, routeEntry(r.target(), infinity))()
		}
		r.watch(early)
	}
	since := time.Now()
	if _, isSent := r.advertises(witness.prefix(), since, isReachable); !isSent {
		return untestable("the daemon does not send its whole table again.")
	}
	r.watch(time.Second)
	if len(r.eth2.mentions(r.target(), since)) > 0 {
		return failf("%s after its route to %s was deleted, the daemon still advertises it.",
			seconds(time.Since(deleted)), r.target())
	}
	return r.advertisedDeletion(witness, deleted)
}

// advertisedDeletion fails if a whole table left out the target before its garbage-collection timer could have ended.
func (r *rig) advertisedDeletion(witness entry, deleted time.Time) error {
	tables := 0
	for _, s := range r.eth2.updates(deleted.Add(time.Second)) {
		age := s.Time.Sub(deleted)
		if _, isWholeTable := s.find(witness.prefix()); !isWholeTable || age > garbageTime-early {
			continue
		}
		tables++
		if len(r.eth2.mentions(r.target(), s.Time.Add(-time.Second/2))) == 0 {
			return failf("Only %s after its route to %s was deleted, the daemon's update leaves it out.",
				seconds(age), r.target())
		}
	}
	if tables == 0 {
		return untestable("the daemon sends no regular updates.")
	}
	return nil
}
