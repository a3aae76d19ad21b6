package report

import (
	"time"

	"github.com/sirupsen/logrus"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// Reasons for a drop, beside the faults of package wire and the engines' refusals. Each names a counter.
const (
	DropVersion         = "version-not-accepted"
	DropAlgorithm       = "other-algorithm"
	DropDomain          = "other-domain"
	DropQuery           = "query-not-allowed"
	DropUnauthenticated = "not-authenticated"
	DropUnknownKey      = "unknown-key"
	DropWrongKey        = "wrong-key"
	DropReplayed        = "replayed"
	DropNoKey           = "no-key-to-send"
	DropAuthenticated   = "unexpected-authentication"
	DropEmpty           = "empty"
	DropSourcePort      = "wrong-source-port"
	DropOwnPacket       = "own-packet"
	DropNotNeighbor     = "not-a-neighbour"
	DropInterfaceDown   = "interface-down"
	DropOverflow        = "receive-overflow"
	DropQueueFull       = "send-queue-full"
	DropSendFailed      = "send-failed"
	DropNoARP           = "no-arp-answer"
	DropOwnNextHop      = "own-next-hop"
	DropBadMetric       = "bad-metric"
	DropHopLimit        = "wrong-hop-limit"
	DropNoLinkLocal     = "no-link-local-address"
	DropBFDDown         = "bfd-down"
)

// DropPacket tells of a packet that was not used, or not sent.
func (r *Reporter) DropPacket(reason string, datagram host.Datagram) {
	r.DropPacketWith(reason, datagram, nil)
}

// DropPacketWith adds fields to the line in the log.
func (r *Reporter) DropPacketWith(reason string, datagram host.Datagram, fields logrus.Fields) {
	r.Counters.DroppedPackets[reason]++
	r.reportDrop("dropped a packet", reason, datagram, fields)
}

// DropEntry tells of an entry that was skipped in a good packet.
func (r *Reporter) DropEntry(reason string, datagram host.Datagram) {
	r.Counters.DroppedEntries[reason]++
	r.reportDrop("skipped an entry", reason, datagram, nil)
}

func (r *Reporter) reportDrop(message, reason string, datagram host.Datagram, fields logrus.Fields) {
	name := r.links.Names[datagram.Interface]
	switch reason {
	case DropDomain: // which is what domains are for
	case DropAlgorithm, DropNoARP, DropBFDDown: // these have lines of their own
	case string(routing.TooManyRequests), string(routing.TooManyNeighbors):
		r.reportLimit(reason)
	default:
		if entry := r.Log.admit(logrus.WarnLevel, message); entry != nil {
			place := logrus.Fields{"reason": reason, "interface": name, "peer": datagram.Peer.String()}
			entry.WithFields(place).WithFields(fields).Warn(message)
		}
	}
	r.publish(always, func(event *pb.WatchResponse) {
		drop := &pb.Drop{Reason: reason, Interface: name, Peer: datagram.Peer.Addr().String()}
		event.Event = &pb.WatchResponse_Drop{Drop: drop}
	})
}

// reportLimit logs once, and again only after the limit has left things alone for a while.
func (r *Reporter) reportLimit(limit string) {
	now := r.clock.Now()
	if now.Sub(r.lastAtLimit[limit]) > max(r.Timeout, time.Minute) {
		r.Log.Warn("a limit is reached; what is over it is refused and counted", logrus.Fields{"limit": limit})
	}
	r.lastAtLimit[limit] = now
}
