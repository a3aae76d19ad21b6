//go:build linux

package router_test

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/net/ipv6"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/wire"
	"github.com/riplab/riplab/router/wire/ripng"
)

func (h host) sysctl(name, value string) {
	must(h.t, h.Do(func() error { return os.WriteFile("/proc/sys/net/"+name, []byte(value), 0) }))
}

// newIPv6Host has only the link-local addresses that it is given, and looks for no duplicates.
func newIPv6Host(t *testing.T) host {
	h := newHost(t)
	h.sysctl("ipv6/conf/default/addr_gen_mode", "1")
	h.sysctl("ipv6/conf/default/accept_dad", "0")
	h.sysctl("ipv6/conf/all/forwarding", "1")
	return h
}

// addIPv6 returns when the address can be used.
func (h host) addIPv6(name, address string) {
	h.addAddress(name, address)
	testkit.Eventually(h.t, func() error {
		addresses, err := h.Netlink.AddrList(h.device(name), netlink.FAMILY_V6)
		if slices.ContainsFunc(addresses, func(a netlink.Addr) bool { return a.Flags&unix.IFA_F_TENTATIVE != 0 }) {
			return errors.New("tentative")
		}
		return err
	})
}

// joinIPv6 is join, with fe80::1 at this end and fe80::2 at the other.
func (h host) joinIPv6(far host, n int) *ngPeer {
	name := fmt.Sprint("eth", n)
	h.join(far, n)
	far.addIPv6(name, "fe80::2/64")
	// A running router sends its one request as soon as it has an address, so the peer listens first.
	p := far.listenIPv6(name, ripng.Port)
	h.addIPv6(name, "fe80::1/64")
	return p
}

// An ngPeer is a UDP socket that plays a neighbour in RIPng.
type ngPeer struct {
	*ipv6.PacketConn
	t *testing.T
	// control has the source and the hop limit of what it sends.
	control ipv6.ControlMessage
	to      *net.UDPAddr
}

func (h host) listenIPv6(name string, port int) *ngPeer {
	p := &ngPeer{t: h.t, to: &net.UDPAddr{IP: ripng.Group().AsSlice(), Port: ripng.Port}}
	p.control = ipv6.ControlMessage{IfIndex: h.device(name).Attrs().Index, HopLimit: 255, Src: net.ParseIP("fe80::2")}
	conn := h.bind("udp6", name, port)
	p.PacketConn = ipv6.NewPacketConn(conn)
	must(h.t, errors.Join(p.SetMulticastLoopback(false), p.SetControlMessage(ipv6.FlagDst|ipv6.FlagHopLimit, true),
		p.JoinGroup(&net.Interface{Index: p.control.IfIndex}, p.to)))
	return p
}

func (p *ngPeer) sendBytes(data []byte) {
	_, err := p.WriteTo(data, &p.control, p.to)
	must(p.t, err)
}

func (p *ngPeer) send(command wire.Command, entries ...ripng.Entry) {
	p.sendBytes((&ripng.Packet{Command: command, Entries: entries}).Bytes())
}

func ngEntry(prefix string, metric uint8) ripng.Entry {
	return ripng.Route(netip.MustParsePrefix(prefix), metric, 0)
}

func via(address string) ripng.Entry { return ripng.NextHop(netip.MustParseAddr(address)) }

func (p *ngPeer) offer(prefix string, metric uint8) { p.send(wire.Response, ngEntry(prefix, metric)) }

type ngHeard struct {
	ripng.Packet
	from, to string
	hopLimit int
}

func (p *ngPeer) await(passes func(ngHeard) bool) ngHeard {
	p.t.Helper()
	must(p.t, p.SetReadDeadline(time.Now().Add(testkit.Patience)))
	for buffer := make([]byte, 1<<16); ; {
		n, control, from, err := p.ReadFrom(buffer)
		must(p.t, err)
		h := ngHeard{from: from.(*net.UDPAddr).IP.String(), to: control.Dst.String(), hopLimit: control.HopLimit}
		must(p.t, h.Parse(buffer[:n]))
		if passes(h) {
			return h
		}
	}
}

