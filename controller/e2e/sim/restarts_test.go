package sim_test

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/routing"
)

// These labs have RIP's own timers, so a route that is left to time out stays for minutes.
const production = "profile=fast restart-grace=60s update=30s timeout=180s garbage=120s"

// slowOnPurpose are the settings whose point is that news travels late or not at all.
var slowOnPurpose = []string{
	"profile", "update", "timeout", "jitter", "resend", "expire", "poison", "next-hop-updates", "triggered",
	"trigger-hold",
}

// restartSome has a few routers down together. A killed router leaves its routes, as a graceful restart does.
func (k *tinkerer) restartSome() {
	if k.IntN(3) == 0 {
		k.do("node", "restart", k.router().Name, "--no-wait")
		return
	}
	some := slices.Compact([]string{k.router().Name, k.router().Name, k.router().Name})
	for _, name := range some {
		k.do("node", "kill", name)
	}
	for _, name := range some {
		k.do("node", "start", name, "--no-wait")
	}
}

// A heldRoute is a learned route, with the time at which it expires unless it is offered again.
type heldRoute struct {
	node    *topology.Node
	prefix  netip.Prefix
	gateway netip.Addr
	expires time.Duration
}

// A census is what the routers hold at one moment.
type census struct {
	held []heldRoute
	// awaited has the prefixes that some restarted router has yet to hear of again.
	awaited map[netip.Prefix]bool
	// refused counts the packets and entries that each router has refused to read.
	refused map[*topology.Node]uint64
	// isWhole is false if a router is down, and so can withdraw nothing.
	isWhole bool
}

func (k *tinkerer) takeCensus() census {
	c := census{awaited: map[netip.Prefix]bool{}, refused: map[*topology.Node]uint64{}, isWhole: true}
	for _, n := range k.plan.Nodes {
		router := k.network.Machine(n).Router()
		if router == nil {
			c.isWhole = c.isWhole && n.Role == topology.Switch
			continue
		}
		counters, err := router.API().GetCounters(k.t.Context(), &routerpb.GetCountersRequest{})
		testkit.Must(k.t, err)
		for _, counts := range []map[string]uint64{counters.GetDroppedPackets(), counters.GetDroppedEntries()} {
			for _, count := range counts {
				c.refused[n] += count
			}
		}
		for route := range router.Engine().Routes() {
			c.awaited[route.Prefix] = c.awaited[route.Prefix] || route.Origin == routing.Inherited
			if route.Origin == routing.Learned && route.Expires != routing.Never {
				c.held = append(c.held, heldRoute{n, route.Prefix, route.Gateway, route.Expires})
			}
		}
	}
	return c
}

// findUnoffered describes a route that stays in use through a whole period of updates, and is not offered in it.
// A router that has refused its neighbour's updates, as for a wrong key, cannot know what is offered.
func (k *tinkerer) findUnoffered() string {
	k.letPass("2s")
	before := k.takeCensus()
	k.letPass("40s")
	after := k.takeCensus()
	for _, route := range after.held {
		isExcused := !after.isWhole || before.awaited[route.prefix] || after.refused[route.node] > 0
		if !isExcused && slices.Contains(before.held, route) {
			return fmt.Sprintf("%s keeps %s via %s", route.node.Name, route.prefix, route.gateway)
		}
	}
	return ""
}

func TestSwarmLeavesNoRouteThatIsNotOffered(t *testing.T) {
	eachSeed(t, func(seed uint64) {
		k := newTinkerer(t, seed, production)
		defer k.conn.(io.Closer).Close()
		// A withdrawal needs a router that may speak, one that listens, and a language that they share.
		k.agreed = []string{"infinity", "hop-limit", "demand"}
		leftOut := []string{"receive", "fail-secure", "known-neighbors", "restart-grace"}
		// A demand circuit needs both directions, so a lab that may have one has nothing that closes either.
		oneWay := testkit.Pick(k.Rand, []string{"demand"},
			[]string{"neighbors", "max-neighbors", "domain", "key-chain"})
		settings := k.someSettings(slices.Concat(leftOut, oneWay, slowOnPurpose)...)
		for range 8 {
			for range 1 + k.IntN(3) {
				if k.IntN(4) == 0 {
					k.restartSome()
				} else {
					k.change(settings)
				}
				k.letPass(testkit.Pick(k.Rand, "100us", "1ms", "2s"))
			}
			if !k.passes((*tinkerer).findUnoffered) {
				return
			}
		}
	})
}

