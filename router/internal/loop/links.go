package loop

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/routing"
)

// A reread is the times at which the host is to be read without any news from it.
type reread struct {
	// foreignStale is set when others' routes have changed. They are read again no sooner than foreignAt.
	foreignStale bool
	foreignAt    time.Time
	// retryAt is set after a failure.
	retryAt time.Time
}

func (r *reread) retryLater(now time.Time) {
	if r.retryAt.IsZero() {
		r.retryAt = now.Add(retryInterval)
	}
}

func (r *reread) idleTime(now time.Time) time.Duration {
	idle := routing.Never
	if r.foreignStale {
		idle = max(r.foreignAt.Sub(now), 0)
	}
	if !r.retryAt.IsZero() {
		idle = min(idle, r.retryAt.Sub(now))
	}
	return idle
}

// followHost acts on the host's news.
func (r *Router) followHost() {
	news, now := r.host.News(), r.clock.wall
	if !r.reread.retryAt.IsZero() && !now.Before(r.reread.retryAt) {
		r.reread.retryAt = time.Time{}
		news.Links, news.Routes = true, true
	}
	r.takeDown(news.Bounced)
	r.reread.foreignStale = r.reread.foreignStale || news.Others
	if news.Links || r.reread.foreignStale && !now.Before(r.reread.foreignAt) {
		r.readLinks()
	}
	if news.Routes {
		r.reconcile()
	}
}

// IgnoreHost stops or starts the news of a host on which listening has a cost.
func (r *Router) IgnoreHost(ignore bool) { r.host.SetListening(!ignore) }

// takeDown ends the routes of interfaces that have been down.
// Even if one is up again by now, its routes went and its neighbours must be asked anew.
func (r *Router) takeDown(indexes []int) {
	changed := false
	for _, index := range indexes {
		i := r.Links.At(index)
		if i == nil || !i.Up {
			continue
		}
		wasActive := i.Active
		i.Up, i.Active = false, false
		changed = true
		if wasActive {
			r.interfaceChanged(i)
		}
	}
	if changed {
		r.giveInterfaces(&r.Links)
		r.commit() // packets fail over before the host is read again
	}
}

// readLinks reads the host's interfaces and the routes of others, and tells the engine of both.
func (r *Router) readLinks() {
	found, err := r.readHost()
	r.reread.foreignStale = false
	if err != nil {
		r.Report.Log.Warn("cannot read interfaces and routes", logrus.Fields{"error": err})
		r.reread.retryLater(r.clock.wall)
		return
	}
	if err := r.host.SkipDeadRoutes(); err != nil {
		r.Report.Log.Warn("cannot set ignore_routes_with_linkdown, so the kernel uses a link with no carrier",
			logrus.Fields{"error": err})
	}
	old := r.Links
	r.Links.Replace(found, r.protocol.config, r.onlyWhereTold, r.table.OnLink)
	for _, i := range r.Links.All {
		r.listen(i)
		r.compare(cmp.Or(old.At(i.Index), &iface.Interface{}), i)
	}
	for _, i := range old.All {
		if r.Links.At(i.Index) == nil && i.Active {
			i.Up, i.Active = false, false
			r.interfaceChanged(i)
		}
	}
	r.warnOfSysctls(&old)
	for _, warning := range r.Links.Silences {
		if !slices.Contains(old.Silences, warning) {
			r.Report.Log.Warn("no updates can be exchanged", logrus.Fields{"why": warning})
		}
	}
	r.giveInterfaces(&old)
	r.table.Configure(r.protocol.config)
	r.redistribute()
}

// warnOfSysctls names the host's settings that have just come to stand in the way.
func (r *Router) warnOfSysctls(old *iface.Set) {
	warn := func(names, before []string, message string) {
		if len(names) > 0 && !slices.Equal(names, before) {
			r.Report.Log.Warn(message, logrus.Fields{"interfaces": names})
		}
	}
	const noForwarding = "forwarding is off, so packets for the routes that are advertised are dropped; "
	warn(r.Links.NotForwarding(config.IPv4), old.NotForwarding(config.IPv4),
		noForwarding+"run `sysctl -w net.ipv4.ip_forward=1`")
	warn(r.Links.NotForwarding(config.IPv6), old.NotForwarding(config.IPv6),
		"IPv6 "+noForwarding+"run `sysctl -w net.ipv6.conf.all.forwarding=1`")
	warn(r.Links.WithoutIPv6(), old.WithoutIPv6(), "IPv6 is off on these interfaces, so RIPng does not run there; "+
		"run `sysctl -w net.ipv6.conf.all.disable_ipv6=0`, or set families to ipv4")
}

