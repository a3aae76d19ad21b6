//go:build linux

package daemon

// The steps from which the checks are made.

import (
	"net/netip"
	"time"
)

// replyTime limits the wait for anything that the daemon should do at once.
const replyTime = 10 * time.Second

// portOf returns the link that a neighbour is on.
func (r *rig) portOf(neighbor netip.Addr) *port {
	if neighbor == r.listener {
		return r.eth2
	}
	return r.eth1
}

// offering returns a function that sends a neighbour's response.
func (r *rig) offering(neighbor netip.Addr, entries ...entry) func() {
	return func() { r.portOf(neighbor).send(r.responseFrom(neighbor, entries...)) }
}

// askOnEth2 spares the wait for an update, if the daemon answers requests.
func (r *rig) askOnEth2() { r.ask(r.listener) }

func (r *rig) ask(neighbor netip.Addr) {
	if r.mayAsk {
		r.portOf(neighbor).send(r.tableRequest(r.at(neighbor), r.allRouters))
	}
}

// installs has a neighbour offer a route until the kernel has it via that neighbour, and reports whether it does.
func (r *rig) installs(neighbor netip.Addr, e entry) bool {
	return r.await(r.patience, func() bool { return r.node.goesVia(e.prefix(), neighbor) }, r.offering(neighbor, e))
}

func untestable(reason string) error {
	return &failure{showsOutput: true, message: "This cannot be tested yet: " + reason}
}

// learn has the first neighbour offer a route, which a check then builds on.
func (r *rig) learn(e entry) error { return r.learnFrom(r.firstNeighbor, e) }

func (r *rig) learnFrom(neighbor netip.Addr, e entry) error {
	if !r.installs(neighbor, e) {
		return untestable("the daemon does not put a plain route in the kernel's table.")
	}
	return nil
}

// advertises waits until the daemon has sent an entry that fits on eth2, since some time.
// It returns the last that it sent, fit or not.
func (r *rig) advertises(prefix netip.Prefix, since time.Time, fits func(entry) bool) (last entry, isSent bool) {
	r.await(r.patience, func() bool {
		for _, e := range r.eth2.mentions(prefix, since) {
			last, isSent = e, true
			if fits(e) {
				return true
			}
		}
		return false
	}, r.askOnEth2)
	return last, isSent
}

func isReachable(e entry) bool { return e.Metric < infinity }

// offers waits until the daemon has called a prefix reachable on eth2.
func (r *rig) offers(prefix netip.Prefix) (entry, bool) {
	sent, isSent := r.advertises(prefix, r.began, isReachable)
	return sent, isSent && isReachable(sent)
}

// passOn is learn, and then waits for the route to be advertised on eth2. It returns that entry.
func (r *rig) passOn(e entry) (entry, error) {
	if err := r.learn(e); err != nil {
		return entry{}, err
	}
	sent, isOffered := r.offers(e.prefix())
	if !isOffered {
		return entry{}, untestable("the daemon does not advertise on eth2 what it learns on eth1.")
	}
	return sent, nil
}

func (r *rig) nextMarker() entry {
	r.markers++
	return routeEntry(r.block(markerGroup, byte(r.markers)), 1)
}

// catchUp returns once the daemon has dealt with all that was sent before, in its table and in its updates.
// Two routes go through it in turn, since the first may be written together with what came before it.
func (r *rig) catchUp() error {
	if err := r.learn(r.nextMarker()); err != nil {
		return err
	}
	_, err := r.passOn(r.nextMarker())
	return err
}

// tries sends packets once the daemon is known to be listening, and returns when it has dealt with them.
func (r *rig) tries(packets ...packet) error {
	if err := r.learn(r.nextMarker()); err != nil {
		return err
	}
	for _, p := range packets {
		r.eth1.send(p)
	}
	return r.catchUp()
}

// took returns how it shows that the daemon has a route, or "" if it has none.
func (r *rig) took(prefix netip.Prefix) string {
	if len(r.node.gateways(prefix)) > 0 {
		return "the kernel has " + r.node.describeRoute(prefix)
	}
	if e, isOffered := r.eth2.offered(prefix, r.began); isOffered {
		return "it advertised " + e.String()
	}
	return ""
}

// ignores fails if the daemon takes the route to target from a packet.
func (r *rig) ignores(what string, p packet) error {
	if err := r.tries(p); err != nil {
		return err
	}
	if evidence := r.took(r.target()); evidence != "" {
		return failf("The daemon accepted %s: %s.", what, evidence)
	}
	return nil
}

// answer sends a request on eth1 until the daemon responds to its sender, and returns the first such packet that fits.
func (r *rig) answer(question packet, fits func(packet) bool) (found packet, isAnswered bool) {
	since := time.Now()
	isAnswered = r.await(replyTime, func() bool {
		for _, s := range r.eth1.heard(since) {
			if s.command == response && s.to == question.from && fits(s.packet) {
				found = s.packet
				return true
			}
		}
		return false
	}, func() { r.eth1.send(question) })
	return found, isAnswered
}
