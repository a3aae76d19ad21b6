package daemon

import (
	"runtime/debug"
	"time"
)

// A tidier hands the memory of a burst back to the system once the burst is over.
// Go would do so too, but only over many minutes.
type tidier struct {
	timer   *time.Timer
	changes uint64 // at the last time
}

func (t *tidier) note(changes uint64) {
	const burst, lull = 10_000, time.Second
	if changes-t.changes < burst {
		return
	}
	if t.changes = changes; t.timer == nil {
		t.timer = time.AfterFunc(lull, debug.FreeOSMemory)
	} else {
		t.timer.Reset(lull)
	}
}
