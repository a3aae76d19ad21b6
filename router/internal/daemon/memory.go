//go:build linux

package daemon

import (
	"runtime"
	"runtime/debug"
	gometrics "runtime/metrics"
	"time"
)

// firstGCPercent puts the first collection at a heap of 3 MB, well above what a small router starts with.
const firstGCPercent = 75

// gcPercent is how much garbage may lie beside what is live. Less of it means more collections.
func gcPercent(live uint64) int {
	const small, headroom, leastPercent = 4 << 20, 2 << 20, 6
	if live < small {
		return 25 // which also scales Go's smallest heap, from 4 MB to 1 MB
	}
	return max(int(100*headroom/live), leastPercent)
}

// KeepHeapSmall has the process trade time for memory.
//
// The first collection is not hurried. The collector's own tables take about a megabyte, which is more than it would
// free in a small router. From then on Go runs it at least every two minutes.
func KeepHeapSmall() {
	debug.SetGCPercent(firstGCPercent)
	tuneAfterCollection(firstGCPercent)
}

// tuneAfterCollection sets the collector's pace by the size of the heap, after each collection.
func tuneAfterCollection(current int) {
	// An object with a pointer is never packed together with others, so the next collection finds it dead.
	runtime.AddCleanup(new(*int), func(current int) {
		percent := gcPercent(liveHeap())
		if percent != current {
			debug.SetGCPercent(percent)
		}
		tuneAfterCollection(percent)
	}, current)
}

func liveHeap() uint64 {
	live := []gometrics.Sample{{Name: "/gc/heap/live:bytes"}}
	gometrics.Read(live)
	return live[0].Value.Uint64()
}

// A memoryReturn hands the memory of a burst back to the system once the burst is over.
// Go would do so too, but only over many minutes.
type memoryReturn struct {
	timer   *time.Timer
	changes uint64 // at the last time
}

func (m *memoryReturn) note(changes uint64) {
	const burst, lull = 2_000, time.Second
	if changes-m.changes < burst {
		return
	}
	m.changes = changes
	if m.timer == nil {
		m.timer = time.AfterFunc(lull, debug.FreeOSMemory)
	} else {
		m.timer.Reset(lull)
	}
}
