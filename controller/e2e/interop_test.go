//go:build linux

package e2e_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

func TestPeersAuthenticate(t *testing.T) {
	withPeers(t, "R-P", func(s shell, role string) {
		keys := []string{"plain short", "md5 short"}
		if role == "bird" {
			keys = append(keys, "hmac-sha-1 short", "hmac-sha-256 short", "hmac-sha-384 short", "hmac-sha-512 short",
				"hmac-sha-1 longer-than-its-twenty-byte-digest")
		}
		for _, key := range keys {
			algorithm, secret, _ := strings.Cut(key, " ")
			s.run(
				fmt.Sprintf(
					"up --timeout 1m update=5s key-chain=9 key.9.whole-secret=on key.9.algorithm=%s key.9.secret=%s",
					algorithm, secret))
			if report := s.run("verify"); strings.Contains(report, "Note") || strings.Contains(s.run("save"), secret) {
				s.t.Error(key, report)
			}
			s.run("node restart R --timeout 1m")
			s.run("down")
		}
	})
}

func TestPeersSpeakVersion1(t *testing.T) {
	withPeers(t, "G-R,R-P,P-Q", func(s shell, role string) {
		s.run("up update=5s send=1 receive=both")
		s.expect("routes G", `Q +R +3 `)
		s.expect("routes Q", `G +P +3 `)
		s.expect("verify", `because of G \(version 1\)`)
		if role == "frr" { // BIRD carries no subnets in version 1, and answers no query
			s.expect("routes G --all", `10.1.3.0/24 +R +3 `)
			s.expect("routes P --all", `10.1.1.0/24 +R +2 `)
			s.expect("query P --from R --v1", `10.1.3.0 +1 `)
		}
	})
}

// label gives a node of the lab's file more labels.
func (s shell) label(node, labels string) {
	text := strings.Replace(s.read("lab.clab.yml"), " "+node+": {}", " "+node+": {labels: {}}", 1)
	s.write("lab.clab.yml",
		strings.Replace(strings.Replace(text, " "+node+": {labels: {", " "+node+": {labels: {"+labels+", ", 1),
			", }}", "}}", 1))
}

func TestPeersKeepTagsAndHonourNextHopsSummariesAndDefaults(t *testing.T) {
	withPeers(t, "R-S,P-S,X-S,P-Q --switches S", func(s shell, _ string) {
		s.label("R", `riplab.static-routes: [192.0.2.0/24 via 10.1.1.3 tag 77, 172.16.1.0/24], riplab.summary: `+
			`172.16.0.0/12, riplab.default-route: on`)
		s.label("P", `riplab.static-routes: 198.51.100.0/24 via 10.1.1.3 tag 88`)
		s.run("up update=5s")
		s.expect("exec P -- ip route", `(?s)default .*via 10.1.1.1.*172.16.0.0/12 .*192.0.2.0/24 [^\n]*via 10.1.1.3`)
		s.expect("routes Q --to 192.0.2.0/24", `tag 77`)
		s.expect("routes R --to 198.51.100.0/24", `X +2 .*tag 88`)
		s.expect("routes Q --to 0.0.0.0/0", `P +3 `)
	})
}

func TestPeersShareEqualPaths(t *testing.T) {
	withPeers(t, "R-P,R-A,P-B,A-B", func(s shell, _ string) {
		s.run("up update=5s max-paths=2")
		// One of two equal paths is enough for `up` to return.
		testkit.Eventually(s.t, func() error { return s.says("routes R --to B", `(P\+A|A\+P) +2 `) })
		s.run("verify")
	})
}

func TestPeersTakeUnicastAndOffsets(t *testing.T) {
	withPeers(t, "G-R,R-P,P-Q", func(s shell, _ string) {
		s.label("R", "riplab.eth2.passive: on, riplab.neighbors: 10.1.2.2, riplab.eth2.offset-out: 4")
		s.run("up update=5s")
		s.expect("routes Q --to G", `P +7 `)
		s.run("set R eth2.offset-out=15")
		s.run("wait")
		s.expect("routes Q --to G", `∞`)
	})
}

func TestBIRDOnALossySlowDemandCircuit(t *testing.T) {
	needsPeers(t)
	s := newShell(t)
	s.write("lab.clab.yml", s.run("new --links G-R,R-P,P-Q"))
	var statics []string
	for i := range 100 {
		statics = append(statics, fmt.Sprintf("172.16.%d.0/24", i))
	}
	s.label("P", "riplab.role: bird")
	s.label("G", "riplab.static-routes: ["+strings.Join(statics, ", ")+"]")
	s.run("up demand=on retransmit=300ms update=1s key-chain=1 key.1.algorithm=hmac-sha-256 key.1.secret=shared")
	s.expect("routes Q", `172.16.99.0/24 +P +4 +-`)
	s.run("link set R P --loss 25% --rate 32kbit --delay 20ms")
	for _, step := range []string{
		"link down G R", "link up G R", "link down P Q", "link up P Q", "node restart R", "node restart P",
	} {
		s.run(step)
	}
	s.run("link set R P --loss 0")
	s.expect("verify", "Verified")
}

func TestFRRIsGivenFiltersAndRedistribution(t *testing.T) {
	needsPeers(t)
	s := newShell(t)
	s.write("lab.clab.yml", s.run("new --links G-R,R-P,P-Q"))
	s.label("P", "riplab.role: frr, riplab.eth1.filter-in: deny 10.0.0.1/32, riplab.eth2.enabled: "+
		"off, riplab.redistribute-connected: metric 4")
	s.run("up update=5s")
	s.expect("routes R --to 10.1.3.0/24", `P +5 `)
	if table := s.run("routes P"); strings.Contains(table, " G ") || !strings.Contains(table, " R ") {
		t.Error(table)
	}
}

func TestAPeerThatIsAStaticRoutesGatewayDoesNotLearnIt(t *testing.T) {
	withPeers(t, "R-S,P-S,X-S --switches S", func(s shell, _ string) {
		s.label("R", "riplab.static-routes: 192.0.2.0/24 via 10.1.1.2")
		s.run("up update=5s")
		s.expect("routes X --to 192.0.2.0/24", `X +192.0.2.0/24 +P +2`)
		s.run("verify")
		if routes := s.run("exec P -- ip route"); strings.Contains(routes, "192.0.2.0") {
			s.t.Error(routes)
		}
	})
}
