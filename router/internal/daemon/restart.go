package daemon

import (
	"errors"
	"net/netip"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/routing"
)

// ErrRestart is a cause of the context's end that leaves the routes for the next process, if `restart-grace` allows.
var ErrRestart = errors.New("restarting")

// An inheritance is the routes that the last process left in the kernel. Until each has been heard again from
// its gateway, or the grace ends, our table is partial: it is then neither written to the kernel nor advertised.
type inheritance struct {
	unheard map[netip.Prefix]netip.Addr
	until   time.Duration
}

func (i *inheritance) pending() bool { return i.unheard != nil }

func (d *daemon) inherit() error {
	if d.settings.RestartGrace == 0 {
		return nil
	}
	gateways, err := d.table.Gateways()
	if len(gateways) > 0 {
		d.inheritance = inheritance{unheard: gateways, until: d.clock.now() + d.settings.RestartGrace}
		d.rip().HoldUpdates(true)
		d.log.info("keeping the last run's routes", logrus.Fields{"count": len(gateways)})
	}
	return err
}

func (i *inheritance) note(decision routing.Decision) {
	if gateway, waits := i.unheard[decision.Prefix]; waits && (gateway == decision.Offer.Neighbor || gateway == decision.After.Gateway) {
		delete(i.unheard, decision.Prefix)
	}
}

func (d *daemon) endInheritance(now time.Duration) {
	if i := &d.inheritance; i.pending() && (len(i.unheard) == 0 || now >= i.until) {
		d.log.info("restart complete", logrus.Fields{"unheard": len(i.unheard)})
		*i = inheritance{}
		d.rip().HoldUpdates(false)
		d.reconcile()
	}
}
