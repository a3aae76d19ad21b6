//go:build linux

package router_test

import (
	"fmt"
	"net"
	"net/netip"
	"os"
	"regexp"
	"slices"
	"sync/atomic"
	"syscall"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/wire"
)

// A line is three routers: left 10.1.1.2 -- 10.1.1.1 (eth1) node (eth2) 10.1.2.1 -- 10.1.2.2 right.
type line struct{ left, node, right *router }

var algorithms = []string{"rip", "path-vector", "dual"}

// eachAlgorithm runs a test on a line under each, with those settings on the middle router.
func eachAlgorithm(t *testing.T, text string, test func(*testing.T, line)) {
	testkit.Needs(t, "ip")
	t.Parallel()
	for _, algorithm := range algorithms {
		t.Run(algorithm, func(t *testing.T) {
			left, node, right := newHost(t), newHost(t), newHost(t)
			node.join(left, 1)
			node.join(right, 2)
			common := "algorithm: " + algorithm + "\n"
			test(t, line{left.start(common), node.start(common + text), right.start(common)})
		})
	}
}

func (h host) ip(line string) {
	h.t.Helper()
	h.expect("ip "+line, 0, "")
}

// way says where the kernel sends a packet: to a gateway, out of an interface, or nowhere.
func (h host) way(address string) string {
	routes, err := h.Netlink.RouteGet(net.ParseIP(address))
	switch {
	case err != nil:
		return "nowhere"
	case routes[0].Gw != nil:
		return routes[0].Gw.String()
	}
	device, _ := h.Netlink.LinkByIndex(routes[0].LinkIndex)
	return device.Attrs().Name
}

func (h host) awaitWay(address, want string) {
	h.t.Helper()
	testkit.Eventually(h.t, func() error {
		if got := h.way(address); got != want {
			return fmt.Errorf("packets for %s go to %s, want %s", address, got, want)
		}
		return nil
	})
}

var markers atomic.Uint32

// settle returns when news has gone from a router to the others, and so all that it had to say before.
func (r *router) settle(others ...*router) {
	r.t.Helper()
	for _, from := range append([]*router{r}, others...) {
		n := markers.Add(1)
		marker := fmt.Sprintf("100.64.%d.%d/32", n/256, n%256)
		from.sync()
		from.addAddress("lo", marker)
		for _, to := range append([]*router{r}, others...) {
			to.awaitRoute(marker, (*pb.Choice).GetReachable)
			to.sync()
		}
	}
}

// isWay is for what must not happen, and so cannot be waited for.
func (h host) isWay(address, want string) {
	h.t.Helper()
	if got := h.way(address); got != want {
		h.t.Errorf("packets for %s go to %s, want %s", address, got, want)
	}
}

func TestTheGatewayDoesNotLearnARouteThatLeadsToIt(t *testing.T) {
	for _, text := range []string{"", "next-hop: off"} {
		t.Run(text, func(t *testing.T) {
			eachAlgorithm(t, "redistribute-kernel: on\nstatic-routes: [192.0.2.0/24 via 10.1.1.2, 172.16.9.0/24]\n"+
				text, func(_ *testing.T, l line) {
				l.node.ip("route add 198.51.100.0/24 via 10.1.1.2")
				l.node.ip("route add 203.0.113.0/24 dev eth1")
				l.node.ip("route add 172.16.0.0/16 via 10.1.1.2")
				l.node.settle(l.left, l.right)
				for _, address := range []string{"192.0.2.1", "198.51.100.1", "203.0.113.1", "172.16.9.1"} {
					l.right.awaitWay(address, "10.1.2.1")
					l.left.awaitWay(address, "nowhere")
				}
			})
		})
	}
}

func TestAnEntryWhoseNextHopIsUsIsNotTaken(t *testing.T) {
	r, _, p := pair(t, "")
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	back := entry("192.0.2.0/24", 1)
	back.NextHop = [4]byte{10, 1, 1, 1}
	p.send(response(back))
	r.awaitDrops("own-next-hop", 1)
	r.awaitKernel()
}

