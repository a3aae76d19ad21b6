//go:build linux

package router_test

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/router/wire"
)

// second gives a router another neighbour, on eth2.
func (r *router) second() (host, *peer) {
	far := newHost(r.t)
	r.join(far, 2)
	p := far.listen("eth2", wire.Port)
	r.sync()
	return far, p
}

// FRR #22360.
func TestARouteNewlyFilteredOutIsWithdrawn(t *testing.T) {
	r, far, p := pair(t, "static-routes: [192.0.2.0/25, 198.51.100.0/24]")
	p.awaitOffer("192.0.2.0/25", 1)
	r.set("filter-out=deny 192.0.2.0/24 le 32", "offset-out=3 198.51.100.0/24")
	if h := p.awaitOffer("192.0.2.0/25", 16); !h.has(entry("198.51.100.0/24", 4)) {
		t.Errorf("%+v", h)
	}
	r.set("garbage=10ms")
	testkit.Eventually(t, func() error {
		if entries := far.wholeTable(2).Entries; len(entries) != 2 {
			return fmt.Errorf("the withdrawal goes on: %v", entries)
		}
		return nil
	})
	r.set("filter-out=none")
	p.awaitOffer("192.0.2.0/25", 1)
}

// FRR #20133.
func TestAnInboundOffsetAddsToTheCost(t *testing.T) {
	r, _, p := pair(t, "interfaces: {eth1: {cost: 3, offset-in: 2}}")
	p.offer("192.0.2.0/24", 1)
	r.awaitMetric("192.0.2.0/24", 6)
}

// FRR #5599.
func TestBehaviourDoesNotDependOnHowSettingsWereReached(t *testing.T) {
	t.Parallel()
	final := []string{"filter-in=deny 198.51.100.0/24", "offset-in=2", "max-paths=2", "priority=90"}
	detours := []string{
		"filter-in=permit 198.51.100.0/24", "offset-in=15", "demand=on", "demand=off", "table=7", "table=default",
		"eth1.enabled=off", "eth1.enabled=on",
	}
	for _, steps := range [][]string{final, append(detours, final...)} {
		near, far := newHost(t), newHost(t)
		near.join(far, 1)
		far.start("static-routes: [192.0.2.0/24, 198.51.100.0/24]")
		r := near.start("")
		for _, step := range steps {
			r.set(step)
		}
		r.awaitMetric("192.0.2.0/24", 4)
		r.awaitKernel("192.0.2.0/24>10.1.1.2")
	}
}

// FRR #20136.
func TestUnicastNeighbours(t *testing.T) {
	r, _, p := pair(t, "neighbors: [10.1.1.2, 10.1.2.2]\npassive: on\ninterfaces: {eth2: {enabled: off}}")
	if h := p.await(func(heard) bool { return true }); h.to != "10.1.1.2" {
		t.Errorf("a passive interface sent %+v", h)
	}
	_, other := r.second()
	r.set("static-routes=192.0.2.0/24")
	p.awaitOffer("192.0.2.0/24", 1)
	r.set("static-routes=198.51.100.0/24", "eth2.enabled=on")
	if h := other.await(func(h heard) bool { return h.Command == wire.Response }); h.has(entry("192.0.2.0/24", 1)) {
		t.Errorf("an interface where RIP was off sent %+v", h)
	}
}

// FRR #10567.
func TestANeighbourIsAnInterfaceAndAnAddress(t *testing.T) {
	r, _, p := pair(t, "")
	far, twin := r.second()
	r.addAddress("eth2", "10.1.1.3/24")
	far.addAddress("eth2", "10.1.1.2/24")
	r.sync()
	twin.from = []byte{10, 1, 1, 2}
	p.offer("192.0.2.0/24", 1)
	r.awaitMetric("192.0.2.0/24", 2)
	twin.send(response(entry("192.0.2.0/24", 16), entry("198.51.100.0/24", 1)))
	r.awaitKernel("192.0.2.0/24>10.1.1.2", "198.51.100.0/24>10.1.1.2")
}

