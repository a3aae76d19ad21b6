//go:build linux

package router_test

import (
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/wire"
)

// gateway returns a host outside any lab, with a neighbour inside on eth1 and a stranger on eth2.
func gateway(t *testing.T) (h host, inside, stranger *peer) {
	t.Parallel()
	h, left, right := newHost(t), newHost(t), newHost(t)
	h.isOutsideLab = true
	h.join(left, 1)
	h.join(right, 2)
	return h, left.listen("eth1", wire.Port), right.listen("eth2", wire.Port)
}

func TestOutsideALabRIPRunsOnlyWhereItIsTold(t *testing.T) {
	for file, runsOnBoth := range map[string]bool{
		"network: [eth1]":        false,
		"network: [10.1.1.0/24]": false,
		"interfaces: {eth1: {enabled: on}, eth2: {cost: 2}}":   false,
		"network: [eth1]\nenabled: on":                         false,
		"router rip\n network eth1":                            false,
		"network: [eth1]\ninterfaces: {eth2: {enabled: on}}":   true,
		"network: [eth1]\ninterfaces: {'eth*': {enabled: on}}": false,
		"interfaces: {'eth*': {enabled: on}}":                  true,
		"enabled: on":                                          true,
	} {
		t.Run(file, func(t *testing.T) {
			h, inside, stranger := gateway(t)
			r := h.start(file)
			stranger.offer("0.0.0.0/0", 1)
			inside.offer("192.0.2.0/24", 1)
			want := []string{"192.0.2.0/24>10.1.1.2"}
			if runsOnBoth {
				want = append(want, "0.0.0.0/0>10.1.2.2")
			}
			r.awaitKernel(want...)
			listed, err := r.ListInterfaces(t.Context(), &pb.ListInterfacesRequest{})
			must(t, err)
			for _, i := range listed.GetInterfaces() {
				if i.GetName() == "eth2" && i.GetActive() != runsOnBoth {
					t.Errorf("eth2 is %v", i)
				}
			}
		})
	}
}

func TestWithNoInterfaceNamedTheRouterDoesNotStartOrReload(t *testing.T) {
	h, _, _ := gateway(t)
	const cure = `(?s)no interface is named.*\n  eth1 +10.1.1.1/24\n.*\n  network: \[NAME, NAME\]\n$`
	h.expect("riplab-router", 2, cure)
	r := h.start("network: [eth1]")
	must(t, os.WriteFile(r.file, []byte("restart-grace: 60s\n"), 0o600))
	h.expect("riplab-router --check --config "+r.file, 2, cure)
	h.expect("riplab router reload", 2, "no interface is named")
	h.expect("riplab router set network=none", 2, "no interface is named")
	h.expect("riplab router set", 0, `network +eth1`)
}

func TestOneUnheardRouteHoldsUpNoOther(t *testing.T) {
	const file = "network: [eth1, eth2]\nrestart-grace: 1h"
	h, p, q := gateway(t)
	r := h.start(file + "\nstatic-routes: 198.51.100.0/24")
	p.send(response(entry("192.0.2.0/25", 1), entry("192.0.2.128/25", 1)))
	r.awaitKernel("192.0.2.0/25>10.1.1.2", "192.0.2.128/25>10.1.1.2")
	r.stop(syscall.SIGUSR2)

	r = h.start(file)
	q.offer("192.0.2.128/25", 1) // this may be an echo of the last run's
	p.offer("192.0.2.0/25", 2)
	q.awaitOffer("192.0.2.0/25", 3)
	q.offer("203.0.113.0/24", 1)
	r.awaitKernel("192.0.2.0/25>10.1.1.2", "192.0.2.128/25>10.1.1.2", "203.0.113.0/24>10.1.2.2")
	r.expect("riplab router status", 0, `(?s)1 inherited.*not been heard again: 1`)
	// A neighbour's poisoned reverse shows what the last run offered.
	q.offer("198.51.100.0/24", 16)
	q.awaitOffer("198.51.100.0/24", 16)

	must(t, h.Netlink.LinkSetDown(h.device("eth1")))
	r.awaitKernel("192.0.2.128/25>10.1.2.2", "203.0.113.0/24>10.1.2.2")
	r.awaitLog("restart complete")
}

func TestAnInheritedRouteThatEndsIsPoisoned(t *testing.T) {
	const file = "network: [eth1, eth2]\nrestart-grace: 1h\nsplit-horizon: simple"
	h, p, q := gateway(t)
	r := h.start(file + "\nstatic-routes: 198.51.100.0/24")
	p.offer("192.0.2.0/24", 1)
	q.awaitOffer("192.0.2.0/24", 2)
	must(t, os.WriteFile(r.file, []byte(file), 0o600))
	r.stop(syscall.SIGUSR2)
	q.awaitOffer("198.51.100.0/24", 16) // the file has lost it, and the next run would not know

	h.start(file).set("restart-grace=10ms")
	q.awaitOffer("192.0.2.0/24", 16)
	h.awaitKernel()
}

