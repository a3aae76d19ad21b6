//go:build linux

package linux

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	goruntime "runtime"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// volley is how many packets are sent between reads. It fits one socket's default buffer.
const volley = 128

// fewestVolleys is how many are worth a processor of their own.
const fewestVolleys = 32

// duplicateCheck covers the two seconds for which a new IPv6 address may be tentative.
const duplicateCheck = 3 * time.Second

// Sweep sends a UDP packet for each shot, and returns the indexes of the shots that never arrived.
func (n *Network) Sweep(
	ctx context.Context, shots []runtime.Shot, attempts int, settle func() error,
) (failed []int, err error) {
	shots = slices.Clone(shots)
	s := sweep{
		network: n, shots: shots, arrived: make([]atomic.Bool, len(shots)), sockets: map[runtime.Endpoint]udpSocket{},
	}
	defer func() {
		for _, socket := range s.sockets {
			unix.Close(socket.fd)
		}
	}()
	checked, cancel := context.WithTimeout(ctx, duplicateCheck)
	defer cancel()
	for i := range shots {
		shot := &shots[i]
		shot.From.Address = cmp.Or(shot.From.Address, config.FamilyOf(shot.To.Address).Unspecified())
		if err := errors.Join(s.open(checked, shot.From), s.open(checked, shot.To)); err != nil {
			return nil, err
		}
		failed = append(failed, i)
	}
	for attempt := 1; attempt <= attempts && len(failed) > 0; attempt++ {
		volleys := slices.Collect(slices.Chunk(failed, volley))
		if err := errors.Join(s.fireAll(ctx, volleys), settle(), ctx.Err()); err != nil {
			return nil, err
		}
		// The kernel forwards within the send, unless it is very busy or has to ask by ARP.
		patience := time.Millisecond
		if attempt == attempts {
			patience = time.Second
		}
		waiting, cancel := context.WithTimeout(ctx, patience)
		_ = runtime.Await(waiting, func() (bool, error) { // what is still missing has failed
			s.collect(failed)
			failed = slices.DeleteFunc(failed, func(i int) bool { return s.arrived[i].Load() })
			return len(failed) == 0, nil
		})
		cancel()
	}
	return failed, ctx.Err()
}

type udpSocket struct{ fd, port int }

type sweep struct {
	network *Network
	shots   []runtime.Shot
	arrived []atomic.Bool
	sockets map[runtime.Endpoint]udpSocket
}

// open waits for an address that is tentative. If the address stays unusable, its packets are lost.
func (s *sweep) open(ctx context.Context, at runtime.Endpoint) (err error) {
	const longestPath = 255
	if _, open := s.sockets[at]; open {
		return nil
	}
	s.sockets[at] = udpSocket{fd: -1}
	_ = runtime.Await(ctx, func() (bool, error) { // its error is only that the wait has ended
		var socket udpSocket
		socket.fd, socket.port, err = openUDP(s.network.Machines[at.Node.Index], at.Address, longestPath)
		if err == nil {
			s.sockets[at] = socket
		}
		return !errors.Is(err, unix.EADDRNOTAVAIL), nil
	})
	if errors.Is(err, unix.EADDRNOTAVAIL) {
		return nil
	}
	return err
}

// fireAll uses every processor, since the kernel forwards a packet along its whole path within the send.
func (s *sweep) fireAll(ctx context.Context, volleys [][]int) error {
	// Each takes a run of volleys. Neighbouring ones are for the same node, whose socket would overflow.
	runs := slices.Collect(slices.Chunk(volleys, max(len(volleys)/goruntime.GOMAXPROCS(0)+1, fewestVolleys)))
	return runtime.Each(runs, func(run [][]int) error {
		for _, some := range run {
			if ctx.Err() != nil {
				return ctx.Err()
			}
			s.fire(some)
			s.collect(some)
		}
		return nil
	})
}

func (s *sweep) fire(indexes []int) {
	for _, i := range indexes {
		from, to := s.shots[i].From, s.shots[i].To
		// A packet that cannot be sent does not arrive, which is all that is asked.
		_ = unix.Sendto(s.sockets[from].fd, binary.BigEndian.AppendUint32(nil, uint32(i)), 0,
			toSockaddr(to.Address, s.sockets[to].port))
	}
}

func (s *sweep) collect(indexes []int) {
	var payload [4]byte
	read := map[runtime.Endpoint]bool{}
	for _, i := range indexes {
		to := s.shots[i].To
		for !read[to] {
			n, _ := unix.Read(s.sockets[to].fd, payload[:])
			if index := int(binary.BigEndian.Uint32(payload[:])); n == len(payload) && index < len(s.shots) &&
				s.shots[index].To == to {
				s.arrived[index].Store(true)
			}
			read[to] = n < 0
		}
	}
}
