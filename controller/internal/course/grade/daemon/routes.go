//go:build linux

package daemon

// The checks on what the daemon makes of valid entries.

import (
	"fmt"
	"net/netip"
	"slices"
	"time"
)

func learnsRoute(r *rig) error {
	if !r.installs(r.firstNeighbor, routeEntry(r.target(), 1)) {
		message := fmt.Sprintf("%s offered %s=1 to %s for %.0f s, and the kernel's main table has %s.",
			r.firstNeighbor, r.target(), r.allRouters, r.patience.Seconds(), r.node.describeRoute(r.target()))
		return &failure{message: message, showsOutput: true}
	}
	return nil
}

func addsCost(r *rig) error {
	for _, offered := range []entry{routeEntry(r.target(), 1), routeEntry(r.network(2), 7)} {
		if err := r.learn(offered); err != nil {
			return err
		}
		sent, isSent := r.advertises(offered.prefix(), r.began, isReachable)
		if !isSent {
			return failf("The daemon heard %s on eth1, and in %.0f s did not advertise it on eth2.",
				offered, r.patience.Seconds())
		}
		if sent.Metric != offered.Metric+1 {
			return failf("The daemon heard %s on eth1, and advertised metric %d on eth2. It should be %d.",
				offered, sent.Metric, offered.Metric+1)
		}
	}
	return nil
}

func stopsAtInfinity(r *rig) error {
	farthest := routeEntry(r.network(2), infinity-2)
	tooFar := []entry{routeEntry(r.network(3), infinity-1), routeEntry(r.network(4), infinity)}
	if err := r.tries(r.responseFrom(r.firstNeighbor, append(tooFar, farthest)...)); err != nil {
		return err
	}
	if len(r.node.gateways(farthest.prefix())) == 0 {
		return failf("The daemon heard %s, and installed no route. With the link that is 15, which is reachable.",
			farthest)
	}
	for _, e := range tooFar {
		if evidence := r.took(e.prefix()); evidence != "" {
			return failf("The daemon heard %s, which is unreachable once the link is added, and %s.", e, evidence)
		}
		for _, sent := range r.eth2.mentions(e.prefix(), r.began) {
			if sent.Metric > infinity {
				return failf("The daemon heard %s, and advertised %s. No metric is above 16.", e, sent)
			}
		}
	}
	return nil
}

// keepsFirstNeighbor fails if a rival's offer takes a route from the first neighbour. It may be added as a second path.
func (r *rig) keepsFirstNeighbor(metric, rival uint32) error {
	if err := r.learn(routeEntry(r.target(), metric)); err != nil {
		return err
	}
	if err := r.tries(r.responseFrom(r.secondNeighbor, routeEntry(r.target(), rival))); err != nil {
		return err
	}
	isKept := r.node.goesVia(r.target(), r.firstNeighbor) ||
		metric == rival && slices.Contains(r.node.gateways(r.target()), r.firstNeighbor)
	if !isKept {
		return failf("%s offered metric %d, and then %s offered %d. The kernel now has %s.",
			r.firstNeighbor, metric, r.secondNeighbor, rival, r.node.describeRoute(r.target()))
	}
	return nil
}

func prefersLowerMetric(r *rig) error {
	if err := r.keepsFirstNeighbor(5, 6); err != nil {
		return err
	}
	if !r.installs(r.secondNeighbor, routeEntry(r.target(), 4)) {
		return failf("%s offered metric 5, and then %s offered 4. The kernel still has %s.",
			r.firstNeighbor, r.secondNeighbor, r.node.describeRoute(r.target()))
	}
	return nil
}

func keepsRouteOnTie(r *rig) error { return r.keepsFirstNeighbor(5, 5) }

func believesNextHop(r *rig) error {
	before, err := r.passOn(routeEntry(r.target(), 2))
	if err != nil {
		return err
	}
	r.offering(r.firstNeighbor, routeEntry(r.target(), 6))()
	isRaised := func(e entry) bool { return e.Metric > before.Metric && isReachable(e) }
	if after, _ := r.advertises(r.target(), r.began, isRaised); !isRaised(after) {
		return failf("The next hop raised %s from metric 2 to 6. %.0f s later the daemon still advertises %d.",
			r.target(), r.patience.Seconds(), after.Metric)
	}
	return nil
}

