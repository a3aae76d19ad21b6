package hunt

import (
	"crypto/sha256"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/dv"
	"github.com/riplab/riplab/router/engine"
	"github.com/riplab/riplab/router/paths"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/wire"
)

// A world is the lab's routers with one destination. Destinations do not affect each other, so each is searched alone.
//
// An engine cannot be copied, so a state of one is kept as the events that lead to it, and replayed when it meets
// a new event. A router has few states, however many the network has, so that is rare.
type world struct {
	to      *topology.Node
	routers []*router // by node; nil for a node that is no router
	// dearest is above the metric of any path without a loop.
	dearest routing.Metric
	states  []*state
	byPrint map[[sha256.Size]byte]*state
	// presumed are the other destinations that textbook routers start out with. No one is told of them.
	presumed map[netip.Prefix]bool
	// hasTimers is set if time may pass, so that a state includes its timers.
	hasTimers bool
}

type router struct {
	*topology.Node
	config *config.Config
	// ordersTies marks a textbook router, for which the vectors of one round arrive together.
	ordersTies bool
	// timeout is 0 if its routes never expire.
	timeout time.Duration
}

// A state is one router's.
type state struct {
	id     uint32
	router *router
	before *state
	event  func(routing.Engine)
	choice routing.Choice
	// now is the router's clock, and deadline its next timer.
	now, deadline time.Duration
	hasNews       bool

	later map[time.Duration]*state
	sent  *sending
	heard map[*bundle]*state
	// heardTogether is by the bundles' addresses in memory.
	heardTogether map[string]*state
}

// A sending is what a router says in a state, and the state that this leaves it in.
type sending struct {
	after   *state
	bundles []*bundle
}

// A bundle is the messages of a sending that arrive at one port.
type bundle struct {
	path     []*topology.Port
	messages []routing.Message
	// id is the packet's place among the packets that have been held up, plus 1.
	id uint32
}

func (b *bundle) port() *topology.Port { return b.path[len(b.path)-1] }

func (b *bundle) deliver(e routing.Engine, now time.Duration) {
	for _, m := range b.messages {
		e.Receive(now, m)
	}
}

// Interface 1 is loopback.
func indexOf(port *topology.Port) int { return slices.Index(port.Node.Ports, port) + 2 }

func newWorld(plan *topology.Plan, to *topology.Node) *world {
	w := &world{to: to, routers: make([]*router, len(plan.Nodes)), byPrint: map[[sha256.Size]byte]*state{}, dearest: 1}
	w.presumed = map[netip.Prefix]bool{}
	for _, n := range plan.Nodes {
		if n.Role != topology.Router {
			continue
		}
		cfg := n.Config.Clone()
		cfg.Static = slices.DeleteFunc(cfg.Static, func(s config.Static) bool { return s.Prefix != to.Prefix() })
		_ = cfg.Set("link-subnets", "off") // a constant
		w.routers[n.Index] = &router{Node: n, config: cfg, ordersTies: len(cfg.KnownNeighbors()) > 0}
		if s := cfg.Settings(); s.Expire {
			w.routers[n.Index].timeout = s.Timeout
		}
		for _, known := range cfg.KnownNeighbors() {
			own := known.Destination
			w.presumed[netip.PrefixFrom(own, own.BitLen())] = own != to.Address
		}
		var highest uint32
		for _, port := range n.Ports {
			highest = max(highest, cfg.Interface(port.Name).Cost)
		}
		w.dearest += routing.Metric(highest)
	}
	return w
}

// wired returns the state of a router that has been told of its interfaces, less those of a link that is down.
func (w *world) wired(r *router, from *state, down *topology.Link) *state {
	var interfaces []routing.Interface
	if r.Node == w.to {
		interfaces = append(interfaces, routing.Interface{
			Index: 1, Cost: 1, Loopback: true, Addresses: []routing.Address{{Local: r.Address, Subnet: r.Prefix()}},
		})
	}
	for _, port := range r.Ports {
		if s := r.config.Interface(port.Name); s.Enabled && port.Link != down {
			interfaces = append(interfaces, routing.Interface{
				Index: indexOf(port), Cost: routing.Metric(s.Cost), Passive: s.Passive, Policy: s.Policy,
				Addresses: []routing.Address{{Local: port.Address.Addr(), Subnet: port.Address.Masked()}},
			})
		}
	}
	next, _ := w.apply(r, from, 0, func(e routing.Engine) {
		e.SetInterfaces(0, interfaces)
		if from == nil {
			w.meetNeighbors(r, e)
		}
	})
	return next
}

func (w *world) apply(
	r *router, from *state, now time.Duration, event func(routing.Engine),
) (*state, []routing.Message) {
	e := r.replay(from)
	event(e)
	digest := sha256.New()
	digest.Write([]byte(r.Name + "\n"))
	e.WriteState(digest)
	next := &state{
		id: uint32(len(w.states)), router: r, before: from, event: event, now: now,
		choice: e.Route(w.to.Prefix()).Choice,
	}
	if rip, isRIP := e.(*dv.Router); isRIP && w.hasTimers {
		fmt.Fprint(digest, now)
		rip.WriteTimers(digest)
		next.deadline, next.hasNews = rip.Deadline(), rip.HasNews()
	}
	key := [sha256.Size]byte(digest.Sum(nil))
	if w.byPrint[key] == nil {
		w.byPrint[key], w.states = next, append(w.states, next)
	}
	return w.byPrint[key], e.Effects().Messages
}

