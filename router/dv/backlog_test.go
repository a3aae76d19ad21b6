package dv_test

import (
	"cmp"
	"math/rand/v2"
	"net/netip"
	"runtime"
	"testing"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/routing"
)

// A transit router hears of routes on interface 1. The test is its neighbour on interface 2.
type transit struct {
	*dv.Router
	now     time.Duration
	heard   map[netip.Prefix]routing.Metric
	largest int
}

func nth(i int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{20, byte(i >> 16), byte(i >> 8), byte(i)}), 32)
}

func newTransit(settings ...string) *transit {
	cfg := &config.Config{}
	for i := 0; i < len(settings); i += 2 {
		_ = cfg.Set(settings[i], settings[i+1])
	}
	_ = cfg.Set("link-subnets", "off")
	r := &transit{Router: dv.New(0, cfg, 1), heard: map[netip.Prefix]routing.Metric{}}
	r.SetRunning(true)
	r.connect(config.Policy{})
	return r
}

func (r *transit) connect(policy config.Policy) {
	var interfaces []routing.Interface
	for _, index := range []byte{1, 2} {
		subnet := netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 1, index, 0}), 24)
		interfaces = append(interfaces, routing.Interface{
			Index: int(index), Cost: 1, Addresses: []routing.Address{{Local: subnet.Addr().Next(), Subnet: subnet}},
		})
	}
	interfaces[1].Policy = policy
	r.SetInterfaces(r.now, interfaces)
}

func (r *transit) offer(from, to int, metric routing.Metric) {
	for i := from; i < to; i++ {
		r.Receive(r.now, routing.Message{
			Interface: 1, Peer: netip.MustParseAddrPort("10.1.1.2:520"),
			Entries: []routing.Entry{{Prefix: nth(i), Metric: metric}},
		})
		r.Effects()
	}
}

func (r *transit) runUntil(end time.Duration) {
	for r.Deadline() <= end {
		r.now = r.Deadline()
		r.Expire(r.now)
		r.Transmit(r.now)
		for _, m := range r.Effects().Messages {
			r.largest = max(r.largest, len(m.Entries))
			for _, entry := range m.Entries {
				if m.Interface == 2 {
					r.heard[entry.Prefix] = entry.Metric
				}
			}
		}
	}
	r.now = end
}

func (r *transit) expectHeard(t *testing.T, from, to int, want routing.Metric) {
	t.Helper()
	for i := from; i < to; i++ {
		if got := r.heard[nth(i)]; got != want {
			t.Fatalf("at %s, %s has been heard at %d, want %d", r.now, nth(i), got, want)
		}
	}
}

func TestALargeUpdateGoesInPartsAndNewsGoesFirst(t *testing.T) {
	const size = 20_000
	r := newTransit("jitter", "0s")
	r.offer(0, size, 1)
	r.runUntil(100 * time.Millisecond)
	if len(r.heard) > size/3 || !r.Busy() {
		t.Errorf("%d routes have been composed in the time that 5,000 take to leave", len(r.heard))
	}
	r.offer(size-1, size, 5)
	r.runUntil(r.now)
	r.expectHeard(t, size-1, size, 6)

	r.runUntil(time.Second + 200*time.Millisecond)
	r.expectHeard(t, 0, size-1, 2)
	r.expectHeard(t, size-1, size, 6)
	if r.largest > 400 || r.Busy() {
		t.Errorf("a message has %d entries, and busy is %t", r.largest, r.Busy())
	}
}

func TestAWholeTableMissesNoRouteWhileOthersLeave(t *testing.T) {
	const size = 20_000
	r := newTransit("jitter", "0s", "garbage", "1s")
	r.offer(0, size, 1)
	r.runUntil(29*time.Second + 100*time.Millisecond)
	r.offer(0, size/4, 16) // these leave the table a quarter of the way through the update
	r.runUntil(29*time.Second + 900*time.Millisecond)
	r.expectHeard(t, 0, size/4, 16)
	clear(r.heard)
	r.runUntil(31 * time.Second)
	r.expectHeard(t, size/4, size, 2)
}

func TestPoisonThatWaitsLongerThanGarbageIsStillSent(t *testing.T) {
	const size = 5000
	r := newTransit("garbage", "1s", "send-rate", "50")
	r.offer(0, size, 1)
	r.runUntil(10 * time.Second)
	r.offer(0, size, 16)
	r.runUntil(11100 * time.Millisecond)
	// By now the table is empty, and far shorter than the list that waits. Some of the routes come back.
	r.offer(size-500, size, 3)
	r.runUntil(20 * time.Second)
	r.expectHeard(t, 0, size-500, 16)
	r.expectHeard(t, size-500, size, 4)
}

