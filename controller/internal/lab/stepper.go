package lab

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/wire"
)

// A stepper moves packets between paused routers, one sender at a time. A step ends when each
// packet sent has been counted in by its receiver or counted as dropped by a link, never by a timer.
type stepper struct {
	lab    *Lab
	states states
	// start is each router's clock when the stepper was made, and elapsed how far all have moved since.
	start   map[*session]time.Duration
	elapsed time.Duration
	// afterDelivery, if set, is called when one sender's packets have changed some table.
	afterDelivery func() error
}

func (l *Lab) newStepper(ctx context.Context) (*stepper, error) {
	if mixed := l.mismatches(); len(mixed) > 0 {
		return nil, refusef("%s", describeProblem(mixed[0]))
	}
	now, err := l.syncAll(ctx)
	s := &stepper{lab: l, states: now, start: map[*session]time.Duration{}}
	for router, state := range now {
		s.start[router] = state.GetClock().AsDuration()
	}
	return s, err
}

// round has all senders compose before any packet leaves, and then delivers in order of name.
func (s *stepper) round(ctx context.Context, senders []*session, request *routerpb.ComposeRequest) error {
	senders = slices.Clone(senders)
	slices.SortFunc(senders, func(a, b *session) int { return topology.CompareNames(a.node.Name, b.node.Name) })
	composed := make([]*routerpb.ComposeResponse, len(s.lab.nodes))
	err := ask(ctx, senders, func(ctx context.Context, sender *session) (err error) {
		composed[sender.node.Index], err = sender.Compose(ctx, request)
		return err
	})
	for _, sender := range senders {
		if response := composed[sender.node.Index]; response != nil {
			s.states[sender] = response.GetState()
		} else {
			delete(s.states, sender)
		}
	}
	for _, sender := range senders {
		if held := composed[sender.node.Index].GetHeld(); len(held) > 0 {
			changes := s.total().changes
			if err = cmp.Or(err, s.deliver(ctx, sender, held)); err == nil && s.afterDelivery != nil && s.total().changes != changes {
				err = s.afterDelivery()
			}
		}
	}
	return err
}

// An arrival is a router's interface that a sender's packets may reach.
type arrival struct {
	from *topology.Port
	path []*topology.Port
	to   *session
	// accounted is how many packets it had received, or the path had dropped, before the step.
	accounted uint64
}

func (s *stepper) deliver(ctx context.Context, sender *session, held []*routerpb.Traffic) error {
	arrivals := s.arrivals(sender, held)
	var receivers []*session
	for _, a := range arrivals {
		if !slices.Contains(receivers, a.to) {
			receivers = append(receivers, a.to)
		}
	}
	err := s.sync(ctx, receivers)
	for i := range arrivals {
		arrivals[i].accounted, _ = s.accounted(arrivals[i])
	}
	var released *routerpb.ReleaseResponse
	err = cmp.Or(err, ask(ctx, []*session{sender}, func(ctx context.Context, _ *session) (err error) {
		released, err = sender.Release(ctx, &routerpb.ReleaseRequest{})
		return err
	}))
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeoutCause(ctx, answerTime,
		fmt.Errorf("packets from %s neither arrived nor were dropped by a link; has a filter been added by hand?", sender.node.Name))
	defer cancel()
	return runtime.Await(ctx, func() (bool, error) {
		err := s.sync(ctx, receivers)
		return !slices.ContainsFunc(arrivals, func(a arrival) bool {
			accounted, listening := s.accounted(a)
			return listening && accounted < a.accounted+a.expected(released.GetSent())
		}), err
	})
}

func (s *stepper) arrivals(sender *session, held []*routerpb.Traffic) []arrival {
	var arrivals []arrival
	for _, port := range sender.node.Ports {
		for _, path := range port.Paths() {
			a := arrival{from: port, path: path, to: s.lab.of(path[len(path)-1].Node).api()}
			// The sender knows of its own link. Beyond a switch, one may be down.
			broken := slices.ContainsFunc(path[1:], func(at *topology.Port) bool { return !s.lab.of(at.Node).IsUp(at) })
			if s.states[a.to] != nil && a.expected(held) > 0 && !broken {
				arrivals = append(arrivals, a)
			}
		}
	}
	return arrivals
}

func (a arrival) expected(sent []*routerpb.Traffic) (packets uint64) {
	for _, traffic := range sent {
		peer, _ := netip.ParseAddr(traffic.GetPeer())
		if traffic.GetInterface() == a.from.Name && (peer.IsMulticast() || peer == wire.Broadcast(a.from.Address.Masked()) || peer == a.path[len(a.path)-1].Address.Addr()) {
			packets += traffic.GetPackets()
		}
	}
	return packets
}

func (s *stepper) accounted(a arrival) (packets uint64, listening bool) {
	for _, traffic := range s.states[a.to].GetReceived() {
		if traffic.GetInterface() == a.path[len(a.path)-1].Name {
			packets, listening = traffic.GetPackets(), true
		}
	}
	for _, at := range a.path {
		dropped, _ := s.lab.lanes[at.Peer()].DroppedRIP() // if it cannot be read, the step ends in its timeout
		packets += dropped
	}
	return packets, listening
}
