package simnet

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// inboxLimit is as on Linux.
const inboxLimit = 1 << 16

var errLinkDown = errors.New("network is down")

// memoryPorts are the UDP sockets of one run of a router. They are a host.Ports.
type memoryPorts struct {
	node *Node
	// forBFD is set on those that always send with the highest TTL.
	forBFD bool
	// open holds the multicast group of each open port.
	open     map[socket]netip.Addr
	inbox    []host.Datagram
	overflow uint64
}

type socket struct {
	index  int
	port   uint16
	isIPv6 bool
}

func socketAt(index int, port netip.AddrPort) socket {
	return socket{index, port.Port(), port.Addr().Is6()}
}

func newMemoryPorts(node *Node) *memoryPorts {
	return &memoryPorts{node: node, open: map[socket]netip.Addr{}}
}

func (p *memoryPorts) Open(link host.Link, group netip.AddrPort) error {
	p.open[socketAt(link.Index, group)] = group.Addr()
	return nil
}

func (p *memoryPorts) Shut(index int) {
	maps.DeleteFunc(p.open, func(s socket, _ netip.Addr) bool { return s.index == index })
}

func (p *memoryPorts) ShutPort(index int, port netip.AddrPort) { delete(p.open, socketAt(index, port)) }

func (p *memoryPorts) ShutAll() { clear(p.open) }

// accept queues a packet, and reports whether the router listens for it.
func (p *memoryPorts) accept(in *Port, packet Packet, isUnicast bool) bool {
	destination := packet.Destination
	group, listens := p.open[socketAt(in.index, destination)]
	if !listens || destination.Addr().IsMulticast() && destination.Addr() != group {
		return false
	}
	datagram := host.Datagram{
		Interface: in.index, Port: destination.Port(), TTL: packet.TTL, Peer: packet.Source, Payload: packet.Payload,
	}
	if isUnicast {
		datagram.Local = destination.Addr()
	} else if destination.Addr().Is4() {
		datagram.Local = in.Address().Addr()
	}
	if len(p.inbox) < inboxLimit {
		p.inbox = append(p.inbox, datagram)
	} else {
		p.overflow++
	}
	return true
}

func (p *memoryPorts) Receive(limit int) (datagrams []host.Datagram, waiting int, lost uint64) {
	limit = min(limit, len(p.inbox))
	datagrams, p.inbox = p.inbox[:limit], p.inbox[limit:]
	if len(p.inbox) == 0 {
		p.inbox = nil
	}
	lost, p.overflow = p.overflow, 0
	return datagrams, len(p.inbox), lost
}

func (p *memoryPorts) Send(d host.Datagram) error {
	out, to := p.node.ports[d.Interface-1], d.Peer.Addr()
	if _, isOpen := p.open[socket{d.Interface, d.Port, to.Is6()}]; !isOpen || !out.up {
		return errLinkDown
	}
	packet := Packet{
		Source: netip.AddrPortFrom(cmp.Or(d.Local, p.node.sourceFor(to, Hop{Port: out})), d.Port), Destination: d.Peer,
		TTL: UsualTTL, Payload: d.Payload,
	}
	if p.forBFD || to.Is6() {
		packet.TTL = math.MaxUint8
	} else if to.IsMulticast() {
		packet.TTL = 1
	}
	switch {
	case out.isForAll(to):
		out.transmit(packet, nil)
	case config.IsIPv6LinkLocal(to):
		Hop{Port: out}.send(packet)
	case p.node.Owns(to):
		return p.node.Send(packet)
	default:
		// The socket is bound to its interface. With no route that way, the peer is taken to be on the link.
		hop := Hop{Port: out}
		route, _ := p.node.Lookup(to)
		if at := slices.IndexFunc(route.Hops, func(hop Hop) bool { return hop.Port == out }); at >= 0 {
			hop = route.Hops[at]
		}
		hop.send(packet)
	}
	return nil
}

// There is no ARP in memory, so nothing ever waits for it.
func (*memoryPorts) Backlogged(host.Datagram) bool           { return false }
func (*memoryPorts) Resolve(routing.Hop) error               { return nil }
func (*memoryPorts) Resolved() (map[routing.Hop]bool, error) { return nil, nil }
