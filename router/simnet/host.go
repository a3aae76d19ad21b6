package simnet

import (
	"iter"
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// A memoryHost is a node as one run of a router sees it. It is the router's host.Host.
type memoryHost struct {
	*memoryPorts
	// bfd is nil until the router asks for it.
	bfd  *memoryPorts
	news host.News

	families config.Families
	table    int
	priority uint32
	refusals []error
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
			Loopback: port.index == 1, Forwards: h.node.Forwards(config.IPv4),
		}
		if link.Loopback {
			localhost := netip.MustParsePrefix("127.0.0.1/8")
			link.Addresses = []routing.Address{{Local: localhost.Addr(), Subnet: localhost.Masked(), Private: true}}
		}
		link.IPv6 = host.IPv6Link{On: true, Forwards: h.node.Forwards(config.IPv6), MTU: port.MTU}
		for _, address := range port.addresses {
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

func (h *memoryHost) UseFamilies(families config.Families) { h.families = families }

func (h *memoryHost) OpenBFD() (host.Ports, error) {
	h.bfd = newMemoryPorts(h.node)
	h.bfd.forBFD = true
	return h.bfd, nil
}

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
		if !hop.Port.up || hop.Gateway.IsValid() && !hop.Port.hasOnLink(hop.Gateway) {
			h.refusals = append(h.refusals, host.Refusal{Prefix: prefix, Cause: ErrNoRoute})
			return
		}
	}
	h.node.learned.add(h.node.learned.pack(prefix), number)
}

func (h *memoryHost) Remove(prefix netip.Prefix, path host.Path) {
	h.node.learned.remove(h.node.learned.pack(prefix), h.number(path))
}

func (h *memoryHost) Replace(prefix netip.Prefix, before, after host.Path) {
	h.Add(prefix, after)
	h.Remove(prefix, before)
}

func (h *memoryHost) Flush() []error {
	refusals := h.refusals
	h.refusals = nil
	return refusals
}

func (h *memoryHost) Reconcile(wanted iter.Seq2[netip.Prefix, host.Path]) (writes int, err error) {
	paths, table := maps.Collect(wanted), &h.node.learned
	for _, prefix := range slices.SortedFunc(maps.Keys(paths), netip.Prefix.Compare) {
		if number := h.number(paths[prefix]); !slices.Contains(table.at(table.pack(prefix)), number) {
			h.Add(prefix, paths[prefix])
			writes++
		}
	}
	writes += table.removeWhere(func(prefix netip.Prefix, e *entry) bool {
		path, isWanted := paths[prefix]
		return h.families.Holds(prefix.Addr()) && (!isWanted || e != table.entries[h.number(path)])
	})
	return writes, nil
}

func (h *memoryHost) Installed() (map[netip.Prefix]host.Path, error) {
	paths := map[netip.Prefix]host.Path{}
	for prefix, e := range h.node.learned.all() {
		if !e.path.Discard && h.families.Holds(prefix.Addr()) {
			paths[prefix] = e.path
		}
	}
	return paths, nil
}

func (h *memoryHost) ForeignRoutes() (routes []host.Foreign, err error) {
	for _, route := range h.node.statics {
		if hop := route.Hops[0]; hop.Port.up && h.families.Holds(route.Prefix.Addr()) {
			routes = append(routes, host.Foreign{
				Prefix: route.Prefix, Table: route.Table, Priority: route.Priority,
				Hops:   []routing.Hop{{Gateway: hop.Gateway, Interface: hop.Port.index}},
				OnLink: !hop.Gateway.IsValid(), Automatic: route.Connected,
			})
		}
	}
	return routes, nil
}

// SetListening does nothing, because news costs nothing in memory.
func (*memoryHost) SetListening(bool) {}
