// Package report is all that a router says about itself: its log, its counters, its history of decisions,
// and the events that watchers are sent.
//
// The other parts tell a Reporter what has happened, once, and it decides who hears of it.
// Nothing here waits, and all of it is bounded, so no flood of packets or slow reader can hold the router up.
package report

import (
	"net/netip"
	"time"

	"github.com/sirupsen/logrus"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/routing"
)

// A Reporter belongs to one router. Only its Log may be used from other goroutines.
type Reporter struct {
	Log      *Log
	Counters Counters
	// Timeout is the router's setting. A limit is logged again after so long.
	Timeout time.Duration

	clock    host.Clock
	links    *iface.Set
	history  history
	watchers []*Watcher
	// lastAtLimit is when each limit last refused something.
	lastAtLimit map[string]time.Time
	// committed is how many route changes the host had taken at Counters.LastChange.
	committed uint64
}

// Counters are totals since the router started.
type Counters struct {
	PacketsSent, PacketsReceived   uint64
	BytesSent, BytesReceived       uint64
	DroppedPackets, DroppedEntries map[string]uint64
	KernelRepairs, KernelErrors    uint64
	RouteChanges, BFDFailures      uint64
	// LastChange is when the host had taken the last of those.
	LastChange time.Time
}

// New returns a reporter that names interfaces as the set does at the time.
func New(log *Log, clock host.Clock, links *iface.Set) *Reporter {
	return &Reporter{
		Log: log, clock: clock, links: links, lastAtLimit: map[string]time.Time{},
		Counters: Counters{DroppedPackets: map[string]uint64{}, DroppedEntries: map[string]uint64{}},
	}
}

// Decisions records what the engine has decided.
func (r *Reporter) Decisions(decisions []routing.Decision) {
	at := moment{unixNanos: r.clock.Now().UnixNano(), stamp: r.clock.Stamp()}
	for i := range decisions {
		decision := &decisions[i]
		changed := decision.Changed()
		r.history.add(decision, changed, at)
		if len(r.watchers) > 0 {
			r.publishDecision(record{Decision: *decision, sequence: r.history.sequence, moment: at})
		}
		switch {
		case changed:
			r.Counters.RouteChanges++
			r.logChange(decision)
		case decision.Reason == routing.TableFull:
			r.reportLimit(decision.Reason.String())
		}
		if decision.Reason == routing.Filtered || decision.Reason == routing.TableFull {
			r.Counters.DroppedEntries[decision.Reason.String()]++
		}
	}
}

func (r *Reporter) logChange(decision *routing.Decision) {
	entry := r.Log.admit(logrus.DebugLevel, "route")
	if entry == nil {
		return
	}
	after := decision.After
	fields := logrus.Fields{
		"prefix": decision.Prefix.String(), "state": after.Origin.String(), "reason": decision.Reason.String(),
	}
	if after.Reachable() {
		fields["metric"] = after.Metric
	}
	if after.Gateway.IsValid() {
		fields["via"] = after.Gateway.String()
		fields["interface"] = r.links.Names[after.Interface]
	}
	entry.WithFields(fields).Debug("route")
}

// Committed notes that the host has taken every change so far.
func (r *Reporter) Committed() {
	if r.committed != r.Counters.RouteChanges {
		r.committed = r.Counters.RouteChanges
		r.Counters.LastChange = r.clock.Now()
	}
}

// Sequence returns the number of the last decision.
func (r *Reporter) Sequence() uint64 { return r.history.sequence }

// History returns the decisions that are remembered after a sequence number, oldest first.
// An invalid prefix stands for all.
func (r *Reporter) History(prefix netip.Prefix, after uint64) (decisions []*pb.Decision) {
	for _, found := range r.history.find(prefix, after) {
		decisions = append(decisions, decisionMessage(r.links.Names, found))
	}
	return decisions
}

// InterfaceChanged tells of an interface that the protocol has started or stopped on, or that has new addresses.
func (r *Reporter) InterfaceChanged(i *iface.Interface) {
	message := "interface up"
	if !i.Active {
		message = "interface down"
	}
	r.Log.Info(message, logrus.Fields{"interface": i.Name, "addresses": i.AddressTexts()})
	r.publish(always, func(event *pb.WatchResponse) {
		event.Event = &pb.WatchResponse_Interface{Interface: InterfaceMessage(i, r.links.Families)}
	})
}
