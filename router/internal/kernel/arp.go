//go:build linux

package kernel

import (
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/routing"
)

// arpQueueLimit is about a third of a socket's default send buffer.
const arpQueueLimit = 64 << 10

// Backlogged reports whether a socket's packets are piling up in the kernel. Those that wait for an ARP answer
// count against the socket for seconds, so a few absent neighbours could stop all sending on the link.
func (p *ports) Backlogged(d host.Datagram) bool {
	s := p.sockets[keyOf(d)]
	if s == nil {
		return false
	}
	queued, err := unix.IoctlGetInt(s.fd, unix.SIOCOUTQ)
	return err == nil && queued > arpQueueLimit
}

// Resolved returns the neighbours whose link-layer address the kernel knows.
func (*ports) Resolved() (map[routing.Hop]bool, error) {
	const known = unix.NUD_REACHABLE | unix.NUD_STALE | unix.NUD_DELAY | unix.NUD_PROBE |
		unix.NUD_PERMANENT | unix.NUD_NOARP
	neighbors, err := consistently(func() ([]netlink.Neigh, error) { return netlink.NeighList(0, netlink.FAMILY_ALL) })
	resolved := map[routing.Hop]bool{}
	for _, n := range neighbors {
		resolved[routing.Hop{Gateway: toAddr(n.IP), Interface: n.LinkIndex}] = n.State&known != 0
	}
	return resolved, err
}

// Resolve has the kernel ask for a neighbour's link-layer address, with no packet waiting on the answer.
func (*ports) Resolve(neighbor routing.Hop) error {
	return netlink.NeighSet(&netlink.Neigh{LinkIndex: neighbor.Interface, IP: neighbor.Gateway.AsSlice(),
		Flags: unix.NTF_USE})
}
