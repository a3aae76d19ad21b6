package daemon

import (
	"net/netip"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/internal/kernel"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
	"github.com/riplab/riplab/router/wire"
)

// rip is for the features that only RIP has, which the configuration allows under no other algorithm.
func (d *daemon) rip() *dv.Router { return d.engine.(*dv.Router) }

// receiveSession takes a packet if it, or this router, is DUAL's or path vector's.
func (d *daemon) receiveSession(now time.Duration, l *link, datagram kernel.Datagram) {
	algorithm, message, err := session.Decode(datagram.Payload)
	if !datagram.Session && !session.Starts(datagram.Payload) {
		algorithm, err = config.RIP, d.packet.Parse(datagram.Payload)
	}
	facing, onLink := l.forEngine().Facing(datagram.Peer.Addr())
	switch {
	case err != nil:
		d.dropPacket(err.Error(), datagram)
	case !onLink || !isHost(datagram.Peer.Addr(), facing.Subnet) || d.links.own[datagram.Peer.Addr()]:
		d.dropPacket(dropNotNeighbor, datagram)
	case algorithm != d.settings.Algorithm:
		d.noteMismatch(l, facing.Local, algorithm, datagram)
	case !datagram.Session || datagram.Peer.Port() != session.Port:
		d.dropPacket(dropSourcePort, datagram)
	default:
		message.Interface, message.Local, message.Peer = l.Index, facing.Local, datagram.Peer
		d.publishPacket(datagram, false)
		if refusal := d.engine.Receive(now, message); refusal != "" {
			d.dropPacket(string(refusal), datagram)
		}
	}
}

// noteMismatch also answers RIP with a hello on RIP's port, which is the only one that such a neighbour listens on.
func (d *daemon) noteMismatch(l *link, local netip.Addr, theirs string, datagram kernel.Datagram) {
	d.dropPacket(dropAlgorithm, datagram)
	d.log.warn("a neighbour runs another algorithm, so no routes are exchanged with it", logrus.Fields{
		"interface": l.Name, "neighbour": datagram.Peer.Addr().String(), "theirs": theirs, "ours": d.settings.Algorithm,
	})
	if theirs == config.RIP && datagram.Peer.Port() == wire.Port && !l.Passive && !d.clock.paused {
		hello := session.Encode(d.settings.Algorithm, routing.Message{Kind: routing.Hello})
		d.post(kernel.Datagram{Interface: l.Index, Local: local, Peer: datagram.Peer, Payload: hello}, nil)
	}
}
