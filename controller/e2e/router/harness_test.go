//go:build linux

// Package router_test runs riplab-router alone on real sockets, and plays its neighbours by hand.
package router_test

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/runtime/linux"
	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

// TestMain runs the tests in namespaces of their own, which needs no root and leaves nothing behind.
func TestMain(m *testing.M) {
	if os.Getenv(squatterVariable) != "" {
		squat()
		return
	}
	if os.Getpid() == 1 {
		os.Setenv(config.InLabVariable, "") // so that a file need not name the interfaces
		os.Exit(m.Run())
	}
	os.Exit(testkit.Main(func() int {
		cmd, err := linux.StartIsolated(func() *exec.Cmd {
			cmd := exec.Command("/proc/self/exe", os.Args[1:]...)
			cmd.Stdout, cmd.Stderr = os.Stdout, os.Stderr
			return cmd
		})
		if err == nil {
			err = cmd.Wait()
		}
		if err != nil {
			fmt.Fprintln(os.Stderr, err)
			return 1
		}
		return 0
	}))
}

var must = testkit.Must

// A host is a network namespace.
type host struct {
	*linux.Namespace
	t *testing.T
	// isOutsideLab has its routers run as in production.
	isOutsideLab bool
}

func newHost(t *testing.T) host {
	ns, err := linux.NewNamespace()
	must(t, err)
	t.Cleanup(ns.Close)
	h := host{Namespace: ns, t: t}
	must(t, ns.Netlink.LinkSetUp(h.device("lo")))
	return h
}

func (h host) device(name string) netlink.Link {
	device, err := h.Netlink.LinkByName(name)
	must(h.t, err)
	return device
}

func (h host) addAddress(name, address string) {
	parsed, err := netlink.ParseAddr(address)
	must(h.t, errors.Join(err, h.Netlink.AddrAdd(h.device(name), parsed)))
}

// join links two hosts by ethN, as 10.1.N.1/24 and 10.1.N.2/24.
func (h host) join(far host, n int) {
	name := fmt.Sprint("eth", n)
	must(h.t, h.AddVeth(name, 1000+n, far.Namespace, name, 1500))
	for i, end := range []host{h, far} {
		end.addAddress(name, fmt.Sprintf("10.1.%d.%d/24", n, i+1))
		must(h.t, end.Netlink.LinkSetUp(end.device(name)))
	}
	testkit.Eventually(h.t, func() error {
		if h.device(name).Attrs().Flags&far.device(name).Attrs().Flags&net.FlagRunning == 0 {
			return errors.New("no carrier")
		}
		return nil
	})
}

func route(prefix, via string, protocol netlink.RouteProtocol, priority int) *netlink.Route {
	_, network, _ := net.ParseCIDR(prefix)
	return &netlink.Route{Dst: network, Gw: net.ParseIP(via), Protocol: protocol, Priority: priority}
}

