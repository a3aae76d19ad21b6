package daemon

import (
	"net/netip"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
)

// hopOf returns the kernel route that a choice needs. Connected subnets are the kernel's own.
func hopOf(choice routing.Choice) (kernel.Hop, bool) {
	return kernel.Hop{Gateway: choice.Gateway, Interface: choice.Interface}, choice.Gateway.IsValid()
}

// apply records decisions, and queues the kernel writes that they call for.
func (d *daemon) apply(decisions []routing.Decision) {
	if len(decisions) == 0 {
		return
	}
	now := time.Now()
	for _, decision := range decisions {
		d.publishDecision(d.history.add(decision, now))
		if !decision.Changed() {
			continue
		}
		d.counters.routeChanges++
		d.logChange(decision, now)
		before, had := hopOf(decision.Before)
		after, has := hopOf(decision.After)
		if has && after != before {
			d.table.Add(decision.Prefix, after)
		}
		if had && after != before {
			d.table.Remove(decision.Prefix, before)
		}
	}
}

func (d *daemon) logChange(decision routing.Decision, now time.Time) {
	entry := d.log.admit(logrus.InfoLevel, "route", now)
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
	entry.WithFields(fields).Info("route")
}

// commit returns when the kernel has every change so far.
func (d *daemon) commit() {
	for _, err := range d.table.Flush() {
		d.counters.kernelErrors++
		d.log.warn("the kernel refused a route", logrus.Fields{"error": err})
		d.retryLater()
	}
	if d.counters.committed != d.counters.routeChanges {
		d.counters.committed, d.counters.lastChange = d.counters.routeChanges, time.Now()
	}
}

// reconcile compares the kernel's whole table with ours, and puts it right.
func (d *daemon) reconcile() {
	repairs, err := d.table.Reconcile(func(yield func(netip.Prefix, kernel.Hop) bool) {
		for route := range d.engine.Routes() {
			if hop, needed := hopOf(route.Choice); needed && !yield(route.Prefix, hop) {
				return
			}
		}
	})
	if err != nil {
		d.log.warn("cannot read kernel routes", logrus.Fields{"error": err})
		d.retryLater()
	}
	if repairs > 0 {
		d.counters.kernelRepairs += uint64(repairs)
		d.log.info("repaired kernel routes", logrus.Fields{"count": repairs})
	}
	d.commit()
}
