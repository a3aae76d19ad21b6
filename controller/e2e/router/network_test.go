//go:build linux

package router_test

import (
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/router/wire"
)

func TestNetworkChoosesInterfacesAndAddresses(t *testing.T) {
	t.Parallel()
	near, inside, outside := newHost(t), newHost(t), newHost(t)
	near.join(inside, 1)
	near.join(outside, 2)
	near.addAddress("eth1", "172.16.0.1/24")
	inside.addAddress("eth1", "172.16.0.2/24")
	near.addAddress("lo", "10.0.0.1/32")
	near.addAddress("lo", "192.168.0.1/32")
	p, q := inside.listen("eth1", wire.Port), outside.listen("eth2", wire.Port)
	r := near.start("network: [10.1.1.0/24, 10.0.0.0/24]")
	first := p.awaitOffer("10.0.0.1/32", 1)
	if first.from != "10.1.1.1" || len(first.Entries) != 2 || !first.has(entry("10.1.1.0/24", 1)) {
		t.Errorf("%+v", first)
	}
	q.offer("198.51.100.0/24", 1)
	p.from = net.ParseIP("172.16.0.2")
	p.offer("203.0.113.0/24", 1)
	r.awaitDrops("not-a-neighbour", 1)
	p.from = nil
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")

	r.set("redistribute-connected=metric 3")
	p.awaitOffer("172.16.0.0/24", 3)
	r.set("redistribute-connected=off", "network=10.1.2.0/24")
	p.awaitOffer("10.1.1.0/24", 16)
	q.await(func(h heard) bool { return h.AsksWholeTable() })
	r.awaitKernel()
}

func TestBothVersionsAreSentEachAsItsListenersNeed(t *testing.T) {
	r, _, p := pair(t, "{send: both, receive: both, static-routes: [172.16.1.0/24 tag 7, 192.168.0.0/16]}")
	isUpdate := func(h heard) bool { return h.Command == wire.Response }
	old, current := p.await(isUpdate), p.await(isUpdate)
	network := entry("172.16.0.0/16", 1)
	network.Mask = [4]byte{}
	if old.Version != 1 || old.to != "10.1.1.255" || len(old.Entries) != 2 || !old.has(network) {
		t.Errorf("%+v", old)
	}
	tagged := entry("172.16.1.0/24", 1)
	tagged.Tag = 7
	if current.Version != 2 || current.to != "224.0.0.9" || !current.has(tagged) ||
		!current.has(entry("192.168.0.0/16", 1)) {
		t.Errorf("%+v", current)
	}
	for _, version := range []uint8{1, 2} {
		request := wire.WholeTableRequest()
		request.Version = version
		p.send(request)
		answer := p.await(func(h heard) bool { return h.to == "10.1.1.2" })
		if answer.Version != version || slices.Contains(answer.Entries, tagged) != (version == 2) {
			t.Errorf("%+v", answer)
		}
	}
	r.set("filter-out=deny 172.16.0.0/12 le 32")
	network.Metric = 16
	p.await(func(h heard) bool { return h.Version == 1 && h.has(network) })
	p.awaitOffer("172.16.1.0/24", 16)
}

func TestTheRouterRunsOnAFileOfFRR(t *testing.T) {
	t.Parallel()
	near, named, left := newHost(t), newHost(t), newHost(t)
	near.join(named, 1)
	near.join(left, 2)
	near.addAddress("lo", "192.168.0.1/32")
	p := named.listen("eth1", wire.Port)
	r := near.start(`! written for ripd
hostname ripd
interface eth2
 ip address 10.1.2.1/24
router rip
 network eth1
 network 192.168.0.0/24
 offset-list all in 4
access-list all permit any
`)
	sameEntries(t, p.awaitOffer("192.168.0.1/32", 1), entry("192.168.0.1/32", 1))
	p.offer("192.0.2.0/24", 1)
	r.awaitMetric("192.0.2.0/24", 5)
	if log := r.logText(); !strings.Contains(log, ":4: the router gives no addresses") {
		t.Error(log)
	}
}