// failOver takes a link down. It returns how long the routers' tables take to deliver all that they ever will.
func (k *tinkerer) failOver(a, b string) (took time.Duration, delivered int) {
	began := k.network.Now()
	k.do("link", "down", a, b, "--no-wait")
	for wait := time.Millisecond; wait < time.Minute; wait += wait / 4 {
		if count := k.countDelivered(); count != delivered {
			took, delivered = k.network.Now().Sub(began), count
		}
		testkit.Must(k.t, k.network.Sleep(k.t.Context(), wait))
	}
	return took, delivered
}

// countDelivered follows the hosts' tables between each two running routers.
func (k *tinkerer) countDelivered() (count int) {
	running := slices.DeleteFunc(slices.Clone(k.plan.Nodes), func(n *topology.Node) bool {
		return k.network.Machine(n).Router() == nil
	})
	for _, from := range running {
		for _, to := range running {
			at := from
			for hops := 0; at != nil && at != to && hops < len(running); hops++ {
				route, _ := k.network.Machine(at).Lookup(to.Address)
				next := slices.IndexFunc(running, func(n *topology.Node) bool {
					return len(route.Hops) > 0 && k.network.Machine(n).Owns(route.Hops[0].Gateway)
				})
				at = nil
				if next >= 0 {
					at = running[next]
				}
			}
			if at == to {
				count++
			}
		}
	}
	return count
}

// One lab is left alone. Its twin has settings changed and put back, and then routers restarted.
// In both, router Z has died, so a restarted router waits the whole restart-grace to hear of Z again.
func TestSwarmFailsOverAsFastAsEver(t *testing.T) {
	// A second route may have to be asked for, and then to wait out `loop-wait`.
	const allowance = 100 * time.Millisecond
	eachSeed(t, func(seed uint64) {
		calm, k := newTinkerer(t, seed, "A-Z "+production), newTinkerer(t, seed, "A-Z "+production)
		defer calm.conn.(io.Closer).Close()
		defer k.conn.(io.Closer).Close()
		var ends [2]string
		for ends[0] == "" || slices.Contains(ends[:], "Z") {
			n := k.router()
			ends = [2]string{n.Name, testkit.Pick(k.Rand, n.Ports...).Peer().Node.Name}
		}
		// A setting that the lab's own line gives has no way back by its default.
		settings := k.someSettings(append([]string{"cost", "restart-grace", "garbage"}, slowOnPurpose...)...)
		for range k.IntN(6) {
			k.change(settings)
			k.letPass(testkit.Pick(k.Rand, "1ms", "2s"))
		}
		for _, words := range slices.Backward(k.undo) {
			k.do(words...)
		}
		if said, isConverged := k.do("wait"); !isConverged {
			t.Errorf("seed %d:\n%s\n%q\n%s", seed, k.line, k.history, said)
			return
		}
		calm.do("node", "kill", "Z")
		k.do("node", "kill", "Z")
		k.do("node", "restart", "A", "--no-wait")
		k.restartSome()
		k.do("node", "kill", "Z")
		k.letPass("2s")
		usual, wanted := calm.failOver(ends[0], ends[1])
		if took, delivered := k.failOver(ends[0], ends[1]); took > usual+allowance || delivered != wanted {
			t.Errorf("seed %d:\n%s\n%q\n%d paths work after %s; without the restarts, %d after %s",
				seed, k.line, k.history, delivered, took, wanted, usual)
		}
	})
}
