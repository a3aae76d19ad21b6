//go:build linux

package kernel

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/internal/host"
	"github.com/riplab/riplab/router/wire"
)

const (
	// inboxLimit holds a burst of 1.6 million routes, in about 40 MB.
	inboxLimit = 1 << 16
	// largestDatagram is above any RIP packet, so that an oversized one is seen to be.
	largestDatagram = 1024
	// networkControl is the IP precedence of routing protocols.
	networkControl = 0xc0
)

type socketKey struct {
	index int
	port  uint16
}

// ports are RIP's UDP sockets, one for each interface. One for all could join only
// 20 multicast groups, and a slow or flooded link would fill the buffers of the rest.
type ports struct {
	poll int
	file *os.File
	wake chan<- struct{}

	mu       sync.Mutex
	sockets  map[socketKey]*socket
	inbox    []host.Datagram
	overflow uint64
	events   [32]unix.EpollEvent
	payload  [largestDatagram]byte
	control  [128]byte
}

type socket struct {
	fd      int
	dropped uint32 // the kernel's running count
}

// openPorts checks that RIP's port is ours to use, and opens it on no interface yet.
func openPorts(wake chan<- struct{}) (*ports, error) {
	probe, err := openSocket(0, netip.AddrPortFrom(netip.Addr{}, wire.Port))
	switch {
	case errors.Is(err, unix.EADDRINUSE):
		return nil, fmt.Errorf("UDP port %d is in use; stop the other RIP daemon in this network namespace", wire.Port)
	case errors.Is(err, unix.EACCES):
		return nil, fmt.Errorf("cannot open UDP port %d; run as root, or with CAP_NET_BIND_SERVICE and CAP_NET_ADMIN",
			wire.Port)
	case err != nil:
		return nil, fmt.Errorf("open UDP port %d: %w", wire.Port, err)
	}
	unix.Close(probe)
	p := &ports{wake: wake, sockets: map[socketKey]*socket{}}
	p.poll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err == nil {
		p.file, err = pump(p.poll, "ports", p.drain)
	}
	return p, err
}

// openSocket joins the group if that has an address.
func openSocket(index int, group netip.AddrPort) (int, error) {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return 0, err
	}
	growReceiveBuffer(fd, 4<<20)
	options := [][3]int{
		{unix.SOL_SOCKET, unix.SO_RXQ_OVFL, 1},
		{unix.SOL_SOCKET, unix.SO_BROADCAST, 1},
		{unix.IPPROTO_IP, unix.IP_PKTINFO, 1},
		{unix.IPPROTO_IP, unix.IP_TOS, networkControl},
		{unix.IPPROTO_IP, unix.IP_MULTICAST_LOOP, 0},
		{unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0},
		{unix.SOL_SOCKET, unix.SO_BINDTOIFINDEX, index},
	}
	for _, option := range options {
		if err == nil {
			err = unix.SetsockoptInt(fd, option[0], option[1], option[2])
		}
	}
	if err == nil && group.Addr().IsValid() {
		err = unix.SetsockoptIPMreqn(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP,
			&unix.IPMreqn{Multiaddr: group.Addr().As4(), Ifindex: int32(index)})
	}
	if err == nil {
		err = unix.Bind(fd, &unix.SockaddrInet4{Port: int(group.Port())})
	}
	if err != nil {
		unix.Close(fd)
	}
	return fd, err
}

// Open starts listening on an interface, unless it is open already.
func (p *ports) Open(link host.Link, group netip.AddrPort) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	key := socketKey{link.Index, group.Port()}
	if link.Loopback {
		group = netip.AddrPortFrom(netip.Addr{}, group.Port())
	}
	if p.sockets[key] != nil {
		return nil
	}
	fd, err := openSocket(link.Index, group)
	if err != nil {
		return err
	}
	// The two words that epoll hands back hold the key.
	event := unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(key.index), Pad: int32(key.port)}
	if err := unix.EpollCtl(p.poll, unix.EPOLL_CTL_ADD, fd, &event); err != nil {
		unix.Close(fd)
		return err
	}
	p.sockets[key] = &socket{fd: fd}
	return nil
}

