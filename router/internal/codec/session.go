package codec

import (
	"cmp"
	"net/netip"
	"time"

	"github.com/sirupsen/logrus"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/internal/report"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

// Session is the codec of DUAL and path vector.
type Session struct {
	Surroundings
	Keyring *Keyring
	// Answer sends a datagram that no engine has asked for.
	Answer func(host.Datagram)
}

// Groups includes RIP's, to notice a neighbour that speaks it.
func (*Session) Groups() []netip.AddrPort { return []netip.AddrPort{ripGroup(), sessionGroup()} }

func sessionGroup() netip.AddrPort { return netip.AddrPortFrom(session.Group(), session.Port) }

// Encode appends one datagram, or one for each key: the engine keeps each message within a packet.
func (c *Session) Encode(
	datagrams []host.Datagram, out *iface.Interface, message routing.Message, now time.Time,
) []host.Datagram {
	packet := session.Encode(c.Settings.Algorithm, message)
	datagram := host.Datagram{
		Interface: out.Index, Local: message.Local, Port: session.Port, Peer: cmp.Or(message.Peer, sessionGroup()),
		Payload: packet,
	}
	if len(out.KeyChain) == 0 {
		return append(datagrams, datagram)
	}
	for _, key := range c.Keyring.signingKeys(out, datagram, now) {
		datagram.Payload = session.Sign(packet, key, c.Keyring.nextSequence(now), message.Local)
		datagrams = append(datagrams, datagram)
	}
	return datagrams
}

// Decode accepts what a neighbour of the same algorithm has sent between the session ports.
func (c *Session) Decode(in *iface.Interface, datagram host.Datagram, now time.Time) (routing.Message, bool) {
	algorithm, message, err := session.Decode(datagram.Payload)
	if !isSession(datagram) {
		algorithm, err = config.RIP, new(wire.Packet).Parse(datagram.Payload)
	}
	if !c.isFromNeighbor(in, datagram, err) {
		return message, false
	}
	facing, _ := in.Facing(datagram.Peer.Addr())
	if algorithm != c.Settings.Algorithm {
		c.reportMismatch(in, algorithm, datagram)
		// A RIP router listens only on RIP's port. A hello there lets it tell its operator too.
		if algorithm == config.RIP && datagram.Peer.Port() == wire.Port && !in.Passive {
			datagram.Local = facing.Local
			datagram.Payload = session.Encode(c.Settings.Algorithm, routing.Message{Kind: routing.Hello})
			c.Answer(datagram)
		}
		return message, false
	}
	if datagram.Port != session.Port || datagram.Peer.Port() != session.Port {
		c.Report.DropPacket(report.DropSourcePort, datagram)
		return message, false
	}
	message.Interface, message.Local, message.Peer = in.Index, facing.Local, datagram.Peer
	return message, c.Keyring.authenticate(in, datagram, sessionSignature(datagram), now)
}

// sessionSignature returns the signature of a decoded datagram, or nil.
func sessionSignature(datagram host.Datagram) *signature {
	auth, _ := session.ReadSignature(datagram.Payload)
	if auth == nil {
		return nil
	}
	return &signature{
		keyID: auth.KeyID, sequence: auth.Sequence,
		fits: func(key wire.Key) bool { return key.ID == auth.KeyID || key.Algorithm == wire.Plain },
		isBy: func(key wire.Key) bool { return auth.IsBy(key, datagram.Peer.Addr()) },
	}
}

func isSession(datagram host.Datagram) bool {
	return datagram.Port == session.Port || session.Starts(datagram.Payload)
}

// isFromNeighbor drops a datagram unless it could be parsed, and came from another machine on the link.
func (s Surroundings) isFromNeighbor(in *iface.Interface, datagram host.Datagram, parseErr error) bool {
	_, onLink := in.Facing(datagram.Peer.Addr())
	switch {
	case parseErr != nil:
		s.Report.DropPacket(parseErr.Error(), datagram)
	case !onLink || s.Links.IsOwn(datagram.Peer.Addr()):
		s.Report.DropPacket(report.DropNotNeighbor, datagram)
	default:
		return true
	}
	return false
}

func (s Surroundings) reportMismatch(in *iface.Interface, theirs string, datagram host.Datagram) {
	s.Report.DropPacket(report.DropAlgorithm, datagram)
	s.Report.Log.Warn("a neighbour runs another algorithm, so no routes are exchanged with it", logrus.Fields{
		"interface": in.Name, "neighbour": datagram.Peer.Addr().String(),
		"theirs": theirs, "ours": s.Settings.Algorithm,
	})
}

func describeSession(packet *pb.Packet, payload []byte) {
	_, message, _ := session.Decode(payload)
	for _, entry := range message.Entries {
		packet.Entries = append(packet.Entries, &pb.Entry{
			Prefix: entry.Prefix.String(), Metric: uint32(entry.Metric), Operation: entry.Operation.String(),
		})
	}
}
