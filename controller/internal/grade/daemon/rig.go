//go:build linux

package daemon

import (
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// The addresses are the same in every check, so that one file configures the daemon for all.
var (
	daemonOnEth1 = netip.MustParseAddr("10.0.1.1")
	daemonOnEth2 = netip.MustParseAddr("10.0.2.1")
	// Two neighbours on eth1 make offers, and one on eth2 listens.
	firstNeighbor  = netip.MustParseAddr("10.0.1.2")
	secondNeighbor = netip.MustParseAddr("10.0.1.3")
	listener       = netip.MustParseAddr("10.0.2.2")

	eth1Subnet = netip.MustParsePrefix("10.0.1.0/24")
	allRouters = netip.MustParseAddrPort("224.0.0.9:520")
)

var daemonEnvironment = []string{"RIPLAB_INTERFACES=eth1 eth2", "RIPLAB_ADDRESSES=10.0.1.1/24 10.0.2.1/24"}

const (
	// queryPort is where a tool that is no router asks from.
	queryPort = 5200
	startTime = 30 * time.Second
)

// A rig is one copy of the daemon, and its neighbours.
type rig struct {
	Order
	// node is the daemon's. behind holds the neighbours on eth1, and those on eth2.
	node       node
	behind     [2]node
	eth1, eth2 *port
	daemon     *process
	began      time.Time
	// storyBegan is when the packets that matter began.
	storyBegan time.Time
	// markers counts the routes that were sent only to see that the daemon has caught up.
	markers int
	undo    []func()
	ending  error
}

// startRig returns when the daemon is listening. The rig is to be closed even if there is an error.
func startRig(order Order) (*rig, error) {
	r := &rig{Order: order}
	if err := r.build(); err != nil {
		return r, err
	}
	r.began = time.Now()
	daemon, err := startProcess(r.node.Namespace, order.Command, daemonEnvironment)
	if err != nil {
		return r, err
	}
	r.daemon = daemon
	r.undo = append(r.undo, daemon.kill)
	// One that uses raw sockets opens no port.
	isUp := func() bool { return r.node.hasRIPPortOpen() || len(r.sightings()) > 0 }
	if !r.await(startTime, isUp, nil) {
		return r, &failure{showsOutput: true, message: fmt.Sprintf(
			"In %.0f s the daemon neither opened UDP port 520 nor sent a packet. Its interfaces are eth1 and eth2.",
			startTime.Seconds())}
	}
	return r, nil
}

func (r *rig) addNode() (node, error) {
	n, err := newNode()
	if n.Namespace != nil {
		r.undo = append(r.undo, n.Close)
	}
	return n, err
}

func (r *rig) build() (err error) {
	if r.node, err = r.addNode(); err != nil {
		return err
	}
	if r.eth1, err = r.addLink(0, daemonOnEth1, firstNeighbor, secondNeighbor); err != nil {
		return err
	}
	if r.eth2, err = r.addLink(1, daemonOnEth2, listener); err != nil {
		return err
	}
	if !r.await(startTime, func() bool { return r.node.carries("eth1") && r.node.carries("eth2") }, nil) {
		return fmt.Errorf("the veth pairs have no carrier after %s", startTime)
	}
	return nil
}

// addLink gives the neighbours real addresses, so that their kernel answers ARP.
func (r *rig) addLink(index int, own netip.Addr, neighbors ...netip.Addr) (p *port, err error) {
	const firstIndex = 11
	far, err := r.addNode()
	if err != nil {
		return nil, err
	}
	r.behind[index] = far
	near := end{r.node, fmt.Sprint("eth", index+1), []netip.Addr{own}}
	l, err := connect(near, end{far, "daemon", neighbors}, firstIndex+index)
	if err != nil {
		return nil, err
	}
	if p, err = openPort(far.Namespace, l); err != nil {
		return nil, err
	}
	r.undo = append(r.undo, func() { p.socket.Close() })
	return p, nil
}

// close returns a failure if the daemon had ended by itself. It may be called again.
func (r *rig) close() error {
	if r.undo != nil && r.daemon != nil && r.daemon.hasEnded() {
		r.ending = &failure{showsOutput: true, message: fmt.Sprintf("The daemon ended (%s).", r.daemon.ending())}
	}
	for _, undo := range slices.Backward(r.undo) {
		undo()
	}
	r.undo = nil
	return r.ending
}

// await reports whether something comes to hold in time. Meanwhile it calls repeat, at once and then each second.
// It gives up if the daemon ends.
func (r *rig) await(limit time.Duration, holds func() bool, repeat func()) bool {
	// Most waits are short, and the long ones need not be exact.
	const quickest, slowest = 10 * time.Millisecond, 250 * time.Millisecond
	var repeated time.Time
	deadline := time.Now().Add(limit)
	for interval := quickest; ; interval = min(2*interval, slowest) {
		if repeat != nil && time.Since(repeated) >= time.Second {
			repeated = time.Now()
			repeat()
		}
		isLate := time.Now().After(deadline)
		if holds() {
			return true
		}
		if isLate || r.daemon != nil && r.daemon.hasEnded() {
			return false
		}
		<-time.After(interval)
	}
}

// watch lets a span of the daemon's timers pass.
func (r *rig) watch(span time.Duration) {
	select {
	case <-time.After(span):
	case <-r.daemon.ended:
	}
}

func (r *rig) sightings() []sighting {
	if r.eth1 == nil || r.eth2 == nil {
		return nil
	}
	return slices.SortedStableFunc(slices.Values(slices.Concat(r.eth1.all(), r.eth2.all())), byTime)
}

func (r *rig) frames() (frames []Frame) {
	for _, s := range r.sightings() {
		frames = append(frames, s.Frame)
	}
	return frames
}

// story lists the last packets that matter. It leaves out repeats, and the grader's markers.
func (r *rig) story() (lines []string) {
	const most = 10
	told := map[string]bool{}
	for _, s := range r.sightings() {
		s.entries = slices.DeleteFunc(slices.Clone(s.entries), func(e entry) bool {
			return markerRange.Contains(netip.AddrFrom4(e.Address))
		})
		text := s.Interface + " " + s.String()
		isOnlyMarkers := s.command == response && len(s.entries) == 0 && len(s.rest) == 0
		if !s.Time.Before(r.storyBegan) && !told[text] && !isOnlyMarkers {
			lines = append(lines, fmt.Sprintf("%8s  %s", seconds(s.Time.Sub(r.began)), text))
			told[text] = true
		}
	}
	return lines[max(len(lines)-most, 0):]
}
