package daemon

import (
	"errors"
	"net/netip"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
)

// pathOf returns the kernel route that a choice needs. Connected and redistributed routes are there already.
func pathOf(choice routing.Choice) (kernel.Path, bool) {
	if choice.Origin == routing.Summary && !choice.Gateway.IsValid() {
		return kernel.Path{Discard: true}, true
	}
	if !choice.Gateway.IsValid() || choice.Origin == routing.Redistributed {
		return kernel.Path{}, false
	}
	return kernel.Path{Hop: routing.Hop{Gateway: choice.Gateway, Interface: choice.Interface}, Others: choice.Others}, true
}

// apply records decisions, and queues the kernel writes that they call for.
func (d *daemon) apply(decisions []routing.Decision) {
	if len(decisions) == 0 {
		return
	}
	now := time.Now()
	for _, decision := range decisions {
		d.publishDecision(d.history.add(decision, now))
		d.inheritance.note(decision)
		if decision.Reason == routing.Filtered || decision.Reason == routing.TableFull {
			d.counters.droppedEntries[decision.Reason.String()]++
		}
		if decision.Reason == routing.TableFull {
			d.reportLimit(decision.Reason.String())
		}
		if !decision.Changed() {
			continue
		}
		d.counters.routeChanges++
		d.guards.stale = d.guards.stale || d.guards.watched[decision.Prefix]
		d.logChange(decision, now)
		if d.inheritance.pending() {
			continue
		}
		before, had := pathOf(decision.Before)
		after, has := pathOf(decision.After)
		if has && after != before {
			d.table.Add(decision.Prefix, after)
		}
		if had && after != before {
			d.table.Remove(decision.Prefix, before)
		}
		if d.picture.refused[decision.Prefix] && after != before {
			delete(d.picture.refused, decision.Prefix) // the kernel may take this one
			d.picture.refusalsChanged = true
		}
	}
}

func (d *daemon) logChange(decision routing.Decision, now time.Time) {
	entry := d.log.admit(logrus.DebugLevel, "route", now)
	if entry == nil {
		return
	}
	fields := logrus.Fields{"prefix": decision.Prefix.String(), "state": decision.After.Origin.String(), "reason": decision.Reason.String()}
	if decision.After.Reachable() {
		fields["metric"] = decision.After.Metric
	}
	if decision.After.Gateway.IsValid() {
		fields["via"], fields["interface"] = decision.After.Gateway.String(), d.links.names[decision.After.Interface]
	}
	entry.WithFields(fields).Debug("route")
}

// commit returns when the kernel has every change so far, and the engine knows of those that it refused.
func (d *daemon) commit() {
	// What the engine does about a refusal may call for more writes.
	for d.flushTable(); d.picture.refusalsChanged; d.flushTable() {
		d.giveForeign()
	}
	if d.counters.committed != d.counters.routeChanges {
		d.counters.committed, d.counters.lastChange = d.counters.routeChanges, time.Now()
	}
}

// flushTable notes the routes that the kernel would not take.
func (d *daemon) flushTable() {
	d.syncGuards()
	for _, err := range d.table.Flush() {
		d.counters.kernelErrors++
		d.log.warn("the kernel refused a route, so it is not advertised", logrus.Fields{"error": err})
		d.retryLater()
		var refusal kernel.Refusal
		if errors.As(err, &refusal) && !d.picture.refused[refusal.Prefix] {
			d.picture.refused[refusal.Prefix], d.picture.refusalsChanged = true, true
		}
	}
}

// reconcile compares the kernel's whole table with ours, and puts it right.
func (d *daemon) reconcile() {
	if d.inheritance.pending() {
		return
	}
	d.syncGuards()
	repairs, err := d.table.Reconcile(func(yield func(netip.Prefix, kernel.Path) bool) {
		for prefix := range d.guards.installed {
			if !yield(prefix, kernel.Path{Discard: true}) {
				return
			}
		}
		for route := range d.engine.Routes() {
			if hop, needed := pathOf(route.Choice); needed && !yield(route.Prefix, hop) {
				return
			}
		}
	})
	if err != nil {
		d.log.warn("cannot read kernel routes", logrus.Fields{"error": err})
		d.retryLater()
		return
	}
	// Each missing route has been tried again.
	d.picture.refusalsChanged = d.picture.refusalsChanged || len(d.picture.refused) > 0
	clear(d.picture.refused)
	d.flushTable()
	if repairs -= len(d.picture.refused); repairs > 0 {
		d.counters.kernelRepairs += uint64(repairs)
		d.log.info("repaired kernel routes", logrus.Fields{"count": repairs})
	}
	d.commit()
}
