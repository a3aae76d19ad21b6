package dv

import (
	"math/rand/v2"
	"time"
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
	budget  bucket
}

func (p *pacer) spend(now time.Duration, hold bool, random *rand.Rand) {
	if hold {
		p.readyAt = now + shortestHold + time.Duration(random.Int64N(int64(longestHold-shortestHold)+1))
		return
	}
	p.budget.take(now, triggerBurst, triggerInterval)
	p.readyAt = p.budget.readyAt(triggerBurst, triggerInterval)
}

// A bucket is a token bucket, kept as the time at which it will be full again.
type bucket struct{ fullAt time.Duration }

func (b *bucket) readyAt(burst int, interval time.Duration) time.Duration {
	return b.fullAt - time.Duration(burst-1)*interval
}

func (b *bucket) take(now time.Duration, burst int, interval time.Duration) bool {
	if now < b.readyAt(burst, interval) {
		return false
	}
	b.fullAt = max(b.fullAt, now) + interval
	return true
}
