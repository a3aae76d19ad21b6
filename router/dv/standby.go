package dv

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// A standby route is one of our own that any learned route displaces: a kernel route of a worse priority, or a
// summary of 0.0.0.0/0. But we advertise it, so an offer may be only its echo, come back by another way.
// Believing that ends in a count to infinity, after which the standby route comes back and it all starts again.

const (
	// mostComebacks in a row show that the offers are echoes.
	mostComebacks = 3
	// distrustTimeouts is for how many route timeouts they are then refused.
	distrustTimeouts = 20
)

// comebacks counts how often a standby route has had to take over again.
type comebacks struct {
	count int
	last  time.Duration
}

func (o *offer) isStandby() bool { return o.own != nil && o.own.Hold == host.Standby }

func (r *Router) recentComebacks(prefix netip.Prefix) int {
	c := r.comebacks[prefix]
	memory := r.settings.Timeout
	if c.count >= mostComebacks {
		memory *= distrustTimeouts
	}
	if r.now-c.last > memory {
		return 0
	}
	return c.count
}

func (r *Router) noteComeback(prefix netip.Prefix) {
	r.comebacks[prefix] = comebacks{count: r.recentComebacks(prefix) + 1, last: r.now}
}

// displacesStandby reports whether a learned offer takes the place of a standby route.
func (r *Router) displacesStandby(o, standby *offer) bool {
	prefix := standby.own.Prefix
	if standby.origin == routing.Summary && slices.Contains(o.from.link.Summaries, prefix) {
		return false
	}
	// An echo has crossed a link, so it reports more than we advertise.
	return o.reported <= standby.reported || r.recentComebacks(prefix) < mostComebacks
}
