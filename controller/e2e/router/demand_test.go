//go:build linux

package router_test

import (
	"testing"

	"github.com/vishvananda/netlink"

	"github.com/riplab/riplab/router/wire"
)

func onDemand(command wire.Command, flush bool, sequence uint16, entries ...wire.Entry) wire.Packet {
	return wire.Packet{Command: command, Version: 2, Flush: flush, Sequence: sequence, Entries: entries}
}

func (p *peer) awaitCommand(command wire.Command) heard {
	p.t.Helper()
	return p.await(func(h heard) bool {
		if !h.Command.OnDemand() {
			p.t.Errorf("an ordinary packet on a demand circuit: %+v", h)
		}
		return h.Command == command
	})
}

func TestDemandUpdatesAreRetransmittedUntilAcknowledged(t *testing.T) {
	r, _, p := pair(t, "demand: on\nretransmit: 20ms\nupdate: 10ms\nstatic-routes: 192.0.2.0/24")
	p.awaitCommand(wire.UpdateRequest)
	p.awaitCommand(wire.UpdateRequest)
	flush := p.awaitCommand(wire.UpdateResponse)
	p.send(onDemand(wire.UpdateAcknowledge, true, flush.Sequence+9))
	r.sync()
	if again := p.awaitCommand(wire.UpdateResponse); !flush.Flush || len(flush.Entries) > 0 ||
		again.Sequence != flush.Sequence {
		t.Fatalf("%+v, then %+v", flush, again)
	}
	p.send(onDemand(wire.UpdateAcknowledge, true, flush.Sequence))
	if h := p.await(func(h heard) bool { return len(h.Entries) > 1 }); h.Flush || h.Sequence != flush.Sequence+1 {
		t.Fatalf("%+v", h)
	}
	// A retransmission carries what is true now.
	r.set("static-routes=192.0.2.0/24 metric 5")
	if h := p.await(func(h heard) bool {
		return len(h.Entries) > 1 &&
			h.Entries[0].Metric+h.Entries[1].Metric == 6
	}); h.Sequence != flush.Sequence+1 {
		t.Fatalf("%+v", h)
	}
}

func TestDemandRoutesTimeOutOnlyAfterAFlush(t *testing.T) {
	r, _, p := pair(t, "demand: on")
	p.send(onDemand(wire.UpdateResponse, true, 40, entry("192.0.2.0/24", 1), entry("198.51.100.0/24", 1)))
	if ack := p.awaitCommand(wire.UpdateAcknowledge); !ack.Flush || ack.Sequence != 40 {
		t.Fatalf("%+v", ack)
	}
	r.expect("riplab router routes 192.0.2.0/24", 0, `eth1 +2 +0 +- +learned`)
	p.send(onDemand(wire.UpdateResponse, true, 41, entry("198.51.100.0/24", 1)))
	p.awaitCommand(wire.UpdateAcknowledge)
	r.expect("riplab router routes", 0, `192.0.2.0/24 .* 1[0-9][0-9] +learned\n198.51.100.0/24 .* - +learned`)

	// Our own flush has never been acknowledged, so in the end the neighbour counts as gone.
	r.set("timeout=10ms", "retransmit=10ms")
	p.send(onDemand(wire.UpdateRequest, false, 0))
	r.awaitKernel()

	p.offer("192.0.2.0/24", 1)
	r.awaitDrops("demand-mismatch", 1)
	p.sendBytes([]byte{10, 2, 0, 0, 2, 0, 0, 1})
	r.awaitDrops("bad-update-header", 1)
}

func TestAQuietDemandCircuitSurvivesNewKeysSettingsAndAddresses(t *testing.T) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	address, _ := netlink.ParseAddr("10.1.1.1/24")
	must(t, near.Netlink.AddrDel(near.device("eth1"), address))
	near.addAddress("eth1", "203.0.113.1/32")
	near.addAddress("eth1", "10.1.1.1/24")
	text, _ := keyed(wire.MD5)
	a, b := near.start(text+"demand: on\nretransmit: 50ms"), far.start(text+"demand: on\nretransmit: 50ms")
	far.awaitKernel("203.0.113.1/32>10.1.1.1")

	// With this timeout, the neighbour's last use of the old key is long past.
	a.set("timeout=10ms", "key.8.algorithm=md5", "key.8.secret=newer", "key-chain=7,8", "static-routes=192.0.2.0/24")
	b.awaitMetric("192.0.2.0/24", 2)

	a.set("timeout=default", "hop-limit=16", "static-routes=192.0.2.0/24 metric 4")
	a.sync()
	b.set("hop-limit=16")
	b.awaitMetric("192.0.2.0/24", 5)
}
