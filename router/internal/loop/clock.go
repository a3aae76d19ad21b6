package loop

import (
	"time"
)

// A clock is the protocol's time, which can stand still and jump. It moves only when it is set.
type clock struct {
	paused bool
	// wall is the time of the present turn, or of the call between two turns.
	wall time.Time
	// The protocol's time was base when the wall clock showed started.
	base    time.Duration
	started time.Time
}

func newClock(now time.Time, paused bool) clock {
	return clock{paused: paused, wall: now, started: now}
}

func (c *clock) set(now time.Time) { c.wall = now }

func (c *clock) read() time.Duration {
	if c.paused {
		return c.base
	}
	return c.base + c.wall.Sub(c.started)
}

func (c *clock) setPaused(paused bool) {
	*c = clock{paused: paused, wall: c.wall, base: c.read(), started: c.wall}
}

func (c *clock) advanceTo(to time.Duration) { c.base = max(c.base, to) }
