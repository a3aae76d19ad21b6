//go:build linux

package router_test

import (
	"errors"
	"net"
	"slices"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/wire"
)

func maskless(prefix string, metric uint32) wire.Entry {
	e := entry(prefix, metric)
	e.Mask = [4]byte{}
	return e
}

func version1(entries ...wire.Entry) wire.Packet {
	return wire.Packet{Command: wire.Response, Version: 1, Entries: entries}
}

// wholeTable asks as a tool would, and returns the first packet of the answer.
func (h host) wholeTable(version uint8) heard {
	tool, request := h.listen("eth1", 0), wire.WholeTableRequest()
	request.Version = version
	tool.send(request)
	return tool.await(func(heard) bool { return true })
}

func sameEntries(t *testing.T, got heard, want ...wire.Entry) {
	t.Helper()
	if len(got.Entries) != len(want) || slices.ContainsFunc(want, func(e wire.Entry) bool { return !got.has(e) }) {
		t.Errorf("\n got %v\nwant %v", got.Entries, want)
	}
}

func TestVersion1SummarisesAtTheBorderAndOmitsWhatWouldBeMisread(t *testing.T) {
	r, far, p := pair(t, `send: 1
receive: 1
static-routes:
  - 0.0.0.0/0
  - 10.5.5.0/24
  - 10.6.6.6/32
  - 10.7.7.128/25
  - 10.8.0.0/16
  - 172.16.1.0/24 metric 4
  - 172.16.2.0/24 metric 2 tag 9
  - 192.168.0.0/16
  - 198.51.100.7/32`)
	if first := p.awaitOffer("0.0.0.0/0", 1); first.Version != 1 || first.to != "10.1.1.255" {
		t.Errorf("%+v", first)
	}
	sameEntries(t, far.wholeTable(1), maskless("0.0.0.0/0", 1), maskless("10.1.1.0/24", 1), maskless("10.5.5.0/24", 1),
		maskless("10.6.6.6/32", 1), maskless("172.16.0.0/16", 2), maskless("198.51.100.7/32", 1))

	// The network's metric follows its best subnet.
	r.set("static-routes=172.16.1.0/24 metric 4")
	p.await(func(h heard) bool { return h.has(maskless("172.16.0.0/16", 4)) })
	if drops := r.counters().GetDroppedPackets(); len(drops) > 0 {
		t.Errorf("its own broadcasts count as %v", drops)
	}
}

func TestVersion1MasksAreInferred(t *testing.T) {
	r, _, p := pair(t, "receive: both")
	p.send(version1(maskless("10.2.2.0/24", 1), maskless("10.2.2.9/32", 1), maskless("172.16.0.0/16", 1),
		maskless("192.0.2.0/24", 1)))
	r.awaitKernel("10.2.2.0/24>10.1.1.2", "10.2.2.9/32>10.1.1.2", "172.16.0.0/16>10.1.1.2", "192.0.2.0/24>10.1.1.2")
	r.set("no-host-routes=on")
	r.awaitKernel("10.2.2.0/24>10.1.1.2", "172.16.0.0/16>10.1.1.2", "192.0.2.0/24>10.1.1.2")
}

func TestReceiveSwitch(t *testing.T) {
	r, _, p := pair(t, "")
	var refused uint64
	for setting, count := range map[string]uint64{"1": 1, "2": 1, "both": 0, "none": 2} {
		r.set("receive=" + setting)
		p.send(version1(maskless("192.0.2.0/24", 1)))
		p.offer("198.51.100.0/24", 1)
		r.sync()
		refused += count
		r.awaitDrops("version-not-accepted", refused)
	}
}

func TestSendSwitch(t *testing.T) {
	r, _, p := pair(t, "send: none\nreceive: both")
	p.send(wire.WholeTableRequest())
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.sync()
	if r.counters().GetPacketsSent() != 0 {
		t.Error("a silent router has spoken")
	}
	r.set("send=2-broadcast")
	if h := p.awaitOffer("10.1.1.0/24", 1); h.Version != 2 || h.to != "10.1.1.255" {
		t.Errorf("%+v", h)
	}
	request := wire.WholeTableRequest()
	request.Version = 1
	p.send(request)
	if h := p.await(func(h heard) bool { return h.to == "10.1.1.2" }); h.Version != 1 {
		t.Errorf("version 1 is answered in %d", h.Version)
	}
	r.set("send=2")
	r.sync()
	before := r.counters().GetPacketsSent()
	p.send(request)
	r.sync()
	if r.counters().GetPacketsSent() != before {
		t.Error("version 1 is answered by a router that sends only version 2")
	}
}

