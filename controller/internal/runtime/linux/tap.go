//go:build linux

package linux

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"os"
	"syscall"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// largestFrame holds the largest MTU with its Ethernet header.
const largestFrame = 1<<16 + 64

// NetworkOrder turns an EtherType into what a packet socket expects.
func NetworkOrder(etherType uint16) uint16 {
	return binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, etherType))
}

// A Tap sees the frames at one end of a link, before any is dropped or delayed.
type Tap struct {
	file     *os.File
	raw      syscall.RawConn
	buffer   []byte
	relayMAC []byte
}

// OpenTap starts collecting a port's frames.
func (m *Machine) OpenTap(port *topology.Port) (*Tap, error) {
	return m.openPacketSocket(port, unix.ETH_P_ALL)
}

// openPacketSocket with no EtherType makes a socket that only sends.
func (m *Machine) openPacketSocket(port *topology.Port, etherType uint16) (*Tap, error) {
	const receiveBuffer = 4 << 20
	device, err := m.device(port)
	if err != nil {
		return nil, err
	}
	fd, err := m.Net.Socket(unix.AF_PACKET, unix.SOCK_RAW, 0)
	if err != nil {
		return nil, fmt.Errorf("open a packet socket on %s: %w", port, err)
	}
	if unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, receiveBuffer) != nil {
		_ = unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, receiveBuffer) // up to net.core.rmem_max
	}
	t := &Tap{
		file: os.NewFile(uintptr(fd), port.String()), buffer: make([]byte, largestFrame), relayMAC: relayMAC(port.Link),
	}
	err = unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: NetworkOrder(etherType), Ifindex: device.Attrs().Index})
	if err == nil {
		t.raw, err = t.file.SyscallConn()
	}
	if err != nil {
		t.Close()
		return nil, fmt.Errorf("listen on %s: %w", port, err)
	}
	return t, nil
}

// Capture passes on the frames that a packet socket sees on a port's link.
func (n *Network) Capture(port *topology.Port, see func(frame []byte, outgoing bool)) (runtime.Tap, error) {
	tap, err := n.Of(port).OpenTap(port)
	if err != nil {
		return nil, err
	}
	visit := func(frame []byte, outgoing bool) bool {
		see(frame, outgoing)
		return true
	}
	go func() { _ = tap.raw.Read(func(fd uintptr) bool { return !tap.readAll(int(fd), visit) }) }() // it ends by Close
	return tap, nil
}

func (t *Tap) readAll(fd int, visit func(frame []byte, outgoing bool) bool) bool {
	for {
		n, from, err := unix.Recvfrom(fd, t.buffer, 0)
		if errors.Is(err, unix.ENETDOWN) {
			continue // reported once; the socket works again when the link is back
		}
		address, known := from.(*unix.SockaddrLinklayer)
		if err != nil || !known {
			return true
		}
		original := n > sourceMACOffset && !bytes.HasPrefix(t.buffer[sourceMACOffset:n], t.relayMAC) &&
			!isNotice(t.buffer[:n])
		if original && !visit(t.buffer[:n], address.Pkttype == unix.PACKET_OUTGOING) {
			return false
		}
	}
}

// Missed returns how many frames did not fit in the socket since the last call.
func (t *Tap) Missed() (missed uint32) {
	_ = t.raw.Control(func(fd uintptr) {
		if stats, err := unix.GetsockoptTpacketStats(int(fd), unix.SOL_PACKET, unix.PACKET_STATISTICS); err == nil {
			missed = stats.Drops
		}
	})
	return missed
}

// Close returns at once: the kernel takes some milliseconds to release a packet socket.
func (t *Tap) Close() { go t.file.Close() }
