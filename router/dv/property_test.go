package dv_test

import (
	"fmt"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/internal/simtest"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/simnet"
)

// newNetwork has links that take no time, and routers that pace no packets, so that only the engine's timers matter.
func newNetwork(seed uint64) *simtest.Network {
	n := simtest.New(seed, func(now time.Duration, cfg *config.Config, seed uint64) routing.Engine {
		return dv.New(now, cfg, seed)
	})
	n.Latency = 0
	return n
}

func setCost(n *simtest.Network, link *simtest.Link, cost int) {
	n.SetCost(link, 0, cost)
	n.SetCost(link, 1, cost)
}

func drawNetwork(t *rapid.T) *simtest.Network {
	n := newNetwork(rapid.Uint64().Draw(t, "seed"))
	size := rapid.IntRange(2, 9).Draw(t, "routers")
	for range rapid.IntRange(1, 2*size).Draw(t, "links") {
		a := rapid.IntRange(0, size-1).Draw(t, "a")
		b := (a + rapid.IntRange(1, size-1).Draw(t, "b")) % size
		link := n.Join(n.Router(fmt.Sprint("R", a)), n.Router(fmt.Sprint("R", b)))
		setCost(n, link, rapid.SampledFrom([]int{1, 1, 1, 2, 3, 7}).Draw(t, "cost"))
	}
	n.Set(n.Routers, "send-rate", "1000000")
	return n
}

// upset does random things. Links get delays, so messages arrive in any order between links and in order on each.
func upset(t *rapid.T, n *simtest.Network, silentFaults bool) {
	for range rapid.IntRange(0, 80).Draw(t, "steps") {
		link := n.Links[rapid.IntRange(0, len(n.Links)-1).Draw(t, "link")]
		faults := link.Ports[0].Impairment()
		switch rapid.SampledFrom([]string{
			"toggle", "cost", "cut", "run", "delay", "delay", "step", "step", "step",
		}).Draw(t, "step") {
		case "toggle":
			link.Toggle()
		case "cost":
			setCost(n, link, rapid.IntRange(1, 8).Draw(t, "cost"))
			n.Apply(link.Ends[:]...)
		case "cut":
			faults.Cut = silentFaults && !faults.Cut
		case "run":
			n.Play(time.Duration(rapid.IntRange(0, 40_000).Draw(t, "milliseconds")) * time.Millisecond)
		case "delay":
			faults.Delay = time.Duration(rapid.IntRange(0, 50).Draw(t, "milliseconds")) * time.Millisecond
		case "step":
			n.Step()
		}
		link.Impair(faults)
	}
}

func expectShortestPaths(t *rapid.T, n *simtest.Network) {
	n.ExpectShortestPaths()
	if n.Failure != nil {
		t.Fatal(n.Failure)
	}
}

func TestAnyMixOfRoutersEndsAtBellmanFord(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t)
		for i := range n.Routers {
			draw := func(name string, values ...string) {
				n.Set(n.Routers[i:i+1], name, rapid.SampledFrom(values).Draw(t, name))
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
		setLoss := func(loss float64) {
			for _, link := range n.Links {
				faults := link.Ports[0].Impairment()
				faults.Loss = loss
				link.Impair(faults)
			}
		}
		setLoss(rapid.Float64Range(0, 0.6).Draw(t, "loss"))
		n.Start(false)
		upset(t, n, true)
		setLoss(0)
		// The slowest end: at each step of a count to infinity, a timeout.
		const infinity = 16
		n.Play(infinity * 220 * time.Second)
		expectShortestPaths(t, n)
	})
}

// With no loss, fast needs neither a periodic update nor a timeout.
func TestFastConvergesOnTriggeredUpdatesAlone(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t)
		n.Set(n.Routers, "resend", "off")
		n.Set(n.Routers, "expire", "off")
		n.Start(false)
		upset(t, n, false)
		n.Play(20 * time.Second)
		expectShortestPaths(t, n)
	})
}

func changeOneLink(t *rapid.T, n *simtest.Network) {
	link := n.Links[rapid.IntRange(0, len(n.Links)-1).Draw(t, "link")]
	if rapid.Bool().Draw(t, "fails") {
		link.Toggle()
	} else {
		setCost(n, link, rapid.IntRange(1, 8).Draw(t, "cost"))
		n.Apply(link.Ends[:]...)
	}
}

// After one change to a settled network, it needs no timer but `loop-wait`, and that only once.
func TestFastRepairsOneChangeAtOnce(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t)
		wait := rapid.SampledFrom([]time.Duration{0, 25 * time.Millisecond}).Draw(t, "wait")
		n.Set(n.Routers, "loop-wait", wait.String())
		n.Start(false)
		n.Play(20 * time.Second)
		changeOneLink(t, n)
		n.Play(wait)
		expectShortestPaths(t, n)
	})
}

// Each link has a delay of its own, and a packet crosses as many as there are routers within `loop-wait`.
func TestFastNeverLoopsWhileNewsOutrunsTheWait(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		n := drawNetwork(t)
		n.NoLoops = true
		longest := 25 * time.Millisecond / time.Duration(len(n.Routers)+1)
		for _, link := range n.Links {
			link.Impair(simnet.Impairment{Delay: time.Duration(rapid.Int64Range(0, int64(longest)).Draw(t, "delay"))})
		}
		n.Start(false)
		n.Play(20 * time.Second)
		// The changes come in the middle of each other's repairs, and are too few to use up the budget.
		for range rapid.IntRange(1, 6).Draw(t, "changes") {
			changeOneLink(t, n)
			n.Play(time.Duration(rapid.IntRange(0, 40_000).Draw(t, "microseconds")) * time.Microsecond)
		}
		n.Play(3 * time.Second)
		expectShortestPaths(t, n)
	})
}