func TestEveryWayToStopOfferingARouteWithdrawsIt(t *testing.T) {
	for _, change := range [][2]string{
		{"", "eth1.passive=on"}, {"", "eth1.send=none"}, {"", "network=eth2"}, {"", "eth1.enabled=off eth1.send=1"},
		{"", "eth1.auto-summary=on"}, {"", "eth1.send=1"}, {"", "eth1.summary=172.16.0.0/12"},
		{"", "eth1.passive=on eth1.neighbors=10.1.1.9"}, {"passive: on\nneighbors: 10.1.1.2", "neighbors=10.1.1.9"},
		{"key-chain: k\nkeys: {k: {algorithm: md5, secret: s}}", "key-chain=none send=none"},
	} {
		t.Run(change[1], func(t *testing.T) {
			r, _, p := pair(t, "static-routes: 172.16.1.0/24\n"+change[0])
			p.awaitOffer("172.16.1.0/24", 1)
			p.offer("192.0.2.0/24", 16) // so that the router knows of this neighbour
			r.sync()
			r.set(strings.Fields(change[1])...)
			p.awaitOffer("172.16.1.0/24", 16)
		})
	}
}

func TestANewFilterDoesNotStopPoisonThatWaitsInVersion1(t *testing.T) {
	r, _, p := pair(t, "send: 1\ntriggered: off\nupdate: 1h\nstatic-routes: 192.0.2.0/24")
	r.set("triggered=on")
	p.await(func(h heard) bool { return h.has(maskless("192.0.2.0/24", 1)) })
	r.set("triggered=off")
	r.set("static-routes=none")
	r.set("filter-out=deny 192.0.2.0/24", "triggered=on")
	p.await(func(h heard) bool { return h.has(maskless("192.0.2.0/24", 16)) })
}

func TestStoppingWithdrawsATableThatTakesLongerThanAStall(t *testing.T) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	var prefixes, routes []string
	for i := range 1000 {
		prefixes = append(prefixes, fmt.Sprintf("172.16.%d.%d/30", i/64, i%64*4))
		routes = append(routes, prefixes[i]+">10.1.1.1")
	}
	far.start("")
	r := near.start("static-routes: " + strings.Join(prefixes, ", "))
	far.awaitKernel(routes...)
	r.set("send-rate=5") // 40 packets then take 5 s
	r.stop(syscall.SIGTERM)
	far.awaitKernel()
}

func TestRoutesThatFRRLeftAreReplaced(t *testing.T) {
	testkit.Needs(t, "ip")
	t.Parallel()
	near, far := newIPv6Host(t), newIPv6Host(t)
	near.joinIPv6(far, 1)
	near.ip("nexthop add id 7 via 10.1.1.9 dev eth1 proto zebra")
	near.ip("route add 192.0.2.0/24 nhid 7 proto rip metric 20")
	near.ip("route add 2001:db8::/32 via fe80::9 dev eth1 proto 190 metric 20")
	p := far.listen("eth1", wire.Port)
	r := near.start("families: both")
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.isWay("2001:db8::1", "nowhere")
}

func TestFRRsFileRanksAndDiscardsAsFRRDoes(t *testing.T) {
	testkit.Needs(t, "ip")
	r, _, p := pair(t, "ip route 10.98.0.0/16 blackhole\nrouter rip\n network eth1\n redistribute static")
	r.ip("route add default via 10.1.1.9 proto dhcp metric 1024")
	r.ip("route add 192.0.2.0/24 via 10.1.1.9 metric 4278198272")
	p.awaitOffer("10.98.0.0/16", 1)
	p.send(response(entry("0.0.0.0/0", 1), entry("192.0.2.0/24", 1)))
	r.awaitWay("192.0.2.1", "10.1.1.2")
	r.isWay("203.0.113.1", "10.1.1.9")
	r.isWay("10.98.1.1", "nowhere")
}

func TestBothEndsOfAPointToPointLinkAreAdvertised(t *testing.T) {
	eachAlgorithm(t, "", func(_ *testing.T, l line) {
		l.node.ip("address add 10.4.0.1 peer 10.4.0.2 dev eth1")
		l.right.awaitWay("10.4.0.2", "10.1.2.1")
		l.right.awaitWay("10.4.0.1", "10.1.2.1")
	})
}

func TestAnInterfaceThatCannotSpeakSaysWhy(t *testing.T) {
	testkit.Needs(t, "ip")
	t.Parallel()
	near, far := newIPv6Host(t), newHost(t)
	near.join(far, 1)
	near.ip("address flush dev eth1")
	near.addAddress("eth1", "10.4.0.1/32")
	near.addIPv6("eth1", "fd03::1/64")
	r := near.start("families: both\nnetwork: [eth1, eth9]\nneighbors: 10.4.0.2")
	for _, reason := range []string{
		"eth1 has only a /32", "eth1 has no link-local address", "10.4.0.2 is in no subnet", "names eth9",
	} {
		r.awaitLog(reason)
		r.expect("riplab router status", 0, reason)
	}
}
