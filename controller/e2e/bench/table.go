//go:build linux

package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"regexp"
	goruntime "runtime"
	"slices"
	"strconv"
	"time"

	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
	"github.com/riplab/riplab/router/wire"
)

// idle is how long a daemon is left alone before its memory is read.
const idle = 6 * time.Second

func nthPrefix(i int) netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{byte(20 + i>>16), byte(i >> 8), byte(i), 0}), 24)
}

// A feeder plays a neighbour that sends as fast as the daemon reads, and so loses nothing to a small buffer.
type feeder struct {
	conn    *net.UDPConn
	to      netip.AddrPort
	daemon  *linux.Machine
	sockets *os.File // the daemon's /proc/net/udp
}

var unreadBytes = regexp.MustCompile(`:0208 \S+ \S+ \S+:([0-9A-F]+)`)

func (f feeder) unread() (bytes int64) {
	text := make([]byte, 4096)
	n, _ := f.sockets.ReadAt(text, 0)
	for _, match := range unreadBytes.FindAllSubmatch(text[:n], -1) {
		value, _ := strconv.ParseInt(string(match[1]), 16, 64)
		bytes += value
	}
	return bytes
}

func (f feeder) send(packets [][]byte) error {
	const burst = 24 // which FRR's buffer holds
	for chunk := range slices.Chunk(packets, burst) {
		if err := await(func() bool { return f.unread() == 0 }); err != nil {
			return err
		}
		for _, packet := range chunk {
			if _, err := f.conn.WriteToUDPAddrPort(packet, f.to); err != nil {
				return err
			}
		}
	}
	return nil
}

func (f feeder) has(prefix netip.Prefix) bool {
	_, err := f.daemon.Net.Netlink.RouteGet(prefix.Addr().Next().AsSlice())
	return err == nil
}

var kernelPrefixes = regexp.MustCompile(`Prefixes: +(\d+)`)

func (f feeder) count() (routes int) {
	_ = f.daemon.Net.Do(func() error {
		text, err := os.ReadFile("/proc/thread-self/net/fib_triestat")
		routes, _ = strconv.Atoi(string(kernelPrefixes.FindSubmatch(text)[1]))
		return err
	})
	return routes
}

func await(holds func() bool) error {
	ctx, cancel := context.WithTimeout(context.Background(), patience)
	defer cancel()
	return runtime.Await(ctx, func() (bool, error) { return holds(), nil })
}

func responses(from, to int) (packets [][]byte) {
	for start := from; start < to; start += wire.MaxEntries {
		packet := wire.Packet{Command: wire.Response, Version: 2}
		for i := start; i < min(start+wire.MaxEntries, to); i++ {
			packet.Entries = append(packet.Entries, wire.Route(nthPrefix(i), 1, 0))
		}
		packets = append(packets, packet.Append(nil))
	}
	return packets
}

// newFeeder has a host speak to its neighbour.
func newFeeder(host, daemon *linux.Machine) (f feeder, err error) {
	f = feeder{daemon: daemon, to: netip.AddrPortFrom(host.Ports[0].Peer().Address.Addr(), wire.Port)}
	err = errors.Join(
		host.Net.Do(func() (err error) {
			f.conn, err = net.ListenUDP("udp4", &net.UDPAddr{Port: wire.Port})
			return err
		}),
		daemon.Net.Do(func() (err error) { f.sockets, err = os.Open("/proc/thread-self/net/udp"); return err }))
	return f, err
}

// feed sends a table, and returns how long the routes took to reach the daemon's kernel.
func (f feeder) feed(size int) (took time.Duration, err error) {
	// One route more shows that the daemon is listening.
	if err := await(func() bool {
		return f.send(responses(size, size+1)) == nil && f.has(nthPrefix(size))
	}); err != nil {
		return 0, err
	}
	packets, before, began := responses(0, size), f.count(), time.Now()
	err = errors.Join(f.send(packets), await(func() bool {
		took = time.Since(began)
		return f.has(nthPrefix(size-1)) && f.count() >= before+size
	}))
	if err != nil {
		return 0, fmt.Errorf("the kernel has %d of %d routes: %w", f.count()-before, size, err)
	}
	return took, nil
}

func table(size int) func(string) error {
	return func(subject string) error {
		s, _ := model.FromLinks("D-N") // a constant
		s.Nodes[1].Role = topology.Host
		r, err := build(s, subject, nil)
		if err != nil {
			return err
		}
		// A lab gives each router one processor. This one is measured as it runs on a machine of its own.
		os.Setenv("GOMAXPROCS", strconv.Itoa(goruntime.NumCPU()))
		if subject == kernelAlone {
			return writeAlone(r.Machines[0], size)
		}
		if err := r.start(); err != nil {
			return err
		}
		f, err := newFeeder(r.Machines[1], r.Machines[0])
		if err != nil {
			return err
		}
		took, err := f.feed(size)
		if err != nil {
			return err
		}
		report("into the kernel, s", took.Seconds())
		<-time.After(idle)
		report("PSS, MB", r.megabytes())
		report("of which its own, MB", r.ownMegabytes())
		// The peak is also that of hearing the table again, and of advertising it.
		const wholeUpdate = 45 * time.Second
		err = f.send(responses(0, size))
		<-time.After(wholeUpdate)
		report("peak PSS, MB", r.peakMegabytes())
		return err
	}
}
