//go:build linux

package e2e_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// The LAN has a third router for next hops to name. FRR's bfdd is a plain peer: its ripd does not listen to it.
func TestPeersSpeakRIPngAndBFD(t *testing.T) {
	withPeers(t, "R-S,P-S,X-S,P-Q,H-P --switches S --hosts H", func(s shell, role string) {
		var many []string
		for i := range 800 {
			many = append(many, fmt.Sprintf("2001:db9:%x::/48", i+1))
		}
		s.label("R", `riplab.static-routes: "2001:db8:f::/48 via fe80::52:4cff:fe00:301%eth1 tag 77, `+
			strings.Join(many, ", ")+`"`)
		s.run("up update=5s timeout=1h families=both bfd=on bfd-interval=1s")
		s.run("verify")
		s.expect("routes P --to H/v6", `direct +1 `)
		s.expect("routes Q --to 2001:db8:f::/48", `P +3 .*tag 77`)
		s.expect("exec P -- ip -6 route show 2001:db8:f::/48", `via fe80::52:4cff:fe00:301`)
		s.expect("trace R Q/v6", `R → P → Q`)
		testkit.Eventually(s.t, func() error {
			return s.says("exec Q -- riplab router neighbors", `(?s)10\.1\.\S+ [^\n]* up, .*fe80::\S+ [^\n]* up, `)
		})

		s.run("link cut P Q")
		for _, to := range []string{"P", "P/v6"} {
			testkit.Eventually(s.t, func() error { return s.says("why Q "+to, `BFD down`) })
		}
		if role == "bird" {
			testkit.Eventually(s.t, func() error { return s.says("routes R --to Q/v6", `∞`) })
		}
		s.run("link mend P Q --timeout 1m")

		// Both peers hear of an administrative stop. BIRD 2.0 takes it for a failure, until Q's next update.
		s.run("set Q bfd=off")
		testkit.Eventually(s.t, func() error {
			show := s.command("exec P -- birdc -s /run/bird/bird.ctl show bfd sessions")
			if role == "frr" {
				show = s.command("exec P -- vtysh -c")
				show.Args = append(show.Args, "show bfd peers brief")
			}
			if said, _ := show.CombinedOutput(); !regexp.MustCompile(`(?i)10\.1\.2\.2 .*down`).Match(said) {
				return fmt.Errorf("P has not heard of the stop:\n%s", said)
			}
			return nil
		})
		s.run("wait --timeout 1m")
	})
}