func (p *ngPeer) awaitOffer(prefix string, metric uint8) ngHeard {
	p.t.Helper()
	return p.await(func(h ngHeard) bool {
		return h.Command == wire.Response && slices.Contains(h.Entries, ngEntry(prefix, metric))
	})
}

// ngLine starts a router between two neighbours. Both links have only link-local addresses, and the same ones.
func ngLine(t *testing.T, text string, flags ...string) (r *router, left, right *ngPeer) {
	t.Parallel()
	near := newIPv6Host(t)
	left, right = near.joinIPv6(newIPv6Host(t), 1), near.joinIPv6(newIPv6Host(t), 2)
	return near.start(text, flags...), left, right
}

func TestRIPngTellsOneLinkLocalAddressOnTwoLinksApart(t *testing.T) {
	r, left, right := ngLine(t, "families: ipv6")
	request := left.await(func(h ngHeard) bool { return h.AsksWholeTable() })
	left.offer("2001:db8:a::/48", 3)
	update := right.awaitOffer("2001:db8:a::/48", 4)
	for _, h := range []ngHeard{request, update} {
		if h.from != "fe80::1" || h.to != "ff02::9" || h.hopLimit != 255 {
			t.Errorf("%+v", h)
		}
	}
	// Were they one neighbour, this would be the next hop's withdrawal.
	right.offer("2001:db8:a::/48", 16)
	right.offer("2001:db8:b::/48", 1)
	r.awaitKernel("2001:db8:a::/48>fe80::2", "2001:db8:b::/48>fe80::2")
	right.offer("2001:db8:a::/48", 1)
	r.awaitRoute("2001:db8:a::/48", func(c *pb.Choice) bool { return c.GetInterface() == "eth2" })
	r.awaitKernel("2001:db8:a::/48>fe80::2", "2001:db8:b::/48>fe80::2")

	// What is ours on one link may be a neighbour's on another.
	r.addIPv6("eth2", "fe80::2222/64")
	r.sync()
	third := r.joinIPv6(newIPv6Host(t), 3)
	third.await(func(h ngHeard) bool { return h.AsksWholeTable() })
	third.control.Src = net.ParseIP("fe80::2222")
	must(t, third.allowAnySource())
	// The new link may still lose its carrier once, and the route with it.
	testkit.Eventually(t, func() error {
		third.offer("2001:db8:c::/48", 1)
		return r.hasRoute("2001:db8:c::/48", func(c *pb.Choice) bool { return c.GetMetric() == 2 })
	})
}

// allowAnySource lets the peer send from an address that its host lacks.
func (p *ngPeer) allowAnySource() error {
	raw, err := p.PacketConn.PacketConn.(*net.UDPConn).SyscallConn()
	if err != nil {
		return err
	}
	return errors.Join(raw.Control(func(fd uintptr) {
		err = unix.SetsockoptInt(int(fd), unix.IPPROTO_IPV6, unix.IPV6_FREEBIND, 1)
	}), err)
}

