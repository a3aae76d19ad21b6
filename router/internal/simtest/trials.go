package simtest

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"runtime/debug"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/simnet"
)

// A Trial is one seeded run of routers that all have the same settings.
type Trial struct {
	Seed     uint64
	Settings map[string]string
	New      func(now time.Duration, cfg *config.Config, seed uint64) routing.Engine
	NoLoops  bool
}

type trial struct {
	*Network
	random *rand.Rand
}

func (t Trial) begin(size int) trial {
	n := trial{New(t.Seed, t.New), rand.New(rand.NewPCG(t.Seed, 1))}
	n.NoLoops = t.NoLoops
	for i := range cmp.Or(size, 3+n.random.IntN(5)) {
		n.Router(fmt.Sprint("R", i))
	}
	for name, value := range t.Settings {
		n.Set(n.Routers, name, value)
	}
	return n
}

func (n trial) cost() int { return 1 + n.random.IntN(4) }

func (n trial) joinAtRandom() {
	size := len(n.Routers)
	for range size + n.random.IntN(size) {
		if a, b := n.random.IntN(size), n.random.IntN(size); a != b {
			link := n.Join(n.Routers[a], n.Routers[b])
			n.SetCost(link, 0, n.cost())
			n.SetCost(link, 1, n.cost())
		}
	}
}

func (n trial) impairAll(next simnet.Impairment) {
	for _, link := range n.Links {
		link.Impair(next)
	}
}

// overtaking is the jitter of a trial's links.
const overtaking = 25 * time.Millisecond

// settle leaves the routers in peace, and then checks their routes.
func (n trial) settle() error {
	n.impairAll(simnet.Impairment{Jitter: overtaking})
	settings := n.Routers[0].Config.Settings()
	n.Play(settings.Timeout + 20*(settings.Update+settings.HoldDown))
	n.ExpectShortestPaths()
	return n.Failure
}

// Run puts failures, cost changes, delay and loss on a random graph.
// It returns the first way in which the routers went wrong, or nil.
func (t Trial) Run() error {
	n := t.begin(0)
	n.joinAtRandom()
	n.impairAll(simnet.Impairment{Loss: 0.3 * n.random.Float64(), Jitter: overtaking})
	n.Start(false)
	n.Play(3 * time.Second)
	// Faults come close enough together to fall in the middle of each other's computations.
	for range min(len(n.Links), 1) * 12 {
		link := n.Links[n.random.IntN(len(n.Links))]
		if n.random.IntN(2) == 0 {
			link.Toggle()
		} else {
			n.SetCost(link, n.random.IntN(2), n.cost()*n.cost()/2%9+1)
			n.Apply(link.Ends[:]...)
		}
		n.Play(time.Duration(n.random.ExpFloat64() * float64(40*time.Millisecond)))
	}
	return n.settle()
}

// Flap takes a link of a full mesh down and up for a minute, and returns the messages a second in its second half.
// It fails unless the routes are right some time afterwards.
func (t Trial) Flap(size int, period time.Duration) (int, error) {
	const half = 30 * time.Second
	n, sent := t.begin(size), 0
	for i, a := range n.Routers {
		a.Sent = func(*Link, routing.Message) { sent++ }
		for _, b := range n.Routers[:i] {
			n.Join(a, b)
		}
	}
	n.impairAll(simnet.Impairment{Jitter: overtaking})
	n.Start(false)
	for range 2 {
		sent = 0
		for range 2 * half / period {
			n.Play(period / 2)
			n.Links[0].Toggle()
		}
	}
	rate := sent / int(half.Seconds())
	return rate, n.settle()
}

var everything = netip.MustParsePrefix("0.0.0.0/0")

// Gateways gives some routers DHCP's default route, all at one moment, and then takes some of those away.
// It fails unless the tables come to rest each time, with no loop, and each of those routers keeps its own route.
func (t Trial) Gateways() error {
	n := t.begin(0)
	n.joinAtRandom()
	// Links of one delay keep the routers in step, which is the hardest case.
	n.impairAll(simnet.Impairment{Delay: 50 * time.Millisecond})
	exits := map[*Router]simnet.Hop{}
	for i, r := range n.Routers {
		address := func(end byte) netip.Prefix {
			return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 2, byte(i), end}), 24)
		}
		provider := n.AddNode(simnet.Endpoint, netip.Addr{}).AddPort("eth1", address(2))
		exits[r] = simnet.Hop{Port: r.AddPort("exit", address(1)), Gateway: address(2).Addr()}
		n.Connect(exits[r].Port, provider)
		n.Set([]*Router{r}, "exit.enabled", "off")
		n.Set([]*Router{r}, "redistribute-kernel", fmt.Sprint("metric ", 1+n.random.IntN(4)/3))
	}
	n.Start(false)
	n.Play(time.Second)
	for _, share := range []float64{n.random.Float64(), n.random.Float64() / 2} {
		var gateways []*Router
		for _, r := range n.Routers {
			r.DeleteRoutes(everything)
			if n.random.Float64() < share {
				const behindOurs = 600
				r.AddRoute(everything, exits[r], behindOurs)
				gateways = append(gateways, r)
			}
		}
		n.awaitRest()
		for _, r := range gateways {
			if origin := r.Run.Engine().Route(everything).Origin; origin != routing.Redistributed {
				n.Fail("a gateway's default route is %s", origin)
			}
		}
	}
	return n.Failure
}

// awaitRest plays until no route has changed for several timeouts.
func (n trial) awaitRest() {
	const patience = 8
	changes := func() (sum uint64) {
		for _, r := range n.Routers {
			sum += r.Run.RouteChanges()
		}
		return sum
	}
	for range patience {
		before := changes()
		n.Play(5 * n.Routers[0].Config.Settings().Timeout)
		if changes() == before {
			n.ExpectNoLoop(everything)
			return
		}
	}
	n.Fail("the routes keep changing")
}

// A higher target for the collector makes the random tests quicker.
func init() { debug.SetGCPercent(400) }
