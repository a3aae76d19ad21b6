package dv

import (
	"math/rand/v2"
	"time"

	"github.com/riplab/riplab/router/routing"
)

const (
	// triggerBurst covers a count to infinity several times over.
	triggerBurst = 100
	// triggerInterval bounds what a link that flaps without end can cause.
	triggerInterval = 100 * time.Millisecond

	// RFC 2453 section 3.10.1.
	shortestHold = time.Second
	longestHold  = 5 * time.Second
)

// A pacer spaces triggered updates.
type pacer struct {
	readyAt time.Duration
	budget  routing.Bucket
}

func (p *pacer) spend(now time.Duration, hold bool, random *rand.Rand) {
	if hold {
		p.readyAt = now + shortestHold + time.Duration(random.Int64N(int64(longestHold-shortestHold)+1))
		return
	}
	p.budget.Take(now, triggerBurst, triggerInterval)
	p.readyAt = p.budget.ReadyAt(triggerBurst, triggerInterval)
}
