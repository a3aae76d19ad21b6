package daemon

import "time"

// A clock is the protocol's time, which can stand still and jump.
type clock struct {
	paused  bool
	base    time.Duration
	started time.Time // when the clock read base
}

func newClock(paused bool) clock { return clock{paused: paused, started: time.Now()} }

func (c *clock) now() time.Duration {
	if c.paused {
		return c.base
	}
	return c.base + time.Since(c.started)
}

func (c *clock) setPaused(paused bool) {
	*c = clock{paused: paused, base: c.now(), started: time.Now()}
}

func (c *clock) advanceTo(to time.Duration) { c.base = max(c.base, to) }
