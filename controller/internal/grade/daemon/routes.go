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
	if !r.installs(firstNeighbor, routeEntry(target, 1)) {
		message := fmt.Sprintf("%s offered %s=1 to %s for %.0f s, and the kernel's main table has %s.",
			firstNeighbor, target, allRouters, patience.Seconds(), r.node.describeRoute(target))
		return &failure{message: message, showsOutput: true}
	}
	return nil
}

func addsCost(r *rig) error {
	for _, offered := range []entry{routeEntry(target, 1), routeEntry(network(2), 7)} {
		if err := r.learn(offered); err != nil {
			return err
		}
		sent, isSent := r.advertises(offered.prefix(), r.began, isReachable)
		if !isSent {
			return failf("The daemon heard %s on eth1, and in %.0f s did not advertise it on eth2.",
				offered, patience.Seconds())
		}
		if sent.Metric != offered.Metric+1 {
			return failf("The daemon heard %s on eth1, and advertised metric %d on eth2. It should be %d.",
				offered, sent.Metric, offered.Metric+1)
		}
	}
	return nil
}

func stopsAtInfinity(r *rig) error {
	farthest := routeEntry(network(2), infinity-2)
	tooFar := []entry{routeEntry(network(3), infinity-1), routeEntry(network(4), infinity)}
	if err := r.tries(responseFrom(firstNeighbor, append(tooFar, farthest)...)); err != nil {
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
	if err := r.learn(routeEntry(target, metric)); err != nil {
		return err
	}
	if err := r.tries(responseFrom(secondNeighbor, routeEntry(target, rival))); err != nil {
		return err
	}
	isKept := r.node.goesVia(target, firstNeighbor) ||
		metric == rival && slices.Contains(r.node.gateways(target), firstNeighbor)
	if !isKept {
		return failf("%s offered metric %d, and then %s offered %d. The kernel now has %s.",
			firstNeighbor, metric, secondNeighbor, rival, r.node.describeRoute(target))
	}
	return nil
}

func prefersLowerMetric(r *rig) error {
	if err := r.keepsFirstNeighbor(5, 6); err != nil {
		return err
	}
	if !r.installs(secondNeighbor, routeEntry(target, 4)) {
		return failf("%s offered metric 5, and then %s offered 4. The kernel still has %s.",
			firstNeighbor, secondNeighbor, r.node.describeRoute(target))
	}
	return nil
}

func keepsRouteOnTie(r *rig) error { return r.keepsFirstNeighbor(5, 5) }

func believesNextHop(r *rig) error {
	before, err := r.passOn(routeEntry(target, 2))
	if err != nil {
		return err
	}
	r.offering(firstNeighbor, routeEntry(target, 6))()
	isRaised := func(e entry) bool { return e.Metric > before.Metric && isReachable(e) }
	if after, _ := r.advertises(target, r.began, isRaised); !isRaised(after) {
		return failf("The next hop raised %s from metric 2 to 6. %.0f s later the daemon still advertises %d.",
			target, patience.Seconds(), after.Metric)
	}
	return nil
}

// withdraw has the next hop withdraw a route, and reports whether the kernel then loses it.
func (r *rig) withdraw(prefix netip.Prefix) bool {
	r.offering(firstNeighbor, routeEntry(prefix, infinity))()
	return r.await(patience, func() bool { return len(r.node.gateways(prefix)) == 0 }, nil)
}

func poisonsWithdrawnRoute(r *rig) error {
	if _, err := r.passOn(routeEntry(target, 2)); err != nil {
		return err
	}
	since := time.Now()
	if !r.withdraw(target) {
		return failf("The next hop sent %s=16, and the kernel still has %s.", target, r.node.describeRoute(target))
	}
	if !r.await(patience, func() bool { return r.hasPoisoned(target, since) }, r.askOnEth2) {
		return failf("The next hop sent %s=16, and in %.0f s the daemon did not advertise that on eth2.",
			target, patience.Seconds())
	}
	return nil
}

func (r *rig) hasPoisoned(prefix netip.Prefix, since time.Time) bool {
	return slices.ContainsFunc(r.eth2.mentions(prefix, since), func(e entry) bool { return !isReachable(e) })
}

// carries fails unless the daemon installs some routes, and advertises them as they are.
func (r *rig) carries(prefixes ...string) error {
	var entries []entry
	for _, prefix := range prefixes {
		entries = append(entries, routeEntry(netip.MustParsePrefix(prefix), 1))
	}
	if err := r.tries(responseFrom(firstNeighbor, entries...)); err != nil {
		return err
	}
	for _, e := range entries {
		if !r.node.goesVia(e.prefix(), firstNeighbor) {
			return failf("%s offered %s, and the kernel has %s.", firstNeighbor, e, r.node.describeRoute(e.prefix()))
		}
		if _, isOffered := r.offers(e.prefix()); !isOffered {
			return failf("The daemon learned %s, and does not advertise it on eth2 with that mask.", e.prefix())
		}
	}
	return nil
}

func keepsMasks(r *rig) error { return r.carries("10.101.0.0/16", "10.101.0.0/24", "10.101.0.64/26") }

func learnsDefaultRoute(r *rig) error { return r.carries("0.0.0.0/0") }

func learnsHostRoute(r *rig) error { return r.carries("10.101.0.7/32") }

func keepsTag(r *rig) error {
	offered := routeEntry(target, 1)
	offered.Tag = 4242
	sent, err := r.passOn(offered)
	if err == nil && sent.Tag != offered.Tag {
		return failf("The daemon heard %s, and advertised it with tag %d.", offered, sent.Tag)
	}
	return err
}

// offerWithNextHop has the first neighbour name a next hop, and returns when the daemon has dealt with that.
func (r *rig) offerWithNextHop(nextHop netip.Addr) (entry, error) {
	offered := routeEntry(target, 1)
	offered.NextHop = nextHop.As4()
	return offered, r.tries(responseFrom(firstNeighbor, offered))
}

func (r *rig) takesNextHop(named, want netip.Addr) error {
	offered, err := r.offerWithNextHop(named)
	if err == nil && !r.node.goesVia(target, want) {
		return failf("%s offered %s, and the kernel has %s. It should go via %s.",
			firstNeighbor, offered, r.node.describeRoute(target), want)
	}
	return err
}

func honorsNextHop(r *rig) error { return r.takesNextHop(secondNeighbor, secondNeighbor) }

func replacesFarNextHop(r *rig) error {
	return r.takesNextHop(netip.MustParseAddr("10.0.9.9"), firstNeighbor)
}

func sendsOnlyNearNextHops(r *rig) error {
	if _, err := r.offerWithNextHop(secondNeighbor); err != nil {
		return err
	}
	subnet := netip.PrefixFrom(listener, 24)
	for _, s := range r.eth2.heard(r.began) {
		for _, e := range s.entries {
			if e.NextHop != [4]byte{} && !subnet.Contains(netip.AddrFrom4(e.NextHop)) {
				return failf("The daemon advertised %s on eth2, where nobody can reach that next hop.", e)
			}
		}
	}
	return nil
}
