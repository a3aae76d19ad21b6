// Package fib keeps the host's route table, the forwarding information base, equal to the engine's.
//
// The engine's decisions come in, and writes go out. That would be all, were the table ours alone. It is not:
//   - foreign.go reads what others have put there, which the engine must know and may redistribute;
//   - guards.go adds routes that discard packets, where the engine advertises what the host cannot forward.
//
// A route that the host refuses is told to the engine as someone else's, so that it is not advertised.
package fib

import (
	"errors"
	"iter"
	"net/netip"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
)

// Routes is the engine's table.
type Routes interface {
	Routes() iter.Seq[routing.Route]
	Route(netip.Prefix) routing.Route
}

// A Table is the router's part of the host's.
type Table struct {
	host     host.Table
	settings *config.Settings
	links    *iface.Set
	report   *report.Reporter

	policies map[config.Families]policy
	foreign  foreignRoutes
	guards   guards
	// refused holds our routes that the host would not take.
	refused         map[netip.Prefix]bool
	refusalsChanged bool
}

// New returns a table that follows the settings and the interfaces as they are at the time.
func New(table host.Table, settings *config.Settings, links *iface.Set, reporter *report.Reporter) *Table {
	return &Table{host: table, settings: settings, links: links, report: reporter, refused: map[netip.Prefix]bool{}}
}

// A policy says which of one family's routes are advertised, of those that RIP has not learned.
type policy struct {
	advertisesStatics bool
	kernel            config.Redistribution
	ownMap            config.RouteMap
}

// Configure follows a change to the configuration or the links.
func (t *Table) Configure(cfg *config.Config) {
	t.policies = map[config.Families]policy{}
	for _, family := range t.settings.Families.Each() {
		s := cfg.For(family).Settings()
		t.policies[family] = policy{s.RedistributeStatic.On, s.RedistributeKernel, s.OwnMap()}
	}
	t.listGuards(cfg.Statics())
}

func (t *Table) policyOf(prefix netip.Prefix) policy {
	return t.policies[config.FamilyOf(prefix.Addr())]
}

// pathOf returns the route that a choice needs. Connected and redistributed routes are there already.
func (t *Table) pathOf(choice routing.Choice) (host.Path, bool) {
	if choice.Origin == routing.Summary && choice.Interface == 0 {
		return host.Path{Discard: t.settings.DiscardRoutes}, t.settings.DiscardRoutes
	}
	isOnLink := choice.Interface != 0 && (choice.Origin == routing.Static || choice.Origin == routing.Summary)
	if !choice.Gateway.IsValid() && !isOnLink || choice.Origin == routing.Redistributed {
		return host.Path{}, false
	}
	hop := routing.Hop{Gateway: choice.Gateway, Interface: choice.Interface}
	return host.Path{Hop: hop, Others: choice.Others}, true
}

// Apply queues the writes that decisions call for.
func (t *Table) Apply(decisions []routing.Decision) {
	for i := range decisions {
		decision := &decisions[i]
		if !decision.Changed() {
			continue
		}
		t.guards.stale = t.guards.stale || t.guards.watched[decision.Prefix]
		before, had := t.pathOf(decision.Before)
		after, has := t.pathOf(decision.After)
		if after == before {
			continue
		}
		switch {
		case has && had:
			t.host.Replace(decision.Prefix, before, after)
		case has:
			t.host.Add(decision.Prefix, after)
		case had:
			t.host.Remove(decision.Prefix, before)
		}
		if t.refused[decision.Prefix] {
			delete(t.refused, decision.Prefix) // the host may take this one
			t.refusalsChanged = true
		}
	}
}

// Flush has the host take every change so far, and reports whether it took them all.
func (t *Table) Flush(engine Routes) bool {
	t.syncGuards(engine)
	failures := t.host.Flush()
	for _, err := range failures {
		t.report.Counters.KernelErrors++
		t.report.Log.Warn("the kernel refused a route, so it is not advertised", logrus.Fields{"error": err})
		if refusal, is := errors.AsType[host.Refusal](err); is && !t.refused[refusal.Prefix] {
			t.refused[refusal.Prefix] = true
			t.refusalsChanged = true
		}
	}
	return len(failures) == 0
}

// RefusalsChanged reports whether the engine must be given ForEngine again.
func (t *Table) RefusalsChanged() bool { return t.refusalsChanged }

// Reconcile compares the host's whole table with the engine's, and reports whether it could put it right.
func (t *Table) Reconcile(engine Routes) bool {
	t.syncGuards(engine)
	repairs, err := t.host.Reconcile(t.wanted(engine))
	if err != nil {
		t.report.Log.Warn("cannot read kernel routes", logrus.Fields{"error": err})
		return false
	}
	// Each missing route has been tried again.
	t.refusalsChanged = t.refusalsChanged || len(t.refused) > 0
	clear(t.refused)
	took := t.Flush(engine)
	repairs -= len(t.refused)
	if repairs > 0 {
		t.report.Counters.KernelRepairs += uint64(repairs)
		t.report.Log.Info("repaired kernel routes", logrus.Fields{"count": repairs})
	}
	return took
}

func (t *Table) wanted(engine Routes) iter.Seq2[netip.Prefix, host.Path] {
	return func(yield func(netip.Prefix, host.Path) bool) {
		for prefix := range t.guards.installed {
			if !yield(prefix, host.Path{Discard: true}) {
				return
			}
		}
		for route := range engine.Routes() {
			if path, needed := t.pathOf(route.Choice); needed && !yield(route.Prefix, path) {
				return
			}
		}
	}
}

// Clear removes our remaining routes from the host, once the engine has shut down.
func (t *Table) Clear(engine Routes) {
	t.guards = guards{}
	clear(t.refused)
	t.Reconcile(engine)
}
