package daemon

import (
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
)

// Reasons for a drop, beside the faults of package wire.
const (
	dropVersion         = "version-not-accepted"
	dropAlgorithm       = "other-algorithm"
	dropDomain          = "other-domain"
	dropQuery           = "query-not-allowed"
	dropUnauthenticated = "not-authenticated"
	dropUnknownKey      = "unknown-key"
	dropWrongKey        = "wrong-key"
	dropReplayed        = "replayed"
	dropNoKey           = "no-key-to-send"
	dropAuthenticated   = "unexpected-authentication"
	dropEmpty           = "empty"
	dropSourcePort      = "wrong-source-port"
	dropOwnPacket       = "own-packet"
	dropNotNeighbor     = "not-a-neighbour"
	dropInterfaceDown   = "interface-down"
	dropOverflow        = "receive-overflow"
	dropQueueFull       = "send-queue-full"
	dropSendFailed      = "send-failed"
	dropNoARP           = "no-arp-answer"
	dropOwnNextHop      = "own-next-hop"
	dropBadMetric       = "bad-metric"
)

type counters struct {
	packetsSent, packetsReceived   uint64
	bytesSent, bytesReceived       uint64
	droppedPackets, droppedEntries map[string]uint64
	kernelRepairs, kernelErrors    uint64

	routeChanges uint64
	committed    uint64 // how many of them the kernel had at lastChange
	lastChange   time.Time
	// lastAtLimit is when each limit last refused something.
	lastAtLimit map[string]time.Time
}

func newCounters() counters {
	return counters{droppedPackets: map[string]uint64{}, droppedEntries: map[string]uint64{}, lastAtLimit: map[string]time.Time{}}
}

func (d *daemon) dropPacket(reason string, datagram kernel.Datagram) {
	d.counters.droppedPackets[reason]++
	d.reportDrop("dropped a packet", reason, datagram)
}

func (d *daemon) dropEntry(reason string, datagram kernel.Datagram) {
	d.counters.droppedEntries[reason]++
	d.reportDrop("skipped an entry", reason, datagram)
}

func (d *daemon) reportDrop(message, reason string, datagram kernel.Datagram) {
	switch reason {
	case dropDomain: // which is what domains are for
	case dropAlgorithm, dropNoARP: // these have lines of their own
	case string(routing.TooManyRequests), string(routing.TooManyNeighbors):
		d.reportLimit(reason)
	default:
		d.logDrop(message, reason, datagram)
	}
	d.publishDrop(reason, datagram)
}

// reportLimit logs once, and again only after the limit has left things alone for a while.
func (d *daemon) reportLimit(limit string) {
	now := time.Now()
	if now.Sub(d.counters.lastAtLimit[limit]) > max(d.settings.Timeout, time.Minute) {
		d.log.warn("a limit is reached; what is over it is refused and counted", logrus.Fields{"limit": limit})
	}
	d.counters.lastAtLimit[limit] = now
}

func (d *daemon) logDrop(message, reason string, datagram kernel.Datagram) {
	if entry := d.log.admit(logrus.WarnLevel, message, time.Now()); entry != nil {
		if reason == dropUnknownKey || reason == dropWrongKey || reason == dropReplayed {
			entry = entry.WithField("key-id", d.packet.Auth.KeyID)
		}
		entry.WithFields(logrus.Fields{
			"reason": reason, "interface": d.links.names[datagram.Interface], "peer": datagram.Peer.String(),
		}).Warn(message)
	}
}
