package simtest

import (
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/paths"
	"github.com/riplab/riplab/router/routing"
)

// A watchedEngine checks that its decisions account for its table.
type watchedEngine struct {
	routing.Engine
	network *Network
	router  *Router
}

// SendBy notes each message on the way that it takes in a real router.
func (e watchedEngine) SendBy(send func(routing.Message)) {
	e.Engine.SendBy(func(message routing.Message) {
		e.noteSent(message)
		send(message)
	})
}

func (e watchedEngine) noteSent(message routing.Message) {
	if r := e.router; r.Sent != nil {
		r.Sent(r.Link(message.Interface), message)
	}
}

func (e watchedEngine) Effects() routing.Effects {
	effects, r := e.Engine.Effects(), e.router
	for _, decision := range effects.Decisions {
		if decision.Before != r.table[decision.Prefix] {
			e.network.Fail("%s changed %s without saying so", r.Name, decision.Prefix)
		}
		foundWay := decision.Reason == routing.AllReplied && decision.After.Origin == routing.Learned
		if foundWay && decision.Offer.Neighbor != decision.After.Gateway {
			e.network.Fail("%s explains %s by the offer of a neighbour that it does not use", r.Name, decision.Prefix)
		}
		r.table[decision.Prefix] = decision.After
		if decision.Changed() {
			r.changed = append(r.changed, decision.Prefix)
		}
		if r.Decided != nil {
			r.Decided(decision)
		}
	}
	for _, message := range effects.Messages {
		e.noteSent(message)
	}
	return effects
}

func (n *Network) afterTurn(r *Router) {
	for _, prefix := range r.changed {
		if n.NoLoops {
			n.ExpectNoLoop(prefix)
		}
	}
	r.changed = r.changed[:0]
}

// ExpectNoLoop follows the learned routes to a prefix from every router.
func (n *Network) ExpectNoLoop(prefix netip.Prefix) {
	loop := paths.FindLoop(n.Routers, func(r *Router) []*Router {
		if choice := r.table[prefix]; choice.Origin == routing.Learned && r.Link(choice.Interface).Ports[0].IsUp() {
			return []*Router{r.Link(choice.Interface).Far(r)}
		}
		return nil
	})
	if loop != nil {
		n.Fail("a loop toward %s, through %s", prefix, loop[0].Name)
	}
}

func (l *Link) works() bool { return l.Ports[0].IsUp() && !l.Ports[0].Impairment().Cut }

// cost returns what a router adds to the metrics that it hears on a link.
func (l *Link) cost(r *Router) uint64 {
	return uint64(r.Config.Interface(l.Ports[slices.Index(l.Ends[:], r)].Name()).Cost)
}

// ExpectShortestPaths compares every router's routes to the others with Bellman-Ford over the links that work.
func (n *Network) ExpectShortestPaths() {
	hearers := func(r *Router) (edges []paths.Edge[*Router]) {
		for _, link := range r.links {
			if link.works() {
				edges = append(edges, paths.Edge[*Router]{To: link.Far(r), Cost: link.cost(link.Far(r))})
			}
		}
		return edges
	}
	for _, to := range n.Routers {
		metrics := paths.BellmanFord([]paths.Edge[*Router]{{To: to, Cost: 1}}, hearers)
		for _, r := range n.Routers {
			n.expectRoute(r, to, metrics)
		}
		n.ExpectNoLoop(to.Prefix)
	}
}

func (n *Network) expectRoute(r, to *Router, metrics map[*Router]uint64) {
	got := r.Run.Engine().Route(to.Prefix).Choice
	want, isJoined := metrics[r]
	isReachable := isJoined && want < uint64(r.Config.Settings().Infinity)
	switch {
	case got != r.table[to.Prefix]:
		n.Fail("%s to %s: the table has %v, but the decisions add up to %v", r.Name, to.Name, got, r.table[to.Prefix])
	case got.Reachable() != isReachable, isReachable && uint64(got.Metric) != want:
		n.Fail("%s to %s: got %+v, want metric %d", r.Name, to.Name, got, want)
	case got.Origin == routing.Learned:
		link := r.Link(got.Interface)
		if !link.works() || metrics[link.Far(r)]+link.cost(r) != want {
			n.Fail("%s to %s: %s is not on a shortest path", r.Name, to.Name, link.Far(r).Name)
		}
	}
}
