package liveness

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/internal/iface"
	"github.com/riplab/riplab/router/routing"
)

// A link is an interface that runs BFD.
type link struct {
	host.Link
	timers bfd.Timers
	// listening holds BFD's port, once for each family in which it is open.
	listening []netip.AddrPort
	received  uint64
}

func portIn(family config.Families) netip.AddrPort {
	return netip.AddrPortFrom(family.Unspecified(), bfd.Port)
}

func (l *link) listensFor(address netip.Addr) bool {
	return slices.Contains(l.listening, portIn(config.FamilyOf(address)))
}

// facing returns our address toward a neighbour, which is invalid if that is not on the link.
func (l *link) facing(neighbor netip.Addr) netip.Addr {
	address, _ := routing.Interface{Addresses: l.Addresses}.Facing(neighbor)
	return address.Local
}

func owns(addresses []routing.Address, address netip.Addr) bool {
	return slices.ContainsFunc(addresses, func(a routing.Address) bool { return a.Local == address })
}

// RunsOn reports whether an interface is to have sessions.
func RunsOn(i *iface.Interface) bool { return i.BFD && i.Active && !i.Loopback }

// Configure applies the interfaces and their settings. It reports the ports that it cannot open.
func (m *Monitor) Configure(maxSessions int, links *iface.Set) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	var failures []error
	before := m.links
	m.maxSessions, m.links = maxSessions, map[int]*link{}
	for _, i := range links.All {
		if !RunsOn(i) {
			continue
		}
		l := &link{Link: i.Link, timers: bfd.Timers{Interval: i.BFDInterval, Multiplier: uint8(i.BFDMultiplier)}}
		if old := before[i.Index]; old != nil {
			l.received = old.received
		}
		failures = append(failures, m.listen(l, i.Running))
		m.links[i.Index] = l
	}
	for index, old := range before {
		for _, port := range old.listening {
			if l := m.links[index]; l == nil || !slices.Contains(l.listening, port) {
				m.ports.ShutPort(index, port)
			}
		}
	}
	m.reviseSessions(links)
	return errors.Join(failures...)
}

func (m *Monitor) listen(l *link, families []config.Families) error {
	var failures []error
	for _, family := range families {
		if err := m.ports.Open(l.Link, portIn(family)); err != nil {
			failures = append(failures, fmt.Errorf("UDP port %d on %s: %w", bfd.Port, l.Name, err))
		} else {
			l.listening = append(l.listening, portIn(family))
		}
	}
	return errors.Join(failures...)
}

// reviseSessions ends the sessions whose link has gone, and stops the sessions on a link where BFD has been switched
// off.
func (m *Monitor) reviseSessions(links *iface.Set) {
	m.remove(func(p *peer) bool {
		i := links.At(p.Interface)
		return i == nil || !i.Up || !slices.Contains(i.Own, p.source.Addr())
	})
	for _, p := range m.peers {
		l := m.links[p.Interface]
		runs := l != nil && l.listensFor(p.Gateway) && l.facing(p.Gateway).IsValid()
		switch {
		case !runs && p.State() != bfd.AdminDown:
			m.change(p, p.Stop)
		case runs && p.State() == bfd.AdminDown:
			m.change(p, p.Resume)
		}
		if runs {
			p.SetTimers(l.timers)
		}
	}
}

// openSource gives a session a port of its own to send from: RFC 5881 section 4.
func (m *Monitor) openSource(l *link, local netip.Addr) (source netip.AddrPort, err error) {
	const attempts = 8 // another program may have the port
	for range attempts {
		port := uint16(bfd.FirstSourcePort + m.random.IntN(math.MaxUint16+1-bfd.FirstSourcePort))
		for slices.ContainsFunc(m.peers, func(p *peer) bool { return p.source.Port() == port }) {
			port = max(port+1, bfd.FirstSourcePort)
		}
		if err = m.ports.Open(l.Link, netip.AddrPortFrom(config.FamilyOf(local).Unspecified(), port)); err == nil {
			return netip.AddrPortFrom(local, port), nil
		}
	}
	return source, err
}

// Listening returns the ports that are open on an interface, and how many datagrams have been read there.
func (m *Monitor) Listening(index int) (ports []netip.AddrPort, received uint64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if l := m.links[index]; l != nil {
		return l.listening, l.received
	}
	return nil, 0
}
