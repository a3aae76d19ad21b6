package loop

import (
	"time"

	"github.com/riplab/riplab/router/routing"
)

// longestStall is how long a router that stops waits for an interface which takes no packets.
const longestStall = 3 * time.Second

// stopping is the state of a router that only sends its last packets.
type stopping struct {
	leavesRoutes bool
	// endBy is when the neighbours will have timed the routes out anyway.
	endBy time.Time
	// sent is the count of packets as it was at lastSent.
	sent     uint64
	lastSent time.Time
}

// RestartsGracefully reports whether Stop can leave the routes for the next run.
func (r *Router) RestartsGracefully() bool { return r.protocol.settings.RestartGrace > 0 }

// Stop withdraws every route. With restarting set, and if RestartsGracefully, it only sends the news that is waiting.
// The router must then have its turns until one returns routing.Never.
func (r *Router) Stop(restarting bool) {
	if r.bfd.monitor != nil {
		r.bfd.monitor.Stop()
	}
	now := r.Now()
	r.stopping = &stopping{leavesRoutes: restarting && r.RestartsGracefully()}
	if !r.stopping.leavesRoutes {
		r.protocol.engine.Shutdown(now)
	} else if !r.clock.paused {
		for each := range r.protocol.engine.All() {
			each.FlushNews(now)
		}
	}
	r.absorb()
	began := r.host.Now() // a large table has taken a while
	r.stopping.lastSent, r.stopping.endBy = began, began.Add(max(r.protocol.settings.Timeout, longestStall))
}

// finishStopping poisons before it removes, so that traffic turns away while we still forward it.
func (r *Router) finishStopping() time.Duration {
	now, s := r.clock.wall, r.stopping
	r.outbox.Flush(now, r.protocol.settings.SendRate)
	if sent := r.Report.Counters.PacketsSent; sent != s.sent {
		s.sent, s.lastSent = sent, now
	}
	if left := min(s.endBy.Sub(now), longestStall-now.Sub(s.lastSent)); r.outbox.Busy() && left > 0 {
		return min(r.outbox.IdleTime(now), left)
	}
	if s.leavesRoutes {
		r.Report.Log.Info("router stopped, leaving its routes for the next", nil)
		return routing.Never
	}
	r.table.Clear(&r.protocol.engine)
	r.host.RestoreDeadRoutes()
	r.Report.Log.Info("router stopped", nil)
	return routing.Never
}
