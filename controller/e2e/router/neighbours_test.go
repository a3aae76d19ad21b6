//go:build linux

package router_test

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/wire"
)

func TestAbsentNeighboursDelayNoOther(t *testing.T) {
	var neighbours, statics []string
	for i := range 8 {
		neighbours = append(neighbours, fmt.Sprint("10.1.1.", 10+i))
	}
	for i := range 1000 {
		statics = append(statics, fmt.Sprintf("172.16.%d.%d/32", i/250, i%250))
	}
	r, far, p := pair(t, "passive: on\nneighbors: ["+strings.Join(neighbours, ", ")+", 10.1.1.2]")
	// With this, the kernel holds the absent neighbours' packets for longer than the test waits.
	must(t, r.Do(func() error {
		return os.WriteFile("/proc/sys/net/ipv4/neigh/eth1/mcast_solicit", []byte("1000"), 0)
	}))
	r.set("static-routes=" + strings.Join(statics, ", "))
	p.awaitOffer(statics[len(statics)-1], 1)
	far.addAddress("eth1", "10.1.1.17/24")
	r.set("offset-out=1")
	p.await(func(h heard) bool { return h.to == "10.1.1.17" && h.has(entry(statics[len(statics)-1], 2)) })
}

func TestAListenerWithTheOldKeyKeepsLearning(t *testing.T) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	near.join(far, 1)
	text, _ := keyed(wire.MD5)
	speaker, listener := near.start(text), far.start(text+"passive: on")
	speaker.set("key.8.algorithm=md5", "key.8.secret=newer", "key-chain=7,8", "static-routes=192.0.2.0/24")
	listener.awaitMetric("192.0.2.0/24", 2)
}

func TestASignedDemandCircuitSurvivesANeighbourThatCountsFromZero(t *testing.T) {
	text, key := keyed(wire.MD5)
	r, _, p := pair(t, text+"demand: on\nretransmit: 20ms")
	send := func(packet wire.Packet, sequence uint32) { p.sendBytes(key.Sign(packet, sequence)) }
	send(onDemand(wire.UpdateResponse, true, 1, entry("192.0.2.0/24", 1)), 500)
	for acknowledged := false; !acknowledged; {
		h := p.awaitCommand(wire.UpdateResponse)
		send(onDemand(wire.UpdateAcknowledge, h.Flush, h.Sequence), 500)
		acknowledged = len(h.Entries) > 1
	}
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.set("timeout=200ms")
	testkit.Eventually(t, func() error {
		send(onDemand(wire.UpdateResponse, true, 1, entry("198.51.100.0/24", 1)), 0)
		if routes := r.kernel(unix.RTPROT_RIP); !slices.Equal(routes, []string{"198.51.100.0/24>10.1.1.2"}) {
			return fmt.Errorf("the kernel has %q", routes)
		}
		return nil
	})
}

func TestADemandCircuitWithNeighboursUsesUnicast(t *testing.T) {
	_, _, p := pair(t, "demand: on\nneighbors: 10.1.1.2")
	p.send(onDemand(wire.UpdateResponse, true, 1))
	p.await(func(h heard) bool {
		if h.to != "10.1.1.2" {
			t.Errorf("sent to %s: %+v", h.to, h.Packet)
		}
		return h.Command == wire.UpdateAcknowledge
	})
}

func TestMetricsOnAnAddressThatComesLater(t *testing.T) {
	r, _, p := pair(t, "", "--metrics", "198.51.100.1:9520")
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.addAddress("lo", "198.51.100.1/32")
	r.expectMetrics("198.51.100.1:9520", "riplab_neighbors 1")
}

func TestARestartIntoAnotherTableLeavesNothingInTheOld(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGUSR2, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			r, _, p := pair(t, "restart-grace: 60s")
			p.offer("192.0.2.0/24", 1)
			r.awaitKernel("192.0.2.0/24>10.1.1.2")
			r.stop(signal)
			r = r.start("restart-grace: 60s\ntable: 100")
			p.offer("192.0.2.0/24", 1)
			r.awaitKernel()
			r.awaitMetric("192.0.2.0/24", 2)
		})
	}
}

// squatterVariable makes the test program hold the router's socket, and print what it is sent.
const squatterVariable = "RIPLAB_TEST_SQUATTER"

func squat() {
	listener, err := net.Listen("unix", config.DefaultSocket)
	for fmt.Println(err); err == nil; {
		var conn net.Conn
		conn, err = listener.Accept()
		if err == nil {
			_, _ = io.Copy(os.Stdout, conn)
		}
	}
}

func TestAnotherUserWhoHoldsTheSocketIsNamedAndSentNothing(t *testing.T) {
	h := newHost(t)
	path := filepath.Join(testkit.Bin(), "squatter")
	testkit.CopySelf(t, path)
	squatter := exec.Command(path)
	squatter.Env = []string{squatterVariable + "=1"}
	squatter.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	output, err := squatter.StdoutPipe()
	must(t, err)
	if h.Do(squatter.Start) != nil {
		t.Skip("only root can become another user")
	}
	received := bufio.NewReader(output)
	_, err = received.ReadString('\n')
	must(t, err)
	h.expect("riplab router set key.1.algorithm=md5 key.1.secret="+secret, 2,
		`held by process \d+ of user 65534.*nothing was sent`)
	h.expect("riplab-router", 2, `in use by process \d+ .* of user 65534`)
	must(t, squatter.Process.Kill())
	if rest, _ := io.ReadAll(received); len(rest) > 0 {
		t.Errorf("it was sent %q", rest)
	}
	_ = squatter.Wait()
}
