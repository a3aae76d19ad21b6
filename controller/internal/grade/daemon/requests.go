//go:build linux

package daemon

// The checks on requests.

import (
	"net/netip"
	"slices"
	"time"
)

var (
	daemonsPort = netip.AddrPortFrom(daemonOnEth1, ripPort)
	routersPort = netip.AddrPortFrom(secondNeighbor, ripPort)
	toolsPort   = netip.AddrPortFrom(secondNeighbor, queryPort)
)

func asksAtStart(r *rig) error {
	for _, p := range []*port{r.eth1, r.eth2} {
		hasAsked := func() bool {
			return slices.ContainsFunc(p.heard(r.began), func(s sighting) bool { return s.asksWholeTable() })
		}
		if !r.await(replyTime, hasAsked, nil) {
			return failf("The daemon sent no request for the whole table on %s. That is one entry, "+
				"with address family 0 and metric 16.", p.name)
		}
	}
	return nil
}

func (r *rig) answersWithTable(question packet) error {
	// Split horizon does not hide a route from eth2 on eth1.
	if err := r.learnFrom(listener, routeEntry(target, 1)); err != nil {
		return err
	}
	hasTarget := func(p packet) bool {
		e, isMentioned := p.find(target)
		return isMentioned && isReachable(e)
	}
	if _, isAnswered := r.answer(question, hasTarget); !isAnswered {
		return failf("%s asked %s for the whole table, and in %.0f s no response with the daemon's route to %s "+
			"came back to that address and port.", question.from, question.to, replyTime.Seconds(), target)
	}
	return nil
}

func answersTableRequest(r *rig) error {
	return r.answersWithTable(tableRequest(routersPort, allRouters))
}

func answersQuery(r *rig) error { return r.answersWithTable(tableRequest(toolsPort, daemonsPort)) }

// answersRouteRequest asks from RIP's own port, so that a daemon which refuses other ports fails only `query`.
func answersRouteRequest(r *rig) error {
	advertised, err := r.passOn(routeEntry(target, 3))
	if err != nil {
		return err
	}
	unknown := network(2)
	question := tableRequest(routersPort, daemonsPort)
	question.entries = []entry{routeEntry(target, infinity), routeEntry(unknown, 1)}
	reply, isAnswered := r.answer(question, func(packet) bool { return true })
	if !isAnswered {
		return failf("%s asked for %s and %s, and in %.0f s had no response.",
			question.from, target, unknown, replyTime.Seconds())
	}
	for _, want := range []entry{routeEntry(target, advertised.Metric), routeEntry(unknown, infinity)} {
		got, isMentioned := reply.find(want.prefix())
		if !isMentioned {
			return failf("The response to a request for two routes leaves out %s. It should say %s.",
				want.prefix(), want)
		}
		if got.Metric != want.Metric {
			return failf("The response to a request for two routes says %s. It should say %s.", got, want)
		}
	}
	return nil
}

func ignoresEmptyRequest(r *rig) error {
	// This one asks from another address, so that a late answer is not taken for one to the empty request.
	asker := netip.AddrPortFrom(firstNeighbor, ripPort)
	if r.answersWithTable(tableRequest(asker, allRouters)) != nil {
		return untestable("the daemon does not answer a request for the whole table.")
	}
	since := time.Now()
	var questions []packet
	for _, to := range []netip.AddrPort{allRouters, daemonsPort} {
		questions = append(questions, packet{from: routersPort, to: to, command: request, version: 2})
	}
	if err := r.tries(questions...); err != nil {
		return err
	}
	for _, s := range r.eth1.heard(since) {
		if s.to == routersPort && s.command == response {
			return failf("%s sent a request with no entries, and was answered.", routersPort)
		}
	}
	return nil
}