func TestASummaryDiscardsAndIsNotBelievedBack(t *testing.T) {
	r, far, p := pair(t, "interfaces: {eth1: {summary: 172.16.0.0/16}}")
	_, inner := r.second()
	inner.send(response(entry("172.16.1.0/24", 2), entry("172.16.2.0/24", 5)))
	p.awaitOffer("172.16.0.0/16", 3)
	sameEntries(t, far.wholeTable(2), entry("10.1.1.0/24", 1), entry("10.1.2.0/24", 1), entry("172.16.0.0/16", 3))
	p.offer("172.16.0.0/16", 1)
	inner.offer("172.16.1.0/24", 16)
	p.awaitOffer("172.16.0.0/16", 6)
	r.awaitKernel("172.16.0.0/16", "172.16.2.0/24>10.1.2.2")
	if _, err := r.Netlink.RouteGet([]byte{172, 16, 1, 1}); err == nil {
		t.Error("a packet for a hole in the summary has a route")
	}
	p.offer("172.16.0.0/16", 16)
	inner.offer("172.16.2.0/24", 16)
	p.awaitOffer("172.16.0.0/16", 16)
	r.awaitKernel()
}

func TestRedistribution(t *testing.T) {
	r, far, p := pair(t, `redistribute-kernel: metric 4 tag 40
redistribute-connected: metric 2
redistribute-static: off
static-routes: 203.0.113.0/24 via 10.1.1.2
interfaces: {eth2: {enabled: off}}`)
	r.second()
	theirs := route("192.0.2.0/24", "10.1.2.2", unix.RTPROT_STATIC, 0)
	must(t, r.Netlink.RouteAdd(theirs))
	tagged := entry("192.0.2.0/24", 4)
	tagged.Tag = 40
	p.await(func(h heard) bool { return h.has(tagged) })
	sameEntries(t, far.wholeTable(2), entry("10.1.1.0/24", 1), entry("10.1.2.0/24", 2), tagged)
	r.awaitKernel("203.0.113.0/24>10.1.1.2")
	must(t, r.Netlink.RouteDel(theirs))
	tagged.Metric = 16
	p.await(func(h heard) bool { return h.has(tagged) })
}

func TestEqualCostMultipath(t *testing.T) {
	r, _, p := pair(t, "max-paths: 2")
	_, other := r.second()
	p.offer("192.0.2.0/24", 2)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	other.offer("192.0.2.0/24", 2)
	r.awaitKernel("192.0.2.0/24>10.1.1.2>10.1.2.2")
	other.awaitOffer("192.0.2.0/24", 16)
	other.offer("192.0.2.0/24", 3)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	other.offer("192.0.2.0/24", 2)
	r.awaitKernel("192.0.2.0/24>10.1.1.2>10.1.2.2")
	must(t, r.Netlink.LinkSetDown(r.device("eth1")))
	r.awaitKernel("192.0.2.0/24>10.1.2.2")
	if c := r.counters(); c.GetKernelErrors()+c.GetKernelRepairs() > 0 {
		t.Error(c)
	}
}

func TestTableAndPriority(t *testing.T) {
	r, _, p := pair(t, "")
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.set("table=1000", "priority=7")
	r.awaitKernel()
	for range 2 { // the second time it has been repaired
		var routes []netlink.Route
		testkit.Eventually(t, func() (err error) {
			routes, err = r.Netlink.RouteListFiltered(netlink.FAMILY_V4, &netlink.Route{Table: 1000},
				netlink.RT_FILTER_TABLE)
			if len(routes) != 1 || routes[0].Priority != 7 {
				return fmt.Errorf("table 1000 holds %v", routes)
			}
			return err
		})
		must(t, r.Netlink.RouteDel(&routes[0]))
	}
}

func TestAtItsLimitsItKeepsCountsAndLogsOnce(t *testing.T) {
	r, far, p := pair(t, "max-routes: 11\nmax-neighbors: 1\nreply-rate: 1")
	entries, kept := table(25)
	for range 4 {
		p.send(response(entries...))
	}
	r.awaitDrops("route-limit", 4*15)
	r.awaitKernel(kept[:10]...)

	far.addAddress("eth1", "10.1.1.3/24")
	p.from = []byte{10, 1, 1, 3}
	p.send(response(entries[0]))
	p.send(response(entries[0]))
	r.awaitDrops("neighbour-limit", 2)

	tool := far.listen("eth1", 0)
	for range 100 {
		tool.send(wire.WholeTableRequest())
	}
	r.sync()
	if r.counters().GetDroppedPackets()["too-many-requests"] == 0 {
		t.Error("every request was answered")
	}
	if lines := slices.DeleteFunc(strings.Split(r.logText(), "\n"),
		func(line string) bool { return !strings.Contains(line, "level=warning") }); len(lines) != 3 {
		t.Errorf("%q", lines)
	}
}

