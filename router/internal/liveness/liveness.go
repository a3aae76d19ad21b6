// Package liveness keeps a BFD session with each neighbour, and says which neighbours have failed.
//
// Package bfd is the protocol. This package adds its sockets (RFC 5881), and what it means for routing (RFC 5882):
//
//   - A neighbour has failed when a session that was up goes down, unless either end stopped it on purpose.
//   - So a neighbour that never speaks BFD never fails.
//   - A failed neighbour's routing packets are refused for as long as its BFD packets still come and the session
//     stays down, as on a link that works one way. If none come, it may have restarted without BFD.
//
// Writing a large table can take the router's loop longer than a detection time. So unlike the router's other
// parts, a Monitor has a lock, and its own ports. On Linux a second goroutine calls Serve between the loop's turns.
package liveness

import (
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// A Monitor holds one router's sessions.
type Monitor struct {
	mu     sync.Mutex
	ports  host.Ports
	random *rand.Rand

	// now is the protocol's time. It was base when the wall clock showed wall.
	now, base time.Duration
	wall      time.Time
	paused    bool
	// holding is set while no session may time out.
	holding bool

	maxSessions int
	links       map[int]*link
	// peers are in the order of their sessions' starts.
	peers []*peer
	byHop map[routing.Hop]*peer
	news  News
}

// News is what has happened since the loop's last turn.
type News struct {
	Events []Event
	Drops  []Drop
	// Lost counts the datagrams that were lost to full buffers.
	Lost uint64
}

// An Event is a change to a session.
type Event struct {
	Status
	// Failure is set if the neighbour has just failed, and Recovery if its routing packets now count again.
	Failure, Recovery bool
	// IsNewState is unset for a recovery that only time has brought.
	IsNewState bool
}

// A Drop is a datagram that was not used.
type Drop struct {
	Reason   string
	Datagram host.Datagram
}

// New returns a monitor with no sessions. The seed decides all that is random in it.
func New(ports host.Ports, seed uint64) *Monitor {
	return &Monitor{
		ports: ports, random: rand.New(rand.NewPCG(seed, bfd.Port)),
		links: map[int]*link{}, byHop: map[routing.Hop]*peer{},
	}
}

// SetClock says what the protocol's clock reads at a time of the wall clock, and whether it stands still.
func (m *Monitor) SetClock(wall time.Time, now time.Duration, paused bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.wall, m.base, m.paused = wall, now, paused
	// Serve may have got further than a running clock's last reading.
	if paused || now > m.now {
		m.now = now
	}
}

// Hold keeps the sessions from timing out, or lets them again after a whole detection time.
func (m *Monitor) Hold(hold bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.holding && !hold {
		for _, p := range m.peers {
			p.RestartDetection(m.now)
		}
	}
	m.holding = hold
}

// TakeNews handles the packets and the timers up to now, and returns what has happened since the last call.
func (m *Monitor) TakeNews() News {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.receive()
	m.expire()
	news := m.news
	m.news = News{}
	return news
}

// Compose returns the packets that are due.
func (m *Monitor) Compose() []host.Datagram {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.compose()
}

// Send sends a BFD datagram, and reports whether it left.
func (m *Monitor) Send(datagram host.Datagram) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.ports.Send(datagram) == nil
}

// Serve does what is due between two turns of the loop, from any goroutine.
// It returns how long there is then nothing to do, and whether the loop is to have a turn.
func (m *Monitor) Serve(wall time.Time) (idle time.Duration, needsLoop bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.paused {
		return routing.Never, true // a step must see a packet and its effect together
	}
	m.now = max(m.now, m.base+wall.Sub(m.wall))
	m.receive()
	m.expire()
	m.transmit()
	idle = m.deadline()
	if idle != routing.Never {
		idle -= m.now
	}
	isStarting := slices.ContainsFunc(m.peers, func(p *peer) bool { return p.State() == bfd.Init })
	return idle, len(m.news.Events)+len(m.news.Drops) > 0 || isStarting
}

// Deadline returns when the monitor next has work, or routing.Never.
func (m *Monitor) Deadline() time.Duration {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.deadline()
}

func (m *Monitor) deadline() time.Duration {
	deadline := routing.Never
	for _, p := range m.peers {
		deadline = min(deadline, p.SendsAt(), p.deadline())
		if !m.holding {
			deadline = min(deadline, p.ExpiresAt())
		}
	}
	return max(deadline, m.now)
}

// Busy reports whether a session is about to come up.
func (m *Monitor) Busy() bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return slices.ContainsFunc(m.peers, func(p *peer) bool {
		return p.State() == bfd.Init && m.now < p.since+bfd.SlowInterval
	})
}

// Refuses reports whether a neighbour's routing packets are to be dropped.
func (m *Monitor) Refuses(neighbor routing.Hop) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	p := m.byHop[neighbor]
	return p != nil && p.isRefused
}

// Sessions describes every session.
func (m *Monitor) Sessions() (all []Status) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range m.peers {
		all = append(all, p.status())
	}
	return all
}

// Stop tells every neighbour that the sessions end on purpose.
func (m *Monitor) Stop() {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, p := range m.peers {
		m.change(p, p.Stop)
	}
	m.transmit()
	m.ports.ShutAll()
	m.links, m.byHop, m.peers = map[int]*link{}, map[routing.Hop]*peer{}, nil
}