func TestEachRIPngInputCheckDropsAndCounts(t *testing.T) {
	t.Parallel()
	near, far := newIPv6Host(t), newIPv6Host(t)
	p := near.joinIPv6(far, 1)
	r := near.start("families: ipv6")
	must(t, p.allowAnySource())
	good := (&ripng.Packet{Command: wire.Response, Entries: []ripng.Entry{ngEntry("2001:db8:bad::/48", 1)}}).Bytes()
	for reason, data := range map[string][]byte{
		"truncated": good[:23], "empty": good[:4],
		"unknown-version": slices.Concat([]byte{2, 2}, good[2:]), "unknown-command": slices.Concat([]byte{9}, good[1:]),
	} {
		p.sendBytes(data)
		r.awaitDrops(reason, 1)
	}
	for reason, control := range map[string]ipv6.ControlMessage{
		"wrong-hop-limit": {HopLimit: 254, Src: net.ParseIP("fe80::2")},
		"not-a-neighbour": {HopLimit: 255, Src: net.ParseIP("2001:db8::2")},
		"own-packet":      {HopLimit: 255, Src: net.ParseIP("fe80::1")},
	} {
		control.IfIndex = p.control.IfIndex
		_, err := p.WriteTo(good, &control, p.to)
		must(t, err)
		r.awaitDrops(reason, 1)
	}
	far.listenIPv6("eth1", 5200).sendBytes(good)
	r.awaitDrops("wrong-source-port", 1)

	tooLong := ngEntry("2001:db8:bad::/48", 1)
	tooLong.Length = 129
	p.send(wire.Response, tooLong, ngEntry("fe80::/64", 1), ngEntry("ff05::/16", 1), ngEntry("2001:db8:bad::/48", 0),
		ngEntry("2001:db8:bad::/48", 17), ngEntry("2001:db8:1::/48", 1), ngEntry("2001:db8::/0", 1))
	r.awaitDrops("bad-mask", 1)
	r.awaitDrops("bad-destination", 2)
	r.awaitDrops("bad-metric", 2)
	// A response to our request may come by unicast, and then with any hop limit.
	p.to, p.control.HopLimit = &net.UDPAddr{IP: net.ParseIP("fe80::1"), Port: ripng.Port}, 64
	p.offer("2001:db8:2::/48", 1)
	r.awaitKernel("2001:db8:1::/48>fe80::2", "2001:db8:2::/48>fe80::2", "::/0>fe80::2")
}

func TestRIPngNextHopsAreHonouredAndSent(t *testing.T) {
	r, left, right := ngLine(t, `{families: ipv6, static-routes: "2001:db8:f::/48 via fe80::9%eth1 tag 7"}`)
	update := left.await(func(h ngHeard) bool { return h.Command == wire.Response })
	tagged := ripng.Route(netip.MustParsePrefix("2001:db8:f::/48"), 1, 7)
	if !slices.Equal(update.Entries, []ripng.Entry{via("fe80::9"), tagged}) {
		t.Error(update.Entries)
	}
	update = right.await(func(h ngHeard) bool { return h.Command == wire.Response })
	if !slices.Equal(update.Entries, []ripng.Entry{tagged}) {
		t.Error(update.Entries)
	}
	left.send(wire.Response, ngEntry("2001:db8:1::/48", 1),
		via("fe80::7"), ngEntry("2001:db8:2::/48", 1), ngEntry("2001:db8:3::/48", 1),
		via("2001:db8::7"), ngEntry("2001:db8:4::/48", 1),
		via("fe80::1"), ngEntry("2001:db8:5::/48", 1),
		via("::"), ngEntry("2001:db8:6::/48", 1), via("fe80::7"))
	left.offer("2001:db8:7::/48", 1)
	r.awaitKernel("2001:db8:1::/48>fe80::2", "2001:db8:2::/48>fe80::7", "2001:db8:3::/48>fe80::7",
		"2001:db8:4::/48>fe80::2", "2001:db8:6::/48>fe80::2", "2001:db8:7::/48>fe80::2", "2001:db8:f::/48>fe80::9")
}

