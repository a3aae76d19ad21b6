//go:build linux

package linux

import (
	"bytes"
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"time"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/router/config"
)

// Trace sends one UDP packet, and watches for the packet with a socket in every node.
func (n *Network) Trace(
	ctx context.Context, from runtime.Endpoint, to netip.Addr, ttl int, patience time.Duration,
) (runtime.Trace, error) {
	endingAt := func(node *topology.Node) string { return ending(n.Machines[node.Index], to) }
	trace := runtime.Trace{Sightings: []runtime.Sighting{{Node: from.Node, TTL: ttl}}, Result: endingAt(from.Node)}
	if trace.Result != "" {
		return trace, nil
	}
	watch, err := watchAll(n.Machines, headers[config.FamilyOf(to)])
	defer watch.close()
	if err != nil {
		return trace, err
	}
	if err := sendOne(n.Machines[from.Node.Index], from.Address, to, ttl, watch.token); isRefusal(err) {
		trace.Result = runtime.NoRoute
	} else if err != nil {
		return trace, err
	}
	err = trace.Follow(func(ttl int) (runtime.Sighting, error) { return watch.await(ctx, ttl, patience) }, endingAt)
	return trace, err
}

// OpenUDP opens a UDP socket in a node's namespace.
func (n *Network) OpenUDP(node *topology.Node, family config.Families) (socket runtime.Socket, err error) {
	err = n.Machines[node.Index].Net.Do(func() (err error) {
		socket, err = runtime.OpenUDP(family)
		return err
	})
	return socket, err
}

// ending asks a node's kernel whether a packet ends there.
func ending(m *Machine, to netip.Addr) string {
	switch routes, err := m.Net.Netlink.RouteGet(to.AsSlice()); {
	case isRefusal(err):
		return runtime.NoRoute
	case len(routes) > 0 && routes[0].Type == unix.RTN_LOCAL:
		return runtime.Delivered
	}
	return ""
}

func sendOne(m *Machine, from, to netip.Addr, ttl int, payload []byte) error {
	fd, _, err := openUDP(m, cmp.Or(from, config.FamilyOf(to).Unspecified()), ttl)
	if err != nil {
		return err
	}
	defer unix.Close(fd)
	return unix.Sendto(fd, payload, 0, toSockaddr(to, runtime.TracePort))
}

func openUDP(m *Machine, address netip.Addr, ttl int) (fd, port int, err error) {
	if fd, err = m.Net.Socket(AddressFamily(config.FamilyOf(address)), unix.SOCK_DGRAM, 0); err != nil {
		return 0, 0, fmt.Errorf("open a socket on %s: %w", m.Name, err)
	}
	level, option := unix.IPPROTO_IP, unix.IP_TTL
	if address.Is6() {
		level, option = unix.IPPROTO_IPV6, unix.IPV6_UNICAST_HOPS
	}
	err = errors.Join(unix.SetsockoptInt(fd, level, option, ttl), unix.Bind(fd, toSockaddr(address, 0)))
	bound, nameErr := unix.Getsockname(fd)
	if err = errors.Join(err, nameErr); err != nil {
		unix.Close(fd)
		return 0, 0, fmt.Errorf("send from %s's address %s: %w", m.Name, address, err)
	}
	if ipv6, is := bound.(*unix.SockaddrInet6); is {
		return fd, ipv6.Port, nil
	}
	return fd, bound.(*unix.SockaddrInet4).Port, nil
}

// A header says where things are in a UDP packet with no IP options.
type header struct {
	etherType             uint16
	ttlOffset, portOffset uint32
}

var headers = map[config.Families]header{
	config.IPv4: {etherType: unix.ETH_P_IP, ttlOffset: 8, portOffset: 22},
	config.IPv6: {etherType: unix.ETH_P_IPV6, ttlOffset: 7, portOffset: 42},
}

// A watch is a packet socket in every node. Bound to one family alone, it sees only what a link has not dropped.
type watch struct {
	header
	token    []byte
	machines []*Machine
	sockets  []unix.PollFd
	byTTL    map[int]runtime.Sighting
}

func watchAll(machines []*Machine, of header) (*watch, error) {
	w := &watch{header: of, token: []byte(rand.Text()), byTTL: map[int]runtime.Sighting{}}
	onlyProbes := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_H | unix.BPF_ABS, K: w.portOffset},
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, Jf: 1, K: runtime.TracePort},
		{Code: unix.BPF_RET | unix.BPF_K, K: 128},
		{Code: unix.BPF_RET | unix.BPF_K},
	}
	for _, m := range machines {
		if m.Role == topology.Switch {
			continue
		}
		fd, err := m.Net.Socket(unix.AF_PACKET, unix.SOCK_DGRAM, int(NetworkOrder(w.etherType)))
		if err == nil {
			w.machines, w.sockets = append(w.machines, m),
				append(w.sockets, unix.PollFd{Fd: int32(fd), Events: unix.POLLIN})
			err = unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER,
				&unix.SockFprog{Len: uint16(len(onlyProbes)), Filter: &onlyProbes[0]})
		}
		if err != nil {
			return w, fmt.Errorf("watch for packets at %s: %w", m.Name, err)
		}
	}
	return w, nil
}

// await returns where the packet arrived with a TTL, or nothing once the patience has run out.
func (w *watch) await(ctx context.Context, ttl int, patience time.Duration) (runtime.Sighting, error) {
	const glance = 50 // milliseconds between looks at the context
	for deadline, late := time.Now().Add(patience), false; w.byTTL[ttl].Node == nil && !late; {
		late = time.Now().After(deadline) // so there is one more look after it
		if _, err := unix.Poll(w.sockets, glance); err != nil && !errors.Is(err, unix.EINTR) {
			return runtime.Sighting{}, err
		}
		if ctx.Err() != nil {
			return runtime.Sighting{}, ctx.Err()
		}
		for i, socket := range w.sockets {
			if socket.Revents != 0 {
				w.read(w.machines[i], int(socket.Fd))
			}
		}
	}
	return w.byTTL[ttl], nil
}

func (w *watch) read(m *Machine, fd int) {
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
		seen := runtime.Sighting{Node: m.Node, TTL: int(packet[w.ttlOffset])}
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