// readHost returns the links, having read the routes that go with them.
func (r *Router) readHost() ([]host.Link, error) {
	const attempts = 5
	links, err := r.host.Links()
	for attempt := 1; err == nil; attempt++ {
		err = r.readForeign()
		if err != nil || attempt == attempts || !slices.ContainsFunc(links, r.lacksRoute) {
			break
		}
		// A link that goes down between the two readings also seems to lack its route.
		before := links
		links, err = r.host.Links()
		if reflect.DeepEqual(links, before) {
			break
		}
	}
	return links, err
}

func (r *Router) readForeign() error {
	began := r.host.Now()
	count, err := r.table.ReadForeign()
	r.reread.foreignAt = time.Time{}
	// Beside a large table that never rests, such as BGP's, reading takes at most a tenth of the time.
	const large = 10_000
	if count > large {
		ended := r.host.Now()
		r.reread.foreignAt = ended.Add(9 * ended.Sub(began))
	}
	return err
}

func (r *Router) lacksRoute(link host.Link) bool {
	onLink := r.table.OnLink(link.Index)
	isUnrouted := func(address routing.Address) bool { return iface.IsUnrouted(link, address, onLink) }
	return slices.ContainsFunc(link.Addresses, isUnrouted)
}

// listen opens the codecs' ports on an active interface. A family whose port cannot be opened does not run there.
func (r *Router) listen(i *iface.Interface) {
	for _, family := range slices.Clone(i.Running) {
		for _, group := range r.protocol.codecOf(family).Groups() {
			if err := r.host.Open(i.Link, group); err != nil {
				r.Report.Log.Warn("cannot listen",
					logrus.Fields{"interface": i.Name, "port": group.Port(), "error": err})
				r.reread.retryLater(r.clock.wall)
				i.StopRunning(family)
				break
			}
		}
	}
}

// compare acts on the difference between two readings of an interface.
func (r *Router) compare(before, now *iface.Interface) {
	for _, address := range now.Addresses {
		if now.Active && address.Unrouted && !slices.Contains(before.Addresses, address) {
			r.Report.Log.Warn(
				"the kernel has no route to a subnet, so it is not advertised and its routers cannot be used",
				logrus.Fields{"interface": now.Name, "subnet": address.Subnet.String()})
		}
	}
	if duplicate := now.IPv6.Duplicate; duplicate.IsValid() && duplicate != before.IPv6.Duplicate {
		r.Report.Log.Warn("a neighbour has one of our IPv6 addresses, so it is not used; give each its own",
			logrus.Fields{"interface": now.Name, "address": duplicate.String()})
	}
	differs := now.Name != before.Name || !slices.Equal(now.Addresses, before.Addresses)
	if now.Active != before.Active || now.Active && differs {
		r.interfaceChanged(now)
	}
}

func (r *Router) interfaceChanged(i *iface.Interface) {
	switch {
	case i.Active:
	case i.Up && !r.clock.paused:
		// An interface that is only switched off keeps its ports until the neighbours have been told.
		r.outbox.ShutWhenEmpty(i.Index)
	default:
		r.outbox.ShutNow(i.Index)
	}
	r.Report.InterfaceChanged(i)
}

// Warnings lists what is doubtful in the settings, and what keeps the router from being heard.
func (r *Router) Warnings() []string {
	warnings := slices.Concat(r.protocol.config.Warnings(), r.Links.Silences)
	if count := r.InheritedRoutes(); count > 0 {
		warnings = append(warnings, fmt.Sprintf("routes of the last run that have not been heard again: %d; "+
			"they are used and not advertised, and go when restart-grace ends", count))
	}
	return warnings
}

func (r *Router) giveInterfaces(former *iface.Set) {
	r.formerLinks = former
	r.protocol.engine.SetInterfaces(r.clock.read(), r.Links.ForEngine)
	r.formerLinks = nil
	r.absorb()
	r.configureBFD()
}

func (r *Router) redistribute() {
	r.protocol.engine.Redistribute(r.clock.read(), r.table.ForEngine())
	r.absorb()
}
