// Package simtest runs engines on a random graph in memory, with failures, cost changes, delay and loss, for tests.
package simtest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
)

// A Trial is one seeded run.
type Trial struct {
	Seed     uint64
	Settings map[string]string
	New      func(now time.Duration, cfg *config.Config, seed uint64) routing.Engine
	// NoLoops also requires that no forwarding loop exists after any single event.
	NoLoops bool
}

type link struct {
	ends  [2]int
	costs [2]routing.Metric
	down  bool
}

type flight struct {
	at      time.Duration
	link    int
	end     int
	message routing.Message
}

type network struct {
	Trial
	config  config.Config
	random  *rand.Rand
	sent    int
	changes int
	now     time.Duration
	loss    float64
	delay   time.Duration
	routers []routing.Engine
	kernels []map[netip.Prefix]routing.Choice // built from decisions alone
	links   []*link
	flights []flight
	failure error
}

// Link n is interface n+2 at both of its ends.
const firstLink = 2

func prefixOf(node int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, 0, byte(node + 1)}), 32)
}

func addressOf(link, end int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 1, byte(link), byte(end + 1)})
}

// Run returns the first way in which the routers went wrong, or nil.
func (t Trial) Run() error {
	n := t.newNetwork()
	n.startRandomGraph()
	n.loss = 0.3 * n.random.Float64()
	n.play(3 * time.Second)
	// Faults come close enough together to fall in the middle of each other's computations.
	for range min(len(n.links), 1) * 12 {
		n.disturb(n.links[n.random.IntN(len(n.links))])
		n.play(time.Duration(n.random.ExpFloat64() * float64(40*time.Millisecond)))
	}
	return n.settle()
}

// Flap takes a link of a full mesh down and up for a minute, and returns the messages a second in the second half of that.
// It fails unless the routes are right some time afterwards.
func (t Trial) Flap(size int, period time.Duration) (int, error) {
	const half = 30 * time.Second
	n := t.newNetwork()
	for a := range size {
		for b := range a {
			n.links = append(n.links, &link{ends: [2]int{a, b}, costs: [2]routing.Metric{1, 1}})
		}
	}
	n.start(size)
	for range 2 {
		n.sent = 0
		for range 2 * half / period {
			n.play(period / 2)
			n.toggle(n.links[0])
		}
	}
	rate := n.sent / int(half.Seconds())
	return rate, n.settle()
}

func (t Trial) newNetwork() *network {
	n := &network{Trial: t, random: rand.New(rand.NewPCG(t.Seed, 1))}
	for name, value := range t.Settings {
		n.failure = cmp.Or(n.failure, n.config.Set(name, value))
	}
	return n
}

func (n *network) startRandomGraph() {
	size := 3 + n.random.IntN(5)
	for range size + n.random.IntN(size) {
		if a, b := n.random.IntN(size), n.random.IntN(size); a != b {
			n.links = append(n.links, &link{ends: [2]int{a, b}, costs: [2]routing.Metric{n.cost(), n.cost()}})
		}
	}
	n.start(size)
}

func (n *network) start(size int) {
	for node := range size {
		n.routers, n.kernels = append(n.routers, n.New(0, &n.config, n.random.Uint64())), append(n.kernels, map[netip.Prefix]routing.Choice{})
		n.tell(node)
	}
}

// settle leaves the routers in peace, and then checks their routes.
func (n *network) settle() error {
	n.loss = 0
	settings := n.config.Settings()
	n.play(settings.Timeout + 20*(settings.Update+settings.HoldDown))
	for node := range n.routers {
		n.compare(node, routing.Metric(settings.Infinity))
	}
	return n.failure
}

func (n *network) cost() routing.Metric { return 1 + routing.Metric(n.random.IntN(4)) }

func (n *network) fail(format string, args ...any) {
	if n.failure == nil {
		n.failure = fmt.Errorf("seed %d, at %s: %s", n.Seed, n.now, fmt.Sprintf(format, args...))
	}
}

func (n *network) disturb(l *link) {
	if n.random.IntN(2) == 0 {
		n.toggle(l)
		return
	}
	l.costs[n.random.IntN(2)] = n.cost()*n.cost()/2%9 + 1
	n.tell(l.ends[0])
	n.tell(l.ends[1])
}