func TestAnInterfaceWithRIPOffStillCounts(t *testing.T) {
	eachAlgorithm(t, "static-routes: 192.0.2.0/24 via 10.1.2.2\ninterfaces: {eth2: {enabled: off}}",
		func(_ *testing.T, l line) {
			l.node.awaitWay("192.0.2.1", "10.1.2.2")
			l.left.awaitWay("192.0.2.1", "10.1.1.1")
			l.left.isWay("10.1.2.2", "nowhere")

			l.node.ip("addr add 172.16.1.1/24 dev eth2 metric 600")
			l.left.set("static-routes=172.16.1.0/24")
			l.left.settle(l.node)
			l.node.isWay("172.16.1.9", "eth2")

			l.right.ip("link set eth2 down")
			l.node.awaitWay("172.16.1.9", "10.1.1.2")
			l.left.awaitWay("192.0.2.1", "nowhere")
		})
}

func TestSwitchingAnInterfaceOffTellsItsNeighbours(t *testing.T) {
	eachAlgorithm(t, "", func(_ *testing.T, l line) {
		l.left.awaitWay("10.1.2.2", "10.1.1.1")
		l.node.set("eth1.enabled=off")
		l.left.awaitKernel()
	})
}

func TestAStaticRouteStaysWhateverIsOffered(t *testing.T) {
	eachAlgorithm(t, "static-routes: 192.0.2.0/24 via 10.1.2.2 metric 5", func(_ *testing.T, l line) {
		l.left.set("static-routes=192.0.2.0/24")
		l.left.settle(l.node)
		l.node.isWay("192.0.2.1", "10.1.2.2")
		l.node.ip("link set eth2 down")
		l.node.awaitWay("192.0.2.1", "10.1.1.2")
	})
}

func TestASubnetThatLosesItsCarrierIsReachedAnotherWay(t *testing.T) {
	eachAlgorithm(t, "", func(_ *testing.T, l line) {
		const setting = "cat /proc/sys/net/ipv4/conf/eth2/ignore_routes_with_linkdown"
		l.left.set("static-routes=10.1.2.0/24")
		l.right.ip("link set eth2 down")
		l.node.awaitWay("10.1.2.9", "10.1.1.2")
		l.right.ip("link set eth2 up")
		l.node.awaitWay("10.1.2.9", "eth2")
		l.node.stop(syscall.SIGTERM)
		l.node.expect(setting, 0, "^0")
	})
}

func TestARouteByALinkWithNoAddressDiesWithItsCarrier(t *testing.T) {
	eachAlgorithm(t, "", func(_ *testing.T, l line) {
		far := newHost(l.node.t)
		l.node.join(far, 3)
		l.node.ip("addr flush dev eth3")
		l.node.ip("route add 192.0.2.0/24 dev eth3")
		l.left.set("static-routes=192.0.2.0/24")
		l.left.settle(l.node)
		l.node.isWay("192.0.2.1", "eth3")
		far.ip("link set eth3 down")
		l.node.awaitWay("192.0.2.1", "10.1.1.2")
	})
}

func TestAStaticRouteWhoseGatewayIsInNoSubnet(t *testing.T) {
	eachAlgorithm(t, "static-routes: 192.0.2.0/24 via 172.31.1.1", func(_ *testing.T, l line) {
		l.node.ip("route add default dev eth2")
		l.node.settle(l.left)
		l.left.isWay("192.0.2.1", "nowhere")
		l.node.ip("route add 172.31.1.1 dev eth2")
		l.node.awaitWay("192.0.2.1", "172.31.1.1")
		l.left.awaitWay("192.0.2.1", "10.1.1.1")
		l.node.ip("route del 172.31.1.1 dev eth2")
		l.left.awaitWay("192.0.2.1", "nowhere")
	})
}

