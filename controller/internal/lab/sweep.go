package lab

import (
	"context"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/probe"
	"github.com/riplab/riplab/controller/internal/topology"
	"github.com/riplab/riplab/controller/internal/verify"
)

// sendPackets sends one along each path, and returns the paths that do not work.
// Where the tables say that a packet is lost, it is still sent among foreign nodes:
// they may have tunnels, VLANs or rules.
func (l *Lab) sendPackets(
	ctx context.Context, network *verify.Network, paths []verify.Path,
) (sent int, lost []verify.Path, err error) {
	var tried []verify.Path
	var shots []probe.Shot
	foreign, owners := network.HasForeignNodes(), map[netip.Addr]int{}
	for _, n := range network.Nodes {
		for _, address := range n.Local {
			owners[address]++
		}
	}
	for _, path := range paths {
		to := probe.Endpoint{Machine: l.nodes[path.To.Index].Machine, Address: path.Address.Addr()}
		switch exists := slices.Contains(path.To.Local, to.Address); {
		case !exists, !path.Delivered() && !foreign:
			lost = append(lost, path)
		case path.Delivered() && owners[to.Address] > 1: // any of its owners may take the packet
			sent++
		default:
			from := l.nodes[path.From.Index]
			source := probe.Endpoint{Machine: from.Machine}
			if slices.Contains(path.From.Local, from.source()) {
				source.Address = from.source()
			}
			tried, shots = append(tried, path), append(shots, probe.Shot{From: source, To: to})
		}
	}
	failed, err := probe.Sweep(ctx, shots, l.attempts(), func() error { return l.drainPaths(ctx) })
	for _, i := range failed {
		lost = append(lost, tried[i])
	}
	return sent + len(shots), lost, err
}

// source is the address that a node sends from. It is invalid where the kernel chooses, as it does for `ping`.
func (n *node) source() netip.Addr {
	if n.Role == topology.Program {
		return netip.Addr{}
	}
	return n.Address
}

// attempts is how often a probe is sent before it counts as lost.
func (l *Lab) attempts() int {
	if l.isLossy() {
		return 200
	}
	return 3
}

func (l *Lab) isLossy() bool {
	for _, lane := range l.lanes {
		if impairment := lane.Impairment(); impairment.Loss > 0 && impairment.Loss < 1 || impairment.Rate > 0 {
			return true
		}
	}
	return false
}

// drainPaths waits for packets that may have several slow links still to cross.
func (l *Lab) drainPaths(ctx context.Context) error {
	for _, lane := range l.lanes {
		if impairment := lane.Impairment(); impairment.Delay > 0 || impairment.Rate > 0 {
			if err := l.drainLanes(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
