package outbox

import (
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
)

const (
	// arpTimeout is how long the kernel asks, by default, before it gives up.
	arpTimeout = 3 * time.Second
	// arpInterval is the time between looks at the host's neighbours.
	arpInterval = 20 * time.Millisecond
)

// arpWaits hold back the packets for neighbours that have not answered ARP.
type arpWaits struct {
	waiting  map[routing.Hop]*arpWait
	resolved map[routing.Hop]bool
	readAt   time.Time
}

type arpWait struct {
	packets []outgoing
	until   time.Time
}

func (a *arpWaits) idleTime(now time.Time) time.Duration {
	if len(a.waiting) == 0 {
		return routing.Never
	}
	return a.readAt.Add(arpInterval).Sub(now)
}

func (o *Outbox) isResolved(neighbor routing.Hop, now time.Time) bool {
	if now.Sub(o.arp.readAt) >= arpInterval {
		o.arp.resolved, _ = o.ports.Resolved() // if that fails, the next look decides
		o.arp.readAt = now
	}
	return o.arp.resolved[neighbor]
}

// waitForARP reports whether it has taken a packet to send later.
func (o *Outbox) waitForARP(packet outgoing, now time.Time) bool {
	neighbor := routing.Hop{Gateway: packet.Peer.Addr(), Interface: packet.Interface}
	wait := o.arp.waiting[neighbor]
	if wait == nil {
		isStuck := o.needsARP(neighbor) && o.ports.Backlogged(packet.Datagram) && !o.isResolved(neighbor, now)
		if !isStuck || o.ports.Resolve(neighbor) != nil {
			return false
		}
		if o.arp.waiting == nil {
			o.arp.waiting = map[routing.Hop]*arpWait{}
		}
		wait = &arpWait{until: now.Add(arpTimeout)}
		o.arp.waiting[neighbor] = wait
	}
	wait.packets = append(wait.packets, packet)
	return true
}

func (o *Outbox) needsARP(neighbor routing.Hop) bool {
	out := o.links.At(neighbor.Interface)
	if out == nil || !out.ARP || neighbor.Gateway.IsMulticast() {
		return false
	}
	_, onLink := out.Facing(neighbor.Gateway)
	return onLink
}

// endARPWaits queues the packets of those that have answered, and drops those of the absent.
func (o *Outbox) endARPWaits(now time.Time) {
	for neighbor, wait := range o.arp.waiting {
		at, hasQueue := o.find(neighbor.Interface)
		switch {
		case o.isResolved(neighbor, now) && hasQueue:
			o.queues[at].packets = append(wait.packets, o.queues[at].packets...)
		case now.Before(wait.until):
			continue
		default:
			o.report.Log.Warn("a neighbour does not answer ARP", logrus.Fields{"neighbour": neighbor.Gateway.String()})
			for _, packet := range wait.packets {
				o.abandon(packet, report.DropNoARP)
			}
		}
		delete(o.arp.waiting, neighbor)
	}
}
