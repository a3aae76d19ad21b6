//go:build linux

package linux

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"time"

	"golang.org/x/net/icmp"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// isRefusal reports whether a send failed because the kernel has no way to the destination.
// A blackhole route gives EINVAL, and a prohibit route EACCES.
func isRefusal(err error) bool {
	return errors.Is(err, unix.ENETUNREACH) || errors.Is(err, unix.EHOSTUNREACH) || errors.Is(err, unix.EINVAL) ||
		errors.Is(err, unix.EACCES)
}

// A pinger sends ICMP echo requests from one node.
type pinger struct {
	conn *icmp.PacketConn
	to   netip.Addr
	id   uint16
	// answers is closed when the socket is.
	answers chan runtime.Echo
	icmpVersion
}

// An icmpVersion is what differs between the ICMP of IPv4 and of IPv6.
type icmpVersion struct {
	network                string
	protocol, headerSize   int
	echoRequest, echoReply icmp.Type
}

var icmpVersions = map[config.Families]icmpVersion{
	config.IPv4: {"ip4:icmp", unix.IPPROTO_ICMP, ipv4.HeaderLen, ipv4.ICMPTypeEcho, ipv4.ICMPTypeEchoReply},
	config.IPv6: {
		"ip6:ipv6-icmp", unix.IPPROTO_ICMPV6, ipv6.HeaderLen, ipv6.ICMPTypeEchoRequest, ipv6.ICMPTypeEchoReply,
	},
}

// OpenPinger opens a raw ICMP socket in the sending node.
func (n *Network) OpenPinger(from runtime.Endpoint, to netip.Addr) (runtime.Pinger, error) {
	const backlog = 1024
	family := config.FamilyOf(to)
	source := cmp.Or(from.Address, family.Unspecified())
	p := &pinger{
		to: to, id: uint16(rand.Uint32()), answers: make(chan runtime.Echo, backlog), icmpVersion: icmpVersions[family],
	}
	err := n.Machines[from.Node.Index].Net.Do(func() (err error) {
		p.conn, err = icmp.ListenPacket(p.network, source.String())
		return err
	})
	if err != nil {
		return nil, fmt.Errorf("open an ICMP socket: %w", err)
	}
	go p.listen()
	return p, nil
}

func (p *pinger) Send(sequence uint16) (bool, error) {
	request, err := (&icmp.Message{
		Type: p.echoRequest, Body: &icmp.Echo{ID: int(p.id), Seq: int(sequence), Data: []byte("riplab")},
	}).Marshal(nil)
	if err == nil {
		_, err = p.conn.WriteTo(request, &net.IPAddr{IP: p.to.AsSlice()})
	}
	if isRefusal(err) {
		return false, nil
	}
	return true, err
}

// listen dates each answer as it arrives, whatever the caller is doing.
func (p *pinger) listen() {
	defer close(p.answers)
	buffer := make([]byte, 1500)
	for {
		n, from, err := p.conn.ReadFrom(buffer)
		if err != nil {
			return
		}
		if result, sequence := p.match(buffer[:n]); result != "" {
			address, _ := netip.ParseAddr(from.String())
			p.answers <- runtime.Echo{
				Sequence: sequence, Result: result, From: address.WithZone(""), Arrived: time.Now(),
			}
		}
	}
}

func (p *pinger) Receive(ctx context.Context, patience time.Duration) (runtime.Echo, error) {
	timeout := time.After(patience)
	if len(p.answers) > 0 {
		timeout = nil // an answer that has come counts, however late it is asked for
	}
	select {
	case echo, isOpen := <-p.answers:
		if !isOpen {
			return echo, errors.New("the ICMP socket has failed")
		}
		return echo, nil
	case <-timeout:
		return runtime.Echo{}, nil
	case <-ctx.Done():
		return runtime.Echo{}, ctx.Err()
	}
}

func (p *pinger) Close() {
	p.conn.Close()
	for range p.answers {
		continue // so that listen can end
	}
}

// match returns what a message says about one of our requests, or "" if it is about something else.
func (p *pinger) match(data []byte) (result string, sequence uint16) {
	message, err := icmp.ParseMessage(p.protocol, data)
	if err != nil {
		return "", 0
	}
	var quoted []byte
	switch body := message.Body.(type) {
	case *icmp.Echo:
		if message.Type == p.echoReply && body.ID == int(p.id) {
			return runtime.Reply, uint16(body.Seq)
		}
	case *icmp.DstUnreach:
		result, quoted = runtime.Unreachable, body.Data
	case *icmp.TimeExceeded:
		result, quoted = runtime.TTLExceeded, body.Data
	}
	idOffset := p.headerSize + 4
	if len(quoted) < idOffset+4 || binary.BigEndian.Uint16(quoted[idOffset:]) != p.id {
		return "", 0
	}
	return result, binary.BigEndian.Uint16(quoted[idOffset+2:])
}