// withdraw has the next hop withdraw a route, and reports whether the kernel then loses it.
func (r *rig) withdraw(prefix netip.Prefix) bool {
	r.offering(r.firstNeighbor, routeEntry(prefix, infinity))()
	return r.await(r.patience, func() bool { return len(r.node.gateways(prefix)) == 0 }, nil)
}

func poisonsWithdrawnRoute(r *rig) error {
	if _, err := r.passOn(routeEntry(r.target(), 2)); err != nil {
		return err
	}
	since := time.Now()
	if !r.withdraw(r.target()) {
		return failf("The next hop sent %s=16, and the kernel still has %s.",
			r.target(), r.node.describeRoute(r.target()))
	}
	if !r.await(r.patience, func() bool { return r.hasPoisoned(r.target(), since) }, r.askOnEth2) {
		return failf("The next hop sent %s=16, and in %.0f s the daemon did not advertise that on eth2.",
			r.target(), r.patience.Seconds())
	}
	return nil
}

func (r *rig) hasPoisoned(prefix netip.Prefix, since time.Time) bool {
	return slices.ContainsFunc(r.eth2.mentions(prefix, since), func(e entry) bool { return !isReachable(e) })
}

// carries fails unless the daemon installs the given routes, and advertises them unchanged.
func (r *rig) carries(prefixes ...string) error {
	var entries []entry
	for _, prefix := range prefixes {
		entries = append(entries, routeEntry(netip.MustParsePrefix(prefix), 1))
	}
	if err := r.tries(r.responseFrom(r.firstNeighbor, entries...)); err != nil {
		return err
	}
	for _, e := range entries {
		if !r.node.goesVia(e.prefix(), r.firstNeighbor) {
			return failf("%s offered %s, and the kernel has %s.", r.firstNeighbor, e, r.node.describeRoute(e.prefix()))
		}
		if _, isOffered := r.offers(e.prefix()); !isOffered {
			return failf("The daemon learned %s, and does not advertise it on eth2 with that mask.", e.prefix())
		}
	}
	return nil
}

func keepsMasks(r *rig) error { return r.carries(r.nested[:len(r.nested)-1]...) }

func learnsDefaultRoute(r *rig) error { return r.carries(r.family.Unspecified().String() + "/0") }

func learnsHostRoute(r *rig) error { return r.carries(r.nested[len(r.nested)-1]) }

func keepsTag(r *rig) error {
	offered := routeEntry(r.target(), 1)
	offered.Tag = 4242
	sent, err := r.passOn(offered)
	if err == nil && sent.Tag != offered.Tag {
		return failf("The daemon heard %s, and advertised it with tag %d.", offered, sent.Tag)
	}
	return err
}

// offerWithNextHop has the first neighbour name a next hop, and returns when the daemon has dealt with that.
func (r *rig) offerWithNextHop(nextHop netip.Addr) (entry, error) {
	offered := routeEntry(r.target(), 1)
	offered.NextHop = nextHop
	return offered, r.tries(r.responseFrom(r.firstNeighbor, offered))
}

func (r *rig) takesNextHop(named, want netip.Addr) error {
	offered, err := r.offerWithNextHop(named)
	if err == nil && !r.node.goesVia(r.target(), want) {
		return failf("%s offered %s, and the kernel has %s. It should go via %s.",
			r.firstNeighbor, offered, r.node.describeRoute(r.target()), want)
	}
	return err
}

func honorsNextHop(r *rig) error { return r.takesNextHop(r.secondNeighbor, r.secondNeighbor) }

func replacesFarNextHop(r *rig) error {
	return r.takesNextHop(r.stranger, r.firstNeighbor)
}

func sendsOnlyNearNextHops(r *rig) error {
	if _, err := r.offerWithNextHop(r.secondNeighbor); err != nil {
		return err
	}
	// The grader knows every link-local address on eth2.
	isNear := func(hop netip.Addr) bool {
		return hop.Is4() && r.subnet(2).Contains(hop) || hop == r.daemonOnEth2 || hop == r.listener
	}
	for _, s := range r.eth2.heard(r.began) {
		for _, e := range s.entries {
			if e.NextHop.IsValid() && !isNear(e.NextHop) {
				return failf("The daemon advertised %s on eth2, where nobody can reach that next hop.", e)
			}
		}
	}
	return nil
}