func TestRIPngPacketsFitTheMTU(t *testing.T) {
	const routes = 800
	var statics []string
	for i := range routes {
		// Each of these needs a next hop before it.
		statics = append(statics, fmt.Sprintf("2001:db8:%x::/48 via fe80::%x%%eth1", i+1, 8+i%2))
	}
	t.Parallel()
	near, far := newIPv6Host(t), newIPv6Host(t)
	p := near.joinIPv6(far, 1)
	must(t, far.Netlink.LinkSetMTU(far.device("eth1"), 9500))
	r := near.start(fmt.Sprintf(`{families: ipv6, triggered: off, static-routes: "%s"}`, strings.Join(statics, ",")))
	for mtu, most := range map[int]int{1280: 61, 1500: 72, 4000: 197, 9500: 372} {
		must(t, near.Netlink.LinkSetMTU(near.device("eth1"), mtu))
		r.sync()
		p.send(wire.Request, ripng.WholeTableRequest().Entries...)
		seen, largest := 0, 0
		p.await(func(h ngHeard) bool {
			for entry, hop := range h.Routes() {
				if h.Command == wire.Response && hop.As16()[15] != 9-entry.Address[5]%2 {
					t.Fatalf("%v goes via %s", entry, hop)
				} else if h.Command == wire.Response {
					seen++
				}
			}
			largest = max(largest, len(h.Entries))
			return seen == routes
		})
		if largest != most&^1 {
			t.Errorf("with an MTU of %d the largest packet has %d entries", mtu, largest)
		}
	}
	// And it reads as large a packet as the link carries.
	must(t, near.Netlink.LinkSetMTU(near.device("eth1"), 9500))
	var entries []ripng.Entry
	for i := range ripng.Room(9500) {
		entries = append(entries, ngEntry(fmt.Sprintf("2001:db9:%x::/48", i+1), 1))
	}
	p.send(wire.Response, entries...)
	r.awaitMetric(fmt.Sprintf("2001:db9:%x::/48", len(entries)), 2)
}

func TestRIPngAnswersRequests(t *testing.T) {
	t.Parallel()
	near, far := newIPv6Host(t), newIPv6Host(t)
	p := near.joinIPv6(far, 1)
	near.addIPv6("eth1", "2001:db8:1::1/64")
	far.addIPv6("eth1", "2001:db8:1::2/64")
	far.addIPv6("lo", "2001:db8:2::2/128")
	r := near.start("families: ipv6")
	p.offer("2001:db8:2::/48", 3)
	r.awaitKernel("2001:db8:2::/48>fe80::2")
	p.send(wire.Request, ripng.WholeTableRequest().Entries...)
	if h := p.await(func(h ngHeard) bool { return h.to == "fe80::2" }); h.from != "fe80::1" ||
		!slices.Contains(h.Entries, ngEntry("2001:db8:2::/48", 16)) {
		t.Errorf("%+v", h)
	}
	tool := far.listenIPv6("eth1", 5200)
	tool.to, tool.control.Src = &net.UDPAddr{IP: net.ParseIP("2001:db8:1::1"), Port: ripng.Port}, nil
	asked := []ripng.Entry{ngEntry("2001:db8:2::/48", 0), ngEntry("2001:db8:3::/48", 0)}
	tool.send(wire.Request, asked...)
	want := []ripng.Entry{ngEntry("2001:db8:2::/48", 4), ngEntry("2001:db8:3::/48", 16)}
	h := tool.await(func(ngHeard) bool { return true })
	if h.from != "2001:db8:1::1" || !slices.Equal(h.Entries, want) {
		t.Errorf("%+v", h)
	}
	tool.control.Src = net.ParseIP("2001:db8:2::2")
	tool.send(wire.Request, asked...)
	r.awaitDrops("query-not-allowed", 1)
	r.set("queries=any")
	tool.send(wire.Request, asked...)
	tool.await(func(h ngHeard) bool { return h.to == "2001:db8:2::2" })
}

