package daemon

import (
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
)

const (
	// arpPatience is how long the kernel asks, by default, before it gives up.
	arpPatience = 3 * time.Second
	// arpInterval is the time between looks at the kernel's neighbours.
	arpInterval = 20 * time.Millisecond
)

// arpWaits hold back the packets for neighbours that have not answered ARP, so that they delay no others.
type arpWaits struct {
	waiting  map[routing.Hop]*arpWait
	resolved map[routing.Hop]bool
	readAt   time.Time
}

type arpWait struct {
	packets []outgoing
	until   time.Time
}

func (a *arpWaits) idleTime() time.Duration {
	if len(a.waiting) == 0 {
		return routing.Never
	}
	return time.Until(a.readAt.Add(arpInterval))
}

func (a *arpWaits) isResolved(neighbor routing.Hop, now time.Time) bool {
	if now.Sub(a.readAt) >= arpInterval {
		a.resolved, _ = kernel.Resolved() // if that fails, the next look decides
		a.readAt = now
	}
	return a.resolved[neighbor]
}

// waitForARP reports whether it has taken a packet to send later.
func (d *daemon) waitForARP(packet outgoing, now time.Time) bool {
	a, neighbor := &d.outbox.arp, routing.Hop{Gateway: packet.Peer.Addr(), Interface: packet.Interface}
	wait := a.waiting[neighbor]
	if wait == nil {
		if !d.needsARP(neighbor) || !d.ports.Backlogged(packet.Datagram) || a.isResolved(neighbor, now) ||
			kernel.Resolve(neighbor) != nil {
			return false
		}
		if a.waiting == nil {
			a.waiting = map[routing.Hop]*arpWait{}
		}
		wait = &arpWait{until: now.Add(arpPatience)}
		a.waiting[neighbor] = wait
	}
	wait.packets = append(wait.packets, packet)
	return true
}

func (d *daemon) needsARP(neighbor routing.Hop) bool {
	l := d.links.byIndex[neighbor.Interface]
	if l == nil || !l.ARP || neighbor.Gateway.IsMulticast() {
		return false
	}
	facing, onLink := l.forEngine().Facing(neighbor.Gateway)
	return onLink && isHost(neighbor.Gateway, facing.Subnet)
}

// endARPWaits queues the packets of those that have answered, and drops those of the absent.
func (d *daemon) endARPWaits(now time.Time) {
	a := &d.outbox.arp
	for neighbor, wait := range a.waiting {
		q := d.outbox.queues[neighbor.Interface]
		switch {
		case a.isResolved(neighbor, now) && q != nil:
			q.packets = append(wait.packets, q.packets...)
		case now.Before(wait.until):
			continue
		default:
			d.log.warn("a neighbour does not answer ARP", logrus.Fields{"neighbour": neighbor.Gateway.String()})
			for _, packet := range wait.packets {
				d.abandon(packet, dropNoARP)
			}
		}
		delete(a.waiting, neighbor)
	}
}
