//go:build linux

package e2e_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

func needsPeers(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "vtysh", "bird", "ip")
}

// withPeers runs a test on a lab whose node P is FRR, and again with BIRD.
func withPeers(t *testing.T, links string, test func(s shell, role string)) {
	needsPeers(t)
	for _, role := range []string{"frr", "bird"} {
		t.Run(role, func(t *testing.T) {
			t.Parallel()
			s := newPlainShell(t)
			s.write("lab.clab.yml", s.run("new --links "+links))
			s.label("P", "riplab.role: "+role)
			test(s, role)
		})
	}
}

func exchangeRoutes(s shell, _ string) {
	s.run("up update=5s")
	s.expect("routes R --to H", `R +H +P +5 `)
	s.expect("routes P --to G", `P +G +R +7 `)
	s.run("verify")
	s.expect("link down R G --timeout 1m", `P +G +7/R +(∞|none)`)
	s.expect("link down P H --timeout 1m", `R +H +5/P +∞`)
	s.run("link up R G")
	s.run("link up P H")
	for _, step := range []string{"restart R", "restart P", "kill P", "start P"} {
		s.run("node " + step)
	}
	s.expect("trace G H", "G → R → P → H")
	s.run("verify")
}

func TestPeersOnALink(t *testing.T) {
	withPeers(t, "G-R:4,R-P:3,P-H:2 --hosts G,H", exchangeRoutes)
}

func TestPeersOnALAN(t *testing.T) {
	withPeers(t, "G-R:4,R-S:3,P-S:3,Q-S,P-H:2 --hosts G,H --switches S", exchangeRoutes)
}

func TestPeersGetALargeTableFromOneUpdate(t *testing.T) {
	withPeers(t, "R-P", func(s shell, _ string) {
		s.run("up")
		s.run("node stop R")
		s.run("set R resend=off")
		var batch strings.Builder
		for i := range 2000 {
			fmt.Fprintf(&batch, "address add 172.16.%d.%d/32 dev lo\n", i/250, i%250+1)
		}
		s.write("addresses", batch.String())
		s.run("exec R -- ip -batch addresses")
		s.run("node start R --timeout 2m")
		if got := strings.Count(s.run("exec P -- ip route"), "172.16."); got != 2000 {
			s.t.Errorf("the peer has %d routes", got)
		}
	})
}
