package instance

import (
	goruntime "runtime"
	"runtime/debug"
	"runtime/metrics"
)

// limitGarbage keeps the heap of a large simulated lab from doubling between collections, as by default it would.
// It looks again after each collection.
func limitGarbage() {
	const room, leastPercent, mostPercent = 400 << 20, 25, 200
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(live)
	debug.SetGCPercent(int(min(max(100*room/(live[0].Value.Uint64()+1), leastPercent), mostPercent)))
	goruntime.AddCleanup(new([64]byte), func(struct{}) { limitGarbage() }, struct{}{})
}
