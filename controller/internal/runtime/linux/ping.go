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
	"os"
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
	id   uint16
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

// Ping is runtime.Probes'.
func (n *Network) Ping(
	ctx context.Context, from runtime.Endpoint, to netip.Addr, sequence uint16, patience time.Duration,
) (runtime.Echo, error) {
	family := config.FamilyOf(to)
	source := cmp.Or(from.Address, family.Unspecified())
	p := &pinger{id: uint16(rand.Uint32()), icmpVersion: icmpVersions[family]}
	err := n.Machines[from.Node.Index].Net.Do(func() (err error) {
		p.conn, err = icmp.ListenPacket(p.network, source.String())
		return err
	})
	if err != nil {
		return runtime.Echo{}, fmt.Errorf("open an ICMP socket: %w", err)
	}
	defer p.conn.Close()
	return p.ping(ctx, to, sequence, patience)
}

// ping sends one request and waits for its answer.
func (p *pinger) ping(
	ctx context.Context, to netip.Addr, sequence uint16, patience time.Duration,
) (runtime.Echo, error) {
	request, err := (&icmp.Message{
		Type: p.echoRequest, Body: &icmp.Echo{ID: int(p.id), Seq: int(sequence), Data: []byte("riplab")},
	}).Marshal(nil)
	if err != nil {
		return runtime.Echo{}, err
	}
	start := time.Now()
	if _, err := p.conn.WriteTo(request, &net.IPAddr{IP: to.AsSlice()}); isRefusal(err) {
		return runtime.Echo{Result: runtime.NoRoute}, nil
	} else if err != nil {
		return runtime.Echo{}, err
	}
	if err := p.conn.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return runtime.Echo{}, err
	}
	defer context.AfterFunc(ctx, func() { p.conn.Close() })()
	buffer := make([]byte, 1500)
	for {
		n, from, err := p.conn.ReadFrom(buffer)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return runtime.Echo{Result: runtime.Timeout}, nil
		} else if err != nil {
			return runtime.Echo{}, err
		}
		if result := p.match(buffer[:n], sequence); result != "" {
			address, _ := netip.ParseAddr(from.String())
			return runtime.Echo{Result: result, From: address.WithZone(""), RTT: time.Since(start)}, nil
		}
	}
}

// match returns what a message says about our request, or "" if it is about something else.
func (p *pinger) match(data []byte, sequence uint16) string {
	message, err := icmp.ParseMessage(p.protocol, data)
	if err != nil {
		return ""
	}
	result, quoted := "", []byte(nil)
	switch body := message.Body.(type) {
	case *icmp.Echo:
		if message.Type == p.echoReply && body.ID == int(p.id) && body.Seq == int(sequence) {
			return runtime.Reply
		}
	case *icmp.DstUnreach:
		result, quoted = runtime.Unreachable, body.Data
	case *icmp.TimeExceeded:
		result, quoted = runtime.TTLExceeded, body.Data
	}
	idOffset := p.headerSize + 4
	if len(quoted) < idOffset+4 || binary.BigEndian.Uint32(quoted[idOffset:]) != uint32(p.id)<<16|uint32(sequence) {
		return ""
	}
	return result
}
