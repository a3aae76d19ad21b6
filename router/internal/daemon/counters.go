package daemon

import (
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/internal/kernel"
)

// Reasons for a drop, beside the faults of package wire.
const (
	dropVersion1        = "version-1"
	dropAuthenticated   = "unexpected-authentication"
	dropEmpty           = "empty"
	dropSourcePort      = "wrong-source-port"
	dropOwnPacket       = "own-packet"
	dropNotNeighbor     = "not-a-neighbour"
	dropInterfaceDown   = "interface-down"
	dropTooManyRequests = "too-many-requests"
	dropOverflow        = "receive-overflow"
	dropQueueFull       = "send-queue-full"
	dropSendFailed      = "send-failed"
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
}

func newCounters() counters {
	return counters{droppedPackets: map[string]uint64{}, droppedEntries: map[string]uint64{}}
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
	if entry := d.log.admit(logrus.WarnLevel, message, time.Now()); entry != nil {
		entry.WithFields(logrus.Fields{
			"reason": reason, "interface": d.links.names[datagram.Interface], "peer": datagram.Peer.String(),
		}).Warn(message)
	}
	d.publishDrop(reason, datagram)
}