// kernel lists the routes of a protocol, as "PREFIX>GATEWAY".
func (h host) kernel(protocol netlink.RouteProtocol) []string {
	routes, _ := h.Netlink.RouteListFiltered(netlink.FAMILY_ALL, &netlink.Route{Protocol: protocol},
		netlink.RT_FILTER_PROTOCOL)
	var lines []string
	for _, r := range routes {
		line := r.Dst.String()
		for _, hop := range append(r.MultiPath, &netlink.NexthopInfo{Gw: r.Gw}) {
			if hop.Gw != nil {
				line += ">" + hop.Gw.String()
			}
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return lines
}

// awaitKernel waits until the kernel's RIP routes are exactly these.
func (h host) awaitKernel(want ...string) {
	h.t.Helper()
	slices.Sort(want)
	testkit.Eventually(h.t, func() error {
		if got := h.kernel(unix.RTPROT_RIP); !slices.Equal(got, want) {
			return fmt.Errorf("the kernel has %d routes, want %d:\n got %.20q\nwant %.20q", len(got), len(want),
				got[:min(len(got), 20)], want[:min(len(want), 20)])
		}
		return nil
	})
}

type router struct {
	host
	pb.RouterClient
	conn      *grpc.ClientConn
	process   *exec.Cmd
	file, log string
}

// start runs a router with a file, and returns when it has read its interfaces.
func (h host) start(text string, flags ...string) *router { return h.startWithLog(nil, text, flags...) }

// startWithLog has it write its log to a file that is open already, unless that is nil.
func (h host) startWithLog(given *os.File, text string, flags ...string) *router {
	dir := h.t.TempDir()
	r := &router{host: h, file: filepath.Join(dir, "router.yml"), log: filepath.Join(dir, "log")}
	log, err := os.Create(r.log)
	must(h.t, errors.Join(err, os.WriteFile(r.file, []byte(text), 0o600)))
	defer log.Close()
	r.process = exec.Command("riplab-router", append(flags, "--config", r.file)...)
	r.process.Stderr, r.process.Env = cmp.Or(given, log), h.environment()
	must(h.t, h.Do(r.process.Start))
	r.conn, err = grpc.NewClient("passthrough:///router", grpc.WithTransportCredentials(insecure.NewCredentials()),
		// gRPC would give the router only 20 s to start, however busy the kernel is.
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.DefaultConfig, MinConnectTimeout: testkit.Patience}),
		grpc.WithContextDialer(func(context.Context, string) (conn net.Conn, err error) {
			return conn, testkit.Await(func() error { conn, err = h.Dial(config.DefaultSocket); return err })
		}))
	must(h.t, err)
	h.t.Cleanup(func() {
		r.conn.Close()
		if r.process.ProcessState == nil {
			r.stop(syscall.SIGKILL)
			if r.process.ProcessState.Exited() {
				h.t.Errorf("the router had ended: %v", r.process.ProcessState)
			}
		}
		text := r.logText()
		if h.t.Failed() {
			h.t.Log(text[max(len(text)-4000, 0):])
		}
	})
	r.RouterClient = pb.NewRouterClient(r.conn)
	r.sync()
	return r
}

func (h host) environment() []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return h.isOutsideLab && strings.HasPrefix(entry, config.InLabVariable+"=")
	})
}

func (r *router) logText() string {
	text, _ := os.ReadFile(r.log)
	return string(text)
}

func (r *router) stop(signal syscall.Signal) {
	must(r.t, r.process.Process.Signal(signal))
	_ = r.process.Wait()
}

func (r *router) sync() {
	_, err := r.Sync(r.t.Context(), &pb.SyncRequest{UntilIdle: true})
	must(r.t, err)
}

func (r *router) counters() *pb.GetCountersResponse {
	counters, err := r.GetCounters(r.t.Context(), &pb.GetCountersRequest{})
	must(r.t, err)
	return counters
}

// awaitDrops waits until a reason has been counted so often, for packets or entries.
func (r *router) awaitDrops(reason string, count uint64) {
	r.t.Helper()
	testkit.Eventually(r.t, func() error {
		if c := r.counters(); c.GetDroppedPackets()[reason]+c.GetDroppedEntries()[reason] != count {
			return fmt.Errorf("want %d of %s in %v", count, reason, c)
		}
		return nil
	})
}

func (r *router) set(settings ...string) {
	request := &pb.ConfigureRequest{Settings: map[string]string{}}
	for _, setting := range settings {
		name, value, _ := strings.Cut(setting, "=")
		request.Settings[name] = value
	}
	_, err := r.Configure(r.t.Context(), request)
	must(r.t, err)
}

func (r *router) hasRoute(prefix string, passes func(*pb.Choice) bool) error {
	stream, err := r.ListRoutes(r.t.Context(), &pb.ListRoutesRequest{Prefixes: []string{prefix}})
	must(r.t, err)
	page, err := stream.Recv()
	if errors.Is(err, io.EOF) || err == nil && !passes(page.GetRoutes()[0].GetChoice()) {
		return fmt.Errorf("the row for %s is %v", prefix, page)
	}
	return err
}

