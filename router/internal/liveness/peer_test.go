package liveness

import (
	"net/netip"
	"testing"

	"github.com/riplab/riplab/router/internal/bfd"
	"github.com/riplab/riplab/router/internal/host"
)

type closedPorts struct {
	host.Ports
	count int
}

func (c *closedPorts) ShutPort(int, netip.AddrPort) { c.count++ }

func TestOnlyANeighbourThatHasGoneMakesRoomAtTheLimit(t *testing.T) {
	ports := &closedPorts{}
	with := func(p peer) *peer { p.Session = bfd.NewSession(1, bfd.Timers{}); return &p }
	refused := with(peer{hasFailed: true, isRefused: true})
	routedThrough := with(peer{hasFailed: true, isNeighbor: true})
	m := &Monitor{ports: ports, maxSessions: 3, peers: []*peer{refused, with(peer{hasFailed: true}), routedThrough}}
	if !m.makeRoom() || len(m.peers) != 2 || m.peers[0] != refused || m.peers[1] != routedThrough || ports.count != 1 {
		t.Errorf("%d sessions are left, and %d ports were shut", len(m.peers), ports.count)
	}
	if m.maxSessions = 2; m.makeRoom() {
		t.Error("a session that is needed was ended")
	}
}