func TestNextHopIsSentAndHonoured(t *testing.T) {
	r, _, p := pair(t, "static-routes: 203.0.113.0/24 via 10.1.1.77 tag 5")
	want := entry("203.0.113.0/24", 1)
	want.NextHop, want.Tag = [4]byte{10, 1, 1, 77}, 5
	p.await(func(h heard) bool { return h.has(want) })

	onLink, offLink := entry("192.0.2.0/24", 1), entry("198.51.100.0/24", 1)
	onLink.NextHop, offLink.NextHop, onLink.Tag = [4]byte{10, 1, 1, 9}, [4]byte{10, 9, 9, 9}, 600
	p.send(response(onLink, offLink))
	r.awaitKernel("192.0.2.0/24>10.1.1.9", "198.51.100.0/24>10.1.1.2", "203.0.113.0/24>10.1.1.77")
	r.awaitRoute("192.0.2.0/24", func(c *pb.Choice) bool { return c.GetTag() == 600 })
}

func TestRoutingDomain(t *testing.T) {
	r, _, p := pair(t, "domain: 7\ndefault-route: on")
	if h := p.awaitOffer("0.0.0.0/0", 1); h.Domain != 7 {
		t.Errorf("%+v", h)
	}
	p.offer("192.0.2.0/24", 1)
	p.send(wire.Packet{
		Command: wire.Response, Version: 2, Domain: 7, Entries: []wire.Entry{entry("198.51.100.0/24", 1)},
	})
	r.awaitKernel("198.51.100.0/24>10.1.1.2")
	r.awaitDrops("other-domain", 1)
}

// FRR #10588, and holo #23.
func TestEachSubnetGetsAnUpdateAndAHostAddressIsAdvertised(t *testing.T) {
	r, far, p := pair(t, "")
	far.addAddress("eth1", "172.16.0.2/24")
	r.addAddress("eth1", "172.16.0.1/24")
	r.addAddress("eth1", "192.0.2.1/32")
	sources := map[string]bool{}
	p.await(func(h heard) bool {
		sources[h.from] = sources[h.from] || h.has(entry("192.0.2.1/32", 1))
		return sources["10.1.1.1"] && sources["172.16.0.1"]
	})
	p.from = net.ParseIP("172.16.0.2")
	p.offer("198.51.100.0/24", 1)
	r.awaitKernel("198.51.100.0/24>172.16.0.2")
}

func TestAHopCountIsNoRouteToAStandardRouter(t *testing.T) {
	r, far, p := pair(t, "")
	p.Close()
	far.start("hop-limit: 16\nlink-subnets: off\nstatic-routes: 192.0.2.0/24")
	testkit.Eventually(t, func() error {
		if r.counters().GetDroppedEntries()["unknown-family"] == 0 {
			return errors.New("no entry has been skipped")
		}
		return nil
	})
	r.awaitKernel()
}

func TestAutoSummaryHidesOnlyTheSubnetsOfOtherNetworks(t *testing.T) {
	r, far, p := pair(t, `auto-summary: on
static-routes: [0.0.0.0/0, 10.7.7.128/25, 172.16.1.0/24 metric 4, 172.16.2.0/24 metric 2, 192.168.0.0/16]`)
	p.awaitOffer("172.16.0.0/16", 2)
	sameEntries(t, far.wholeTable(2), entry("0.0.0.0/0", 1), entry("10.1.1.0/24", 1), entry("10.7.7.128/25", 1),
		entry("172.16.0.0/16", 2), entry("192.168.0.0/16", 1))

	// Unlike in version 1, the network is taken from a neighbour too. Our own subnets still hold it up there.
	p.offer("172.16.0.0/16", 1)
	r.awaitMetric("172.16.0.0/16", 2)
	r.set("static-routes=172.16.1.0/24 metric 4")
	p.awaitOffer("172.16.0.0/16", 4)
	r.set("static-routes=172.17.1.0/24")
	p.awaitOffer("172.17.0.0/16", 1)
	r.set("auto-summary=off")
	p.awaitOffer("172.17.0.0/16", 16)
}
