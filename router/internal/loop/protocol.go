package loop

import (
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/sirupsen/logrus"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/engine"
	"github.com/riplab/riplab/router/internal/codec"
	"github.com/riplab/riplab/router/internal/engines"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/routing"
)

// A protocol is the configuration in force, with the engines and the codecs that it chooses.
type protocol struct {
	config   *config.Config
	settings config.Settings
	keys     map[string]config.Key
	engine   engines.Set

	newEngine func(now time.Duration, cfg *config.Config) routing.Engine
	// The keyring outlives a change of algorithm, since it remembers the neighbours' sequence numbers.
	keyring      *codec.Keyring
	ripCodec     *codec.RIP
	ripngCodec   *codec.RIPng
	sessionCodec *codec.Session
	// retired lists the families whose ports are to be shut, once their last packets have left.
	retired []config.Families
}

// tellOfClock tells the engines whether the clock is running.
func (r *Router) tellOfClock() {
	for each := range r.protocol.engine.All() {
		each.SetRunning(!r.clock.paused)
	}
}

func (p *protocol) engineOf(neighbor netip.Addr) routing.Engine {
	return p.engine.Of(config.FamilyOf(neighbor))
}

func (p *protocol) codecOf(family config.Families) codec.Codec {
	switch {
	case family == config.IPv6:
		return p.ripngCodec
	case p.settings.Algorithm == config.RIP:
		return p.ripCodec
	}
	return p.sessionCodec
}

// engineNeighbors lets the keyring ask whichever engine runs at the time.
type engineNeighbors struct{ router *Router }

func (n engineNeighbors) HasOffers(index int, neighbor netip.Addr) bool {
	return n.router.protocol.engineOf(neighbor).HasOffers(index, neighbor)
}

func (n engineNeighbors) ProbeCircuit(index int) {
	for each := range n.router.protocol.engine.All() {
		each.ProbeCircuit(n.router.clock.read(), index)
	}
}

func (r *Router) startProtocol(options Options) {
	p := &r.protocol
	newEngine := options.NewEngine
	if newEngine == nil {
		newEngine = engine.New
	}
	seeds := rand.NewPCG(options.Seed, 0)
	p.newEngine = func(now time.Duration, cfg *config.Config) routing.Engine {
		made := newEngine(now, cfg, seeds.Uint64())
		made.SendBy(r.encode)
		return made
	}
	surroundings := codec.Surroundings{Settings: &p.settings, Links: &r.Links, Report: r.Report}
	p.keyring = &codec.Keyring{Surroundings: surroundings, Neighbors: engineNeighbors{r}}
	p.ripCodec = &codec.RIP{Surroundings: surroundings, Keyring: p.keyring}
	p.ripngCodec = &codec.RIPng{Surroundings: surroundings}
	p.sessionCodec = &codec.Session{Surroundings: surroundings, Keyring: p.keyring}
	p.sessionCodec.Answer = func(datagram host.Datagram) {
		if !r.clock.paused {
			r.outbox.Post(datagram, nil)
		}
	}
	p.settings = options.Config.Settings()
	p.startEngines(r.clock.read(), options.Config)
	r.tellOfClock()
}

// startEngines starts an engine for each family that has none.
func (p *protocol) startEngines(now time.Duration, cfg *config.Config) {
	for _, family := range cfg.Settings().Families.Each() {
		if p.engine.Of(family) == nil {
			p.engine.Add(family, p.newEngine(now, cfg.Only(family)))
		}
	}
}

// Config returns the configuration in force, which must not be changed.
func (r *Router) Config() *config.Config { return r.protocol.config }

// Engine returns the engines, to read their tables.
func (r *Router) Engine() routing.View { return &r.protocol.engine }

// Vector returns the offers that the engine keeps from one of its neighbours.
func (r *Router) Vector(of routing.Neighbor) map[netip.Prefix]routing.Offer {
	return r.protocol.engineOf(of.Address).Vector(of)
}

