package liveness

import (
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/routing"
)

// quietTime covers three packets of a session that is down.
// A failed neighbour is refused for so long at least, and a session that is stopped says so for so long.
const quietTime = 3 * bfd.SlowInterval

// A peer is a neighbour and the session with it.
type peer struct {
	*bfd.Session
	routing.Hop
	// source is our address, and the session's own port.
	source netip.AddrPort
	// since is when the state last changed.
	since time.Duration
	// isNeighbor is set while the engine knows of it. Otherwise it has the session only because it asks for one.
	isNeighbor bool
	// hasFailed lasts until the session is up again, or is stopped on purpose.
	hasFailed, isRefused bool
	failures             uint64
}

// A Status describes a session.
type Status struct {
	routing.Hop
	State, RemoteState bfd.State
	Diagnostic         bfd.Diagnostic
	HasFailed          bool
	Failures           uint64
	// Since is when the state last changed.
	Since                           time.Duration
	TransmitInterval, DetectionTime time.Duration
}

func (p *peer) status() Status {
	return Status{
		Hop: p.Hop, State: p.State(), RemoteState: p.RemoteState(), Diagnostic: p.Diagnostic(),
		HasFailed: p.hasFailed, Failures: p.failures, Since: p.since,
		TransmitInterval: p.TransmitInterval(), DetectionTime: p.DetectionTime(),
	}
}

// change does something to a session, and works out what that means for routing.
func (m *Monitor) change(p *peer, do func()) {
	before, wasRefused := p.State(), p.isRefused
	do()
	event := Event{IsNewState: p.State() != before}
	if event.IsNewState {
		p.since = m.now
	}
	switch {
	case p.State() == bfd.Up, p.State() == bfd.AdminDown, p.RemoteState() == bfd.AdminDown:
		event.Recovery = p.hasFailed
		p.hasFailed, p.isRefused = false, false
	case before == bfd.Up:
		event.Failure = true
		p.hasFailed, p.isRefused = true, true
		p.failures++
	case p.hasFailed && p.IsHeard():
		// The peer's routes may have come back while the peer was silent. Now we know that the peer does not hear us.
		event.Failure = !wasRefused
		p.isRefused = true
	case wasRefused && m.now >= p.since+quietTime:
		event.Recovery = true
		p.isRefused = false
	}
	if event.IsNewState || event.Failure || event.Recovery {
		event.Status = p.status()
		m.news.Events = append(m.news.Events, event)
	}
}

// deadline returns when a refusal or the session itself ends, or routing.Never.
func (p *peer) deadline() time.Duration {
	if p.isRefused && !p.IsHeard() {
		return p.since + quietTime
	}
	return p.endsAt()
}

// endsAt is never for a session that has failed. The neighbour may hear us though we do not hear it,
// and only our packets tell it not to use that link.
func (p *peer) endsAt() time.Duration {
	switch {
	case p.State() == bfd.AdminDown:
		return p.since + quietTime
	case p.isNeighbor, p.IsHeard(), p.hasFailed:
		return routing.Never
	}
	return p.since
}

func (m *Monitor) expire() {
	for _, p := range m.peers {
		m.change(p, func() {
			if !m.holding {
				p.Expire(m.now)
			}
		})
	}
	m.remove(func(p *peer) bool { return m.now >= p.endsAt() })
}

func (m *Monitor) remove(ends func(*peer) bool) {
	m.peers = slices.DeleteFunc(m.peers, func(p *peer) bool {
		if !ends(p) {
			return false
		}
		m.ports.ShutPort(p.Interface, p.source)
		delete(m.byHop, p.Hop)
		return true
	})
}

// Track gives the neighbours that the engine knows now. Each gets a session, if its interface runs BFD.
func (m *Monitor) Track(neighbors []routing.Neighbor) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range m.peers {
		p.isNeighbor = false
	}
	for _, n := range neighbors {
		hop := routing.Hop{Gateway: n.Address, Interface: n.Interface}
		p := m.byHop[hop]
		if l := m.links[n.Interface]; p == nil && l != nil {
			p = m.start(l, hop, l.facing(n.Address))
		}
		if p != nil {
			p.isNeighbor = true
		}
	}
}

// start returns a new session, or nil if there can be none.
func (m *Monitor) start(l *link, neighbor routing.Hop, local netip.Addr) *peer {
	if !local.IsValid() || !l.listensFor(local) || !m.makeRoom() {
		return nil
	}
	source, err := m.openSource(l, local)
	if err != nil {
		return nil // the next turn tries again
	}
	discriminator := m.random.Uint32()
	for discriminator == 0 || m.withDiscriminator(discriminator) != nil {
		discriminator = m.random.Uint32()
	}
	p := &peer{Session: bfd.NewSession(discriminator, l.timers), Hop: neighbor, source: source, since: m.now}
	m.peers = append(m.peers, p)
	m.byHop[neighbor] = p
	return p
}

// makeRoom reports whether another session may start. At the limit, it ends one whose neighbour has gone.
func (m *Monitor) makeRoom() bool {
	hasGone := func(p *peer) bool { return p.hasFailed && !p.isRefused && !p.isNeighbor && !p.IsHeard() }
	if len(m.peers) >= m.maxSessions {
		if at := slices.IndexFunc(m.peers, hasGone); at >= 0 {
			oldest := m.peers[at]
			m.remove(func(p *peer) bool { return p == oldest })
		}
	}
	return len(m.peers) < m.maxSessions
}

func (m *Monitor) withDiscriminator(discriminator uint32) *peer {
	if at := slices.IndexFunc(m.peers, func(p *peer) bool { return p.Discriminator() == discriminator }); at >= 0 {
		return m.peers[at]
	}
	return nil
}
