//go:build linux

package daemon

import (
	"runtime/debug"
	"time"
)

const (
	// gcPercent also scales Go's smallest heap, from 4 MB to 1 MB. That is most of a small router.
	gcPercent = 25
	// startTime is spent at Go's default, under which a small router converges without a collection.
	startTime = 5 * time.Second
)

// KeepHeapSmall has the process trade time for memory, once it has started.
func KeepHeapSmall() {
	time.AfterFunc(startTime, func() {
		debug.SetGCPercent(gcPercent)
		debug.FreeOSMemory()
	})
}

// A memoryReturn hands the memory of a burst back to the system once the burst is over.
// Go would do so too, but only over many minutes.
type memoryReturn struct {
	timer   *time.Timer
	changes uint64 // at the last time
}

func (m *memoryReturn) note(changes uint64) {
	const burst, lull = 10_000, time.Second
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
