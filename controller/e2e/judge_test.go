//go:build linux

package e2e_test

import (
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

// edited returns the line of FRR routers with texts replaced, given as file, old and new.
func edited(t *testing.T, edits ...string) map[string]string {
	files := frrLab(false)
	for edit := range slices.Chunk(edits, 3) {
		if !strings.Contains(files[edit[0]], edit[1]) {
			t.Fatalf("%s has no %q", edit[0], edit[1])
		}
		files[edit[0]] = strings.Replace(files[edit[0]], edit[1], edit[2], 1)
	}
	return files
}

func (s shell) expectVerdict(passes bool, pattern string) {
	s.t.Helper()
	if report, passed := s.judge("verify"); passed != passes || !regexp.MustCompile(pattern).MatchString(report) {
		s.t.Errorf("verify passes: %t, want %t and %q in:\n%s", passed, passes, pattern, report)
	}
}

func isFRR10() bool {
	version, _ := exec.Command("/usr/lib/frr/ripd", "--version").Output()
	return strings.Contains(string(version), " 10.")
}

// configureFRR gives the lines as arguments. FRR 10's vtysh reads a file once for each daemon, so a pipe loses lines.
func (s shell) configureFRR(node string, lines ...string) {
	s.t.Helper()
	vtysh := s.command("exec " + node + " -- vtysh -c configure")
	for _, line := range lines {
		vtysh.Args = append(vtysh.Args, "-c", line)
	}
	if output, err := vtysh.CombinedOutput(); err != nil {
		s.t.Fatalf("vtysh on %s: %v\n%s", node, err, output)
	}
}

func TestSlow_VerifyNamesTheMistakeInAStudentsLab(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "vtysh", "ip")
	const lab = "lab.clab.yml"
	cases := map[string][]string{
		"not-advertised +r3 +10.0.4.0/24 +does not advertise 10.0.4.0/24; add `network 10.0.4.0/24`": {
			"r3.conf", " network 10.0.4.0/24\n", "",
		},
		"r2 +10.0.4.0/24 +does not learn .* from r3: RIP is off on eth2; add `network 10.0.2.0/24`": {
			"r2.conf", " network 10.0.2.0/24\n", "",
		},
		"r2 .*ripd is not running; set ripd=yes":             {"r2.daemons", "yes", "no"},
		"pc3 .*a host needs a default route, .*via 10.0.4.1": {lab, "- ip route add default via 10.0.4.1", ""},
		"no-address +pc1": {lab, "- ip addr add 10.0.3.2/24 dev eth1", ""},
		"no-address +pc3": {lab, "- ip addr add 10.0.4.2/24 dev eth1", "- ip addr add 169.254.1.2/16 dev eth1"},
	}
	tests := map[string]func(*testing.T){}
	for pattern, edits := range cases {
		tests[pattern] = func(t *testing.T) {
			s := startLab(t, edited(t, edits...))
			s.expectVerdict(false, pattern)
			if report, passes := s.judge("wait --timeout 1ms"); passes ||
				!regexp.MustCompile(pattern).MatchString(report) {
				t.Errorf("wait says:\n%s", report)
			}
		}
	}
	tests["hidden"] = func(t *testing.T) {
		s := startLab(t, edited(t, "r3.conf", " network 10.0.4.0/24\n", "", lab, "r3: {",
			"r3: {labels: {riplab.hidden: 10.0.4.0/24}, "))
		s.expectVerdict(true, "not judged, because of riplab.hidden")
	}
	for _, filter := range [][2]string{{"r2", "out eth1"}, {"r1", "in eth1"}} {
		tests["a new filter, "+filter[1]] = func(t *testing.T) {
			s := startLab(t, edited(t, "r1.conf", "5 15 10", "5 180 10"))
			s.configureFRR(filter[0], "access-list X seq 10 permit any", "router rip", "distribute-list X "+filter[1])
			s.expectVerdict(true, "36 of 36 packets")
			s.configureFRR(filter[0], "access-list X seq 5 deny 10.0.4.0/24")
			s.expectVerdict(false, "stale-route +r1 +10.0.4.0/24 .*"+filter[0]+"'s distribute-list stops it on eth1")
		}
	}
	tests["a new route map"] = func(t *testing.T) {
		s := startLab(t, edited(t, "r3.conf", "network 10.0.4.0/24", "redistribute connected",
			"r1.conf", "5 15 10", "5 180 10", "r2.conf", "5 15 10", "5 180 10"))
		s.configureFRR("r3", "route-map M permit 10", "router rip", "redistribute connected route-map M")
		s.expectVerdict(true, "36 of 36 packets")
		s.configureFRR("r2", "route-map M deny 10", "router rip", "route-map M out eth1")
		if isFRR10() {
			s.expectVerdict(false, "stale-route +r1 +10.0.4.0/24 .*r2's route-map M stops it on eth1")
		} else {
			s.expectVerdict(true, "36 of 36 packets") // FRR 8.4 never applies a map on an interface
		}
		s.configureFRR("r3", "route-map M deny 5")
		s.expectVerdict(false, "stale-route +r2 +10.0.4.0/24 .*r3's route-map M stops it on eth1")
	}
	tests["one address twice"] = func(t *testing.T) {
		s := startLab(t, frrLab(false))
		s.run("exec r1 -- ip addr add 10.255.0.2/32 dev lo")
		s.expectVerdict(true, "10.255.0.2 is on both r1 and r2")
		s.run("exec pc3 -- ip addr add 10.0.3.2/24 dev eth1")
		s.expectVerdict(false, "duplicate-address +pc3 .*has 10.0.3.2, and so has pc1")
	}
	tests["a wrong subnet"] = func(t *testing.T) {
		s := startLab(t, edited(t, "r3.conf", "address 10.0.4.1/24", "address 10.0.40.1/24", "r3.conf", "10.0.4.0/24",
			"10.0.40.0/24"))
		s.expectVerdict(false, `wrong-subnet +r3 +10.0.40.0/24 +has 10.0.40.1/24 on eth2, `+
			`and pc3 has 10.0.4.2/24(.|\n)*\n[12] problems?:`)
	}
	tests["a wrong subnet with a detour"] = func(t *testing.T) {
		files := frrLab(true)
		files["r3.conf"] = strings.ReplaceAll(files["r3.conf"], " 10.0.5.", " 10.0.50.")
		startLab(t, files).expectVerdict(true, "r1 has 10.0.5.1/24 on eth3, and r3 has 10.0.50.2/24 at the other end")
	}
	tests["several addresses"] = func(t *testing.T) {
		s := startLab(t, edited(t, "r2.conf", " network 10.255.0.2/32\n", ""))
		s.expectVerdict(false, "r2 +10.255.0.2/32 +does not advertise")
		s.expect("ping pc1 r2 -c 1", "reply from r2")
		s.expect("routes r1 --to r3", "10.0.4.0/24 +r2")
	}
	tests["a file for each daemon"] = func(t *testing.T) {
		files := edited(t, lab, "r2.conf:/etc/frr/frr.conf",
			"zebra.conf:/etc/frr/zebra.conf, ripd.conf:/etc/frr/ripd.conf")
		zebra, ripd, _ := strings.Cut(files["r2.conf"], "router rip")
		files["zebra.conf"], files["ripd.conf"] = zebra, "router rip"+ripd
		s := startLab(t, files)
		s.expectVerdict(true, "36 of 36 packets")
		s.expect("exec r2 -- ls /etc/frr /etc/bird",
			`^/etc/bird:\s+/etc/frr:\s+daemons\s+ripd.conf\s+vtysh.conf\s+zebra.conf\s+$`)
	}
	sideBySide(t, tests)
}