func TestASilentGatewayOnALinkOfTwoIsNotToldOfItsRoute(t *testing.T) {
	testkit.Needs(t, "ip")
	r, _, p := pair(t, "")
	r.ip("addr flush dev eth1")
	r.addAddress("eth1", "10.1.1.1/30")
	r.sync()
	r.set("static-routes=192.0.2.0/24 via 10.1.1.2,198.51.100.0/24")
	p.await(func(h heard) bool {
		named := func(e wire.Entry) bool { return e.NextHop != [4]byte{} }
		if slices.ContainsFunc(h.Entries, named) {
			t.Errorf("the gateway heard %v", h.Entries)
		}
		return h.has(entry("198.51.100.0/24", 1))
	})
}

func TestForwardingThatIsOffIsReported(t *testing.T) {
	r, _, _ := pair(t, "", "--metrics", "127.0.0.1:9520")
	forward := func(value string) {
		must(t, r.Do(func() error { return os.WriteFile("/proc/sys/net/ipv4/ip_forward", []byte(value), 0) }))
		r.sync()
	}
	forward("1")
	r.second()
	r.expect("riplab router interfaces", 0, `^Interface(.|\n)*eth1 .* on\n`)
	r.expectMetrics("127.0.0.1:9520", `riplab_forwarding{interface="eth1"} 1`)
	forward("0")
	r.awaitLog("forwarding is off")
	r.expect("riplab router routes", 0, "forwarding is off on eth1, eth2.*ip_forward=1")
	r.expectMetrics("127.0.0.1:9520", `riplab_forwarding{interface="eth1"} 0`)
}

func TestOnlyWhatTheKernelHoldsIsAdvertised(t *testing.T) {
	eachAlgorithm(t, "static-routes: 198.51.100.0/24 via 10.1.1.255", func(_ *testing.T, l line) {
		l.node.settle(l.left, l.right)
		l.right.isWay("198.51.100.1", "nowhere")

		l.node.ip("addr del 10.1.1.1/24 dev eth1")
		l.node.ip("addr add 10.1.1.1/24 dev eth1 noprefixroute")
		l.left.set("static-routes=192.0.2.0/24")
		l.left.sync()
		l.node.settle(l.right)
		l.right.isWay("192.0.2.1", "nowhere")
		l.right.awaitWay("10.1.1.2", "nowhere")

		// As NetworkManager does.
		l.node.ip("route add 10.1.1.0/24 dev eth1 metric 100")
		l.right.awaitWay("192.0.2.1", "10.1.2.1")
		l.right.awaitWay("10.1.1.2", "10.1.2.1")
	})
}

func TestEachKindOfAddress(t *testing.T) {
	eachAlgorithm(t, "redistribute-kernel: on", func(_ *testing.T, l line) {
		advertised := map[string]bool{
			"10.77.0.1/32 dev lo scope host": false, "10.77.1.1/24 dev eth1 scope link": false,
			"169.254.7.1/16 dev eth1":             false,
			"10.77.2.1/24 dev eth1 noprefixroute": false, "10.77.3.1/24 dev eth1 scope site": true,
			"10.77.4.1/24 dev lo":                true,
			"10.77.5.1/24 dev eth1 label eth1:1": true, "10.77.6.1/24 dev eth1 preferred_lft 0": true,
			"10.77.7.1/32 dev eth1":            true,
			"10.77.8.1/31 dev eth1 metric 900": true, "10.77.9.1 peer 10.77.9.2/30 dev eth1": true,
		}
		for address := range advertised {
			l.node.ip("addr add " + address)
		}
		l.node.ip("route add 169.254.169.254 via 10.1.1.2")
		l.node.settle(l.right)
		for address, is := range advertised {
			l.right.isWay(regexp.MustCompile(`[\d.]+`).FindString(address),
				map[bool]string{true: "10.1.2.1", false: "nowhere"}[is])
		}
		l.right.isWay("169.254.169.254", "nowhere")
	})
}

