package stepping

import (
	"cmp"
	"context"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/lab/fleet"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	routerpb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/wire"
)

// An arrival is a router's interface that a sender's packets may reach.
type arrival struct {
	from *topology.Port
	path []*topology.Port
	to   *fleet.Session
	// addresses are those by which the far end is reached now. A console may have changed the plan's.
	addresses []netip.Prefix
	// accounted is how many packets it had received, or the path had dropped, before the step.
	accounted uint64
}

func (s *Stepper) deliver(ctx context.Context, sender *fleet.Session, held []*routerpb.Traffic) error {
	arrivals := s.arrivals(sender, held)
	var receivers []*fleet.Session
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
	release := func(ctx context.Context, _ *fleet.Session) (err error) {
		released, err = sender.Release(ctx, &routerpb.ReleaseRequest{})
		return err
	}
	if err := cmp.Or(err, s.fleet.Ask(ctx, []*fleet.Session{sender}, release)); err != nil {
		return err
	}
	ctx, cancel := s.fleet.Network.WithTimeout(ctx, fleet.AnswerTime)
	defer cancel()
	err = s.fleet.Network.Await(ctx, func() (bool, error) {
		err := s.sync(ctx, receivers)
		return !slices.ContainsFunc(arrivals, func(a arrival) bool {
			accounted, listening := s.accounted(a)
			return listening && accounted < a.accounted+s.expected(a, released.GetSent())
		}), err
	})
	if err != nil && ctx.Err() != nil {
		return fmt.Errorf(
			"packets from %s neither arrived nor were dropped by a link; has a filter been added by hand?",
			sender.Node.Name)
	}
	return cmp.Or(err, s.fleet.AwaitQuickLinks(ctx))
}

func (s *Stepper) arrivals(sender *fleet.Session, held []*routerpb.Traffic) []arrival {
	var arrivals []arrival
	for _, port := range sender.Node.Ports {
		for _, path := range port.Paths() {
			a := arrival{from: port, path: path, to: s.fleet.Of(path[len(path)-1].Node).Session()}
			a.addresses = s.fleet.PortAddresses(a.end())
			// The sender knows of its own link. Beyond a switch, one may be down.
			broken := slices.ContainsFunc(path[1:], func(at *topology.Port) bool { return !s.fleet.IsUp(at) })
			if s.states[a.to] != nil && a.isMeantFor(held) && !broken && !s.hasSendersAddress(a) {
				arrivals = append(arrivals, a)
			}
		}
	}
	return arrivals
}

// hasSendersAddress reports whether the receiver has been given the address that the packets come from.
// Its kernel then drops them, as forged.
func (s *Stepper) hasSendersAddress(a arrival) bool {
	device := a.to.Node.Device()
	return device != nil && slices.ContainsFunc(s.fleet.PortAddresses(a.from), func(source netip.Prefix) bool {
		return slices.ContainsFunc(device.Interfaces, func(i *ripconf.Interface) bool {
			return slices.ContainsFunc(i.Addresses, func(own netip.Prefix) bool { return own.Addr() == source.Addr() })
		})
	})
}

func (a arrival) end() *topology.Port { return a.path[len(a.path)-1] }

// takes reports whether some packets are addressed to the arrival's end.
func (a arrival) takes(traffic *routerpb.Traffic) bool {
	peer, _ := netip.ParseAddr(traffic.GetPeer())
	isForEnd := slices.ContainsFunc(a.addresses, func(own netip.Prefix) bool {
		// A broadcast is for the subnet that the receiver is in, which after a mistake may not be the sender's.
		return own.Addr() == peer || own.Addr().Is4() && wire.Broadcast(own.Masked()) == peer
	})
	return traffic.GetInterface() == a.from.Name && (peer.IsMulticast() || isForEnd)
}

func (a arrival) isMeantFor(sent []*routerpb.Traffic) bool { return slices.ContainsFunc(sent, a.takes) }

// expected counts the packets that the receiver will read. It may not run RIPng, or BFD.
func (s *Stepper) expected(a arrival, sent []*routerpb.Traffic) (packets uint64) {
	isIPv6 := func(t *routerpb.Traffic) bool { return strings.Contains(t.GetPeer(), ":") }
	for _, traffic := range sent {
		listens := slices.ContainsFunc(s.states[a.to].GetListening(), func(port *routerpb.Traffic) bool {
			return port.GetInterface() == a.end().Name && port.GetPort() == traffic.GetPort() &&
				isIPv6(port) == isIPv6(traffic)
		})
		if a.takes(traffic) && listens {
			packets += traffic.GetPackets()
		}
	}
	return packets
}

func (s *Stepper) accounted(a arrival) (packets uint64, listening bool) {
	for _, traffic := range s.states[a.to].GetReceived() {
		if traffic.GetInterface() == a.end().Name {
			packets, listening = traffic.GetPackets(), true
		}
	}
	for _, at := range a.path {
		dropped, _ := s.fleet.Lane(at.Peer()).DroppedRIP() // if it cannot be read, the step ends in its timeout
		packets += dropped
	}
	return packets, listening
}