func TestQueriesFromBeyondTheLink(t *testing.T) {
	r, far, _ := pair(t, "static-routes: [172.16.0.0/24 via 10.1.1.2]")
	far.expect("riplab query 10.1.1.1", 0, `172.16.0.0/24 +1 +10.1.1.2`)
	far.expect("riplab query 10.1.1.1 192.0.2.0/24 -f json", 0, `"metric": 16`)
	far.addAddress("lo", "172.16.0.5/32")
	tool := far.listen("eth1", 0)
	tool.from = []byte{172, 16, 0, 5}
	tool.send(wire.WholeTableRequest())
	r.awaitDrops("query-not-allowed", 1)
	r.set("queries=any")
	tool.send(wire.WholeTableRequest())
	tool.awaitOffer("10.1.1.0/24", 1)
	r.set("queries=off")
	far.expect("riplab query 10.1.1.1 --timeout 100ms", 1, "does not answer")
}

func TestARouteThatBecomesAnotherLinksSummaryIsWithdrawn(t *testing.T) {
	r, _, _ := pair(t, "static-routes: 172.16.0.0/16\ninterfaces: {eth1: {summary: 172.16.0.0/16}}")
	_, inner := r.second()
	inner.awaitOffer("172.16.0.0/16", 1)
	inner.offer("172.16.1.0/24", 1)
	inner.awaitOffer("172.16.0.0/16", 16)
	r.awaitKernel("172.16.0.0/16", "172.16.1.0/24>10.1.2.2")
}

// siteFile is FRR's file of a small site, which also runs BGP.
const siteFile = `frr version 10.3
frr defaults traditional
hostname site
log syslog informational
ip route 192.0.2.0/25 eth1
ip route 198.51.100.0/24 10.1.1.9 tag 7
ip route 203.0.113.0/24 blackhole
interface eth1
 no ip rip split-horizon
exit
router bgp 65001
 neighbor 10.9.9.9 remote-as 65002
 address-family ipv4 unicast
  redistribute rip
 exit-address-family
exit
router rip
 network 10.0.0.0/8
 redistribute static route-map STATICS
 route-map HEARD in eth1
exit
ip prefix-list SITE seq 5 permit 192.0.2.0/24 le 32
route-map STATICS permit 10
 match ip address prefix-list SITE
 set metric 4
 set tag 9
exit
route-map STATICS permit 20
 match tag 7
exit
route-map HEARD deny 10
 match metric 5
exit
route-map HEARD permit 20
 set metric +2
exit
`

func TestASitesFRRFileAndItsPrintedFormRunAlike(t *testing.T) {
	file := filepath.Join(t.TempDir(), "frr.conf")
	must(t, os.WriteFile(file, []byte(siteFile), 0o600))
	printed, err := exec.Command("riplab-router", "--check", "--print", "--config", file).Output()
	must(t, err)
	for name, text := range map[string]string{"FRR's": siteFile, "printed": string(printed)} {
		t.Run(name, func(t *testing.T) {
			r, far, p := pair(t, text)
			p.send(response(entry("172.16.5.0/24", 5), entry("172.16.1.0/24", 1)))
			r.awaitMetric("172.16.1.0/24", 4)
			var offered []string
			for _, e := range far.wholeTable(2).Entries {
				prefix, _ := e.Prefix(netip.Prefix{})
				offered = append(offered, fmt.Sprint(prefix, " ", e.Metric, " ", e.Tag))
			}
			slices.Sort(offered)
			want := []string{"10.1.1.0/24 1 0", "172.16.1.0/24 4 0", "192.0.2.0/25 4 9", "198.51.100.0/24 1 7"}
			if !slices.Equal(offered, want) {
				t.Errorf("got %q, want %q, from:\n%s", offered, want, text)
			}
			r.expect("ip route get 192.0.2.1", 0, "^192.0.2.1 dev eth1 ")
		})
	}
}