func (n *network) toggle(l *link) {
	l.down = !l.down
	n.flights = slices.DeleteFunc(n.flights, func(f flight) bool { return n.links[f.link] == l })
	n.tell(l.ends[0])
	n.tell(l.ends[1])
}

func (n *network) tell(node int) {
	own := prefixOf(node)
	interfaces := []routing.Interface{{Index: 1, Cost: 1, Loopback: true, Addresses: []routing.Address{{Local: own.Addr(), Subnet: own}}}}
	for i, l := range n.links {
		if end := slices.Index(l.ends[:], node); end >= 0 && !l.down {
			address := routing.Address{Local: addressOf(i, end), Subnet: netip.PrefixFrom(addressOf(i, end), 24).Masked()}
			interfaces = append(interfaces, routing.Interface{Index: i + firstLink, Cost: l.costs[end], Addresses: []routing.Address{address}})
		}
	}
	n.routers[node].SetInterfaces(n.now, interfaces)
	n.collect(node)
}

func (n *network) collect(node int) {
	effects := n.routers[node].Effects()
	for _, decision := range effects.Decisions {
		if decision.Before != n.kernels[node][decision.Prefix] {
			n.fail("node %d changed %s without saying so", node, decision.Prefix)
		}
		foundWay := decision.Reason == routing.AllReplied && decision.After.Origin == routing.Learned
		if foundWay && decision.Offer.Neighbor != decision.After.Gateway {
			n.fail("node %d explains %s by the offer of a neighbour that it does not use", node, decision.Prefix)
		}
		if decision.Changed() {
			n.changes++
		}
		if n.kernels[node][decision.Prefix] = decision.After; n.NoLoops && decision.Changed() {
			n.walk(node, decision.Prefix)
		}
	}
	n.sent += len(effects.Messages)
	for _, message := range effects.Messages {
		i := message.Interface - firstLink
		if !n.links[i].down && n.random.Float64() >= n.loss {
			// Unless the delay is fixed, packets overtake each other too.
			delay := cmp.Or(n.delay, time.Duration(n.random.ExpFloat64()*float64(10*time.Millisecond)))
			n.flights = append(n.flights, flight{n.now + delay, i, 1 - slices.Index(n.links[i].ends[:], node), message})
		}
	}
}

func (n *network) walk(from int, prefix netip.Prefix) {
	for node, steps := from, 0; n.kernels[node][prefix].Origin == routing.Learned; steps++ {
		l := n.links[n.kernels[node][prefix].Interface-firstLink]
		if node = l.ends[1-slices.Index(l.ends[:], node)]; l.down {
			return
		} else if steps > len(n.routers) {
			n.fail("a loop toward %s, from node %d", prefix, from)
			return
		}
	}
}

func (n *network) play(span time.Duration) {
	for end := n.now + span; n.failure == nil; {
		next, router, arrival := end, -1, -1
		for i, f := range n.flights {
			if f.at < next {
				next, arrival = f.at, i
			}
		}
		for i, r := range n.routers {
			if due := r.Deadline(); due < next {
				next, router = due, i
			}
		}
		switch n.now = max(n.now, next); {
		case router >= 0:
			n.routers[router].Expire(n.now)
			n.routers[router].Transmit(n.now)
			n.collect(router)
		case arrival >= 0:
			f := n.flights[arrival]
			n.flights = slices.Delete(n.flights, arrival, arrival+1)
			f.message.Local, f.message.Peer = addressOf(f.link, f.end), netip.AddrPortFrom(f.message.Local, 520)
			n.routers[n.links[f.link].ends[f.end]].Receive(n.now, f.message)
			n.collect(n.links[f.link].ends[f.end])
		default:
			return
		}
	}
}

// compare checks every route toward a node against Bellman-Ford.
func (n *network) compare(to int, infinity routing.Metric) {
	want := slices.Repeat([]routing.Metric{infinity}, len(n.routers))
	want[to] = 1
	for range n.routers {
		for _, l := range n.links {
			for end, node := range l.ends {
				if !l.down {
					want[node] = min(want[node], want[l.ends[1-end]]+l.costs[end])
				}
			}
		}
	}
	for node, kernel := range n.kernels {
		if got := kernel[prefixOf(to)]; got.Reachable() != (want[node] < infinity) || got.Reachable() && got.Metric != want[node] {
			n.fail("node %d has %+v toward node %d, want metric %d", node, got, to, want[node])
		}
		n.walk(node, prefixOf(to))
	}
}
