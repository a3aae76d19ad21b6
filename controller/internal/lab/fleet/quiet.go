package fleet

import (
	"context"
	"maps"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
)

// AwaitQuiet returns once two rounds of asking, with the links drained between them, have found
// every router idle and unchanged; or at the deadline, with the routers as they are.
func (f *Fleet) AwaitQuiet(ctx context.Context, deadline time.Time) (States, error) {
	patient, cancel := f.Network.WithTimeout(ctx, -f.Since(deadline))
	defer cancel()
	whenIdle := func(*Session) *routerpb.SyncRequest { return &routerpb.SyncRequest{UntilIdle: true} }
	var last States
	// With short timers, periodic updates never pause. After a few rounds only the tables need be still.
	const roundsForSilence = 4
	for sameTables := 0; ; {
		now, err := f.Sync(patient, f.Sessions(), whenIdle)
		if err == nil {
			err = f.DrainLanes(patient)
		}
		if !f.Network.Now().Before(deadline) {
			return f.lastLook(ctx)
		}
		if err != nil {
			return nil, err
		}
		sameTables++
		if !last.sameTables(now) {
			sameTables = 0
		} else if sameTables >= roundsForSilence || last.sameTraffic(now) {
			return now, nil
		}
		last = now
	}
}

// AwaitLoopWait gives the routers of a running lab time to take the offers that they have deferred, if that is short.
// A change that needs no other timer has then had its whole effect.
func (f *Fleet) AwaitLoopWait(ctx context.Context) error {
	const short = 100 * time.Millisecond
	var wait time.Duration
	for _, s := range f.Sessions() {
		if settings := s.Node.Settings(); settings.Algorithm == config.RIP {
			wait = max(wait, settings.LoopWait)
		}
	}
	if wait == 0 || wait > short || f.Paused() {
		return nil
	}
	_, err := f.AwaitQuiet(ctx, f.Network.Now().Add(2*wait))
	return err
}

// lastLook returns the routers as they are, and then lets the packets on slow links arrive.
// So whatever those change shows as a change, and routers in mid-conversation do not seem quiet.
func (f *Fleet) lastLook(ctx context.Context) (States, error) {
	now, err := f.SyncAll(ctx)
	if err != nil {
		return nil, err
	}
	brief, cancel := f.Network.WithTimeout(ctx, time.Second)
	defer cancel()
	_ = f.DrainLanes(brief) // a link may be slower than that
	return now, nil
}

func (s States) sameTables(other States) bool {
	return s != nil && maps.EqualFunc(s, other,
		func(a, b *routerpb.State) bool { return a.GetRouteChanges() == b.GetRouteChanges() })
}

func (s States) sameTraffic(other States) bool {
	return maps.EqualFunc(s, other, func(a, b *routerpb.State) bool {
		return a.GetPacketsSent() == b.GetPacketsSent() && a.GetPacketsReceived() == b.GetPacketsReceived()
	})
}

// AwaitChange returns when some router's table has changed, or has an update waiting, or the patience ends.
func (f *Fleet) AwaitChange(ctx context.Context, since States, patience time.Duration) {
	ctx, cancel := f.Network.WithTimeout(ctx, patience)
	defer cancel()
	routers := map[runtime.Router]*routerpb.State{}
	for s, state := range since {
		routers[s.Router] = state
	}
	f.Network.AwaitChange(ctx, routers)
}
