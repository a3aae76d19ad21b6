package daemon

import (
	"net/netip"
	"slices"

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
	received uint64
}

func (l *link) forEngine() routing.Interface {
	return routing.Interface{
		Index: l.Index, Cost: routing.Metric(l.Cost), Loopback: l.Loopback, Passive: l.Passive,
		Addresses: l.Addresses, Policy: l.Policy,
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
		if l := d.links.byIndex[index]; l != nil && l.active {
			l.Up, l.active, bounced = false, false, true
			d.linkChanged(l)
		}
	}
	if bounced {
		// Even if it is up again by now, its routes went and its neighbours must be asked anew.
		d.updateEngine()
	}
	if news.Links {
		d.readLinks()
	} else if news.Others {
		d.redistribute()
	}
	if news.Routes {
		d.reconcile()
	}
}

func (d *daemon) readLinks() {
	found, err := kernel.Links()
	if err != nil {
		d.log.warn("cannot read interfaces", logrus.Fields{"error": err})
		d.retryLater()
		return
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
	d.updateEngine()
	d.redistribute()
}

func (d *daemon) newLink(found kernel.Link) *link {
	l := &link{Link: found, InterfaceSettings: d.config.Interface(found.Name)}
	for _, address := range l.Addresses {
		d.links.own[address.Local] = true
	}
	l.Addresses = slices.DeleteFunc(l.Addresses, func(a routing.Address) bool { return !wire.Routable(a.Subnet) })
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
		if l.active {
			interfaces = append(interfaces, l.forEngine())
		}
	}
	d.engine.SetInterfaces(d.clock.now(), interfaces)
	d.absorb()
}
