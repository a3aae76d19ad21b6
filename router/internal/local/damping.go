package local

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/riplab/riplab/router/routing"
)

// Damping keeps routers that each have a standby route from giving way to each other for ever.
//
// Two of them may each take the other's offer at the same moment. Both offers then end, both standby routes
// come back, and it starts again. So a standby route that keeps coming back stays for a random time, which
// grows with each comeback. Soon one router gives way while the other does not.
type Damping struct {
	comebacks map[netip.Prefix]comebacks
	// retryAt is when offers are to be looked at again, if retryOwed.
	retryAt   time.Duration
	retryOwed bool
}

type comebacks struct {
	count     int
	heldUntil time.Duration
}

// NoteComeback records that a standby route has had to take over again.
func (d *Damping) NoteComeback(now time.Duration, prefix netip.Prefix, timeout time.Duration, random *rand.Rand) {
	const freeComebacks, firstHold, mostDoublings = 2, 100 * time.Millisecond, 24
	record := d.comebacks[prefix]
	if now > record.heldUntil+2*timeout {
		record.count = 0
	}
	record.count++
	record.heldUntil = now
	if record.count > freeComebacks {
		longest := min(firstHold<<min(record.count-freeComebacks, mostDoublings), timeout)
		record.heldUntil += time.Duration(random.Int64N(int64(longest)))
	}
	if d.comebacks == nil {
		d.comebacks = map[netip.Prefix]comebacks{}
	}
	d.comebacks[prefix] = record
	d.retryAt, d.retryOwed = max(d.retryAt, record.heldUntil), true
}

// Holds reports whether a standby route is to stay for now, whatever is offered.
func (d *Damping) Holds(now time.Duration, prefix netip.Prefix) bool {
	record, exists := d.comebacks[prefix]
	return exists && now < record.heldUntil
}

// Forget is for a standby route that is gone.
func (d *Damping) Forget(prefix netip.Prefix) { delete(d.comebacks, prefix) }

// Deadline returns when every hold has ended, or routing.Never.
func (d *Damping) Deadline() time.Duration {
	if !d.retryOwed {
		return routing.Never
	}
	return d.retryAt
}

// TakeRetry reports, once, that the holds have ended and offers count again.
func (d *Damping) TakeRetry(now time.Duration) bool {
	if now < d.Deadline() {
		return false
	}
	d.retryOwed = false
	return true
}
