package dv_test

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/routing"
)

// A network joins engines in memory. Link n is interface n+2 at both ends; interface 1 is loopback.
type network struct {
	now    time.Duration
	nodes  []*node
	links  []*link
	sent   []flight
	lose   func() bool
	flying []flight
}

type node struct {
	name    string
	prefix  netip.Prefix
	config  *config.Config
	router  *dv.Router
	reasons map[netip.Prefix]routing.Decision
	changes map[netip.Prefix][]string
	kernel  map[netip.Prefix]routing.Choice // built from decisions alone
}

type link struct {
	index     int
	ends      [2]*node
	cost      routing.Metric
	down, cut bool
}

type flight struct {
	link    *link
	to      int
	message routing.Message
}

func (l *link) address(end int) netip.Addr {
	return netip.AddrFrom4([4]byte{10, 1, byte(l.index), byte(end + 1)})
}

func (n *network) node(name string) *node {
	if at := slices.IndexFunc(n.nodes, func(each *node) bool { return each.name == name }); at >= 0 {
		return n.nodes[at]
	}
	added := &node{
		name: name, prefix: netip.PrefixFrom(netip.AddrFrom4([4]byte{10, 0, 0, byte(len(n.nodes) + 1)}), 32), config: &config.Config{},
		reasons: map[netip.Prefix]routing.Decision{}, changes: map[netip.Prefix][]string{}, kernel: map[netip.Prefix]routing.Choice{},
	}
	n.nodes = append(n.nodes, added)
	return added
}

func (n *network) join(a, b string, cost int) {
	n.links = append(n.links, &link{index: len(n.links) + 2, ends: [2]*node{n.node(a), n.node(b)}, cost: routing.Metric(cost)})
}

func (n *network) between(a, b string) *link {
	return n.links[slices.IndexFunc(n.links, func(l *link) bool {
		return slices.Contains(l.ends[:], n.node(a)) && slices.Contains(l.ends[:], n.node(b))
	})]
}

// apply tells every router of its settings and interfaces, starting those that are not running.
func (n *network) apply() {
	for seed, each := range n.nodes {
		if each.router == nil {
			each.router = dv.New(n.now, each.config, uint64(seed))
		}
		each.router.Configure(n.now, each.config)
		interfaces := []routing.Interface{{Index: 1, Cost: 1, Loopback: true, Addresses: []routing.Address{{Local: each.prefix.Addr(), Subnet: each.prefix}}}}
		for _, l := range n.links {
			if end := slices.Index(l.ends[:], each); end >= 0 && !l.down {
				address := routing.Address{Local: l.address(end), Subnet: netip.PrefixFrom(l.address(end), 24).Masked()}
				interfaces = append(interfaces, routing.Interface{Index: l.index, Cost: l.cost, Addresses: []routing.Address{address}})
			}
		}
		each.router.SetInterfaces(n.now, interfaces)
		n.collect(each)
	}
}

func (n *network) collect(from *node) {
	effects := from.router.Effects()
	for _, decision := range effects.Decisions {
		from.reasons[decision.Prefix] = decision
		if decision.Before != from.kernel[decision.Prefix] {
			panic("a change to " + decision.Prefix.String() + " was not reported")
		}
		if decision.Changed() {
			from.kernel[decision.Prefix] = decision.After
			from.changes[decision.Prefix] = append(from.changes[decision.Prefix], decision.Reason.String())
		}
	}
	for _, message := range effects.Messages {
		l := n.links[message.Interface-2]
		f := flight{link: l, to: 1 - slices.Index(l.ends[:], from), message: message}
		n.sent, n.flying = append(n.sent, f), append(n.flying, f)
	}
}

func (n *network) deliver(at int) {
	f := n.flying[at]
	n.flying = slices.Delete(n.flying, at, at+1)
	if f.link.down || f.link.cut || n.lose != nil && n.lose() {
		return
	}
	message, to := f.message, f.link.ends[f.to]
	message.Local, message.Peer = f.link.address(f.to), netip.AddrPortFrom(message.Local, 520)
	to.router.Receive(n.now, message)
	n.collect(to)
}

func (n *network) deliverAll() {
	for len(n.flying) > 0 {
		n.deliver(0)
	}
}

// run plays everything that falls due in the next while.
func (n *network) run(while time.Duration) {
	end := n.now + while
	for {
		n.deliverAll()
		next := routing.Never
		for _, each := range n.nodes {
			next = min(next, each.router.Deadline())
		}
		n.now = max(n.now, min(next, end))
		for _, each := range n.nodes {
			each.router.Expire(n.now)
			each.router.Transmit(n.now)
			n.collect(each)
		}
		if next > end {
			return
		}
	}
}
