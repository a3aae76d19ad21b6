//go:build linux

package kernel

import (
	"errors"
	"net/netip"
	"os"
	"sync"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/internal/host"
)

const (
	largestRIPng = 1 << 16
	// largestDatagram is above any RIP packet, so that an oversized one is seen to be.
	largestDatagram = 1024
)

type socketKey struct {
	index  int
	port   uint16
	isIPv6 bool
}

func keyOf(d host.Datagram) socketKey { return socketKey{d.Interface, d.Port, d.Peer.Addr().Is6()} }

// ipv6Bit marks a key's family, in the word of an epoll event that holds its port.
const ipv6Bit = 1 << 16

// ports are RIP's UDP sockets, one for each interface. One for all could join only
// 20 multicast groups, and a slow or flooded link would fill the buffers of the rest.
type ports struct {
	poll int
	file *os.File
	wake chan<- struct{}
	// forBFD is set on the ports that send with a TTL of 255, and tell that of what they receive.
	forBFD bool

	mu       sync.Mutex
	sockets  map[socketKey]*socket
	inbox    inbox
	overflow uint64
	events   [32]unix.EpollEvent
	payload  []byte
	incoming envelope

	// sending guards sending, because BFD may send from two goroutines.
	sending  sync.Mutex
	outgoing envelope
}

type socket struct {
	fd      int
	dropped uint32 // the kernel's running count
}

// openPorts opens no socket yet.
func openPorts(wake chan<- struct{}) (p *ports, err error) {
	p = &ports{wake: wake, sockets: map[socketKey]*socket{}, payload: make([]byte, largestDatagram)}
	p.poll, err = unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err == nil {
		p.file, err = pump(p.poll, "ports", p.drain)
	}
	return p, err
}

// Open starts listening on an interface, unless it is open already.
func (p *ports) Open(link host.Link, group netip.AddrPort) error {
	p.mu.Lock()
	defer p.mu.Unlock()
	key := socketKey{link.Index, group.Port(), group.Addr().Is6()}
	if link.Loopback {
		group = netip.AddrPortFrom(config.FamilyOf(group.Addr()).Unspecified(), group.Port())
	}
	if p.sockets[key] != nil {
		return nil
	}
	fd, err := openSocket(link, group, p.forBFD)
	if err != nil {
		return err
	}
	// The two words that epoll hands back hold the key.
	event := unix.EpollEvent{Events: unix.EPOLLIN, Fd: int32(key.index), Pad: int32(key.port)}
	if key.isIPv6 {
		event.Pad |= ipv6Bit
	}
	if key.isIPv6 && !p.forBFD && len(p.payload) < largestRIPng {
		p.payload = make([]byte, largestRIPng)
	}
	if err := unix.EpollCtl(p.poll, unix.EPOLL_CTL_ADD, fd, &event); err != nil {
		unix.Close(fd)
		return err
	}
	p.sockets[key] = &socket{fd: fd}
	return nil
}

// Shut stops listening on an interface.
func (p *ports) Shut(index int) { p.shut(func(key socketKey) bool { return key.index == index }) }

// ShutPort stops listening on one port of it.
func (p *ports) ShutPort(index int, port netip.AddrPort) {
	p.shut(func(key socketKey) bool { return key == socketKey{index, port.Port(), port.Addr().Is6()} })
}

// ShutAll stops listening everywhere.
func (p *ports) ShutAll() { p.shut(func(socketKey) bool { return true }) }

func (p *ports) shut(matches func(socketKey) bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for key, s := range p.sockets {
		if matches(key) {
			unix.Close(s.fd)
			delete(p.sockets, key)
		}
	}
}

// Send never blocks: it fails with host.ErrFull when the interface's queue is full.
// It must not be called while a port is opened or shut.
func (p *ports) Send(d host.Datagram) error {
	s := p.sockets[keyOf(d)]
	if s == nil {
		return unix.ENETDOWN
	}
	p.sending.Lock()
	defer p.sending.Unlock()
	err := p.outgoing.send(s.fd, &d)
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
	lost, p.overflow = p.overflow, 0
	datagrams = p.inbox.take(limit)
	return datagrams, p.inbox.waiting(), lost
}

// drain moves packets out of the kernel as they come, since its buffers may be small and writing routes is slow.
func (p *ports) drain() (more bool) {
	const turn = 64 // packets from one socket before the next has a go
	p.mu.Lock()
	defer p.mu.Unlock()
	ready, err := pollNow(p.poll, p.events[:])
	if err != nil {
		return errors.Is(err, unix.EINTR)
	}
	more = ready == len(p.events)
	for _, event := range p.events[:ready] {
		read := 0
		for read < turn && p.read(socketKey{int(event.Fd), uint16(event.Pad), event.Pad&ipv6Bit != 0}) {
			read++
		}
		more = more || read == turn
		Raise(p.wake)
	}
	return more
}

func (p *ports) read(key socketKey) bool {
	s := p.sockets[key]
	if s == nil {
		return false
	}
	n, from, control, err := p.incoming.receive(s.fd, p.payload)
	if err != nil {
		return false
	}
	d := host.Datagram{Interface: key.index, Port: key.port, Peer: from, Payload: p.payload[:n]}
	if dropped, isTold := readControl(control, &d); isTold {
		p.overflow += uint64(dropped - s.dropped)
		s.dropped = dropped
	}
	if !p.inbox.put(d) {
		p.overflow++
	}
	return true
}

func (p *ports) close() error {
	err := p.file.Close()
	p.ShutAll()
	return err
}
