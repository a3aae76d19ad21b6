// Package probe sends real packets through a lab, and reports what became of them.
package probe

import (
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
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
)

// What can become of a packet.
const (
	Reply       = "reply"
	Delivered   = "delivered"
	NoRoute     = "no-route"
	Unreachable = "unreachable"
	TTLExceeded = "ttl-exceeded"
	Timeout     = "timeout"
	Lost        = "lost"
)

// isRefusal reports whether a send failed because the kernel has no way to the destination.
// A blackhole route gives EINVAL, and a prohibit route EACCES.
func isRefusal(err error) bool {
	return errors.Is(err, unix.ENETUNREACH) || errors.Is(err, unix.EHOSTUNREACH) || errors.Is(err, unix.EINVAL) || errors.Is(err, unix.EACCES)
}

// A Pinger sends ICMP echo requests from one node.
type Pinger struct {
	conn *icmp.PacketConn
	id   uint16
}

// An Echo is the answer to one request.
type Echo struct {
	Result string
	From   netip.Addr
	RTT    time.Duration
}

// NewPinger sends from an address, or with an invalid one from whichever the kernel chooses.
func NewPinger(ns *runtime.Namespace, source netip.Addr) (*Pinger, error) {
	if !source.IsValid() {
		source = netip.IPv4Unspecified()
	}
	p := &Pinger{id: uint16(rand.Uint32())}
	if err := ns.Do(func() (err error) { p.conn, err = icmp.ListenPacket("ip4:icmp", source.String()); return err }); err != nil {
		return nil, fmt.Errorf("open an ICMP socket: %w", err)
	}
	return p, nil
}

// Ping sends one request and waits for its answer.
func (p *Pinger) Ping(ctx context.Context, to netip.Addr, sequence uint16, patience time.Duration) (Echo, error) {
	request, err := (&icmp.Message{Type: ipv4.ICMPTypeEcho, Body: &icmp.Echo{ID: int(p.id), Seq: int(sequence), Data: []byte("riplab")}}).Marshal(nil)
	if err != nil {
		return Echo{}, err
	}
	start := time.Now()
	if _, err := p.conn.WriteTo(request, &net.IPAddr{IP: to.AsSlice()}); isRefusal(err) {
		return Echo{Result: NoRoute}, nil
	} else if err != nil {
		return Echo{}, err
	}
	if err := p.conn.SetReadDeadline(time.Now().Add(patience)); err != nil {
		return Echo{}, err
	}
	defer context.AfterFunc(ctx, p.Close)()
	buffer := make([]byte, 1500)
	for {
		n, from, err := p.conn.ReadFrom(buffer)
		if errors.Is(err, os.ErrDeadlineExceeded) {
			return Echo{Result: Timeout}, nil
		} else if err != nil {
			return Echo{}, err
		}
		if result := p.match(buffer[:n], sequence); result != "" {
			address, _ := netip.ParseAddr(from.String())
			return Echo{Result: result, From: address, RTT: time.Since(start)}, nil
		}
	}
}

// match returns what a message says about our request, or "" if it is about something else.
func (p *Pinger) match(data []byte, sequence uint16) string {
	message, err := icmp.ParseMessage(unix.IPPROTO_ICMP, data)
	if err != nil {
		return ""
	}
	result, quoted := "", []byte(nil)
	switch body := message.Body.(type) {
	case *icmp.Echo:
		if message.Type == ipv4.ICMPTypeEchoReply && body.ID == int(p.id) && body.Seq == int(sequence) {
			return Reply
		}
	case *icmp.DstUnreach:
		result, quoted = Unreachable, body.Data
	case *icmp.TimeExceeded:
		result, quoted = TTLExceeded, body.Data
	}
	const idOffset = ipv4.HeaderLen + 4
	if len(quoted) < idOffset+4 || binary.BigEndian.Uint32(quoted[idOffset:]) != uint32(p.id)<<16|uint32(sequence) {
		return ""
	}
	return result
}

// Close releases the socket.
func (p *Pinger) Close() { p.conn.Close() }
