//go:build linux

package router_test

import (
	"math/rand/v2"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/router/wire"
)

func TestStartsWithARequestAndAnswersRequests(t *testing.T) {
	_, far, p := pair(t, "static: [{prefix: 192.0.2.0/24, metric: 3}]")
	if first := p.await(func(heard) bool { return true }); !first.AsksWholeTable() || first.to != "224.0.0.9" {
		t.Errorf("the first packet is %+v", first)
	}
	p.offer("198.51.100.0/24", 4)
	p.awaitOffer("192.0.2.0/24", 3)
	p.send(wire.WholeTableRequest())
	if reply := p.await(func(h heard) bool { return h.to == "10.1.1.2" }); !reply.has(entry("198.51.100.0/24", 16)) {
		t.Errorf("a whole table lacks poison reverse: %+v", reply)
	}

	tool := far.listen("eth1", 5200)
	tool.send(wire.Packet{
		Command: wire.Request, Version: 2,
		Entries: []wire.Entry{entry("198.51.100.0/24", 0), entry("203.0.113.0/24", 0)},
	})
	if reply := tool.awaitOffer("198.51.100.0/24", 5); !reply.has(entry("203.0.113.0/24", 16)) {
		t.Errorf("an unknown route is not infinite: %+v", reply)
	}
}

func TestEachInputCheckDropsAndCounts(t *testing.T) {
	r, far, p := pair(t, "")
	good := entry("192.0.2.0/24", 1)
	changed := func(change func(*wire.Entry)) wire.Packet {
		bad := good
		change(&bad)
		return response(bad)
	}
	for reason, packet := range map[string]wire.Packet{
		"version-0":         {Command: wire.Response, Entries: []wire.Entry{good}},
		"unknown-command":   {Command: 5, Version: 2, Entries: []wire.Entry{good}},
		"reserved-not-zero": {Command: wire.Response, Version: 1, Entries: []wire.Entry{good}},
		"unexpected-authentication": {
			Command: wire.Response, Version: 2, Auth: &wire.Auth{Type: wire.AuthPassword}, Entries: []wire.Entry{good},
		},
		"too-long":        response(slices.Repeat([]wire.Entry{good}, 26)...),
		"empty":           response(),
		"bad-metric":      changed(func(e *wire.Entry) { e.Metric = 17 }),
		"unknown-family":  changed(func(e *wire.Entry) { e.Family = 7 }),
		"bad-mask":        changed(func(e *wire.Entry) { e.Mask[1] = 0 }),
		"bad-destination": response(entry("127.0.0.0/8", 1)),
	} {
		p.send(packet)
		r.awaitDrops(reason, 1)
	}
	p.sendBytes([]byte{2, 2, 0})
	r.awaitDrops("truncated", 1)
	far.listen("eth1", 5200).send(response(good))
	r.awaitDrops("wrong-source-port", 1)
	far.addAddress("eth1", "172.16.0.2/24")
	p.from = net.ParseIP("172.16.0.2")
	p.send(response(good))
	r.awaitDrops("not-a-neighbour", 1)

	// A bad entry does not spoil the next, and a routing domain is no reason to drop.
	p.from = nil
	p.send(wire.Packet{
		Command: wire.Response, Version: 2, Domain: 9,
		Entries: []wire.Entry{entry("192.0.2.0/24", 0), entry("198.51.100.0/24", 1)},
	})
	r.awaitKernel("198.51.100.0/24>10.1.1.2")
}

func TestGarbageChangesNothingAndLogsLittle(t *testing.T) {
	r, _, p := pair(t, "", "--log-format", "json")
	p.offer("192.0.2.0/24", 1)
	random := rand.NewChaCha8([32]byte{})
	for i := range 3000 {
		data := make([]byte, random.Uint64()%90*(1+uint64(i%2)*15))
		_, _ = random.Read(data)
		if i%3 > 0 {
			copy(data, []byte{byte(i % 3), 2, 0, 0, 0xff, 0xff, 0, 3}[:4+i%5])
		}
		p.sendBytes(data)
		if i%50 == 0 {
			r.sync()
		}
	}
	p.offer("198.51.100.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2", "198.51.100.0/24>10.1.1.2")
	if log := r.logText(); !strings.Contains(log, `"msg":"dropped a packet"`) || strings.Count(log, "\n") > 1000 {
		t.Errorf("the log has %d lines", strings.Count(log, "\n"))
	}
}

func TestRoutesExpireAndAreCollected(t *testing.T) {
	r, _, p := pair(t, "timeout: 300ms\ngarbage: 100ms")
	events := r.watch()
	p.offer("192.0.2.0/24", 1)
	for _, want := range []string{"new-destination", "expired", "collected"} {
		if got := nextReason(t, events, "192.0.2.0/24"); got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	}
	r.awaitKernel()
}
