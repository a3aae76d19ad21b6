//go:build linux

package router_test

import (
	"errors"
	"fmt"
	"slices"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/riplab/riplab/router/wire"
)

func TestRepairsItsRoutesAndLeavesOthersAlone(t *testing.T) {
	r, _, p := pair(t, "")
	must(t, r.Netlink.RouteAdd(route("192.0.2.0/24", "10.1.1.9", unix.RTPROT_STATIC, 120)))
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	must(t, r.Netlink.RouteDel(route("192.0.2.0/24", "10.1.1.2", unix.RTPROT_RIP, 120)))
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	if repairs := r.counters().GetKernelRepairs(); repairs != 1 {
		t.Errorf("%d repairs", repairs)
	}
	p.offer("192.0.2.0/24", 16)
	r.awaitKernel()
	if theirs := r.kernel(unix.RTPROT_STATIC); !slices.Equal(theirs, []string{"192.0.2.0/24>10.1.1.9"}) {
		t.Errorf("another's route is now %q", theirs)
	}
}

func TestSIGTERMPoisonsAndRemoves(t *testing.T) {
	r, _, p := pair(t, "static: [{prefix: 198.51.100.0/24}]")
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.stop(syscall.SIGTERM)
	p.awaitOffer("198.51.100.0/24", 16)
	if left := r.kernel(unix.RTPROT_RIP); len(left) > 0 || !r.process.ProcessState.Success() {
		t.Errorf("%v, leaving %q", r.process.ProcessState, left)
	}
}

func TestStartClearsWhatSIGKILLLeft(t *testing.T) {
	r, _, p := pair(t, "")
	p.offer("192.0.2.0/24", 1)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.stop(syscall.SIGKILL)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")
	r.start("").awaitKernel()
}

func TestFollowsInterfacesThatComeChangeAndGo(t *testing.T) {
	t.Parallel()
	near, far := newHost(t), newHost(t)
	r := near.start("interfaces: {wan: {cost: 5}}")
	near.join(far, 1)
	far.start("static: [{prefix: 192.0.2.0/24}]")
	r.awaitMetric("192.0.2.0/24", 2)

	device := near.device("eth1")
	must(t, errors.Join(near.Netlink.LinkSetDown(device), near.Netlink.LinkSetName(device, "wan"),
		near.Netlink.LinkSetUp(device)))
	r.awaitMetric("192.0.2.0/24", 6)
	r.awaitKernel("192.0.2.0/24>10.1.1.2")

	near.addAddress("wan", "203.0.113.7/32")
	far.awaitKernel("203.0.113.7/32>10.1.1.1")

	must(t, near.Netlink.LinkDel(device))
	r.awaitMetric("192.0.2.0/24", 16)
}

func TestManyInterfaces(t *testing.T) {
	t.Parallel()
	hub := newHost(t)
	hub.start("")
	var peers []*peer
	var want []string
	for n := 1; n <= 120; n++ {
		spoke := newHost(t)
		hub.join(spoke, n)
		peers, want = append(peers, spoke.listen(fmt.Sprint("eth", n), wire.Port)),
			append(want, fmt.Sprintf("172.16.%d.0/24>10.1.%[1]d.2", n))
	}
	hub.addAddress("lo", "192.0.2.1/32")
	for i, p := range peers {
		p.awaitOffer("192.0.2.1/32", 1)
		p.offer(fmt.Sprintf("172.16.%d.0/24", i+1), 1)
	}
	hub.awaitKernel(want...)
}
