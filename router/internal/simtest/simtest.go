// Package simtest is for the tests of the engines: routers with names, on package simnet, watched as they run.
//
// Each engine is wrapped, so that its decisions must add up to its table. checks.go compares tables with Bellman-Ford,
// and trials.go has the seeded runs on random graphs.
package simtest

import (
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"time"

	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/simnet"
)

// A Network is routers joined by links of two. The zero value is not usable.
type Network struct {
	*simnet.Network
	Routers []*Router
	Links   []*Link
	// NewEngine makes each router's.
	NewEngine func(now time.Duration, cfg *config.Config, seed uint64) routing.Engine
	// NoLoops requires that no forwarding loop exists after any turn of any router.
	NoLoops bool
	// Failure is the first thing that has gone wrong.
	Failure error

	seed uint64
}

// A Router is a node and what its engine has said.
type Router struct {
	*simnet.Node
	Name   string
	Prefix netip.Prefix
	// Config may be changed, and then takes effect by Apply.
	Config *config.Config
	Run    *simnet.Router
	// Decided is called with each decision, and Sent with each message. Either may be nil.
	Decided func(routing.Decision)
	Sent    func(*Link, routing.Message)

	// links are by interface index, less 2. Interface 1 is loopback.
	links []*Link
	// table is built from the decisions alone.
	table   map[netip.Prefix]routing.Choice
	changed []netip.Prefix
}

// A Link joins two routers.
type Link struct {
	Ends  [2]*Router
	Ports [2]*simnet.Port
}

// New returns an empty network.
func New(seed uint64, newEngine func(time.Duration, *config.Config, uint64) routing.Engine) *Network {
	return &Network{Network: simnet.New(time.Unix(0, 0), seed), NewEngine: newEngine, seed: seed}
}

// Fail notes a failure, unless there has been one.
func (n *Network) Fail(format string, args ...any) {
	if n.Failure == nil {
		n.Failure = fmt.Errorf("seed %d, at %s: %s", n.seed, n.Now().Sub(time.Unix(0, 0)), fmt.Sprintf(format, args...))
	}
}

func (n *Network) check(err error) {
	if err != nil {
		n.Fail("%v", err)
	}
}

// Router returns the router of a name, and first adds the router if it is new.
func (n *Network) Router(name string) *Router {
	if at := slices.IndexFunc(n.Routers, func(r *Router) bool { return r.Name == name }); at >= 0 {
		return n.Routers[at]
	}
	address := netip.AddrFrom4([4]byte{10, 0, 0, byte(len(n.Routers) + 1)})
	r := &Router{
		Node: n.AddNode(simnet.Forwarder, address), Name: name, Prefix: netip.PrefixFrom(address, 32),
		Config: &config.Config{}, table: map[netip.Prefix]routing.Choice{},
	}
	n.Routers = append(n.Routers, r)
	return r
}

// Join adds a link of cost 1.
func (n *Network) Join(a, b *Router) *Link {
	link := &Link{Ends: [2]*Router{a, b}}
	n.Links = append(n.Links, link)
	for end, r := range link.Ends {
		r.links = append(r.links, link)
		address := netip.AddrFrom4([4]byte{10, 1, byte(len(n.Links) + 1), byte(end + 1)})
		link.Ports[end] = r.AddPort(fmt.Sprint("eth", len(r.links)), netip.PrefixFrom(address, 24))
	}
	n.Connect(link.Ports[0], link.Ports[1])
	return link
}

// Set changes a setting in some routers' Config.
func (n *Network) Set(routers []*Router, name, value string) {
	for _, r := range routers {
		n.check(r.Config.Set(name, value))
	}
}

// SetCost sets the cost at one end of a link.
func (n *Network) SetCost(link *Link, end, cost int) {
	n.Set(link.Ends[end:end+1], link.Ports[end].Name()+".cost", strconv.Itoa(cost))
}

// Impair impairs both directions of a link.
func (l *Link) Impair(next simnet.Impairment) {
	l.Ports[0].Impair(next)
	l.Ports[1].Impair(next)
}

// Toggle takes a link down, or brings it up.
func (l *Link) Toggle() { l.Ports[0].SetUp(!l.Ports[0].IsUp()) }

// Far returns the router at the other end.
func (l *Link) Far(r *Router) *Router { return l.Ends[1-slices.Index(l.Ends[:], r)] }

// Link returns the link of an interface.
func (r *Router) Link(index int) *Link { return r.links[index-2] }

// Start runs every router.
func (n *Network) Start(paused bool) {
	for _, r := range n.Routers {
		var err error
		r.Run, err = r.Start(simnet.RouterOptions{
			Load:   func() (*config.Config, error) { return r.Config.Clone(), r.Config.Check() },
			Paused: paused,
			NewEngine: func(now time.Duration, cfg *config.Config, seed uint64) routing.Engine {
				return watchedEngine{n.NewEngine(now, cfg, seed), n, r}
			},
			AfterTurn: func() { n.afterTurn(r) },
		})
		n.check(err)
	}
}

// Apply has some routers take their Config.
func (n *Network) Apply(routers ...*Router) {
	for _, r := range routers {
		_, err := r.Run.API().Reload(context.Background(), &pb.ReloadRequest{})
		n.check(err)
	}
}

// Play lets time pass, unless something has gone wrong.
func (n *Network) Play(span time.Duration) {
	over := false
	defer n.After(span, func() { over = true })()
	n.check(n.Run(context.Background(), func() bool { return over || n.Failure != nil }))
}