// awaitRoute waits until the router's own row for a prefix passes a test.
func (r *router) awaitRoute(prefix string, passes func(*pb.Choice) bool) {
	r.t.Helper()
	testkit.Eventually(r.t, func() error { return r.hasRoute(prefix, passes) })
}

func (r *router) awaitMetric(prefix string, metric uint32) {
	r.t.Helper()
	r.awaitRoute(prefix, func(c *pb.Choice) bool { return c.GetMetric() == metric })
}

// A peer is a UDP socket that plays a neighbour.
type peer struct {
	*ipv4.PacketConn
	t     *testing.T
	index int
	// from is the source of what it sends, unless it is nil.
	from net.IP
	to   *net.UDPAddr
}

func (h host) listen(name string, port int) *peer {
	p := &peer{
		t: h.t, index: h.device(name).Attrs().Index, to: &net.UDPAddr{IP: wire.Group().AsSlice(), Port: wire.Port},
	}
	p.PacketConn = ipv4.NewPacketConn(h.bind("udp4", name, port))
	must(h.t, errors.Join(p.SetMulticastLoopback(false), p.SetControlMessage(ipv4.FlagDst, true),
		p.JoinGroup(&net.Interface{Index: p.index}, p.to)))
	return p
}

// bind opens a UDP port on one interface.
func (h host) bind(network, name string, port int) (conn net.PacketConn) {
	listener := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		controlErr := raw.Control(func(fd uintptr) { err = unix.BindToDevice(int(fd), name) })
		return errors.Join(controlErr, err)
	}}
	must(h.t, h.Do(func() (err error) {
		conn, err = listener.ListenPacket(h.t.Context(), network, fmt.Sprint(":", port))
		return err
	}))
	h.t.Cleanup(func() { conn.Close() })
	must(h.t, conn.(*net.UDPConn).SetReadBuffer(4<<20))
	return conn
}

func (p *peer) sendBytes(data []byte) {
	_, err := p.WriteTo(data, &ipv4.ControlMessage{IfIndex: p.index, Src: p.from}, p.to)
	must(p.t, err)
}

func (p *peer) send(packet wire.Packet) { p.sendBytes(packet.Append(nil)) }

func entry(prefix string, metric uint32) wire.Entry {
	return wire.Route(netip.MustParsePrefix(prefix), metric, 0)
}

func response(entries ...wire.Entry) wire.Packet {
	return wire.Packet{Command: wire.Response, Version: 2, Entries: entries}
}

func (p *peer) offer(prefix string, metric uint32) { p.send(response(entry(prefix, metric))) }

// A heard packet has its addresses.
type heard struct {
	wire.Packet
	raw      []byte
	from, to string
}

func (h heard) has(want wire.Entry) bool {
	return h.Command == wire.Response && slices.Contains(h.Entries, want)
}

// await returns the first packet that passes a test.
func (p *peer) await(passes func(heard) bool) heard {
	p.t.Helper()
	must(p.t, p.SetReadDeadline(time.Now().Add(testkit.Patience)))
	for {
		buffer := make([]byte, 1500)
		n, control, from, err := p.ReadFrom(buffer)
		must(p.t, err)
		h := heard{raw: buffer[:n], from: from.(*net.UDPAddr).IP.String(), to: control.Dst.String()}
		must(p.t, h.Parse(h.raw))
		if passes(h) {
			return h
		}
	}
}

func (p *peer) awaitOffer(prefix string, metric uint32) heard {
	p.t.Helper()
	return p.await(func(h heard) bool { return h.has(entry(prefix, metric)) })
}

// pair starts a router, with a neighbour on eth1 that hears all that it sends.
func pair(t *testing.T, text string, flags ...string) (*router, host, *peer) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	p := far.listen("eth1", wire.Port)
	return near.start(text, flags...), far, p
}
