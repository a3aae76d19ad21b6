//go:build linux

package e2e_test

import (
	"encoding/json"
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

// The peer reads nothing while an update comes, so the result does not depend on who has the processor.
// TestALargeTableLeavesAtThePace, in package simnet, holds that no more than these 48 packets leave in 16 ms.
func TestPeersGetALargeUpdateThatComesWhileTheyAreBusy(t *testing.T) {
	const routes, entryBytes = 48 * 25, 20
	testkit.Needs(t, "pgrep", "kill")
	withPeers(t, "R-P", func(s shell, _ string) {
		s.run("up")
		s.run("set R resend=off")
		daemon := strings.TrimSpace(s.run("exec P -- pgrep -x ripd|bird"))
		bytesSent := func() int {
			var counters map[string]int
			testkit.Must(s.t, json.Unmarshal([]byte(s.run("exec R -- riplab router counters -f json")), &counters))
			return counters["bytes-sent"]
		}
		var prefixes []string
		for range 2 {
			for range routes {
				prefixes = append(prefixes, fmt.Sprintf("172.16.%d.%d/32", len(prefixes)/250, len(prefixes)%250+1))
			}
			before := bytesSent()
			s.run("exec P -- kill -STOP " + daemon)
			// `riplab set` would wait for the peer.
			s.run("exec R -- riplab router set static-routes=" + strings.Join(prefixes, ","))
			testkit.Eventually(s.t, func() error {
				if sent := bytesSent() - before; sent < routes*entryBytes {
					return fmt.Errorf("R has sent %d bytes", sent)
				}
				return nil
			})
			s.run("exec P -- kill -CONT " + daemon)
			testkit.Eventually(s.t, func() error {
				if got := strings.Count(s.run("exec P -- ip route"), "172.16."); got != len(prefixes) {
					return fmt.Errorf("the peer has %d of %d routes", got, len(prefixes))
				}
				return nil
			})
		}
		s.run("set R static-routes=" + strings.Join(prefixes, ",")) // now the lab can judge them
		s.expect("wait", "Converged")
	})
}
