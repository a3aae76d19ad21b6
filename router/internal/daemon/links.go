package daemon

import (
	"net/netip"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// A link is an interface with its settings.
type link struct {
	kernel.Link
	config.InterfaceSettings
	active   bool
	onLink   []netip.Prefix // if an address is unrouted
	received uint64
}

func (l *link) forEngine() routing.Interface {
	return routing.Interface{
		Index: l.Index, Cost: routing.Metric(l.Cost), Loopback: l.Loopback, Passive: l.Passive,
		Addresses: l.Addresses, Policy: l.Policy, Disabled: !l.active, OnLink: l.onLink,
	}
}

type linkSet struct {
	all     []*link
	byIndex map[int]*link
	own     map[netip.Addr]bool
	// names outlives the interfaces, since the history still speaks of them.
	names map[int]string
}

func (s *linkSet) named(name string) *link {
	if at := slices.IndexFunc(s.all, func(l *link) bool { return l.Name == name }); at >= 0 {
		return s.all[at]
	}
	return nil
}

// follow acts on the kernel's notifications.
func (d *daemon) follow(news kernel.News) {
	bounced := false
	for _, index := range news.Bounced {
		l := d.links.byIndex[index]
		if l == nil || !l.Up {
			continue
		}
		wasActive := l.active
		l.Up, l.active, bounced = false, false, true
		if wasActive {
			d.linkChanged(l)
		}
	}
	if bounced {
		// Even if it is up again by now, its routes went and its neighbours must be asked anew.
		d.updateEngine()
		d.commit() // packets fail over before the host is read again
	}
	d.picture.stale = d.picture.stale || news.Others
	if news.Links || d.picture.stale && !time.Now().Before(d.picture.readyAt) {
		d.readLinks()
	}
	if news.Routes {
		d.reconcile()
	}
}

func (d *daemon) readLinks() {
	found, err := d.readHost()
	if err != nil {
		d.log.warn("cannot read interfaces and routes", logrus.Fields{"error": err})
		d.picture.stale = false
		d.retryLater()
		return
	}
	if err := d.picture.deadRoutes.Skip(found); err != nil {
		d.log.warn("cannot set ignore_routes_with_linkdown, so the kernel uses a link with no carrier",
			logrus.Fields{"error": err})
	}
	const namesKept = 1024
	old := d.links
	d.links = linkSet{byIndex: map[int]*link{}, own: map[netip.Addr]bool{}, names: old.names}
	if len(old.names) == 0 || len(old.names) > len(found)+namesKept {
		d.links.names = map[int]string{}
	}
	for _, each := range found {
		l := d.newLink(each)
		before := old.byIndex[l.Index]
		if before == nil {
			before = &link{}
		}
		l.received = before.received
		d.warnOfUnrouted(l, before)
		if l.active != before.active || l.active && (l.Name != before.Name || !slices.Equal(l.Addresses, before.Addresses)) {
			d.linkChanged(l)
		}
	}
	for _, l := range old.all {
		if d.links.byIndex[l.Index] == nil && l.active {
			l.Up, l.active = false, false
			d.linkChanged(l)
		}
	}
	d.warnOfForwarding(old)
	d.updateEngine()
	d.listGuards()
	d.giveForeign()
}

func (d *daemon) warnOfUnrouted(l, before *link) {
	for _, address := range l.Addresses {
		if l.active && address.Unrouted && !slices.Contains(before.Addresses, address) {
			d.log.warn("the kernel has no route to a subnet, so it is not advertised and its routers cannot be used",
				logrus.Fields{"interface": l.Name, "subnet": address.Subnet.String()})
		}
	}
}

// blocked lists the interfaces on which we offer transit that the kernel does not give.
func (s *linkSet) blocked() (names []string) {
	networks := 0
	for _, l := range s.all {
		if !l.Up || l.Loopback || len(l.Addresses) == 0 {
			continue
		}
		networks++
		speaks := l.active && l.Send != config.NoVersion && (!l.Passive || len(l.Neighbors) > 0)
		if speaks && !l.Forwards {
			names = append(names, l.Name)
		}
	}
	if networks < 2 {
		return nil // a host on one link has nowhere to forward to
	}
	return names
}

func (d *daemon) warnOfForwarding(before linkSet) {
	if blocked := d.links.blocked(); len(blocked) > 0 && !slices.Equal(blocked, before.blocked()) {
		d.log.warn("forwarding is off, so packets for the routes that are advertised are dropped; "+
			"run `sysctl -w net.ipv4.ip_forward=1`",
			logrus.Fields{"interfaces": blocked})
	}
}

func (d *daemon) newLink(found kernel.Link) *link {
	l := &link{Link: found, InterfaceSettings: d.config.Interface(found.Name)}
	for _, address := range l.Addresses {
		d.links.own[address.Local] = true
	}
	l.Addresses = slices.DeleteFunc(l.Addresses, func(a routing.Address) bool { return !wire.Routable(a.Subnet) })
	onLink := d.picture.onLink(l.Index)
	for i, address := range l.Addresses {
		if isUnrouted(found, address, onLink) {
			l.Addresses[i].Unrouted, l.onLink = true, onLink
		}
	}
	// Loopback serves queries even when all it has is 127.0.0.1.
	l.active = l.Up && l.Enabled && (len(l.Addresses) > 0 || l.Loopback)
	if l.active {
		// RIP's port is open under any algorithm, to notice a neighbour that speaks it.
		err := d.ports.Open(found, false)
		if err == nil && d.settings.Algorithm != config.RIP {
			err = d.ports.Open(found, true)
		}
		if err != nil {
			d.log.warn("cannot listen", logrus.Fields{"interface": l.Name, "error": err})
			d.retryLater()
			l.active = false
		}
	}
	d.links.all = append(d.links.all, l)
	d.links.byIndex[l.Index], d.links.names[l.Index] = l, l.Name
	return l
}

func (d *daemon) linkChanged(l *link) {
	message := "interface up"
	if !l.active {
		message = "interface down"
		d.outbox.closing = append(d.outbox.closing, l.Index)
	}
	// An interface that is only switched off keeps its socket until the neighbours have been told.
	if !l.active && (!l.Up || d.clock.paused) {
		d.ports.Shut(l.Index)
		d.discardQueue(l.Index)
	}
	d.log.info(message, logrus.Fields{"interface": l.Name, "addresses": l.addressTexts()})
	d.publishInterface(l)
}

func (l *link) addressTexts() []string {
	var texts []string
	for _, address := range l.Addresses {
		texts = append(texts, netip.PrefixFrom(address.Local, address.Subnet.Bits()).String())
	}
	return texts
}

func (d *daemon) updateEngine() {
	var interfaces []routing.Interface
	for _, l := range d.links.all {
		if l.Up {
			interfaces = append(interfaces, l.forEngine())
		}
	}
	d.engine.SetInterfaces(d.clock.now(), interfaces)
	d.absorb()
}
