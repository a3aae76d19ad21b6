package lab

import (
	"context"
	"maps"
	"time"

	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
)

// awaitQuiet returns once two rounds of asking, with the links drained between them, have found
// every router idle and unchanged; or at the deadline, with the routers as they are.
func (l *Lab) awaitQuiet(ctx context.Context, deadline time.Time) (states, error) {
	patient, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	whenIdle := func(*session) *routerpb.SyncRequest { return &routerpb.SyncRequest{UntilIdle: true} }
	var last states
	// With short timers, periodic updates never pause. After a few rounds only the tables need be still.
	const roundsForSilence = 4
	for sameTables := 0; ; {
		now, err := syncRouters(patient, sessionsOf(l.nodes), whenIdle)
		if err == nil {
			err = l.drainLanes(patient)
		}
		if !time.Now().Before(deadline) {
			return l.lastLook(ctx)
		}
		if err != nil {
			return nil, err
		}
		if sameTables++; !last.sameTables(now) {
			sameTables = 0
		} else if sameTables >= roundsForSilence || last.sameTraffic(now) {
			return now, nil
		}
		last = now
	}
}

// lastLook returns the routers as they are, and then lets the packets on slow links arrive.
// So whatever those change shows as a change, and routers in mid-conversation do not seem quiet.
func (l *Lab) lastLook(ctx context.Context) (states, error) {
	now, err := l.syncAll(ctx)
	if err != nil {
		return nil, err
	}
	brief, cancel := context.WithTimeout(ctx, time.Second)
	defer cancel()
	_ = l.drainLanes(brief) // a link may be slower than that
	return now, nil
}

func (s states) sameTables(other states) bool {
	return s != nil && maps.EqualFunc(s, other,
		func(a, b *routerpb.State) bool { return a.GetRouteChanges() == b.GetRouteChanges() })
}

func (s states) sameTraffic(other states) bool {
	return maps.EqualFunc(s, other, func(a, b *routerpb.State) bool {
		return a.GetPacketsSent() == b.GetPacketsSent() && a.GetPacketsReceived() == b.GetPacketsReceived()
	})
}

func (l *Lab) drainLanes(ctx context.Context) error {
	for _, lane := range l.lanes {
		if err := lane.Drain(ctx); err != nil {
			return err
		}
	}
	return nil
}

// awaitChange returns when some router's table has changed, or has an update waiting, or the patience ends.
func awaitChange(ctx context.Context, since states, patience time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	for s, state := range since {
		go func() {
			defer cancel()
			if !state.GetBusy() {
				// An error is a change too.
				_, _ = s.Sync(ctx, &routerpb.SyncRequest{UntilChangedFrom: new(state.GetRouteChanges())})
			}
		}()
	}
	<-ctx.Done()
}