func TestAKernelRouteCountsByItsPriorityAndType(t *testing.T) {
	eachAlgorithm(t, "redistribute-kernel: on", func(_ *testing.T, l line) {
		l.node.ip("route add unreachable default metric 4278198272")
		for i, kind := range []string{"blackhole", "unreachable", "prohibit", "throw"} {
			l.node.ip(fmt.Sprintf("route add %s 172.16.%d.0/24", kind, i))
		}
		l.node.ip("route add 172.16.4.0/24 tos 0x10 via 10.1.1.2")
		l.node.ip("route add 192.0.2.0/24 via 10.1.1.9 metric 600")
		l.node.settle(l.left, l.right)
		l.right.awaitWay("192.0.2.1", "10.1.2.1")
		for i := range 6 {
			l.right.isWay(fmt.Sprintf("172.16.%d.1", i), "nowhere")
		}

		l.left.set("static-routes=192.0.2.0/24")
		l.node.settle(l.left, l.right)
		l.node.isWay("192.0.2.1", "10.1.1.9")
		l.right.awaitMetric("192.0.2.0/24", 2)
		l.left.set("default-route=on")
		l.node.awaitWay("203.0.113.1", "10.1.1.2")
		l.right.awaitWay("203.0.113.1", "10.1.2.1")
	})
}

func TestALearnedRouteThatTheKernelOverridesIsNotAdvertised(t *testing.T) {
	eachAlgorithm(t, "", func(_ *testing.T, l line) {
		l.left.set("static-routes=192.0.2.0/24")
		for route, way := range map[string]string{
			"192.0.2.0/24 via 10.1.2.2": "nowhere", "blackhole 192.0.2.0/24": "nowhere",
			"192.0.2.0/24 via 10.1.1.2": "10.1.2.1", "192.0.2.0/24 via 10.1.2.2 metric 121": "10.1.2.1",
		} {
			l.right.awaitWay("192.0.2.1", "10.1.2.1")
			l.node.ip("route add " + route)
			l.node.settle(l.left, l.right)
			l.right.awaitWay("192.0.2.1", way)
			l.node.ip("route del " + route + " proto boot")
		}
	})
}

func TestARouteThatDiesWithoutAMessageIsWithdrawn(t *testing.T) {
	eachAlgorithm(t, "redistribute-kernel: on", func(_ *testing.T, l line) {
		far := newHost(l.node.t)
		l.node.join(far, 3)
		l.node.join(far, 4)
		const both = "route replace 192.0.2.0/24 nexthop via 10.1.3.2 nexthop via 10.1.4.2"
		for _, steps := range [][3]func(){
			{
				func() { l.node.ip(both) }, func() { far.ip("link set eth3 down"); far.ip("link set eth4 down") },
				func() { far.ip("link set eth3 up") },
			},
			{func() {}, func() { l.node.ip("link set eth3 down") }, func() { l.node.ip("link set eth3 up") }},
			{
				func() { l.node.ip("route replace 192.0.2.0/24 via 10.1.3.2") },
				func() { l.node.ip("addr flush dev eth3") }, func() {},
			},
			{
				func() {
					l.node.ip("nexthop add id 7 via 10.1.2.9 dev eth2")
					l.node.ip("route add 192.0.2.0/24 nhid 7")
				},
				func() { l.node.ip("nexthop del id 7") }, func() {},
			},
		} {
			makeIt, endIt, mendIt := steps[0], steps[1], steps[2]
			makeIt()
			l.left.awaitWay("192.0.2.1", "10.1.1.1")
			endIt()
			l.left.awaitWay("192.0.2.1", "nowhere")
			mendIt()
		}
	})
}

func TestHalvesOfTheDefaultRoute(t *testing.T) {
	eachAlgorithm(t, "static-routes: [0.0.0.0/1, 128.0.0.0/1]", func(_ *testing.T, l line) {
		l.left.awaitKernel("0.0.0.0/1>10.1.1.1", "128.0.0.0/1>10.1.1.1", "10.1.2.0/24>10.1.1.1")
	})
}

func TestTheDefaultRouteIsNoStaticRoute(t *testing.T) {
	eachAlgorithm(t, "default-route: on\nredistribute-static: off", func(_ *testing.T, l line) {
		l.left.awaitWay("203.0.113.1", "10.1.1.1")
	})
}