func TestAChangeThatAPartHasToldIsTakenBack(t *testing.T) {
	for _, metrics := range [][2]routing.Metric{{1, 16}, {16, 1}} {
		const size = 20_000
		lasting, brief := metrics[0], metrics[1]
		r := newTransit("profile", "rfc", "jitter", "0s")
		r.offer(0, size, 1)
		r.runUntil(10 * time.Second)
		r.offer(0, 1, lasting)
		r.runUntil(29900 * time.Millisecond)
		r.offer(1, 2, 3) // this starts the hold, so the next change waits while the whole table goes out
		r.runUntil(30 * time.Second)
		r.offer(0, 1, brief)
		r.runUntil(30500 * time.Millisecond)
		r.expectHeard(t, 0, 1, min(brief+1, 16))
		r.offer(0, 1, lasting)
		r.runUntil(40 * time.Second)
		r.expectHeard(t, 0, 1, min(lasting+1, 16))
	}
}

func TestEndlessNewsLeavesRoomForTheWholeTable(t *testing.T) {
	const stable, size = 1000, 2000
	r := newTransit("send-rate", "50")
	r.offer(0, size, 1)
	r.runUntil(5 * time.Second)
	clear(r.heard)
	for turn := 0; r.now < time.Minute; turn++ {
		r.offer(stable, size, routing.Metric(2+turn%2))
		r.runUntil(r.now + 500*time.Millisecond)
	}
	r.expectHeard(t, 0, stable, 2)
}

func TestANewFilterDoesNotStopPoisonThatWaits(t *testing.T) {
	for name, c := range map[string]struct {
		size     int
		settings []string
	}{
		"for its part":     {5000, []string{"send-rate", "50"}},
		"for trigger-hold": {10, []string{"profile", "rfc"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := newTransit(c.settings...)
			r.offer(0, c.size, 1)
			r.runUntil(10 * time.Second)
			r.offer(0, 1, 3)
			r.runUntil(r.now)
			r.offer(0, c.size, 16)
			r.runUntil(r.now + 100*time.Millisecond)
			r.connect(config.Policy{NoHostRoutes: true})
			r.runUntil(20 * time.Second)
			r.expectHeard(t, 0, c.size, 16)
		})
	}
}

func TestOnceNothingWaitsTheNeighbourKnowsTheTable(t *testing.T) {
	const size = 3000
	for seed := range uint64(100) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := newTransit("profile", []string{"fast", "rfc"}[seed%2], "send-rate", "100", "update", "8s", "jitter", "1s",
			"garbage", []string{"6s", "2m"}[seed/2%2])
		isFiltered := false
		r.offer(0, size, 1)
		for range 30 {
			from := random.IntN(size)
			r.offer(from, from+random.IntN(size-from), []routing.Metric{1, 2, 16}[random.IntN(3)])
			if random.IntN(15) == 0 {
				isFiltered = !isFiltered
				r.connect(config.Policy{NoHostRoutes: isFiltered})
			}
			r.runUntil(r.now + time.Duration(random.IntN(1000))*time.Millisecond)
		}
		for r.Busy() {
			r.runUntil(r.Deadline())
		}
		for i := range size {
			want := routing.Metric(16)
			if route := r.Route(nth(i)); route.Reachable() && !isFiltered {
				want = route.Metric
			}
			if got := cmp.Or(r.heard[nth(i)], 16); got != want {
				t.Fatalf("seed %d: %s has been heard at %d, want %d", seed, nth(i), got, want)
			}
		}
	}
}

func TestShutdownPoisonsAllOfALargeTableAtOnce(t *testing.T) {
	const size = 5000
	r := newTransit()
	r.offer(0, size, 1)
	r.runUntil(time.Second)
	r.Shutdown(r.now)
	poisoned := 0
	for _, m := range r.Effects().Messages {
		for _, entry := range m.Entries {
			if m.Interface == 2 && entry.Metric == 16 {
				poisoned++
			}
		}
	}
	if poisoned != size {
		t.Errorf("%d of %d routes are poisoned", poisoned, size)
	}
}

func TestARouteTakesAtMost120Bytes(t *testing.T) {
	const size = 100_000
	live := func() int {
		var memory runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&memory)
		return int(memory.HeapAlloc)
	}
	r, before := newTransit(), live()
	r.offer(0, size, 1)
	r.runUntil(3 * time.Second)
	r.heard = nil
	if each := (live() - before) / size; each > 120 {
		t.Errorf("a route takes %d bytes", each)
	}
	runtime.KeepAlive(r)
}
