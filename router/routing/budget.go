package routing

import "time"

// A Bucket is a token bucket, kept as the time at which it will be full again. The zero Bucket is full.
type Bucket struct{ fullAt time.Duration }

// ReadyAt returns when there is a token.
func (b *Bucket) ReadyAt(burst int, interval time.Duration) time.Duration {
	return b.fullAt - time.Duration(burst-1)*interval
}

// Take reports whether there was one.
func (b *Bucket) Take(now time.Duration, burst int, interval time.Duration) bool {
	if now < b.ReadyAt(burst, interval) {
		return false
	}
	b.fullAt = max(b.fullAt, now) + interval
	return true
}

const (
	// budgetBurst covers a count to infinity several times over.
	budgetBurst = 100
	// budgetInterval bounds what a link that flaps without end can cause.
	budgetInterval = 100 * time.Millisecond
)

// A Budget lets a router speak at once, until trouble has lasted; then ten times a second. The zero Budget is full.
type Budget struct{ bucket Bucket }

// ReadyAt returns when the router may next speak.
func (b *Budget) ReadyAt() time.Duration { return b.bucket.ReadyAt(budgetBurst, budgetInterval) }

// Spend reports whether it may speak now, and if so counts that.
func (b *Budget) Spend(now time.Duration) bool {
	return b.bucket.Take(now, budgetBurst, budgetInterval)
}