// Configure puts a configuration in force, or if it has a mistake changes nothing.
// The engine and the host's table are given the whole, and act on the difference.
func (r *Router) Configure(next *config.Config) error {
	if err := next.Check(); err != nil {
		return err
	}
	if r.onlyWhereTold && !next.SaysWhereToRun() {
		return config.ErrNowhere
	}
	keys, err := next.LoadKeys()
	if err != nil {
		return err
	}
	for _, warning := range next.Warnings() {
		r.Report.Log.Warn("the settings are doubtful", logrus.Fields{"why": warning})
	}
	p := &r.protocol
	before, after := p.settings, next.Settings()
	switched := after.Algorithm != before.Algorithm || after.Families != before.Families
	moved := after.Table != before.Table || after.Priority != before.Priority
	former := r.Links
	if switched {
		r.switchEngines(next)
	}
	if moved {
		r.host.UseTable(int(after.Table), int(after.Priority))
	}
	p.config, p.settings = next, after
	p.keyring.AddKeys(keys) // a last update may need a key that is about to go
	r.Report.Timeout = after.Timeout
	p.engine.Configure(r.Now(), next)
	r.absorb()
	r.readLinks()
	p.keyring.SetKeys(keys)
	r.greetWhereInputChanged(&former, p.keys, keys)
	p.keys = keys
	if switched || moved || after.DiscardRoutes != before.DiscardRoutes {
		r.reconcile()
	}
	r.commit()
	return nil
}

// greetWhereInputChanged exchanges tables again on each link that has other keys now, or takes other packets.
// Otherwise two routers that have just come to understand each other would wait for a periodic update.
func (r *Router) greetWhereInputChanged(former *iface.Set, formerKeys, keys map[string]config.Key) {
	isSameKey := func(before, now string) bool { return reflect.DeepEqual(formerKeys[before], keys[now]) }
	for _, i := range r.Links.All {
		before := former.At(i.Index)
		if before == nil || r.protocol.settings.Algorithm != config.RIP {
			continue
		}
		for _, family := range i.Running {
			was, is := before.In(family), i.In(family)
			hasSameKeys := family == config.IPv6 || slices.EqualFunc(was.KeyChain, is.KeyChain, isSameKey)
			if was.Receive != is.Receive || was.Domain != is.Domain || !hasSameKeys {
				r.protocol.engine.Of(family).Greet(r.Now(), routing.Hop{Interface: i.Index})
			}
		}
	}
}

// ClearRoutes forgets every neighbour's routes, and asks for them again.
func (r *Router) ClearRoutes() {
	for engine := range r.protocol.engine.All() {
		var neighbors []routing.Hop
		for _, n := range engine.Neighbors() {
			neighbors = append(neighbors, routing.Hop{Gateway: n.Address, Interface: n.Interface})
		}
		engine.LoseNeighbors(r.Now(), neighbors, routing.Cleared)
		for _, neighbor := range neighbors {
			engine.Greet(r.Now(), neighbor)
		}
	}
	r.absorb()
	r.commit()
}

// switchEngines replaces engines after a change of algorithm or of families. A family that stays as it was keeps its
// routes.
func (r *Router) switchEngines(next *config.Config) {
	p, after := &r.protocol, next.Settings()
	r.held = nil
	for _, family := range p.settings.Families.Each() {
		if after.Algorithm != p.settings.Algorithm || !after.Families.Has(family) {
			r.retireEngine(family)
		}
		if !after.Families.Has(family) {
			p.retired = append(p.retired, family)
		}
	}
	if after.Families != p.settings.Families {
		r.reconcile() // while the host still looks at the family that goes
		r.host.UseFamilies(after.Families)
	}
	p.startEngines(r.Now(), next)
	r.tellOfClock()
}

// shutRetiredPorts closes the ports of a family that is no longer routed, so that another daemon can use them.
func (r *Router) shutRetiredPorts() {
	p := &r.protocol
	if len(p.retired) == 0 || r.outbox.Busy() {
		return
	}
	for _, family := range p.retired {
		for _, i := range r.Links.All {
			for _, group := range p.codecOf(family).Groups() {
				if !i.Runs(family) {
					r.host.ShutPort(i.Index, group)
				}
			}
		}
	}
	p.retired = nil
}

// retireEngine withdraws a family's routes, and records the end of the rows that its engine would have kept as lost.
func (r *Router) retireEngine(family config.Families) {
	retiring := r.protocol.engine.Of(family)
	retiring.Shutdown(r.Now())
	r.absorb()
	r.protocol.engine.Remove(family)
	var endings []routing.Decision
	for route := range retiring.Routes() {
		ending := routing.Decision{Prefix: route.Prefix, Before: route.Choice, Reason: routing.Shutdown}
		endings = append(endings, ending)
	}
	slices.SortFunc(endings, func(a, b routing.Decision) int { return a.Prefix.Compare(b.Prefix) })
	r.apply(endings)
}