func TestAPrefixThatIsOnlyAdvertisedDoesNotFollowALearnedDefaultBack(t *testing.T) {
	eachAlgorithm(t, "static-routes: 192.0.2.0/24", func(_ *testing.T, l line) {
		l.left.set("default-route=on")
		l.node.awaitWay("203.0.113.1", "10.1.1.2")
		l.node.awaitWay("192.0.2.1", "nowhere")
		l.left.set("default-route=off")
		l.node.awaitKernel()
	})
}

func TestASummaryOfEverythingKeepsTheRoutersOwnDefault(t *testing.T) {
	testkit.Needs(t, "ip")
	r, _, p := pair(t, "interfaces: {eth1: {summary: 0.0.0.0/0}}")
	_, upstream := r.second()
	summary := wire.Route(netip.MustParsePrefix("0.0.0.0/0"), 1, 65535)
	p.await(func(h heard) bool { return h.has(summary) })
	r.ip("route add default via 10.1.2.9 proto dhcp metric 600")
	r.sync()
	r.isWay("203.0.113.1", "10.1.2.9")
	upstream.offer("0.0.0.0/0", 4)
	r.awaitWay("203.0.113.1", "10.1.2.2")
	p.awaitOffer("0.0.0.0/0", 5)
	upstream.send(response(summary)) // its echo takes the place of the real route
	p.offer("0.0.0.0/0", 1)
	p.await(func(h heard) bool { return h.has(summary) })
	r.awaitWay("203.0.113.1", "10.1.2.9")
	r.set("redistribute-static=off", "static-routes=0.0.0.0/0 via 10.1.2.7")
	r.awaitWay("203.0.113.1", "10.1.2.7")
}

func TestARedistributedRouteIsNeverGivenUpForAnOffer(t *testing.T) {
	testkit.Needs(t, "ip")
	r, _, p := pair(t, "redistribute-kernel: metric 5")
	r.second()
	r.ip("route add default via 10.1.2.9 metric 600")
	p.awaitOffer("0.0.0.0/0", 5)
	p.send(response(entry("0.0.0.0/0", 1), entry("192.0.2.0/24", 1)))
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.isWay("203.0.113.1", "10.1.2.9")
	r.ip("route del default via 10.1.2.9 metric 600")
	r.awaitWay("203.0.113.1", "10.1.1.2")
}

func TestARouteOfLastResortIsNotAdvertisedAndGivesWay(t *testing.T) {
	testkit.Needs(t, "ip")
	r, _, p := pair(t, "redistribute-kernel: on")
	r.second()
	r.ip("route add default via 10.1.2.9 metric 4278198272")
	r.ip("route add 192.0.2.0/24 via 10.1.2.9")
	p.await(func(h heard) bool {
		if h.has(entry("0.0.0.0/0", 1)) {
			t.Error("the last resort is advertised")
		}
		return h.has(entry("192.0.2.0/24", 1))
	})
	p.offer("0.0.0.0/0", 3)
	r.awaitWay("203.0.113.1", "10.1.1.2")
	p.offer("0.0.0.0/0", 16)
	r.awaitWay("203.0.113.1", "10.1.2.9")
}

func TestTwoBordersOfOneNetworkDoNotLoopInVersion1(t *testing.T) {
	testkit.Needs(t, "ip")
	t.Parallel()
	a, b := newHost(t), newHost(t)
	a.join(newHost(t), 1)
	b.join(newHost(t), 2)
	a.join(b, 3)
	var routers []*router
	for i, h := range []host{a, b} {
		h.ip("addr flush dev eth3")
		h.addAddress("eth3", fmt.Sprintf("192.168.1.%d/24", i+1))
		routers = append(routers, h.start("send: 1\nreceive: 1"))
	}
	routers[0].settle(routers[1])
	a.isWay("10.9.9.9", "nowhere")
	b.isWay("10.9.9.9", "nowhere")
	routers[1].set("default-route=on")
	a.awaitWay("203.0.113.1", "192.168.1.2")
	a.awaitWay("10.9.9.9", "nowhere")
}
