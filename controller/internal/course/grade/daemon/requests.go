//go:build linux

package daemon

// The checks on requests.

import (
	"net/netip"
	"slices"
	"time"
)

func asksAtStart(r *rig) error {
	for _, p := range []*port{r.eth1, r.eth2} {
		hasAsked := func() bool {
			return slices.ContainsFunc(p.heard(r.began), func(s sighting) bool { return s.asksWholeTable() })
		}
		if !r.await(replyTime, hasAsked, nil) {
			empty := map[*protocol]string{ripv2: "address family 0", ripng: "the prefix ::/0"}[r.protocol]
			return failf("The daemon sent no request for the whole table on %s. That is one entry, "+
				"with %s and metric 16.", p.name, empty)
		}
	}
	return nil
}

func (r *rig) answersWithTable(question packet) error {
	// Split horizon does not hide a route from eth2 on eth1.
	if err := r.learnFrom(r.listener, routeEntry(r.target(), 1)); err != nil {
		return err
	}
	hasTarget := func(p packet) bool {
		e, isMentioned := p.find(r.target())
		return isMentioned && isReachable(e)
	}
	if _, isAnswered := r.answer(question, hasTarget); !isAnswered {
		return failf("%s asked %s for the whole table, and in %.0f s no response with the daemon's route to %s "+
			"came back to that address and port.", question.from, question.to, replyTime.Seconds(), r.target())
	}
	return nil
}

func answersTableRequest(r *rig) error {
	return r.answersWithTable(r.tableRequest(r.at(r.secondNeighbor), r.allRouters))
}

// answersQuery asks between addresses that are not link-local, as a tool beyond the link would have to.
func answersQuery(r *rig) error {
	tool, daemon := netip.AddrPortFrom(r.host(1, 3).Addr(), queryPort), r.at(r.host(1, 1).Addr())
	if err := r.answersWithTable(r.tableRequest(tool, daemon)); err != nil {
		return err
	}
	for _, s := range r.eth1.heard(r.began) {
		if s.to == tool && s.from.Addr().Is6() && s.from.Addr().IsLinkLocalUnicast() {
			return failf("%s asked %s, and was answered from %s. A tool beyond the link could not be sent that.",
				tool, daemon, s.from.Addr())
		}
	}
	return nil
}

// answersRouteRequest asks from RIP's own port, so that a daemon which refuses other ports fails only `query`.
func answersRouteRequest(r *rig) error {
	advertised, err := r.passOn(routeEntry(r.target(), 3))
	if err != nil {
		return err
	}
	unknown := r.network(2)
	question := r.tableRequest(r.at(r.secondNeighbor), r.at(r.daemonOnEth1))
	question.entries = []entry{routeEntry(r.target(), infinity), routeEntry(unknown, 1)}
	reply, isAnswered := r.answer(question, func(packet) bool { return true })
	if !isAnswered {
		return failf("%s asked for %s and %s, and in %.0f s had no response.",
			question.from, r.target(), unknown, replyTime.Seconds())
	}
	for _, want := range []entry{routeEntry(r.target(), advertised.Metric), routeEntry(unknown, infinity)} {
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
	asker := r.at(r.firstNeighbor)
	if r.answersWithTable(r.tableRequest(asker, r.allRouters)) != nil {
		return untestable("the daemon does not answer a request for the whole table.")
	}
	since := time.Now()
	var questions []packet
	for _, to := range []netip.AddrPort{r.allRouters, r.at(r.daemonOnEth1)} {
		questions = append(questions,
			packet{from: r.at(r.secondNeighbor), to: to, command: request, version: r.version})
	}
	if err := r.tries(questions...); err != nil {
		return err
	}
	for _, s := range r.eth1.heard(since) {
		if s.to == r.at(r.secondNeighbor) && s.command == response {
			return failf("%s sent a request with no entries, and was answered.", r.at(r.secondNeighbor))
		}
	}
	return nil
}
