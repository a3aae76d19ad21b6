//go:build linux

package daemon

// The last check puts the daemon among three of our routers. R3 has an address that all must reach.
//
//	daemon ─── R1 ─── R3
//	   └────── R2 ────┘ cost 4
//
// At first R2's cheapest way leads through the daemon. Then the link from R1 to R3 fails, and R1's does.

import (
	"errors"
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"
)

// r3Subnet numbers R3's. It is a whole subnet, since host routes are optional.
const r3Subnet = 30

// convergeTime allows for two regular updates, since the daemon may have no triggered ones.
func (p *protocol) convergeTime() time.Duration { return 2 * p.patience }

func joinsNetwork(r *rig) error {
	r1, r2 := r.behind[0], r.behind[1]
	r3, err := r.buildNetwork()
	if err != nil {
		return err
	}
	if err := r.converges("", r.firstNeighbor, r2, r.daemonOnEth2, r3); err != nil {
		return err
	}
	r.storyBegan = time.Now()
	device, err := r1.Netlink.LinkByName("r3")
	if err == nil {
		err = r1.Netlink.LinkSetDown(device)
	}
	if err != nil {
		return err
	}
	return r.converges("After the link from R1 to R3 failed: ", r.listener, r1, r.daemonOnEth1, r3)
}

func (r *rig) buildNetwork() (r3 node, err error) {
	if r3, err = r.addNode(); err != nil {
		return r3, err
	}
	if _, err := r3.raise("lo", []netip.Prefix{r.host(r3Subnet, 1)}); err != nil {
		return r3, err
	}
	for i, name := range []string{"r1", "r2"} {
		const firstIndex = 21
		// Any two link-local addresses will do.
		near := end{r.behind[i], "r3", r.addresses(byte(3+i), []byte{1}, r.firstNeighbor)}
		far := end{r3, name, r.addresses(byte(3+i), []byte{2}, r.secondNeighbor)}
		if _, err := r.join(near, far, firstIndex+i); err != nil {
			return r3, err
		}
	}
	return r3, errors.Join(
		r.startRouter(r.behind[0], ""),
		r.startRouter(r.behind[1], "interfaces: {r3: {cost: 4}}"),
		r.startRouter(r3, "interfaces: {r2: {cost: 4}}"))
}

// converges fails unless the daemon routes toward R3 via one neighbour, and carries the other's packets there.
func (r *rig) converges(when string, gateway netip.Addr, sender node, daemonAddress netip.Addr, r3 node) error {
	if !r.await(r.convergeTime(), func() bool { return r.node.goesVia(r.subnet(r3Subnet), gateway) }, nil) {
		return failf("%sIn %.0f s the daemon did not find the shortest way to R3, via %s. Its kernel has %s.",
			when, r.convergeTime().Seconds(), gateway, r.node.describeRoute(r.subnet(r3Subnet)))
	}
	if !r.await(r.convergeTime(), func() bool { return sender.goesVia(r.subnet(r3Subnet), daemonAddress) }, nil) {
		return failf("%sThe shortest way to R3 for the daemon's other neighbour is via %s, and that neighbour has %s.",
			when, daemonAddress, sender.describeRoute(r.subnet(r3Subnet)))
	}
	arrives, err := r.packetArrives(sender, r3)
	if err == nil && !arrives {
		return failf("%sThe routes to R3 are right, but a packet sent through the daemon's node does not arrive.", when)
	}
	return err
}

func (r *rig) packetArrives(sender, r3 node) (bool, error) {
	receiving, err := r3.listenUDP(netip.AddrPortFrom(r.host(r3Subnet, 1).Addr(), 0))
	if err != nil {
		return false, err
	}
	defer receiving.Close()
	sending, err := sender.listenUDP(netip.AddrPortFrom(r.family.Unspecified(), 0))
	if err != nil {
		return false, err
	}
	defer sending.Close()
	var hasArrived atomic.Bool
	go func() {
		_, err := receiving.Read(make([]byte, 1))
		hasArrived.Store(err == nil)
	}()
	send := func() { _, _ = sending.WriteTo([]byte{0}, receiving.LocalAddr()) } // if it cannot, nothing arrives
	return r.await(replyTime, hasArrived.Load, send), nil
}

// startRouter gives the router its file by a descriptor, so that none is left on the disk.
func (r *rig) startRouter(n node, configuration string) error {
	fd, err := unix.MemfdCreate("router.yml", unix.MFD_CLOEXEC)
	if err != nil {
		return os.NewSyscallError("memfd_create", err)
	}
	file := os.NewFile(uintptr(fd), "router.yml")
	defer file.Close()
	if _, err := fmt.Fprintf(file, "families: %s\n%s", r.family, configuration); err != nil {
		return err
	}
	// The router ends with the grader, if not before.
	cmd := exec.Command(r.Router, "--config", "/proc/self/fd/3")
	cmd.ExtraFiles = []*os.File{file}
	if err := n.Do(cmd.Start); err != nil {
		return err
	}
	r.undo = append(r.undo, func() {
		_ = cmd.Process.Kill() // it may have ended
		_ = cmd.Wait()
	})
	if !r.await(startTime, func() bool { return n.IsRIPPortOpen(r.family) }, nil) && !r.daemon.hasEnded() {
		return fmt.Errorf("%s does not start; `riplab doctor` may say why", r.Router)
	}
	return nil
}
