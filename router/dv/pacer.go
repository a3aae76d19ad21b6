package dv

import (
	"math/rand/v2"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// RFC 2453 section 3.10.1.
const (
	shortestHold = time.Second
	longestHold  = 5 * time.Second
)

// A pacer spaces triggered updates.
type pacer struct {
	readyAt time.Duration
	budget  routing.Budget
}

func (p *pacer) spend(now time.Duration, hold bool, random *rand.Rand) {
	if hold {
		p.readyAt = now + shortestHold + time.Duration(random.Int64N(int64(longestHold-shortestHold)+1))
		return
	}
	p.budget.Spend(now)
	p.readyAt = p.budget.ReadyAt()
}
