// Package codec turns an engine's messages into datagrams, and datagrams into messages.
//
// An engine speaks of vectors of any length, and knows nothing of bytes, ports, keys or address families.
// A Codec knows only those. It splits a vector into packets and signs them, and on the way in it makes every check
// that the protocol asks for, so that the engine hears only what a real neighbour has said.
//
// RIP is versions 1 and 2, and RIPng is for IPv6. Session is the protocol that DUAL and path vector share.
// Even the question of who counts as a neighbour is asked here, since RIPng's are in no subnet of ours.
package codec

import (
	"net/netip"
	"time"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
)

// A Codec is one protocol's wire format.
type Codec interface {
	// Groups lists the ports to listen on, each with its multicast address.
	Groups() []netip.AddrPort
	// Encode appends a message's datagrams.
	Encode(datagrams []host.Datagram, out *iface.Interface, message routing.Message, now time.Time) []host.Datagram
	// Decode returns a datagram's message, which is valid until the next call. If there is none, it reports why.
	Decode(in *iface.Interface, datagram host.Datagram, now time.Time) (routing.Message, bool)
}

// Surroundings are the other parts of the router, as a codec uses them.
type Surroundings struct {
	Settings *config.Settings
	Links    *iface.Set
	Report   *report.Reporter
}

// Describe lists what is in a datagram that a codec has made or accepted.
func Describe(links *iface.Set, datagram host.Datagram, sent bool) *pb.Packet {
	packet := &pb.Packet{Sent: sent, Interface: links.Names[datagram.Interface], Peer: datagram.Peer.Addr().String()}
	switch {
	case datagram.Peer.Addr().Is6():
		describeRIPng(packet, datagram.Payload)
	case session.Starts(datagram.Payload):
		describeSession(packet, datagram.Payload)
	default:
		describeRIP(packet, links.At(datagram.Interface), datagram.Payload)
	}
	return packet
}

// answersQuery applies the queries setting. A small request from a forged address would aim a large reply at it.
func answersQuery(in *iface.Interface, isNear bool) bool {
	return in.Queries == "any" || in.Queries == "link" && (isNear || in.Loopback)
}

// refuseOwnNextHop poisons an entry whose next hop is this router. That also ends whatever the sender offered before.
func (s Surroundings) refuseOwnNextHop(entry *routing.Entry) {
	entry.Metric, entry.NextHop = routing.Metric(s.Settings.Infinity), netip.Addr{}
	s.Report.Counters.DroppedEntries[report.DropOwnNextHop]++
}