// around puts a node between two of riplab's routers. Its links are eth1 and eth2.
func around(middle string) map[string]string {
	return map[string]string{"lab.clab.yml": `name: around
topology:
  nodes: {A: {}, M: ` + middle + `, B: {}}
  links:
    - endpoints: [A:eth1, M:eth1]
    - endpoints: [M:eth2, B:eth1]
`}
}

// aroundBIRD has a daemon of the user's own in the middle.
func aroundBIRD() map[string]string {
	files := around("{labels: {riplab.role: router}, binds: [mine.conf:/mine.conf], cmd: bird -f -c /mine.conf}")
	files["mine.conf"] = `protocol device {}
protocol direct { ipv4; interface "eth*"; }
protocol kernel { ipv4 { export where source = RTS_RIP; }; }
protocol rip { ipv4 { import all; export all; }; interface "eth*" { update time 1; }; }`
	return files
}

func TestVerifyJudgesAnyKindOfNodeInTheMiddle(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "bird", "ip")
	sideBySide(t, map[string]func(*testing.T){
		"a router that is /bin/false": func(t *testing.T) {
			startLab(t, around("{labels: {riplab.role: router}, cmd: /bin/false}")).expectVerdict(false,
				"dead-router +M .*is not running its router")
		},
		"a daemon that works": func(t *testing.T) {
			s := startLab(t, aroundBIRD())
			s.expectVerdict(true, "a daemon that riplab cannot ask")
			s.expect("trace A B", "A → M → B")
			s.expect("ping A M -c 1", "reply from M")
		},
		"a daemon that does nothing": func(t *testing.T) {
			s := newPlainShell(t)
			s.write("lab.clab.yml", around("{labels: {riplab.role: router}, cmd: sleep 1000}")["lab.clab.yml"])
			s.run("up --timeout 1s")
			s.expectVerdict(false, "M +A +has not learned 10.0.0.1/32 from A")
		},
		"a bridge": func(t *testing.T) {
			files := around(`{image: alpine, exec: ` +
				`[ip link add br0 up type bridge, ip link set eth1 master br0, ip link set eth2 master br0]}`)
			files["lab.clab.yml"] = strings.NewReplacer("M:eth1]", "M:eth1]\n      ipv4: [10.1.1.1/24]",
				"[M:eth2, B:eth1]", "[B:eth1, M:eth2]\n      ipv4: [10.1.1.2/24]").
				Replace(files["lab.clab.yml"])
			s := startLab(t, files)
			s.expectVerdict(true, "^Verified: .* 2 of 2 packets")
			s.expect("routes A --to B", "A +B +B +1")
			s.run("exec M -- ip link set eth2 nomaster")
			s.expectVerdict(false, "problem")
		},
		"RIP off on a link": func(t *testing.T) {
			startLab(t, around("{labels: {riplab.eth2.enabled: off}}")).expectVerdict(false,
				"M +A +does not advertise .* to B: RIP is off on eth2")
		},
		"a key on one side": func(t *testing.T) {
			startLab(t,
				around(
					"{labels: {riplab.key.1.algorithm: md5, riplab.key.1.secret: s, riplab.eth2.key-chain: 1}}")).
				expectVerdict(false, "differ in their authentication")
		},
		"a filter": func(t *testing.T) {
			s := startLab(t, around("{labels: {riplab.eth2.filter-out: deny 10.0.0.1/32}}"))
			s.expectVerdict(true, "paths with no route, which the lab's settings allow: 1")
			s.run("set M eth1.passive=on")
			s.run("exec A -- riplab router set timeout=10ms")
			testkit.Eventually(t, func() error { return s.says("routes A --to B", `∞|^$`) })
			s.expectVerdict(false, "M +B +.*eth1 is passive")
		},
		"an offset that is not what cuts the path": func(t *testing.T) {
			files := around("{labels: {riplab.eth1.offset-in: 1, riplab.eth2.enabled: off}}")
			startLab(t, files).expectVerdict(false, "M +A +does not advertise .* to B: RIP is off on eth2")
		},
		"an offset that reaches infinity": func(t *testing.T) {
			startLab(t, around("{labels: {riplab.eth2.offset-out: 14}}")).expectVerdict(true,
				"the lab's settings allow: 2")
		},
		"a gateway that only a device route reaches": func(t *testing.T) {
			s := startLab(t, around("{labels: {riplab.static-routes: 192.0.2.0/24 via 172.16.9.9}}"))
			s.run("exec M -- ip route add 172.16.9.9 dev eth2")
			s.run("wait")
			s.expect("routes A --to 192.0.2.1", "192.0.2.0/24 +M")
			s.expectVerdict(true, "^Verified")
		},
		"a loop toward no node": func(t *testing.T) {
			files := aroundBIRD()
			static := "A: {labels: {riplab.static-routes: 192.0.2.0/24 via 10.1.1.2}}"
			files["lab.clab.yml"] = strings.Replace(files["lab.clab.yml"], "A: {}", static, 1)
			s := startLab(t, files)
			s.run("exec M -- ip route add 192.0.2.0/24 via 10.1.1.1")
			s.expectVerdict(true, "the tables hold loops: 1; first: A, to 192.0.2.0/24, packets go round A, M, A")
		},
		"nothing to check": func(t *testing.T) {
			startLab(t, map[string]string{
				"lab.clab.yml": "name: alone\ntopology: {nodes: {A: {}}}",
			}).expectVerdict(false, "nothing-checked")
		},
	})
}
