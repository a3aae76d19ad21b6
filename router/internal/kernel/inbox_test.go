//go:build linux

package kernel

import (
	"net/netip"
	"testing"

	"github.com/riplab/riplab/router/internal/host"
)

func TestAFloodDelaysAndDisplacesNoOtherSender(t *testing.T) {
	from := func(index int, peer string, number int) host.Datagram {
		payload := []byte{byte(number >> 8), byte(number)}
		return host.Datagram{Interface: index, Peer: netip.MustParseAddrPort(peer), Payload: payload}
	}
	var in inbox
	flood := 0
	for in.put(from(1, "10.0.1.2:520", flood)) {
		flood++
	}
	if flood != inboxLimit || !in.put(from(2, "10.0.2.2:520", 0)) || !in.put(from(1, "10.0.1.3:520", 0)) {
		t.Fatalf("after a flood of %d there is no room for the others", flood)
	}
	next := map[netip.AddrPort]int{}
	for batch := 0; in.waiting() > 0; batch++ {
		for _, d := range in.take(64) {
			if number := int(d.Payload[0])<<8 | int(d.Payload[1]); number != next[d.Peer] {
				t.Fatalf("%s's datagram %d comes in the place of %d", d.Peer, number, next[d.Peer])
			}
			next[d.Peer]++
		}
		if batch == 0 && len(next) != 3 {
			t.Fatalf("the first batch has only %v", next)
		}
	}
	if got := next[netip.MustParseAddrPort("10.0.1.2:520")]; got != flood || len(in.queues) > 0 {
		t.Errorf("%d of %d were taken, and %d queues are left", got, flood, len(in.queues))
	}
}
