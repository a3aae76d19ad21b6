//go:build linux

package grade_test

// A small RIP daemon for `riplab grade --rip` to judge. The test program becomes it when asked to.
// Its words are styles, which are all right, and flaws, each of which is named for the check that must catch it.
// With the word ipv6 it speaks RIPng.

import (
	"encoding/binary"
	"log"
	"maps"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/vishvananda/netlink"
)

const ripdVerb = "ripd"

type ripEntry struct {
	Family, Tag      uint16
	Address, NextHop netip.Addr
	Bits             int
	Metric           uint32
}

func (e ripEntry) prefix() netip.Prefix { return netip.PrefixFrom(e.Address, e.Bits) }

type ripLink struct {
	index   int
	address netip.Prefix
}

var ownLinkLocal = netip.MustParseAddr("fe80::1")

// hasNeighbor reports whether a router on the link could speak from an address.
func (l ripLink) hasNeighbor(address netip.Addr) bool {
	return address.Is4() && l.address.Contains(address) || address.Is6() && address.IsLinkLocalUnicast()
}

type ripRoute struct {
	ripEntry
	link            ripLink
	sender, gateway netip.Addr
	// deadline ends the timeout, or the garbage collection. A connected network has none.
	deadline  time.Time
	isChanged bool
}

type datagram struct {
	data []byte
	from netip.AddrPort
	link ripLink
	// isFromAfar is set for a multicast whose hop limit is not 255.
	isFromAfar bool
}

type ripd struct {
	ripWire
	words       []string
	group       netip.AddrPort
	links       []ripLink
	routes      map[netip.Prefix]*ripRoute
	nextUpdate  time.Time
	nextTrigger time.Time
}

func (d *ripd) is(word string) bool { return slices.Contains(d.words, word) }