func (r *router) replay(s *state) routing.Engine {
	if s == nil {
		return engine.New(0, r.config, uint64(r.Index))
	}
	e := r.replay(s.before)
	s.event(e)
	e.Effects()
	return e
}

func (w *world) send(s *state) *sending {
	if s.sent != nil {
		return s.sent
	}
	after, messages := w.apply(s.router, s, s.now, func(e routing.Engine) { e.Advertise(s.now, nil) })
	s.sent = &sending{after: after}
	for i := range messages {
		messages[i].Entries = slices.DeleteFunc(slices.Clone(messages[i].Entries),
			func(e routing.Entry) bool { return w.presumed[e.Prefix] })
	}
	for _, port := range s.router.Ports {
		for _, path := range port.Paths() {
			b := &bundle{path: path}
			for _, m := range messages {
				if at := b.port(); m.Interface == indexOf(port) &&
					(!m.Peer.IsValid() || m.Peer.Addr() == at.Address.Addr()) {
					m.Interface, m.Local, m.Peer = indexOf(at), at.Address.Addr(),
						netip.AddrPortFrom(m.Local, wire.Port)
					m.Entries = asDecoded(m.Entries, at.Node)
					b.messages = append(b.messages, m)
				}
			}
			if len(b.messages) == 0 {
				b.messages = w.emptyUpdate(port, b.port())
			}
			if len(b.messages) > 0 && w.routers[b.port().Node.Index] != nil {
				s.sent.bundles = append(s.sent.bundles, b)
			}
		}
	}
	return s.sent
}

func (w *world) hear(s *state, b *bundle) *state {
	if s.heard == nil {
		s.heard = map[*bundle]*state{}
	}
	if s.heard[b] == nil {
		s.heard[b], _ = w.apply(s.router, s, s.now, func(e routing.Engine) { b.deliver(e, s.now) })
	}
	return s.heard[b]
}

// hearTogether gives a textbook router the bundles of one round.
func (w *world) hearTogether(s *state, bundles []*bundle) *state {
	var key []byte
	for _, b := range bundles {
		key = fmt.Appendf(key, "%p", b)
	}
	if s.heardTogether == nil {
		s.heardTogether = map[string]*state{}
	}
	if s.heardTogether[string(key)] == nil {
		s.heardTogether[string(key)], _ = w.apply(s.router, s, s.now, func(e routing.Engine) {
			e.SetRound(true)
			defer e.SetRound(false)
			for _, b := range bundles {
				b.deliver(e, s.now)
			}
		})
	}
	return s.heardTogether[string(key)]
}

// play returns the routers' states after a move, as the lab's `round` would leave them.
func (w *world) play(before []*state, down *topology.Link, m move) []*state {
	after := slices.Clone(before)
	for _, sender := range m.senders {
		after[sender.Index] = w.send(before[sender.Index]).after
	}
	together := map[int][]*bundle{}
	for _, sender := range m.senders {
		for _, b := range before[sender.Index].sent.bundles {
			switch to := b.port().Node; {
			case slices.Contains(m.lost, to) || to == m.heldFor || crosses(b.path, down):
			case len(m.senders) > 1 && w.routers[to.Index].ordersTies:
				together[to.Index] = append(together[to.Index], b)
			default:
				after[to.Index] = w.hear(after[to.Index], b)
			}
		}
	}
	for node := range after {
		if bundles := together[node]; bundles != nil {
			after[node] = w.hearTogether(after[node], bundles)
		}
	}
	return after
}

func crosses(path []*topology.Port, link *topology.Link) bool {
	return slices.ContainsFunc(path, func(at *topology.Port) bool { return at.Link == link })
}

// nextHop returns the node that gets a router's packets for the destination, or nil.
func (s *state) nextHop(down *topology.Link) *topology.Node {
	if s == nil || !s.choice.Gateway.IsValid() {
		return nil
	}
	for _, path := range s.router.Ports[s.choice.Interface-2].Paths() {
		if at := path[len(path)-1]; at.Address.Addr() == s.choice.Gateway && !crosses(path, down) {
			return at.Node
		}
	}
	return nil
}

// fault returns the routers of a forwarding loop, or else one whose metric only a count to infinity can have reached.
func (w *world) fault(states []*state, down *topology.Link) (culprits []*topology.Node) {
	var routers []*topology.Node
	for _, s := range states {
		if s == nil {
			continue
		}
		routers = append(routers, s.router.Node)
		if s.choice.Origin == routing.Learned && s.choice.Metric > w.dearest {
			culprits = []*topology.Node{s.router.Node}
		}
	}
	loop := paths.FindLoop(routers, func(n *topology.Node) []*topology.Node {
		if next := states[n.Index].nextHop(down); next != nil {
			return []*topology.Node{next}
		}
		return nil
	})
	if loop != nil {
		return loop
	}
	return culprits
}
