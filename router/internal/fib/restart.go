package fib

import (
	"net/netip"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/routing"
)

// An inheritance is the routes that the last process left on the host. Until each has been heard again from
// its gateway, or the grace ends, our table is partial: it is then neither written to the host nor advertised.
type inheritance struct {
	unheard map[netip.Prefix]netip.Addr
	until   time.Duration
}

// Inherit keeps the last run's routes for the time that `restart-grace` allows.
func (t *Table) Inherit(now time.Duration) error {
	if t.settings.RestartGrace == 0 {
		return nil
	}
	gateways, err := t.host.Gateways()
	if len(gateways) > 0 {
		t.inheritance = inheritance{unheard: gateways, until: now + t.settings.RestartGrace}
		t.report.Log.Info("keeping the last run's routes", logrus.Fields{"count": len(gateways)})
	}
	return err
}

// Inheriting reports whether those are still kept.
func (t *Table) Inheriting() bool { return t.inheritance.unheard != nil }

// InheritanceEnds returns when they are given up, or routing.Never.
func (t *Table) InheritanceEnds() time.Duration {
	if !t.Inheriting() {
		return routing.Never
	}
	return t.inheritance.until
}

func (i *inheritance) note(decision *routing.Decision) {
	gateway, waits := i.unheard[decision.Prefix]
	if waits && (gateway == decision.Offer.Neighbor || gateway == decision.After.Gateway) {
		delete(i.unheard, decision.Prefix)
	}
}

// CompleteRestart reports whether the inheritance has just come to its end. The table must then be reconciled.
func (t *Table) CompleteRestart(now time.Duration) bool {
	unheard := len(t.inheritance.unheard)
	if !t.Inheriting() || unheard > 0 && now < t.inheritance.until {
		return false
	}
	t.report.Log.Info("restart complete", logrus.Fields{"unheard": unheard})
	t.Disinherit()
	return true
}

// Disinherit gives the last run's routes up early.
func (t *Table) Disinherit() { t.inheritance = inheritance{} }
