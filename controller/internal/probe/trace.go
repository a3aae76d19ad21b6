package probe

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/topology"
)

// tracePort is traceroute's, where nothing listens.
const tracePort = 33434

// A Sighting is the traced packet at one node.
type Sighting struct {
	Machine   *runtime.Machine
	Interface string
	TTL       int
}

// A Trace is one packet's journey.
type Trace struct {
	// Sightings start at the source.
	Sightings []Sighting
	Result    string
}

// TracePacket sends one UDP packet and watches for it at every node. Unlike traceroute it needs no
// way back, and shows each turn of a loop. A packet not seen again within the patience is lost.
func TracePacket(
	ctx context.Context, machines []*runtime.Machine, from Endpoint, to netip.Addr, ttl int, patience time.Duration,
) (Trace, error) {
	trace := Trace{Sightings: []Sighting{{Machine: from.Machine, TTL: ttl}}}
	if trace.Result = ending(from.Machine, to); trace.Result != "" {
		return trace, nil
	}
	watch, err := watchAll(machines)
	defer watch.close()
	if err != nil {
		return trace, err
	}
	if err := sendOne(from, to, ttl, watch.token); isRefusal(err) {
		trace.Result = NoRoute
		return trace, nil
	} else if err != nil {
		return trace, err
	}
	for next := ttl; trace.Result == ""; next-- {
		seen, err := watch.await(ctx, next, patience)
		if err != nil {
			return trace, err
		}
		if seen.Machine == nil {
			trace.Result = Lost
			break
		}
		trace.Sightings = append(trace.Sightings, seen)
		if trace.Result = ending(seen.Machine, to); trace.Result == "" && next == 1 {
			trace.Result = TTLExceeded
		}
	}
	return trace, nil
}

// ending asks a node's kernel whether a packet ends there.
func ending(m *runtime.Machine, to netip.Addr) string {
	switch routes, err := m.Net.Netlink.RouteGet(to.AsSlice()); {
	case isRefusal(err):
		return NoRoute
	case len(routes) > 0 && routes[0].Type == unix.RTN_LOCAL:
		return Delivered
	}
	return ""
}

func sendOne(from Endpoint, to netip.Addr, ttl int, payload []byte) error {
	fd, _, err := openUDP(from.Machine, from.Address, ttl)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	return unix.Sendto(fd, payload, 0, &unix.SockaddrInet4{Addr: to.As4(), Port: tracePort})
}

func openUDP(m *runtime.Machine, address netip.Addr, ttl int) (fd, port int, err error) {
	if fd, err = m.Net.Socket(unix.AF_INET, unix.SOCK_DGRAM, 0); err != nil {
		return 0, 0, fmt.Errorf("open a socket on %s: %w", m.Name, err)
	}
	local := &unix.SockaddrInet4{}
	copy(local.Addr[:], address.AsSlice())
	err = errors.Join(unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TTL, ttl), unix.Bind(fd, local))
	bound, nameErr := unix.Getsockname(fd)
	if err = errors.Join(err, nameErr); err != nil {
		unix.Close(fd)
		return 0, 0, fmt.Errorf("send from %s's address %s: %w", m.Name, address, err)
	}
	return fd, bound.(*unix.SockaddrInet4).Port, nil
}

// A watch is a packet socket in every node. Bound to IPv4 alone, it sees only what a link has not dropped.
type watch struct {
	token    []byte
	machines []*runtime.Machine
	sockets  []unix.PollFd
	byTTL    map[int]Sighting
}

func watchAll(machines []*runtime.Machine) (*watch, error) {
	w := &watch{token: []byte(rand.Text()), byTTL: map[int]Sighting{}}
	const portOffset = 22 // in an IPv4 packet with no options
	onlyProbes := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_H | unix.BPF_ABS, K: portOffset},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, Jf: 1, K: tracePort},
		{Code: unix.BPF_RET | unix.BPF_K, K: 128},
		{Code: unix.BPF_RET | unix.BPF_K},
	}
	for _, m := range machines {
		if m.Role == topology.Switch {
			continue
		}
		fd, err := m.Net.Socket(unix.AF_PACKET, unix.SOCK_DGRAM, int(runtime.NetworkOrder(unix.ETH_P_IP)))
		if err == nil {
			w.machines, w.sockets = append(w.machines, m), append(w.sockets, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN})
			err = unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(onlyProbes)), Filter: &onlyProbes[0]})
		}
		if err != nil {
			return w, fmt.Errorf("watch for packets at %s: %w", m.Name, err)
		}
	}
	return w, nil
}

// await returns where the packet arrived with a TTL, or nothing once the patience has run out.
func (w *watch) await(ctx context.Context, ttl int, patience time.Duration) (Sighting, error) {
	const glance = 50 // milliseconds between looks at the context
	for deadline, late := time.Now().Add(patience), false; w.byTTL[ttl].Machine == nil && !late; {
		late = time.Now().After(deadline) // so there is one more look after it
		if _, err := unix.Poll(w.sockets, glance); err != nil && !errors.Is(err, unix.EINTR) {
			return Sighting{}, err
		}
		if ctx.Err() != nil {
			return Sighting{}, ctx.Err()
		}
		for i, socket := range w.sockets {
			if socket.Revents != 0 {
				w.read(w.machines[i], int(socket.Fd))
			}
		}
	}
	return w.byTTL[ttl], nil
}

func (w *watch) read(m *runtime.Machine, fd int) {
	const ttlOffset = 8
	var packet [128]byte
	for {
		n, from, err := unix.Recvfrom(fd, packet[:], 0)
		link, known := from.(*unix.SockaddrLinklayer)
		if err != nil || !known {
			return
		}
		if link.Pkttype != unix.PACKET_HOST || !bytes.HasSuffix(packet[:n], w.token) {
			continue
		}
		seen := Sighting{Machine: m, TTL: int(packet[ttlOffset])}
		if device, err := m.Net.Netlink.LinkByIndex(link.Ifindex); err == nil {
			seen.Interface = device.Attrs().Name
		}
		w.byTTL[seen.TTL] = seen
	}
}

// close does not wait: the kernel takes some milliseconds over each packet socket.
func (w *watch) close() {
	go func() {
		_ = runtime.Each(w.sockets, func(socket unix.PollFd) error { return unix.Close(int(socket.Fd)) })
	}()
}