func (d *ripd) timer(flaw string, right time.Duration) time.Duration {
	switch {
	case d.is(flaw + "/short"):
		return right / 3
	case d.is(flaw + "/long"):
		return right * 2
	}
	return right
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func serveRIP(words []string) {
	d := &ripd{words: words, routes: map[netip.Prefix]*ripRoute{}}
	d.ripWire, d.group = &ripv2Wire{ripd: d}, netip.MustParseAddrPort("224.0.0.9:520")
	addresses := strings.Fields(os.Getenv("RIPLAB_ADDRESSES"))
	if d.is("ipv6") {
		d.ripWire, d.group = &ripngWire{ripd: d}, netip.MustParseAddrPort("[ff02::9]:521")
		addresses = strings.Fields(os.Getenv("RIPLAB_IPV6_ADDRESSES"))
	}
	for i, name := range strings.Fields(os.Getenv("RIPLAB_INTERFACES")) {
		l := ripLink{must(net.InterfaceByName(name)).Index, netip.MustParsePrefix(addresses[i])}
		d.links = append(d.links, l)
		if subnet := l.address.Masked(); !d.is("connected") {
			d.routes[subnet] = &ripRoute{
				ripEntry: ripEntry{Family: 2, Address: subnet.Addr(), Bits: subnet.Bits(), Metric: 1},
			}
		}
	}
	d.open()
	for _, l := range d.links {
		if !d.is("start-request") {
			d.send(l, d.group, 1, []ripEntry{{Metric: 16}})
		}
	}
	arrivals := make(chan datagram)
	go func() {
		for {
			arrivals <- d.read()
		}
	}()
	for ticks := time.Tick(100 * time.Millisecond); ; {
		select {
		case in := <-arrivals:
			d.receive(in)
		case <-ticks:
		}
		d.runTimers()
	}
}

func (d *ripd) arrival(data []byte, from net.Addr, index int) datagram {
	sender := from.(*net.UDPAddr).AddrPort()
	return datagram{
		data: data, from: netip.AddrPortFrom(sender.Addr().Unmap().WithZone(""), sender.Port()),
		link: d.links[slices.IndexFunc(d.links, func(l ripLink) bool { return l.index == index })],
	}
}

func (d *ripd) receive(in datagram) {
	if len(in.data) < 4 && !d.is("malformed") {
		return
	}
	command, version, unused := in.data[0], in.data[1], binary.BigEndian.Uint16(in.data[2:])
	entries := d.decode(in.data[4:])
	switch {
	case version == 0 && !d.is("version-0"):
	case unused != 0 && d.is("unused-field"):
	case len(entries) > 0 && entries[0].Family == 0xffff && !d.is("authentication"):
	case command == 1:
		d.answer(in, entries)
	case command != 2 && !d.is("malformed/any-command"):
	case in.from.Port() != d.group.Port() && !d.is("source-port"):
	case !in.link.hasNeighbor(in.from.Addr()) && !d.is("source-address"):
	case (in.from.Addr() == in.link.address.Addr() || in.from.Addr() == ownLinkLocal) && !d.is("own-address"):
	case in.isFromAfar && !d.is("hop-limit"):
	default:
		for _, e := range entries {
			if d.isValid(e) {
				d.learn(in, e)
			} else if d.is("bad-metric/drops-the-rest") {
				return
			}
		}
	}
}

func (d *ripd) isValid(e ripEntry) bool {
	first, bits := e.Address.AsSlice()[0], e.Bits
	isUnicast := bits == 0 || first != 0 && first != 127 && first < 224
	if e.Address.Is6() {
		isUnicast = bits <= 128 && !e.Address.IsMulticast() && !e.Address.IsLinkLocalUnicast()
	}
	return e.Family == 2 && (isUnicast || d.is("bad-destination")) &&
		(e.Metric >= 1 || d.is("bad-metric")) && (e.Metric <= 16 || d.is("bad-metric/above") && e.Metric < 99) &&
		(bits > 0 || !d.is("default-route")) && (bits < e.Address.BitLen() || !d.is("host-route"))
}

func (d *ripd) answer(in datagram, entries []ripEntry) {
	isWhole := len(entries) == 1 && entries[0].Bits == 0 && entries[0].Metric == 16 &&
		!entries[0].Address.IsGlobalUnicast()
	switch {
	case d.is("dies-of-requests"):
		log.Fatal("a request")
	case d.is("empty-request/answers-none"):
	case in.from.Port() != d.group.Port() && d.is("query"):
	case isWhole && in.from.Port() == d.group.Port() && d.is("table-request"):
	case isWhole, len(entries) == 0 && d.is("empty-request"), len(entries) > 0 && d.is("route-request"):
		d.advertise(in.link, in.from, false, true)
	default:
		for i, e := range entries {
			entries[i].Metric = 16
			if r := d.routes[e.prefix()]; r != nil {
				entries[i].Metric = r.Metric
			}
		}
		d.send(in.link, in.from, 2, entries)
	}
}

func (d *ripd) learn(in datagram, e ripEntry) {
	if !d.is("metric") {
		e.Metric = min(e.Metric+1, 16)
	}
	if d.is("subnet-mask") && e.Bits%8 != 0 {
		e.Bits -= e.Bits % 8
		e.Address = e.prefix().Masked().Addr()
	}
	if d.is("route-tag") {
		e.Tag = 0
	}
	next := &ripRoute{ripEntry: e, link: in.link, sender: in.from.Addr(), gateway: in.from.Addr(), isChanged: true}
	next.deadline = time.Now().Add(d.timer("timeout", 180*time.Second))
	named := e.NextHop
	if in.link.hasNeighbor(named) && !d.is("next-hop") || !named.IsUnspecified() && d.is("far-next-hop") {
		next.gateway = named
	}
	if !d.is("sent-next-hop") {
		next.NextHop = netip.Addr{}
	}
	old := d.routes[e.prefix()]
	isFromNextHop := old != nil && old.sender == next.sender && (old.link == next.link || d.is("same-address"))
	switch {
	case old == nil && (e.Metric < 16 || d.is("infinity")):
		d.install(next)
	case old == nil, old.deadline.IsZero():
	case isFromNextHop && e.Metric == 16 && d.is("poison/ignored"):
	case isFromNextHop && e.Metric == 16:
		if old.Metric < 16 || d.is("garbage-collection/restarted") {
			d.delete(old)
		}
	case isFromNextHop && e.Metric == old.Metric:
		if !d.is("timeout/never-reset") {
			old.deadline = next.deadline
		}
	case old.Metric == 16 && d.is("network"):
	case e.Metric < old.Metric && !d.is("better-route/never"), isFromNextHop && !d.is("next-hop-updates"),
		e.Metric == old.Metric && e.Metric < 16 && d.is("equal-metric"), e.Metric < 16 && d.is("better-route/always"):
		d.install(next)
	}
}

func (r *ripRoute) inKernel() *netlink.Route {
	return &netlink.Route{
		Dst: &net.IPNet{IP: r.Address.AsSlice(), Mask: net.CIDRMask(r.Bits, r.Address.BitLen())},
		Gw:  r.gateway.AsSlice(), LinkIndex: r.link.index,
	}
}

func (d *ripd) install(r *ripRoute) {
	d.routes[r.prefix()] = r
	if !d.is("learn") {
		// The kernel refuses some of what a flaw lets in.
		_ = netlink.RouteReplace(r.inKernel())
	}
}

func (d *ripd) delete(r *ripRoute) {
	_ = netlink.RouteDel(r.inKernel())
	r.Metric, r.isChanged = 16, true
	r.deadline = time.Now().Add(d.timer("garbage-collection", 120*time.Second))
	if d.is("poison") {
		delete(d.routes, r.prefix())
	}
}

func (d *ripd) runTimers() {
	now := time.Now()
	isRegular := now.After(d.nextUpdate)
	hasNews := false
	for prefix, r := range d.routes {
		isDue := !r.deadline.IsZero() && now.After(r.deadline) && (isRegular || !d.is("lazy-timers"))
		if isDue && r.Metric == 16 {
			delete(d.routes, prefix)
		} else if isDue {
			d.delete(r)
		}
		hasNews = hasNews || r.isChanged && (r.Metric == 16 || !d.is("only-deletions"))
	}
	isTriggered := hasNews && now.After(d.nextTrigger) && !d.is("triggered") && !d.is("triggered/quick-updates")
	if !isRegular && !isTriggered {
		return
	}
	for _, l := range d.links {
		to := d.group
		if d.is("multicast") && d.is("ipv6") {
			to = netip.MustParseAddrPort("[ff02::1]:521")
		} else if d.is("multicast") {
			to = netip.MustParseAddrPort("255.255.255.255:520")
		}
		isForgotten := isRegular && d.is("split-horizon/not-in-regular-updates") ||
			!isRegular && d.is("split-horizon/not-when-triggered")
		isSplit := !d.is("split-horizon") && !isForgotten
		d.advertise(l, to, !isRegular && !d.is("whole-tables"), isSplit)
	}
	for _, r := range d.routes {
		r.isChanged = false
	}
	switch {
	case isRegular && d.is("triggered/quick-updates"):
		d.nextUpdate = now.Add(2 * time.Second)
	case isRegular && d.is("lazy-timers"):
		d.nextUpdate = now.Add(30 * time.Second)
	case isRegular:
		d.nextUpdate = now.Add(d.timer("update-timer", 25*time.Second+rand.N(10*time.Second)))
	case !d.is("trigger-delay"):
		d.nextTrigger = now.Add(time.Second + rand.N(4*time.Second))
	}
}

func (d *ripd) advertise(l ripLink, to netip.AddrPort, onlyChanged, isSplit bool) {
	var entries []ripEntry
	for r := range maps.Values(d.routes) {
		e, isReverse := r.ripEntry, r.link == l && isSplit
		if isReverse {
			e.Metric = 16
		}
		if (r.isChanged || !onlyChanged) && (!isReverse || !d.is("simple-split-horizon")) {
			entries = append(entries, e)
		}
	}
	if d.is("packet-size/cut-short") {
		entries = slices.SortedFunc(slices.Values(entries), func(a, b ripEntry) int {
			return b.prefix().Addr().Compare(a.prefix().Addr())
		})[:min(len(entries), 25)]
	}
	d.send(l, to, 2, entries)
}