func TestRIPngWaitsForATentativeAddressAndKeepsItsSource(t *testing.T) {
	t.Parallel()
	near, far := newIPv6Host(t), newIPv6Host(t)
	near.join(far, 1)
	far.addIPv6("eth1", "fe80::2/64")
	p := far.listenIPv6("eth1", ripng.Port)
	near.addIPv6("lo", "2001:db8::1/128")
	near.sysctl("ipv6/conf/eth1/accept_dad", "1")
	r := near.start("families: ipv6")
	near.addAddress("eth1", "fe80::2/64")
	r.awaitLog("a neighbour has one of our IPv6 addresses")
	near.addAddress("eth1", "fe80::1/64")
	if h := p.awaitOffer("2001:db8::1/128", 1); h.from != "fe80::1" || len(r.counters().GetDroppedPackets()) > 0 {
		t.Errorf("%+v, %v", h, r.counters())
	}

	near.sysctl("ipv6/conf/eth1/accept_dad", "0")
	near.addIPv6("lo", "2001:db8::2/128")
	near.addAddress("eth1", "fe80::3/64")
	r.awaitLog("fe80::3/64")
	near.addIPv6("lo", "2001:db8::3/128")
	if h := p.awaitOffer("2001:db8::3/128", 1); h.from != "fe80::1" {
		t.Errorf("it changed its source to %s", h.from)
	}
	first, _ := netlink.ParseAddr("fe80::1/64")
	must(t, near.Netlink.AddrDel(near.device("eth1"), first))
	p.await(func(h ngHeard) bool { return h.from == "fe80::3" && h.Command == wire.Response })
}

