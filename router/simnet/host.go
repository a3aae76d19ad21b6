package simnet

import (
	"errors"
	"iter"
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// inboxLimit is as on Linux.
const inboxLimit = 1 << 16

var errLinkDown = errors.New("network is down")

// A memoryHost is a node as one run of a router sees it. It is the router's host.Host.
type memoryHost struct {
	node *Node
	news host.News

	// open holds the multicast group of each open port.
	open     map[socket]netip.Addr
	inbox    []host.Datagram
	overflow uint64

	table    int
	priority uint32
	refusals []error
}

type socket struct {
	index int
	port  uint16
}

func (h *memoryHost) Now() time.Time { return h.node.network.Now() }

func (h *memoryHost) Stamp() uint64 {
	h.node.network.stamps++
	return h.node.network.stamps
}

func (h *memoryHost) note(news host.News) {
	h.news.Links = h.news.Links || news.Links
	h.news.Others = h.news.Others || news.Others
	h.news.Bounced = append(h.news.Bounced, news.Bounced...)
}

func (h *memoryHost) News() host.News {
	news := h.news
	h.news = host.News{}
	return news
}

func (h *memoryHost) Links() (links []host.Link, err error) {
	for _, port := range h.node.ports {
		link := host.Link{
			Index: port.index, Name: port.name, Up: port.up,
			Loopback: port.index == 1, Forwards: h.node.kind == Forwarder,
		}
		if link.Loopback {
			localhost := netip.MustParsePrefix("127.0.0.1/8")
			link.Addresses = []routing.Address{{Local: localhost.Addr(), Subnet: localhost.Masked(), Private: true}}
		}
		if address := port.address; address.IsValid() {
			link.Addresses = append(link.Addresses, routing.Address{
				Local: address.Addr(), Subnet: address.Masked(), Private: address.Addr().IsLinkLocalUnicast(),
			})
		}
		links = append(links, link)
	}
	return links, nil
}

// A link in memory is down at both ends or at neither, so no route outlives its carrier.
func (*memoryHost) SkipDeadRoutes() error { return nil }
func (*memoryHost) RestoreDeadRoutes()    {}

func (h *memoryHost) Open(link host.Link, group netip.AddrPort) error {
	h.open[socket{link.Index, group.Port()}] = group.Addr()
	return nil
}

func (h *memoryHost) Shut(index int) {
	maps.DeleteFunc(h.open, func(s socket, _ netip.Addr) bool { return s.index == index })
}

// accept queues a packet, and reports whether the router listens for it.
func (h *memoryHost) accept(in *Port, packet Packet, isUnicast bool) bool {
	destination := packet.Destination
	group, listens := h.open[socket{in.index, destination.Port()}]
	if !listens || destination.Addr().IsMulticast() && destination.Addr() != group {
		return false
	}
	datagram := host.Datagram{
		Interface: in.index, Local: in.address.Addr(), Port: destination.Port(),
		Peer: packet.Source, Payload: packet.Payload,
	}
	if isUnicast {
		datagram.Local = destination.Addr()
	}
	if len(h.inbox) < inboxLimit {
		h.inbox = append(h.inbox, datagram)
	} else {
		h.overflow++
	}
	return true
}

func (h *memoryHost) Receive(limit int) (datagrams []host.Datagram, waiting int, lost uint64) {
	limit = min(limit, len(h.inbox))
	datagrams, h.inbox = h.inbox[:limit], h.inbox[limit:]
	if len(h.inbox) == 0 {
		h.inbox = nil
	}
	lost, h.overflow = h.overflow, 0
	return datagrams, len(h.inbox), lost
}

func (h *memoryHost) Send(d host.Datagram) error {
	out, to := h.node.ports[d.Interface-1], d.Peer.Addr()
	if _, isOpen := h.open[socket{d.Interface, d.Port}]; !isOpen || !out.up {
		return errLinkDown
	}
	packet := Packet{
		Source: netip.AddrPortFrom(d.Local, d.Port), Destination: d.Peer, TTL: UsualTTL, Payload: d.Payload,
	}
	if to.IsMulticast() {
		packet.TTL = 1
	}
	switch {
	case out.isForAll(to):
		out.transmit(packet, nil)
	case h.node.Owns(to):
		return h.node.Send(packet)
	default:
		// The socket is bound to its interface. With no route that way, the peer is taken to be on the link.
		hop := Hop{Port: out}
		route, _ := h.node.Lookup(to)
		if at := slices.IndexFunc(route.Hops, func(hop Hop) bool { return hop.Port == out }); at >= 0 {
			hop = route.Hops[at]
		}
		hop.send(packet)
	}
	return nil
}

// There is no ARP in memory, so nothing ever waits for it.
func (*memoryHost) Backlogged(host.Datagram) bool           { return false }
func (*memoryHost) Resolve(routing.Hop) error               { return nil }
func (*memoryHost) Resolved() (map[routing.Hop]bool, error) { return nil, nil }

func (h *memoryHost) UseTable(table, priority int) { h.table, h.priority = table, uint32(priority) }

func (h *memoryHost) number(path host.Path) entryNumber {
	key := entryKey{path: path, table: h.table, priority: h.priority}
	if path.Discard {
		key.priority = math.MaxUint32 // as on Linux, any route that forwards comes first
	}
	return h.node.learned.number(key, h.node.ports)
}

// Add refuses what Linux would: a route by a link that is down, or by a gateway that is not on the link.
func (h *memoryHost) Add(prefix netip.Prefix, path host.Path) {
	number := h.number(path)
	for _, hop := range h.node.learned.entries[number].hops {
		if !hop.Port.up || !hop.Port.address.Contains(hop.Gateway) {
			h.refusals = append(h.refusals, host.Refusal{Prefix: prefix, Cause: ErrNoRoute})
			return
		}
	}
	h.node.learned.add(pack(prefix), number)
}

func (h *memoryHost) Remove(prefix netip.Prefix, path host.Path) {
	h.node.learned.remove(pack(prefix), h.number(path))
}

func (h *memoryHost) Flush() []error {
	refusals := h.refusals
	h.refusals = nil
	return refusals
}

func (h *memoryHost) Reconcile(wanted iter.Seq2[netip.Prefix, host.Path]) (writes int, err error) {
	paths, table := maps.Collect(wanted), &h.node.learned
	for _, prefix := range slices.SortedFunc(maps.Keys(paths), netip.Prefix.Compare) {
		if number := h.number(paths[prefix]); !slices.Contains(table.at(pack(prefix)), number) {
			h.Add(prefix, paths[prefix])
			writes++
		}
	}
	writes += table.removeWhere(func(prefix netip.Prefix, e *entry) bool {
		path, isWanted := paths[prefix]
		return !isWanted || e != table.entries[h.number(path)]
	})
	return writes, nil
}

func (h *memoryHost) Gateways() (map[netip.Prefix]netip.Addr, error) {
	gateways := map[netip.Prefix]netip.Addr{}
	for prefix, e := range h.node.learned.all() {
		if e.path.Gateway.IsValid() {
			gateways[prefix] = e.path.Gateway
		}
	}
	return gateways, nil
}

func (h *memoryHost) ForeignRoutes() (routes []host.Foreign, err error) {
	for _, route := range h.node.statics {
		if hop := route.Hops[0]; hop.Port.up {
			routes = append(routes, host.Foreign{
				Prefix: route.Prefix, Table: route.Table, Priority: route.Priority,
				Hops:   []routing.Hop{{Gateway: hop.Gateway, Interface: hop.Port.index}},
				OnLink: !hop.Gateway.IsValid(), Automatic: route.Connected,
			})
		}
	}
	return routes, nil
}