// Shut stops listening on an interface.
func (p *ports) Shut(index int) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for key, s := range p.sockets {
		if key.index == index {
			unix.Close(s.fd)
			delete(p.sockets, key)
		}
	}
}

// Send never blocks: it fails with host.ErrFull when the interface's queue is full.
// It must be called from the goroutine that opens and shuts.
func (p *ports) Send(d host.Datagram) error {
	s := p.sockets[socketKey{d.Interface, d.Port}]
	if s == nil {
		return unix.ENETDOWN
	}
	from := unix.PktInfo4(&unix.Inet4Pktinfo{Ifindex: int32(d.Interface), Spec_dst: d.Local.As4()})
	to := &unix.SockaddrInet4{Addr: d.Peer.Addr().As4(), Port: int(d.Peer.Port())}
	err := unix.Sendmsg(s.fd, d.Payload, from, to, 0)
	if errors.Is(err, unix.EAGAIN) {
		return host.ErrFull
	}
	return err
}

// Receive returns up to limit datagrams, how many still wait, and how many were lost to full buffers.
func (p *ports) Receive(limit int) (datagrams []host.Datagram, waiting int, lost uint64) {
	const patience = 64 // rounds; only a flood lasts longer
	for i := 0; i < patience && p.drain(); i++ {
		continue
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	limit = min(limit, len(p.inbox))
	datagrams = append(datagrams, p.inbox[:limit]...)
	clear(p.inbox[:limit])
	p.inbox = p.inbox[limit:]
	if len(p.inbox) == 0 {
		p.inbox = nil
	}
	lost, p.overflow = p.overflow, 0
	return datagrams, len(p.inbox), lost
}

// drain moves packets out of the kernel as they come, since its buffers may be small and writing routes is slow.
func (p *ports) drain() (more bool) {
	const turn = 64 // packets from one socket before the next has a go
	p.mu.Lock()
	defer p.mu.Unlock()
	ready, err := unix.EpollWait(p.poll, p.events[:], 0)
	if err != nil {
		return errors.Is(err, unix.EINTR)
	}
	more = ready == len(p.events)
	for _, event := range p.events[:ready] {
		read := 0
		for read < turn && p.read(socketKey{int(event.Fd), uint16(event.Pad)}) {
			read++
		}
		more = more || read == turn
		raise(p.wake)
	}
	return more
}

func (p *ports) read(key socketKey) bool {
	s := p.sockets[key]
	if s == nil {
		return false
	}
	n, controlLength, _, from, err := unix.Recvmsg(s.fd, p.payload[:], p.control[:], 0)
	source, isIPv4 := from.(*unix.SockaddrInet4)
	if err != nil || !isIPv4 {
		return false
	}
	d := host.Datagram{
		Interface: key.index, Port: key.port,
		Peer: netip.AddrPortFrom(netip.AddrFrom4(source.Addr), uint16(source.Port)),
	}
	for rest := p.control[:controlLength]; len(rest) >= unix.SizeofCmsghdr; {
		header, data, remainder, err := unix.ParseOneSocketControlMessage(rest)
		if err != nil {
			break
		}
		rest = remainder
		switch {
		case header.Level == unix.IPPROTO_IP && header.Type == unix.IP_PKTINFO:
			d.Local = netip.AddrFrom4([4]byte(data[4:]))
		case header.Level == unix.SOL_SOCKET && header.Type == unix.SO_RXQ_OVFL:
			dropped := binary.NativeEndian.Uint32(data)
			p.overflow += uint64(dropped - s.dropped)
			s.dropped = dropped
		}
	}
	if len(p.inbox) >= inboxLimit {
		p.overflow++
		return true
	}
	d.Payload = bytes.Clone(p.payload[:n])
	p.inbox = append(p.inbox, d)
	return true
}

func (p *ports) close() error {
	err := p.file.Close()
	for key := range p.sockets {
		p.Shut(key.index)
	}
	return err
}