func TestAHostWithIPv6OffKeepsIPv4(t *testing.T) {
	t.Parallel()
	near, far := newIPv6Host(t), newIPv6Host(t)
	near.sysctl("ipv6/conf/all/disable_ipv6", "1")
	near.join(far, 1)
	r := near.start("families: both")
	r.awaitLog("IPv6 is off on these interfaces")
	far.listen("eth1", wire.Port).offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")

	far.addIPv6("eth1", "fe80::2/64")
	p := far.listenIPv6("eth1", ripng.Port)
	near.sysctl("ipv6/conf/all/disable_ipv6", "0")
	near.addIPv6("eth1", "fe80::1/64")
	p.await(func(h ngHeard) bool { return h.AsksWholeTable() })
	p.offer("2001:db8:1::/48", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2", "2001:db8:1::/48>fe80::2")
	near.sysctl("ipv6/conf/all/disable_ipv6", "1")
	r.awaitMetric("2001:db8:1::/48", 16)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
}

func TestRIPngPolicySummariesAndRedistribution(t *testing.T) {
	r, left, right := ngLine(t, `
families: both
default-route: on
redistribute-kernel: metric 5
interfaces:
  eth1: {filter-in: "deny 2001:db8:bad::/48 le 128", offset-in: "2 2001:db8:a::/48 le 64"}
  eth2: {summary: ["2001:db8:a::/48", 10.0.0.0/8]}`)
	right.awaitOffer("::/0", 1)
	left.send(wire.Response, ngEntry("2001:db8:bad:1::/64", 1), ngEntry("2001:db8:a:1::/64", 1))
	right.awaitOffer("2001:db8:a::/48", 4)
	r.awaitKernel("10.0.0.0/8", "2001:db8:a::/48", "2001:db8:a:1::/64>fe80::2")

	foreign := route("2001:db8:f::/48", "fe80::9", unix.RTPROT_STATIC, 0)
	foreign.LinkIndex = r.device("eth1").Attrs().Index
	must(t, r.Netlink.RouteAdd(foreign))
	right.awaitOffer("2001:db8:f::/48", 5)
	must(t, r.Netlink.RouteDel(foreign))
	right.awaitOffer("2001:db8:f::/48", 16)

	// Someone deletes a route of ours.
	ours := route("2001:db8:a:1::/64", "fe80::2", unix.RTPROT_RIP, 120)
	ours.LinkIndex = foreign.LinkIndex
	must(t, r.Netlink.RouteDel(ours))
	r.awaitKernel("10.0.0.0/8", "2001:db8:a::/48", "2001:db8:a:1::/64>fe80::2")
	r.sync()
	if c := r.counters(); c.GetKernelRepairs() != 1 || c.GetKernelErrors() != 0 {
		t.Error(c)
	}
	left.offer("2001:db8:a:1::/64", 16)
	r.awaitKernel("10.0.0.0/8")
}

func TestRIPngEqualPathsComeAndGoOneAtATime(t *testing.T) {
	r, left, right := ngLine(t, "{families: ipv6, max-paths: 3}")
	left.offer("2001:db8:a::/48", 2)
	r.awaitKernel("2001:db8:a::/48>fe80::2")
	right.send(wire.Response, via("fe80::3"), ngEntry("2001:db8:a::/48", 2))
	r.awaitKernel("2001:db8:a::/48>fe80::2>fe80::3")
	r.set("priority=50")
	r.sync()
	if got := r.kernel(unix.RTPROT_RIP); len(got) != 1 || strings.Count(got[0], ">") != 2 {
		t.Error(got)
	}
	left.offer("2001:db8:a::/48", 3)
	r.awaitKernel("2001:db8:a::/48>fe80::3")
	if c := r.counters(); c.GetKernelErrors() != 0 {
		t.Error(c)
	}
}

func TestAReloadAddsAndDropsAFamilyAndLeavesTheOtherAlone(t *testing.T) {
	t.Parallel()
	near, far := newIPv6Host(t), newIPv6Host(t)
	p := near.joinIPv6(far, 1)
	near.addIPv6("lo", "2001:db8::1/128")
	// This is another daemon's.
	theirs := route("2001:db8:f::/48", "fe80::9", unix.RTPROT_RIP, 20)
	theirs.LinkIndex = near.device("eth1").Attrs().Index
	must(t, near.Netlink.RouteAdd(theirs))
	r := near.start("")
	far.listen("eth1", wire.Port).offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2", "2001:db8:f::/48>fe80::9")
	must(t, near.Netlink.RouteDel(theirs))

	reload := func(text string) {
		must(t, os.WriteFile(r.file, []byte(text), 0o600))
		_, err := r.Reload(t.Context(), &pb.ReloadRequest{})
		must(t, err)
	}
	reload("families: both")
	p.awaitOffer("2001:db8::1/128", 1)
	p.offer("2001:db8:1::/48", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2", "2001:db8:1::/48>fe80::2")
	reload("families: ipv4")
	p.awaitOffer("2001:db8::1/128", 16)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.sync()
	near.listenIPv6("eth1", ripng.Port) // which is free again
}

func TestMetricsCountTheReachableRoutesOfEachFamily(t *testing.T) {
	t.Parallel()
	near, far := newIPv6Host(t), newIPv6Host(t)
	p := near.joinIPv6(far, 1)
	r := near.start("families: both", "--metrics", "127.0.0.1:9520")
	p.await(func(h ngHeard) bool { return h.AsksWholeTable() })
	expect := func(ipv6 string) {
		t.Helper()
		// The IPv4 route is the link's own subnet.
		r.expectMetrics("127.0.0.1:9520",
			`riplab_reachable_routes{family="ipv4"} 1`+"\n", `riplab_reachable_routes{family="ipv6"} `+ipv6+"\n")
	}
	expect("0")
	p.send(wire.Response, ngEntry("2001:db8:a::/48", 1), ngEntry("2001:db8:b::/48", 1))
	r.awaitKernel("2001:db8:a::/48>fe80::2", "2001:db8:b::/48>fe80::2")
	expect("2")
	// The withdrawn route keeps its row until it is collected.
	p.offer("2001:db8:b::/48", 16)
	r.awaitKernel("2001:db8:a::/48>fe80::2")
	expect("1")
}

func TestRIPngRoutesOutliveAGracefulRestart(t *testing.T) {
	const text = "{families: both, restart-grace: 1h}"
	r, left, _ := ngLine(t, text)
	left.send(wire.Response, ngEntry("2001:db8:1::/48", 1), ngEntry("2001:db8:2::/48", 1))
	both := []string{"2001:db8:1::/48>fe80::2", "2001:db8:2::/48>fe80::2"}
	r.awaitKernel(both...)
	r.stop(syscall.SIGUSR2)
	r = r.start(text)
	left.offer("2001:db8:1::/48", 1)
	r.awaitMetric("2001:db8:1::/48", 2)
	r.awaitKernel(both...)
	left.offer("2001:db8:2::/48", 16)
	r.awaitKernel(both[0])
	r.stop(syscall.SIGTERM)
	r.awaitKernel()
}
