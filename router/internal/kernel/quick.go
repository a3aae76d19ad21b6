//go:build linux

package kernel

import (
	"encoding/binary"
	"net/netip"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/host"
)

// These are the system calls that every packet needs. None of them waits, so they are made without telling Go's
// scheduler. Telling it would wake its monitor thread for each packet.

func result(value, _ uintptr, errno unix.Errno) (int, error) {
	if errno != 0 {
		return 0, errno
	}
	return int(value), nil
}

// pollNow returns how many of an epoll's descriptors are ready.
func pollNow(poll int, events []unix.EpollEvent) (int, error) {
	return result(unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, uintptr(poll),
		uintptr(unsafe.Pointer(&events[0])), uintptr(len(events)), 0, 0, 0))
}

// receiveNow returns the whole length of a message, even if the buffer took only part of it.
func receiveNow(fd int, buffer []byte) (int, error) {
	return result(unix.RawSyscall6(unix.SYS_RECVFROM, uintptr(fd),
		uintptr(unsafe.Pointer(&buffer[0])), uintptr(len(buffer)), unix.MSG_DONTWAIT|unix.MSG_TRUNC, 0, 0))
}

// writeNow may wait for a lock in the kernel, and other goroutines then wait with it.
func writeNow(fd int, message []byte) (int, error) {
	return result(unix.RawSyscall(unix.SYS_WRITE, uintptr(fd),
		uintptr(unsafe.Pointer(&message[0])), uintptr(len(message))))
}

func monotonicNow() uint64 {
	var now unix.Timespec
	// Every kernel has this clock.
	_, _, _ = unix.RawSyscall(unix.SYS_CLOCK_GETTIME, unix.CLOCK_MONOTONIC, uintptr(unsafe.Pointer(&now)), 0)
	return uint64(now.Nano())
}

// An envelope is what goes with one datagram through sendmsg or recvmsg. It is used again for the next.
type envelope struct {
	header  unix.Msghdr
	vector  unix.Iovec
	control [128]byte
	// peer is a sockaddr_in or a sockaddr_in6.
	peer [unix.SizeofSockaddrInet6]byte
}

// The places of fields in the two kinds of socket address.
const (
	portOffset  = 2
	ipv4Offset  = 4
	ipv6Offset  = 8
	scopeOffset = 24
)

func (e *envelope) call(number uintptr, fd int, payload []byte, controlLength int) (int, error) {
	e.vector.Base = unsafe.SliceData(payload)
	e.vector.SetLen(len(payload))
	e.header = unix.Msghdr{Name: &e.peer[0], Namelen: uint32(len(e.peer)), Iov: &e.vector, Control: &e.control[0]}
	e.header.SetIovlen(1)
	e.header.SetControllen(controlLength)
	return result(unix.RawSyscall(number, uintptr(fd), uintptr(unsafe.Pointer(&e.header)), unix.MSG_DONTWAIT))
}

// send names the interface and the source address in a control message.
func (e *envelope) send(fd int, d *host.Datagram) error {
	clear(e.peer[:])
	binary.BigEndian.PutUint16(e.peer[portOffset:], d.Peer.Port())
	control := (*unix.Cmsghdr)(unsafe.Pointer(&e.control))
	info, size := unsafe.Pointer(&e.control[unix.CmsgLen(0)]), unix.SizeofInet4Pktinfo
	if peer := d.Peer.Addr(); peer.Is4() {
		native.PutUint16(e.peer[:], unix.AF_INET)
		*(*[4]byte)(e.peer[ipv4Offset:]) = peer.As4()
		control.Level, control.Type = unix.IPPROTO_IP, unix.IP_PKTINFO
		*(*unix.Inet4Pktinfo)(info) = unix.Inet4Pktinfo{Ifindex: int32(d.Interface), Spec_dst: d.Local.As4()}
	} else {
		native.PutUint16(e.peer[:], unix.AF_INET6)
		*(*[16]byte)(e.peer[ipv6Offset:]) = peer.As16()
		native.PutUint32(e.peer[scopeOffset:], uint32(d.Interface))
		control.Level, control.Type, size = unix.IPPROTO_IPV6, unix.IPV6_PKTINFO, unix.SizeofInet6Pktinfo
		*(*unix.Inet6Pktinfo)(info) = unix.Inet6Pktinfo{Ifindex: uint32(d.Interface), Addr: d.Local.As16()}
	}
	control.SetLen(unix.CmsgLen(size))
	_, err := e.call(unix.SYS_SENDMSG, fd, d.Payload, unix.CmsgSpace(size))
	return err
}

// receive returns a datagram's length and sender, and the control messages that came with it.
func (e *envelope) receive(fd int, payload []byte) (n int, from netip.AddrPort, control []byte, err error) {
	n, err = e.call(unix.SYS_RECVMSG, fd, payload, len(e.control))
	address := netip.AddrFrom4([4]byte(e.peer[ipv4Offset:]))
	if native.Uint16(e.peer[:]) == unix.AF_INET6 {
		address = netip.AddrFrom16([16]byte(e.peer[ipv6Offset:]))
	}
	return n, netip.AddrPortFrom(address, binary.BigEndian.Uint16(e.peer[portOffset:])),
		e.control[:e.header.Controllen], err
}
