package sim

import (
	"cmp"
	"context"
	"encoding/binary"
	"net/netip"
	"os"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/simnet"
)

// await lets time pass until a condition holds, or the patience ends. It fails only if the caller gives up.
func (n *Network) await(ctx context.Context, patience time.Duration, holds func() bool) error {
	patient, cancel := n.WithTimeout(ctx, patience)
	defer cancel()
	_ = n.net.Run(patient, holds)
	return ctx.Err()
}

// newPort returns a UDP port that no recent probe has used, so that a late packet is not taken for a new one's.
func (n *Network) newPort() uint16 {
	const firstDynamic = 49152
	n.lastPort = max(n.lastPort+1, firstDynamic)
	return n.lastPort
}

// Trace sends one simulated packet, and notes each node that the packet reaches.
func (n *Network) Trace(
	ctx context.Context, from runtime.Endpoint, to netip.Addr, ttl int, patience time.Duration,
) (runtime.Trace, error) {
	ending := func(at *topology.Node) string {
		if n.Machine(at).Owns(to) {
			return runtime.Delivered
		}
		if route, _ := n.Machine(at).Lookup(to); len(route.Hops) == 0 {
			return runtime.NoRoute
		}
		return ""
	}
	trace := runtime.Trace{Sightings: []runtime.Sighting{{Node: from.Node, TTL: ttl}}, Result: ending(from.Node)}
	if trace.Result != "" {
		return trace, nil
	}
	port, byTTL := n.newPort(), map[int]runtime.Sighting{}
	for _, at := range n.nodes {
		stop := at.machine.Observe(func(in *simnet.Port, packet simnet.Packet) {
			if packet.Source.Port() == port && packet.Destination.Port() == runtime.TracePort {
				byTTL[int(packet.TTL)] = runtime.Sighting{Node: at.planned, Interface: in.Name(), TTL: int(packet.TTL)}
			}
		})
		defer stop()
	}
	err := n.Machine(from.Node).Send(simnet.Packet{
		Source: netip.AddrPortFrom(from.Address, port), Destination: netip.AddrPortFrom(to, runtime.TracePort),
		TTL: uint8(ttl),
	})
	if err != nil {
		return trace, err
	}
	err = trace.Follow(func(ttl int) (runtime.Sighting, error) {
		err := n.await(ctx, patience, func() bool { return byTTL[ttl].Node != nil })
		return byTTL[ttl], err
	}, ending)
	return trace, err
}

// Sweep sends a simulated packet for each shot, and returns the indexes of the shots that never arrived.
func (n *Network) Sweep(ctx context.Context, shots []runtime.Shot, attempts int, settle func() error) ([]int, error) {
	const volley, longestPath = 128, 255
	port, arrived := n.newPort(), make([]bool, len(shots))
	for _, at := range n.nodes {
		stop := at.machine.Observe(func(_ *simnet.Port, packet simnet.Packet) {
			if packet.Destination.Port() == port && at.machine.Owns(packet.Destination.Addr()) {
				index := binary.BigEndian.Uint32(packet.Payload)
				arrived[index] = arrived[index] || shots[index].To.Node == at.planned
			}
		})
		defer stop()
	}
	failed := make([]int, len(shots))
	for i := range failed {
		failed[i] = i
	}
	hasArrived := func(i int) bool { return arrived[i] }
	for attempt := 0; attempt < attempts && len(failed) > 0; attempt++ {
		for some := range slices.Chunk(failed, volley) {
			for _, i := range some {
				from, to := shots[i].From, shots[i].To
				// A packet that cannot be sent does not arrive, which is all that is asked.
				_ = n.Machine(from.Node).Send(simnet.Packet{
					Source: netip.AddrPortFrom(from.Address, port), Destination: netip.AddrPortFrom(to.Address, port),
					TTL: longestPath, Payload: binary.BigEndian.AppendUint32(nil, uint32(i)),
				})
			}
			allArrived := func() bool { return !slices.ContainsFunc(some, func(i int) bool { return !arrived[i] }) }
			if err := n.await(ctx, longestPath*n.net.Latency, allArrived); err != nil {
				return nil, err
			}
		}
		if err := cmp.Or(settle(), n.Sleep(ctx, 0)); err != nil {
			return nil, err
		}
		failed = slices.DeleteFunc(failed, hasArrived)
		if len(failed) > 0 {
			// Packets that have just left a slow link may still have quick links to cross.
			_ = n.Sleep(ctx, longestPath*n.net.Latency)
			failed = slices.DeleteFunc(failed, hasArrived)
		}
	}
	return failed, ctx.Err()
}

// OpenUDP opens a simulated socket on an unused port of a node.
func (n *Network) OpenUDP(at *topology.Node, _ config.Families) (runtime.Socket, error) {
	s := &socket{network: n, machine: n.Machine(at), port: n.newPort()}
	s.stop = s.machine.Observe(func(_ *simnet.Port, packet simnet.Packet) {
		if packet.Destination.Port() == s.port && s.machine.Owns(packet.Destination.Addr()) {
			s.inbox = append(s.inbox, packet)
		}
	})
	return s, nil
}

type socket struct {
	network *Network
	machine *simnet.Node
	port    uint16
	inbox   []simnet.Packet
	stop    func()
}

func (s *socket) Send(payload []byte, to netip.AddrPort) error {
	source := netip.AddrPortFrom(netip.Addr{}, s.port)
	return s.machine.Send(simnet.Packet{Source: source, Destination: to, TTL: simnet.UsualTTL, Payload: payload})
}

func (s *socket) Receive(ctx context.Context, patience time.Duration) ([]byte, netip.AddrPort, error) {
	err := s.network.await(ctx, patience, func() bool { return len(s.inbox) > 0 })
	if len(s.inbox) == 0 {
		return nil, netip.AddrPort{}, cmp.Or(err, os.ErrDeadlineExceeded)
	}
	packet := s.inbox[0]
	s.inbox = s.inbox[1:]
	return packet.Payload, packet.Source, nil
}

func (s *socket) Close() error {
	s.stop()
	return nil
}
