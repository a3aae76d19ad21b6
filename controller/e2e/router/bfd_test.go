//go:build linux

package router_test

import (
	"errors"
	"fmt"
	"net"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"golang.org/x/net/ipv4"
	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/e2e/testkit"
	pb "github.com/riplab/riplab/proto/riplab/router/v1"
	"github.com/riplab/riplab/router/wire"
)

// A bfdPeer plays a neighbour's BFD by hand, with another library's packets.
type bfdPeer struct {
	*peer
	theirs layers.BFDDiscriminator
}

func (h host) listenBFD() *bfdPeer {
	p := &bfdPeer{peer: h.listen("eth1", 3784)}
	p.to = &net.UDPAddr{IP: net.ParseIP("10.1.1.1"), Port: 3784}
	must(h.t, errors.Join(p.SetTTL(255), p.SetControlMessage(ipv4.FlagTTL, true)))
	return p
}

// say promises its next packet only after some time. It sends from port 3784, since a source port is not to be checked.
func (p *bfdPeer) say(state layers.BFDState, next time.Duration) {
	packet := &layers.BFD{
		Version: 1, State: state, DetectMultiplier: 1, MyDiscriminator: 77, YourDiscriminator: p.theirs,
		DesiredMinTxInterval: layers.BFDTimeInterval(next.Microseconds()), RequiredMinRxInterval: 50_000,
	}
	buffer := gopacket.NewSerializeBuffer()
	must(p.t, packet.SerializeTo(buffer, gopacket.SerializeOptions{}))
	p.sendBytes(buffer.Bytes())
}

func (p *bfdPeer) awaitState(state layers.BFDState) *layers.BFD {
	p.t.Helper()
	must(p.t, p.SetReadDeadline(time.Now().Add(testkit.Patience)))
	for buffer := make([]byte, 100); ; {
		n, control, from, err := p.ReadFrom(buffer)
		packet := &layers.BFD{}
		must(p.t, errors.Join(err, packet.DecodeFromBytes(buffer[:n], gopacket.NilDecodeFeedback)))
		if control.TTL != 255 || from.(*net.UDPAddr).Port < 49152 {
			p.t.Errorf("a packet comes from %s with TTL %d", from, control.TTL)
		}
		p.theirs = packet.MyDiscriminator
		if packet.State == state {
			return packet
		}
	}
}

func (r *router) awaitSession(state, reason string) *pb.BfdSession {
	r.t.Helper()
	var session *pb.BfdSession
	testkit.Eventually(r.t, func() error {
		list, err := r.ListNeighbors(r.t.Context(), &pb.ListNeighborsRequest{})
		must(r.t, err)
		if len(list.GetBfdSessions()) != 1 {
			return fmt.Errorf("%v", list)
		}
		session = list.GetBfdSessions()[0]
		if session.GetState() != state || session.GetReason() != reason {
			return fmt.Errorf("%v", session)
		}
		return nil
	})
	return session
}

const learned = "192.0.2.0/24>10.1.1.2"

// withSession starts a router that has learned a route from a neighbour, whose session is up and patient.
func withSession(t *testing.T, text string, flags ...string) (*router, *peer, *bfdPeer) {
	r, far, rip := pair(t, text, flags...)
	p := far.listenBFD()
	rip.offer("192.0.2.0/24", 1)
	p.awaitState(layers.BFDStateDown)
	r.awaitSession("down", "no-answer")
	r.awaitKernel(learned)
	p.say(layers.BFDStateInit, time.Hour)
	p.awaitState(layers.BFDStateUp)
	r.sync() // the packet leaves before the router's loop has reported the session
	return r, rip, p
}

func TestASessionThatTimesOutEndsItsNeighboursRoutes(t *testing.T) {
	r, rip, p := withSession(t, "{bfd: on, bfd-interval: 50ms}", "--metrics", "127.0.0.1:9520")
	events, err := r.Watch(t.Context(), &pb.WatchRequest{})
	must(t, err)
	_, err = events.Header()
	must(t, err)
	p.say(layers.BFDStateUp, 50*time.Millisecond)
	if packet := p.awaitState(layers.BFDStateDown); packet.Diagnostic != layers.BFDDiagnosticTimeExpired {
		t.Errorf("%+v", packet)
	}
	r.awaitKernel()
	first, _ := events.Recv()
	second, _ := events.Recv()
	if !first.GetBfd().GetFailed() || first.GetBfd().GetReason() != "timed-out" ||
		second.GetDecision().GetReason() != "bfd-down" {
		t.Error(first, second)
	}
	r.expectMetrics("127.0.0.1:9520", `riplab_bfd_sessions{state="down"} 1`+"\n", "riplab_bfd_failures_total 1\n")

	// It comes back without BFD, is asked for its table, and is routed through as usual.
	rip.await(func(h heard) bool { return h.AsksWholeTable() })
	rip.await(func(h heard) bool { return h.AsksWholeTable() })
	rip.offer("192.0.2.0/24", 1)
	r.awaitKernel(learned)
}

