//go:build linux

package linux

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// volley is how many packets are sent between reads. It fits one socket's default buffer.
const volley = 128

// Sweep is runtime.Probes'.
func (n *Network) Sweep(
	ctx context.Context, shots []runtime.Shot, attempts int, settle func() error,
) (failed []int, err error) {
	shots = slices.Clone(shots)
	s := sweep{network: n, shots: shots, arrived: make([]bool, len(shots)), sockets: map[runtime.Endpoint]udpSocket{}}
	defer func() {
		for _, socket := range s.sockets {
			unix.Close(socket.fd)
		}
	}()
	for i := range shots {
		shot := &shots[i]
		shot.From.Address = cmp.Or(shot.From.Address, config.FamilyOf(shot.To.Address).Unspecified())
		if err := errors.Join(s.open(shot.From), s.open(shot.To)); err != nil {
			return nil, err
		}
		failed = append(failed, i)
	}
	for attempt := 1; attempt <= attempts && len(failed) > 0; attempt++ {
		for some := range slices.Chunk(failed, volley) {
			s.fire(some)
			s.collect(some)
		}
		if err := errors.Join(settle(), ctx.Err()); err != nil {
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
			failed = slices.DeleteFunc(failed, func(i int) bool { return s.arrived[i] })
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
	arrived []bool
	sockets map[runtime.Endpoint]udpSocket
}

func (s *sweep) open(at runtime.Endpoint) error {
	const longestPath = 255
	if _, open := s.sockets[at]; open {
		return nil
	}
	fd, port, err := openUDP(s.network.Machines[at.Node.Index], at.Address, longestPath)
	if err == nil {
		s.sockets[at] = udpSocket{fd, port}
	}
	return err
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
				s.arrived[index] = true
			}
			read[to] = n < 0
		}
	}
}
