package check

import (
	"context"
	"net/netip"
	"slices"

	"github.com/riplab/riplab/controller/internal/lab/verify"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// sendPackets sends one along each path, and returns the paths that do not work.
// Where the tables say that a packet is lost, it is still sent among foreign nodes:
// they may have tunnels, VLANs or rules.
func (c *Checker) sendPackets(
	ctx context.Context, network *verify.Network, paths []verify.Path,
) (sent int, lost []verify.Path, err error) {
	var tried []verify.Path
	var shots []runtime.Shot
	foreign, owners := network.HasForeignNodes(), map[netip.Addr]int{}
	for _, n := range network.Nodes {
		for _, address := range n.Local {
			owners[address]++
		}
	}
	for _, path := range paths {
		to := runtime.Endpoint{Node: c.fleet.Plan.Nodes[path.To.Index], Address: path.Address.Addr()}
		switch exists := slices.Contains(path.To.Local, to.Address); {
		case !exists, !path.Delivered() && !foreign:
			lost = append(lost, path)
		case path.Delivered() && owners[to.Address] > 1: // any of its owners may take the packet
			sent++
		default:
			from := c.fleet.Nodes[path.From.Index]
			source := runtime.Endpoint{Node: from.Node}
			if own := from.Source(config.FamilyOf(to.Address)); slices.Contains(path.From.Local, own) {
				source.Address = own
			}
			tried, shots = append(tried, path), append(shots, runtime.Shot{From: source, To: to})
		}
	}
	failed, err := c.fleet.Network.Sweep(ctx, shots, c.attempts(), func() error { return c.drainPaths(ctx) })
	for _, i := range failed {
		lost = append(lost, tried[i])
	}
	return sent + len(shots), lost, err
}

// attempts is how often a probe is sent before it counts as lost.
func (c *Checker) attempts() int {
	if c.fleet.IsLossy() {
		return 200
	}
	return 3
}

// drainPaths waits for packets that may have several slow links still to cross.
func (c *Checker) drainPaths(ctx context.Context) error {
	for _, lane := range c.fleet.Lanes() {
		if lane.Impairment().HoldsBack() {
			if err := c.fleet.DrainLanes(ctx); err != nil {
				return err
			}
		}
	}
	return nil
}
