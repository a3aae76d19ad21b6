//go:build linux

package daemon

import (
	"fmt"
	"slices"
	"time"

	"github.com/riplab/riplab/router/config"
)

const (
	// queryPort is where a tool that is no router asks from.
	queryPort = 5200
	startTime = 30 * time.Second
)

// A rig is one copy of the daemon, and its neighbours.
type rig struct {
	Order
	// protocol is the protocol that the check speaks. The interfaces have addresses in all of the order's families.
	*protocol
	// node is where the daemon runs. behind holds the neighbours on eth1, and the neighbours on eth2.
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
func startRig(order Order, p *protocol) (*rig, error) {
	r := &rig{Order: order, protocol: p}
	if err := r.build(); err != nil {
		return r, err
	}
	r.began = time.Now()
	daemon, err := startProcess(r.node.Namespace, order, r.environment())
	if err != nil {
		return r, err
	}
	r.daemon = daemon
	r.undo = append(r.undo, daemon.kill)
	// A daemon that uses raw sockets opens no port.
	isUp := func() bool { return r.node.IsRIPPortOpen(r.family) || len(r.sightings()) > 0 }
	if !r.await(startTime, isUp, nil) {
		return r, &failure{showsOutput: true, message: fmt.Sprintf(
			"In %.0f s the daemon neither opened UDP port %d nor sent a packet. Its interfaces are eth1 and eth2.",
			startTime.Seconds(), r.port())}
	}
	return r, nil
}

// environment tells the daemon what it has.
func (r *rig) environment() []string {
	variables := []string{"RIPLAB_INTERFACES=eth1 eth2"}
	names := map[config.Families]string{config.IPv4: "RIPLAB_ADDRESSES", config.IPv6: "RIPLAB_IPV6_ADDRESSES"}
	for _, family := range r.Families.Each() {
		p := protocols[family]
		variables = append(variables, fmt.Sprintf("%s=%s %s", names[family], p.host(1, 1), p.host(2, 1)))
	}
	return variables
}

func (r *rig) addNode() (node, error) {
	n, err := newNode(r.Families)
	if n.Namespace != nil {
		r.undo = append(r.undo, n.Close)
	}
	return n, err
}

func (r *rig) build() (err error) {
	if r.node, err = r.addNode(); err != nil {
		return err
	}
	if r.eth1, err = r.addLink(0); err != nil {
		return err
	}
	r.eth2, err = r.addLink(1)
	return err
}

// join connects two nodes, and waits for both ends. The daemon would be blamed for an end that the kernel readies late.
func (r *rig) join(near, far end, index int) (link, error) {
	l, err := connect(near, far, index)
	carries := func() bool { return near.node.carries(near.name) && far.node.carries(far.name) }
	if err == nil && !r.await(startTime, carries, nil) {
		err = fmt.Errorf("a veth pair has no carrier after %s", startTime)
	}
	return l, err
}

// addLink gives the neighbours real addresses, so that their kernel answers ARP.
func (r *rig) addLink(index int) (p *port, err error) {
	const firstIndex = 11
	far, err := r.addNode()
	if err != nil {
		return nil, err
	}
	r.behind[index] = far
	daemons, ours := end{node: r.node, name: fmt.Sprint("eth", index+1)}, end{node: far, name: "daemon"}
	for _, family := range r.Families.Each() {
		own, neighbors := protocols[family].onLink(index)
		daemons.addresses = append(daemons.addresses, own...)
		ours.addresses = append(ours.addresses, neighbors...)
	}
	l, err := r.join(daemons, ours, firstIndex+index)
	if err != nil {
		return nil, err
	}
	if p, err = openPort(far.Namespace, l, r.protocol); err != nil {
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
		s.entries = slices.DeleteFunc(slices.Clone(s.entries), r.isMarker)
		text := s.Interface + " " + s.String()
		isOnlyMarkers := s.command == response && len(s.entries) == 0 && len(s.rest) == 0
		if !s.Time.Before(r.storyBegan) && !told[text] && !isOnlyMarkers {
			lines = append(lines, fmt.Sprintf("%8s  %s", seconds(s.Time.Sub(r.began)), text))
			told[text] = true
		}
	}
	return lines[max(len(lines)-most, 0):]
}
