package runtime

import (
	"context"
	"net"
	"net/netip"
	"strings"
	"time"

	"github.com/riplab/riplab/router/config"
)

// A Socket sends and receives UDP.
type Socket interface {
	Send(payload []byte, to netip.AddrPort) error
	// Receive fails with os.ErrDeadlineExceeded if nothing comes in time.
	Receive(ctx context.Context, patience time.Duration) (payload []byte, from netip.AddrPort, err error)
	Close() error
}

// OpenUDP opens a real socket on any port, in the calling thread's network.
func OpenUDP(family config.Families) (Socket, error) {
	conn, err := net.ListenUDP(strings.Replace(string(family), "ipv", "udp", 1), nil)
	if err != nil {
		return nil, err
	}
	_ = conn.SetReadBuffer(4 << 20) // as much of it as the kernel allows
	return udpSocket{conn}, nil
}

type udpSocket struct{ *net.UDPConn }

func (s udpSocket) Send(payload []byte, to netip.AddrPort) error {
	_, err := s.WriteToUDPAddrPort(payload, to)
	return err
}

func (s udpSocket) Receive(ctx context.Context, patience time.Duration) ([]byte, netip.AddrPort, error) {
	defer context.AfterFunc(ctx, func() { s.Close() })()
	_ = s.SetReadDeadline(time.Now().Add(patience)) // if it is closed, the read says so
	buffer := make([]byte, 1<<16)
	n, from, err := s.ReadFromUDPAddrPort(buffer)
	return buffer[:max(n, 0)], from, err
}
