package liveness

import (
	"net/netip"

	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

func (m *Monitor) receive() {
	// A flood must not keep us from sending, or the loop from the lock.
	const mostDatagrams, mostDrops = 4096, 256
	datagrams, _, lost := m.ports.Receive(mostDatagrams)
	m.news.Lost += lost
	for _, datagram := range datagrams {
		switch reason := m.take(datagram); {
		case reason == "":
		case len(m.news.Drops) < mostDrops:
			datagram.Payload = nil // the host uses it again
			m.news.Drops = append(m.news.Drops, Drop{Reason: "bfd-" + reason, Datagram: datagram})
		default:
			m.news.Lost++
		}
	}
}

// take gives a datagram to its session, or returns why it is dropped.
func (m *Monitor) take(datagram host.Datagram) string {
	l := m.links[datagram.Interface]
	if l == nil || datagram.Port != bfd.Port {
		return "no-session"
	}
	l.received++
	packet, err := bfd.Parse(datagram.Payload)
	sender := routing.Hop{Gateway: datagram.Peer.Addr(), Interface: datagram.Interface}
	p := m.byHop[sender]
	switch {
	case datagram.TTL != bfd.TTL:
		return "wrong-ttl"
	case err != nil:
		return err.Error()
	case packet.YourDiscriminator != 0:
		p = m.withDiscriminator(packet.YourDiscriminator)
	case p == nil && l.facing(sender.Gateway).IsValid() && !owns(l.Addresses, sender.Gateway):
		// The sender may have heard of us first, or may be a host that only listens to RIP.
		if owns(l.Addresses, datagram.Local) && packet.State == bfd.Down {
			p = m.start(l, sender, datagram.Local)
		}
	}
	if p == nil || p.Interface != l.Index {
		return "no-session"
	}
	m.change(p, func() { p.Receive(m.now, packet) })
	return ""
}

func (m *Monitor) compose() (datagrams []host.Datagram) {
	for _, p := range m.peers {
		for packet, isDue := p.Transmit(m.now, m.random); isDue; packet, isDue = p.Transmit(m.now, m.random) {
			datagrams = append(datagrams, host.Datagram{
				Interface: p.Interface, Local: p.source.Addr(), Port: p.source.Port(),
				Peer: netip.AddrPortFrom(p.Gateway, bfd.Port), Payload: packet.Bytes(),
			})
		}
	}
	return datagrams
}

func (m *Monitor) transmit() {
	for _, datagram := range m.compose() {
		_ = m.ports.Send(datagram) // a path that takes no packet is what BFD is there to find
	}
}
