package dv_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/riplab/riplab/router/routing"
)

const infinity = 16

func drawNetwork(t *rapid.T) *network {
	n := &network{}
	size := rapid.IntRange(2, 9).Draw(t, "routers")
	for range rapid.IntRange(1, 2*size).Draw(t, "links") {
		a := rapid.IntRange(0, size-1).Draw(t, "a")
		b := (a + rapid.IntRange(1, size-1).Draw(t, "b")) % size
		n.join(fmt.Sprint("R", a), fmt.Sprint("R", b), rapid.SampledFrom([]int{1, 1, 1, 2, 3, 7}).Draw(t, "cost"))
	}
	return n
}

// upset does random things, and delivers messages in any order between links and in order on each.
func (n *network) upset(t *rapid.T, silentFaults bool) {
	for range rapid.IntRange(0, 80).Draw(t, "steps") {
		l := n.links[rapid.IntRange(0, len(n.links)-1).Draw(t, "link")]
		switch rapid.SampledFrom([]string{"toggle", "cost", "cut", "run", "turn", "turn", "deliver", "deliver", "deliver"}).Draw(t, "step") {
		case "toggle":
			l.down = !l.down
			n.flying = slices.DeleteFunc(n.flying, func(f flight) bool { return f.link == l })
			n.apply()
		case "cost":
			l.cost = routing.Metric(rapid.IntRange(1, 8).Draw(t, "cost"))
			n.apply()
		case "cut":
			l.cut = silentFaults && !l.cut
		case "run":
			n.run(time.Duration(rapid.IntRange(0, 40_000).Draw(t, "milliseconds")) * time.Millisecond)
		case "turn":
			each := l.ends[rapid.IntRange(0, 1).Draw(t, "end")]
			each.router.Transmit(n.now)
			n.collect(each)
		case "deliver":
			if at := slices.IndexFunc(n.flying, func(f flight) bool { return f.link == l }); at >= 0 {
				n.deliver(at)
			}
		}
	}
}

// expectShortestPaths compares every table with Bellman-Ford over the links that work.
func (n *network) expectShortestPaths(t *rapid.T) {
	for _, target := range n.nodes {
		metric := map[*node]routing.Metric{}
		for _, each := range n.nodes {
			metric[each] = infinity
		}
		metric[target] = 1
		for range n.nodes {
			for _, l := range n.links {
				for end, each := range l.ends {
					if !l.down && !l.cut {
						metric[each] = min(metric[each], metric[l.ends[1-end]]+l.cost)
					}
				}
			}
		}
		for _, each := range n.nodes {
			route := each.router.Route(target.prefix)
			if route.Choice != each.kernel[target.prefix] {
				t.Fatalf("%s to %s: the table has %v, but the decisions add up to %v", each.name, target.name, route.Choice, each.kernel[target.prefix])
			}
			if want := metric[each]; route.Reachable() != (want < infinity) || route.Reachable() && route.Metric != want {
				t.Fatalf("%s to %s: got %s, want metric %d", each.name, target.name, n.describe(each, route), want)
			}
			if route.Origin == routing.Learned {
				l := n.links[route.Interface-2]
				if next := l.ends[1-slices.Index(l.ends[:], each)]; l.down || l.cut || metric[next]+l.cost != route.Metric {
					t.Fatalf("%s to %s: %s is not on a shortest path", each.name, target.name, next.name)
				}
			}
		}
	}
}

func TestAnyMixOfRoutersEndsAtBellmanFord(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t)
		for _, each := range n.nodes {
			draw := func(name string, values ...string) {
				if err := each.config.Set(name, rapid.SampledFrom(values).Draw(t, name)); err != nil {
					t.Fatal(err)
				}
			}
			draw("profile", "fast", "rfc", "lecture")
			draw("split-horizon", "default", "off", "simple", "poison")
			draw("triggered", "default", "on", "off")
			draw("remember", "default", "on", "off")
			draw("poison", "on", "on", "off")
			draw("hold-down", "0s", "0s", "10s")
			draw("update", "30s")
			draw("timeout", "180s")
		}
		n.apply()
		random, loss := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 0)), rapid.Float64Range(0, 0.6).Draw(t, "loss")
		n.lose = func() bool { return random.Float64() < loss }
		n.upset(t, true)
		n.lose = nil
		// The slowest end: at each step of a count to infinity, a timeout.
		n.run(infinity * 220 * time.Second)
		n.expectShortestPaths(t)
	})
}

// With no loss, fast needs neither a periodic update nor a timeout.
func TestFastConvergesOnTriggeredUpdatesAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t)
		for _, each := range n.nodes {
			_ = each.config.Set("resend", "off")
			_ = each.config.Set("expire", "off")
		}
		n.apply()
		n.upset(t, false)
		n.run(20 * time.Second)
		n.expectShortestPaths(t)
	})
}

// After one change to a settled network, it needs no timer at all.
func TestFastRepairsOneChangeAtOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t)
		n.apply()
		n.run(20 * time.Second)
		l := n.links[rapid.IntRange(0, len(n.links)-1).Draw(t, "link")]
		if l.down = rapid.Bool().Draw(t, "fails"); !l.down {
			l.cost = routing.Metric(rapid.IntRange(1, 8).Draw(t, "cost"))
		}
		n.apply()
		n.run(0)
		n.expectShortestPaths(t)
	})
}