func TestANeighbourThatDoesNotHearUsIsRefusedUntilItDoes(t *testing.T) {
	r, rip, p := withSession(t, "bfd: on")
	p.say(layers.BFDStateDown, time.Hour)
	r.awaitSession("down", "neighbour-down")
	r.awaitKernel()
	rip.offer("192.0.2.0/24", 1)
	r.awaitDrops("bfd-down", 1)
	r.awaitKernel()
	p.say(layers.BFDStateInit, time.Hour)
	r.awaitSession("up", "")
	rip.offer("192.0.2.0/24", 1)
	r.awaitKernel(learned)
}

func TestAnAdministrativeStopIsNoFailure(t *testing.T) {
	r, _, p := withSession(t, "{bfd: on, restart-grace: 1m}")
	p.say(layers.BFDStateAdminDown, time.Hour)
	r.awaitSession("down", "neighbour-stopped")
	p.say(layers.BFDStateAdminDown, time.Millisecond)
	r.awaitSession("down", "no-answer")

	stops := []func(){func() { r.set("bfd=off") }, func() { r.stop(syscall.SIGUSR2) }}
	for _, stop := range stops {
		r.set("bfd=on")
		p.say(layers.BFDStateInit, time.Hour)
		p.awaitState(layers.BFDStateUp)
		if failures := r.counters().GetBfdFailures(); failures != 0 {
			t.Error(failures, "failures")
		}
		stop()
		if packet := p.awaitState(layers.BFDStateAdminDown); packet.Diagnostic != layers.BFDDiagnosticAdminDown {
			t.Errorf("%+v", packet)
		}
		r.awaitKernel(learned)
	}
}

func TestBFDFromAfarOrForAnotherSessionIsDropped(t *testing.T) {
	r, _, p := withSession(t, "bfd: on")
	must(t, p.SetTTL(254))
	p.say(layers.BFDStateDown, time.Hour)
	r.awaitDrops("bfd-wrong-ttl", 1)
	must(t, p.SetTTL(255))
	p.theirs++
	p.say(layers.BFDStateDown, time.Hour)
	r.awaitDrops("bfd-no-session", 1)
	p.sendBytes([]byte{0x20})
	r.awaitDrops("bfd-truncated", 1)
	r.awaitSession("up", "")
}

func TestASilentListenerGetsASessionIfItAsks(t *testing.T) {
	r, far, _ := pair(t, "bfd: on")
	p := far.listenBFD()
	p.say(layers.BFDStateDown, time.Hour)
	p.awaitState(layers.BFDStateInit)
	p.say(layers.BFDStateUp, time.Hour)
	r.awaitSession("up", "")
}

func TestAnotherBFDDaemonCostsOnlyBFD(t *testing.T) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	other := near.listen("eth1", 3784)
	r := near.start("bfd: on")
	r.awaitLog("cannot listen for BFD")
	far.listen("eth1", wire.Port).offer("192.0.2.0/24", 1)
	r.awaitKernel(learned)
	must(t, other.Close())
	r.awaitSession("down", "no-answer")
}

// A router that is busy with its table must go on sending.
// Here its loop is held up for good, by a log that nobody reads.
func TestBFDGoesOnWhileTheLoopIsHeldUp(t *testing.T) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	rip, p := far.listen("eth1", wire.Port), far.listenBFD()
	unread, log, err := os.Pipe()
	must(t, err)
	defer unread.Close()
	defer log.Close()
	r := near.startWithLog(log, "{bfd: on, bfd-interval: 50ms}", "--log-level", "debug")
	p.say(layers.BFDStateDown, time.Hour)
	p.awaitState(layers.BFDStateInit)
	p.say(layers.BFDStateUp, time.Hour)
	r.awaitSession("up", "")
	r.sync() // so that the session has been logged
	// One byte more would not fit in the pipe.
	size, err := unix.FcntlInt(log.Fd(), unix.F_GETPIPE_SZ, 0)
	must(t, err)
	_, err = unread.Read(make([]byte, size))
	must(t, err)
	_, err = log.Write(make([]byte, size))
	must(t, err)
	rip.offer("192.0.2.0/24", 1)
	for range 30 {
		p.awaitState(layers.BFDStateUp)
	}
	r.awaitKernel() // which shows that the loop has not got past the line about that route
}
