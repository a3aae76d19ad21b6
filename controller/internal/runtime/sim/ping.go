package sim

import (
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"time"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/simnet"
)

// A pinger sends ICMP echo requests from one node. Each has its identifier, its sequence number, and some data.
type pinger struct {
	network *Network
	from    runtime.Endpoint
	to      netip.Addr
	id      []byte
	answers []runtime.Echo
	stop    func()
}

var icmpResults = map[simnet.ICMP]string{
	simnet.EchoReply: runtime.Reply, simnet.Unreachable: runtime.Unreachable, simnet.TimeExceeded: runtime.TTLExceeded,
}

// OpenPinger starts collecting the ICMP answers that reach a simulated node.
func (n *Network) OpenPinger(from runtime.Endpoint, to netip.Addr) (runtime.Pinger, error) {
	p := &pinger{network: n, from: from, to: to, id: binary.BigEndian.AppendUint16(nil, n.newPort())}
	machine := n.Machine(from.Node)
	p.stop = machine.Observe(func(_ *simnet.Port, packet simnet.Packet) {
		request := cmp.Or(packet.About, &packet)
		rest, hasID := bytes.CutPrefix(request.Payload, p.id)
		isOurs := hasID && len(rest) >= 2 && icmpResults[packet.ICMP] != ""
		if isOurs && machine.Owns(packet.Destination.Addr()) {
			p.answers = append(p.answers, runtime.Echo{
				Sequence: binary.BigEndian.Uint16(rest), Result: icmpResults[packet.ICMP],
				From: packet.Source.Addr(), Arrived: n.Now(),
			})
		}
	})
	return p, nil
}

func (p *pinger) Send(sequence uint16) (bool, error) {
	err := p.network.Machine(p.from.Node).Send(simnet.Packet{
		Source: netip.AddrPortFrom(p.from.Address, 0), Destination: netip.AddrPortFrom(p.to, 0),
		TTL: simnet.UsualTTL, ICMP: simnet.EchoRequest,
		Payload: append(binary.BigEndian.AppendUint16(slices.Clone(p.id), sequence), "riplab"...),
	})
	return !errors.Is(err, simnet.ErrNoRoute), nil
}

func (p *pinger) Receive(ctx context.Context, patience time.Duration) (echo runtime.Echo, err error) {
	err = p.network.await(ctx, patience, func() bool { return len(p.answers) > 0 })
	if len(p.answers) > 0 {
		echo, p.answers = p.answers[0], p.answers[1:]
	}
	return echo, err
}

func (p *pinger) Close() { p.stop() }
