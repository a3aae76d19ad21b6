package dv

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/internal/local"
	"github.com/riplab/riplab/router/routing"
)

// A standby route is one of our own that a learned route displaces: a kernel route of a worse priority, or a
// summary of 0.0.0.0/0. But we advertise it, so an offer may be only its echo, come back round a ring.
//
// RIP cannot tell an echo from a real route, except by trying it. An echo then gets worse, because it follows
// our own metric up. So the standby route comes back as soon as a doubtful offer gets worse, long before a count
// to infinity would end. An offer that fails again and again at one metric is taken to be the echo.

const (
	// failuresOfAnEcho at one metric are what it takes.
	failuresOfAnEcho = 3
	// echoTimeouts is for how many route timeouts an echo is then refused. Each further failure doubles that.
	echoTimeouts = 20
)

// An echoRecord holds the failures of the offers that have displaced one standby route.
type echoRecord struct {
	failures map[routing.Metric]int
	// Offers of this metric or more are refused until the time.
	metric routing.Metric
	until  time.Duration
}

func (o *offer) isStandby() bool { return o.own != nil && o.own.Hold == local.Standby }

// standby returns the destination's standby route, or nil.
func (d *destination) standby() *offer {
	o := d.offers
	for o != nil && !o.isStandby() {
		o = o.sibling
	}
	return o
}

// mayBeEcho reports whether an offer says more than the standby route does. An echo must, since it has crossed a link.
func (o *offer) mayBeEcho(standby *offer) bool { return o.reported > standby.reported }

func (r *Router) isKnownEcho(o *offer) bool {
	echo, exists := r.echoes[o.destination.prefix()]
	if !exists || r.now >= echo.until || o.metric() < echo.metric {
		return false
	}
	standby := o.destination.standby()
	return standby != nil && o.mayBeEcho(standby)
}

// displacesStandby reports whether a learned offer takes the place of a standby route, or keeps it.
func (r *Router) displacesStandby(o, standby *offer) bool {
	d := standby.destination
	switch {
	case standby.origin == routing.Summary && slices.Contains(o.from.link.Summaries, d.prefix()), r.isKnownEcho(o):
		return false
	case d.choice.Origin == routing.Learned:
		return !o.mayBeEcho(standby) || o.metric() <= d.choice.Metric
	}
	return !r.damping.Holds(r.now, d.prefix())
}

// noteComeback records that a standby route has taken over from a learned one, whose metric was tried.
func (r *Router) noteComeback(standby *offer, tried routing.Metric, decision routing.Decision) {
	r.damping.NoteComeback(r.now, standby.own.Prefix, r.settings.Timeout, r.random)
	// A summary discards packets, so a real route that is only withdrawn must never be held against it.
	gotWorse := decision.Cause == routing.FromNextHop || decision.Cause == routing.ReachedInfinity
	if decision.Cause == routing.LinkDown || standby.origin == routing.Summary && !gotWorse {
		return
	}
	r.noteFailure(standby.own.Prefix, tried)
}

// noteFailure counts a failure of an offer at one metric, and refuses that metric once it has failed too often.
func (r *Router) noteFailure(prefix netip.Prefix, tried routing.Metric) {
	const mostLinks, mostDoublings, longestTimeout = 16, 10, 24 * time.Hour // so that no time overflows
	timeout := min(r.settings.Timeout, longestTimeout)
	echo := r.echoes[prefix]
	// An echo has crossed fewer links than its metric, and none holds news back for longer than a timeout.
	longestTrial := time.Duration(min(tried, mostLinks)) * timeout
	if echo.failures == nil || r.now > echo.until+2*longestTrial {
		echo = echoRecord{failures: map[routing.Metric]int{}}
	}
	echo.failures[tried]++
	echo.until = max(echo.until, r.now)
	if extra := echo.failures[tried] - failuresOfAnEcho; extra >= 0 {
		echo.metric, echo.until = tried, r.now+echoTimeouts*timeout<<min(extra, mostDoublings)
	}
	r.echoes[prefix] = echo
}

// retryOffers asks the neighbours again once standby routes may give way.
func (r *Router) retryOffers() {
	if !r.damping.TakeRetry(r.now) {
		return
	}
	for _, l := range r.links {
		l.askAgain(r.now)
	}
}
