package sim_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// typeAt types lines that are joined by "; ", and returns the output and whether all were accepted.
func (l lab) typeAt(node, lines string) (output string, isAccepted bool) {
	l.t.Helper()
	response, err := pb.NewLabClient(l.conn).Console(l.t.Context(),
		&pb.ConsoleRequest{Node: node, Lines: strings.Split(lines, "; ")})
	testkit.Must(l.t, err)
	var printed strings.Builder
	render.NewPrinter(&printed).Console(node, response, false)
	return printed.String(), !slices.ContainsFunc(response.GetReplies(), (*pb.ConsoleReply).GetRefused)
}

// shows types lines that must be accepted, and looks for a pattern in the output. A pattern after ! must not be there.
func (l lab) shows(node, lines string, patterns ...string) {
	l.t.Helper()
	output, isAccepted := l.typeAt(node, lines)
	for _, pattern := range append(patterns, "") {
		pattern, isAbsent := strings.CutPrefix(pattern, "!")
		if !isAccepted || regexp.MustCompile("(?m)"+pattern).MatchString(output) == isAbsent {
			l.t.Fatalf("%s: %s: want %q (absent: %v) in:\n%s", node, lines, pattern, isAbsent, output)
		}
	}
}

// typedLine starts the blank lab, and types a working network into it.
func typedLine(t *testing.T) lab {
	l := start(t, "lab blank --live")
	for node, addresses := range map[string][2]string{
		"R1": {"192.168.1.1", "10.0.12.1"}, "R2": {"10.0.12.2", "10.0.23.2"}, "R3": {"192.168.3.1", "10.0.23.3"},
	} {
		l.shows(node, fmt.Sprintf(
			"en; conf t; int g0/0; ip add %s 255.255.255.0; no sh; int g0/1; ip add %s 255.255.255.0; "+
				"no sh; router rip; ver 2; no auto; net %[1]s; net %[2]s; end; wr", addresses[0], addresses[1]))
	}
	l.shows("PC1", "ip 192.168.1.9/24 192.168.1.1")
	l.shows("PC2", "ipconfig 192.168.3.9 255.255.255.0 192.168.3.1")
	l.run("verify")
	return l
}

func TestEachKindOfLineTakesEffect(t *testing.T) {
	t.Parallel()
	const far, keys = `^R +192.168.3.0/24 \[120/2\] via 10.0.12.2`, "key chain K; key 1; key-string "
	const signs = "; ip rip authentication mode md5; ip rip authentication key-chain K; do clear ip route *"
	for name, test := range map[string]struct{ node, lines, undo, effect string }{
		"shutdown": {"R2", "int g0/1; shut", "no shut", "!192.168.3.0"},
		"address": {"R3", "int g0/0; ip address 192.168.3.1 255.255.255.128", "ip address 192.168.3.1 255.255.255.0",
			"192.168.3.0/25"},
		"loopback": {"R2", "int lo7; ip address 10.7.7.7 255.255.255.255", "no int lo7", `^R +10.7.7.7/32 \[120/1\]`},
		"network":  {"R3", "router rip; no network 192.168.3.0", "network 192.168.3.0", "!192.168.3.0"},
		"static": {"R1", "ip route 192.168.3.0 255.255.255.0 192.168.1.9", "no ip route 192.168.3.0 255.255.255.0",
			`^S +192.168.3.0/24 \[1/0\] via 192.168.1.9`},
		"default": {"R2", "router rip; default-information originate", "no default-information originate",
			`^R\* +0.0.0.0/0`},
		"distance": {"R1", "router rip; distance 90", "no distance 90", `\[90/2\]`},
		"offset":   {"R2", "router rip; offset-list 0 out 4", "no offset-list 0 out 4", `192.168.3.0/24 \[120/6\]`},
		"list": {"R1", "access-list 1 deny 192.168.3.0; access-list 1 permit any; router rip; distribute-list 1 in",
			"no access-list 1; do clear ip route *", "!192.168.3.0"},
		"key": {"R1", keys + "one; int g0/1" + signs, "no ip rip authentication key-chain; do clear ip route *",
			"!^R "},
		"passive": {"R2", "router rip; passive-interface g0/0", "no passive-interface g0/0", ""},
		"no RIP":  {"R1", "no router rip", "do reload", "!^R "},
		"erase": {"R1", "do copy run start; int g0/0; no ip address; do write; do reload",
			"conf t; int g0/0; ip address 192.168.1.1 255.255.255.0", "!192.168.1.0"},
	} {
		t.Run(name, func(t *testing.T) {
			l := typedLine(t)
			l.shows(test.node, "conf t; "+test.lines)
			if test.effect == "" { // a passive router's routes last until they time out
				l.run("pause")
				l.run("tick 181s")
				l.run("resume")
				test.effect = "!^R "
			}
			l.shows("R1", "do show ip route", test.effect)
			l.shows(test.node, test.undo)
			l.run("wait")
			l.shows("R1", "do show ip route", far)
			l.shows("PC1", "ping 192.168.3.9", "Received = 4")
		})
	}
}

func TestARefusedLineChangesNothing(t *testing.T) {
	t.Parallel()
	l := typedLine(t)
	before, _ := l.typeAt("R1", "show run")
	for lines, want := range map[string]string{
		"conf t; router rip; netwrk 10.0.0.0":                    "netwrk 10.0.0.0\n^\n% Invalid input",
		"conf t; router rip; network 10.0.0.0 0.0.0.255":         "\n                 ^\n",
		"conf t; router rip; version":                            "% Incomplete command",
		"conf t; router rip; d":                                  "% Ambiguous command",
		"conf t; int g0/0; ip address 10.0.12.9 255.255.255.0":   "overlaps",
		"conf t; int g0/0; ip address 192.168.1.0 255.255.255.0": "% ",
		"conf t; int g0/0; ipv6 address 2001:db8::1/64":          "families=both",
		"conf t; router ospf 1":                                  "has no OSPF",
		"conf t; router rip; router ospf 1; passive-interface g0/0; network 172.16.0.0": "172.16.0.0\n% riplab's " +
			"router has no OSPF",
		"conf t; int g0/0; cl":                                            "% Incomplete command",
		"conf t; control-plane; shutdown":                                 "has no such feature",
		"conf t; line vty 0 4; login; copy running-config startup-config": "% Invalid input",
		"conf t; router rip; debug ip rip":                                "% Invalid input",
		"conf t; ip route 0.0.0.0 0.0.0.0 10.0.12.1":                      "this router itself",
		"conf t; ip dhcp pool A":                                          "has no DHCP",
		"conf t; int g0/0; ip nat inside":                                 "has no NAT",
		"conf t; int g0/0; switchport mode access":                        "has no switching",
		"conf t; riplab update never":                                     "update",
		"conf t; riplab key.a.secret-file /etc/passwd":                    "no file can be named",
		"ping nowhere":                   "nowhere",
		"ping 10.0.12.2 source 10.9.9.9": "Invalid source",
		"show ip route \x1b[2J":          "not text",
	} {
		output, isAccepted := l.typeAt("R1", lines)
		if isAccepted || !strings.Contains(output, want) || strings.Contains(output, "\x1b") {
			t.Errorf("%q: accepted %v, and no %q in:\n%s", lines, isAccepted, want, output)
		}
		l.typeAt("R1", "end")
		if after, _ := l.typeAt("R1", "show run"); after != before {
			t.Fatalf("%q has changed the router:\n%s", lines, cmp.Diff(before, after))
		}
	}
	l.run("verify")
}

// The patterns are the layouts that IOS prints in the transcripts of public labs.
func TestTheDisplaysHaveTheLayoutOfIOS(t *testing.T) {
	t.Parallel()
	l := typedLine(t)
	l.shows("R1", "conf t; router rip; passive-interface g0/0; end; show ip protocols",
		`^Routing Protocol is "rip"$`, `^  Sending updates every 30 seconds`, `^  Invalid after 180 seconds, `+
			`.*flushed after 240$`,
		`^  Default version control: send version 2, receive version 2$`, `^    GigabitEthernet0/1    2     2$`,
		`^  Automatic network summarization is not in effect\n  Maximum path: 4\n  Routing for Networks:\n    `+
			`10.0.0.0\n`,
		`^  Passive Interface\(s\):\n    GigabitEthernet0/0$`, `^    10.0.12.2            120      00:00:\d\d$`,
		`^  Distance: \(default is 120\)$`)
	l.shows("R1", "show ip rip database",
		`^10.0.0.0/8    auto-summary\n10.0.12.0/24    directly connected, GigabitEthernet0/1$`,
		`^192.168.3.0/24\n    \[2\] via 10.0.12.2, 00:00:\d\d, GigabitEthernet0/1$`)
	l.shows("R1", "show ip interface brief",
		`^Interface              IP-Address      OK\? Method Status                Protocol$`,
		`^GigabitEthernet0/0     192.168.1.1     YES manual up                    up$`)
	l.shows("R1", "show cdp neighbors", `^Device ID        Local Intrfce     Holdtme`,
		`^R2 +Gig 0/1 .* R +riplab +Gig 0/0$`)
	l.shows("R1", "show ip route 192.168.3.9",
		`^Routing entry for 192.168.3.0/24\n  Known via "rip", distance 120, metric 2$`)
	l.shows("R1", "show run | section router", `\Arouter rip\n version 2\n`, "!interface G.*\n ip")
	l.shows("R1", "ping 192.168.3.9 source g0/0", `^!!!!!\nSuccess rate is 100 percent \(5/5\), round-trip`)
	l.shows("R1", "ping 10.9.9.9", `^\.{5}\nSuccess rate is 0 percent \(0/5\)$`)
	l.shows("R2", "debug ip rip; clear ip route *",
		`^RIP: sending v2 request to 224.0.0.9 via GigabitEthernet0/0 \(10.0.12.2\)$`,
		`^RIP: received v2 update from 10.0.12.1 on GigabitEthernet0/0\n      192.168.1.0/24 via 0.0.0.0 in 1 hops$`,
		`^      192.168.3.0/24 via 0.0.0.0, metric 2, tag 0$`)
	l.shows("R2", "undebug all; clear ip route *", "!RIP: ")
	l.shows("R1", "show int g0/1",
		`\AGigabitEthernet0/1 is up, line protocol is up\n  Internet address is 10.0.12.1/24\n\z`)
	l.shows("R3", "conf t; int lo1; ip route 0.0.0.0 0.0.0.0 lo1; end; show ip route",
		`^S\*   0.0.0.0/0 .*, Loopback1$`)
	l.shows("R3", "conf t; int g0/0; shutdown; end; ping 192.168.3.1", "is 0 percent")
	l.shows("R3", "conf t; int g0/0; no shutdown; end; ping 192.168.3.1", "is 100 percent")
	l.shows("R1", "why 192.168.3.0 255.255.255.0", `since +R3 .*originated here`)
}

func TestTracerouteShowsOnlyTheRoutersThatCanAnswer(t *testing.T) {
	t.Parallel()
	l := typedLine(t)
	l.shows("PC1", "tracert PC2",
		`^  1 R1 \(192.168.1.1\)\n  2 R2 \(10.0.12.2\)\n  3 R3 \(10.0.23.3\)\n  4 PC2 \(192.168.3.9\)$`)
	l.shows("R3", "conf t; ip route 192.168.1.0 255.255.255.0 null0")
	l.shows("PC1", "tracert PC2", `^  2 R2 .*\n  3  \*  \*  \*\n  4  \*  \*  \*$`)
}

func TestVerifyBlamesWhatWasTyped(t *testing.T) {
	t.Parallel()
	for lines, want := range map[[2]string]string{
		{"R3", "conf t; router rip; no network 192.168.3.0"}: "add `network 192.168.3.0` under `router rip`",
		{"R2", "conf t; int g0/1; shutdown"}:                 "`no shutdown` (its configuration was typed at the",
		{"PC1", "ip 192.168.1.9/24 192.168.1.2"}:             "has the gateway 192.168.1.2",
	} {
		l := typedLine(t)
		l.shows(lines[0], lines[1])
		if output, err := l.try("verify"); err == nil || !strings.Contains(output, want) {
			t.Errorf("%s: %v, and no %q in:\n%s", lines, err, want, output)
		}
	}
}

func TestTheConsoleAndTheOtherVerbsSeeEachOthersChanges(t *testing.T) {
	t.Parallel()
	l := typedLine(t)
	l.run("set R1 update=7s loop-wait=0s")
	l.shows("R1", "show run", "^riplab update 7s$", "^riplab loop-wait 0s$")
	l.shows("R1", "conf t; router rip; timers basic 9 60 60 90; do show run", "!riplab update", "^riplab loop-wait 0s$")
	l.shows("R1", "do show ip protocols", "every 9 seconds")
	l.run("link down R1 R2")
	l.shows("R1", "int g0/1; shutdown; no shutdown; do show ip int brief", `0/1 .* down +down$`, "!administratively")
	l.shows("R1", "shutdown")
	l.run("link up R1 R2")
	l.shows("R1", "do show run", "^ shutdown")
	l.run("link up R1 R2") // on a link that no command has taken down, this switches the ends on
	l.shows("R1", "do show run", "!shutdown")
	l.run("pause")
	l.shows("R3", "conf t; int lo0; ip address 10.3.3.3 255.255.255.255")
	l.shows("R2", "show ip route", "!10.3.3.3")
	l.run("send R3")
	l.shows("R2", "show ip route", "10.3.3.3")
	if routes := l.run("routes R3 --to 10.3.3.3 -f csv"); !strings.Contains(routes, "Loopback0") {
		t.Error(routes)
	}
}

func TestALineOverridesTheSettingThatItBearsOn(t *testing.T) {
	t.Parallel()
	l := start(t, "lab five-node --live")
	l.run("set A passive=on update=10s max-paths=3")
	l.shows("A", "show ip protocols", `Passive Interface\(s\):\n(.*Loopback0\n)?    eth1\n    eth2`)
	l.shows("A", "conf t; router rip; network 10.0.0.0; exit; router rip; do show run", "^riplab update 10s")
	l.shows("A", "no passive-interface eth1; timers basic 30 180 180 300; maximum-paths 3; do show ip protocols",
		"every 30 seconds", `^    eth1 +2 `, `Passive.*\n(.*Loopback0\n)?    eth2`)
	l.shows("B", "riplab split-horizon off; show run", "!eth.\\.split-horizon")
}

func TestAStepWaitsForThePacketsToTypedAddresses(t *testing.T) {
	t.Parallel()
	for _, lines := range []string{"version 1", "passive-interface g0/1; neighbor 10.0.12.2"} {
		l := typedLine(t)
		l.run("pause")
		l.run("link set R1 R2 --delay 2s")
		l.shows("R2", "conf t; router rip; no version")
		l.shows("R1", "conf t; int lo0; ip address 192.168.7.1 255.255.255.0; router rip; network 192.168.7.0; "+lines)
		if output := l.run("send R1"); !strings.Contains(output, "192.168.7.0/24") {
			t.Errorf("%s:\n%s", lines, output)
		}
	}
}

func TestANameFollowsTheAddressThatIsTypedInItsPlace(t *testing.T) {
	t.Parallel()
	l := start(t, "lab five-node --live")
	l.shows("A", "int lo0; ip address 10.0.0.99 255.255.255.255")
	l.run("wait")
	l.run("verify")
	l.shows("B", "ping A; why 10.0.0.99", "100 percent", "A offers 1")
	l.shows("A", "router rip; no network 10.0.0.0")
	l.shows("B", "ping 10.0.0.99", "is 0 percent")
}

func TestTextbookRoutersKnowTheirNeighboursByTheAddressesThatWereTyped(t *testing.T) {
	t.Parallel()
	l := start(t, "links A-B profile=textbook")
	l.shows("A", "int eth1; ip address 10.9.0.1 255.255.255.0")
	l.shows("B", "int eth1; ip address 10.9.0.2 255.255.255.0")
	l.shows("A", "do show ip route", `10.0.0.2/32 .* via 10.9.0.2`) // the lab is paused, so B has said nothing
	l.shows("B", "int lo0; ip address 10.0.0.99 255.255.255.255")
	l.run("link down A B")
	l.run("link up A B")
	l.shows("A", "do show ip route", "!10.0.0.2/32")
}

func TestABannerThatNeverEndsIsRefusedAndSwallowsNoLaterCall(t *testing.T) {
	t.Parallel()
	l := start(t, "lab blank --live")
	if output, isAccepted := l.typeAt("R1", "banner motd #; hostname Lost"); isAccepted {
		t.Error(output)
	}
	l.shows("R1", "hostname Kept; do show run", "hostname Kept")
}

func TestAStaticRouteToAnInterfaceFollowsTheFarEndsAddress(t *testing.T) {
	t.Parallel()
	l := typedLine(t)
	l.shows("R1", "conf t; no router rip; ip route 0.0.0.0 0.0.0.0 g0/1; do ping 10.0.23.2", "100 percent")
	l.shows("R2", "conf t; int g0/0; ip address 10.0.12.7 255.255.255.0")
	l.shows("R1", "do ping 10.0.23.2", "100 percent")
}

func TestTheJournalRepeatsWhatWasTypedWithoutItsKeys(t *testing.T) {
	t.Parallel()
	l := typedLine(t)
	for _, text := range []string{
		"conf t", "enable secret hush", "key chain K", "key 1", "key-string hush", "exit", "key 2", "key-string " +
			"hush too",
		"int g0/0", "description hush", "nonsense", "ip rip authentication key-chain K", "ip route 10.9.0.0 " +
			"255.255.0.0 null0",
		"do write", "banner motd #", "router rip hush", "#", "router rip", "passive g0/0",
	} {
		l.typeAt("R1", text)
	}
	record, err := pb.NewLabClient(l.conn).GetJournal(t.Context(), &pb.GetJournalRequest{})
	testkit.Must(t, err)
	again := start(t, "lab blank --live")
	for _, entry := range record.GetEntries() {
		if again.run(entry.GetCommand()); strings.Contains(entry.GetCommand(), "hush") {
			t.Error(entry.GetCommand())
		}
	}
	for _, show := range []string{"do show run", "do show start"} {
		typed, _ := l.typeAt("R1", show+" | exclude key-string|description|Current")
		repeated, _ := again.typeAt("R1", show+" | exclude key-string|description|Current")
		if diff := cmp.Diff(typed, repeated); diff != "" || !strings.Contains(typed, "key 2") {
			t.Errorf("%s: %s\n%s", show, diff, typed)
		}
	}
}

// tables returns where each router's packets go and at what cost. Of two equal ways, timing chooses.
func (l lab) tables() (rows []string) {
	l.run("pause")
	l.run("tick 20m")
	response, err := pb.NewLabClient(l.conn).ListRoutes(l.t.Context(), &pb.ListRoutesRequest{All: true})
	testkit.Must(l.t, err)
	for _, route := range response.GetRoutes() {
		if route.GetReachable() {
			rows = append(rows, fmt.Sprintln(route.GetNode(), route.GetPrefix(), route.GetOrigin(), route.GetMetric(),
				route.GetTag()))
		}
	}
	slices.Sort(rows)
	return rows
}

// saved starts a second lab from the first one's running configurations.
func (l lab) saved() lab {
	exported, err := pb.NewLabClient(l.conn).ExportConfigurations(l.t.Context(), &pb.ExportConfigurationsRequest{})
	testkit.Must(l.t, err)
	folder := l.t.TempDir()
	for name, text := range exported.GetFiles() {
		testkit.Must(l.t, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	return startUnjudged(l.t, "lab "+journal.Quoted(folder)+" --live")
}

func isRouter(n *topology.Node) bool { return n.Role == topology.Router }

func TestSavedConfigurationsGiveTheTablesOfTheLabsOwnRouters(t *testing.T) {
	t.Parallel()
	for _, line := range []string{
		"lab five-node", "lab line", "lab line profile=textbook", "lab ipv6-triangle", "lab shared-lan", "lab " +
			"split-network send=1 receive=both",
		"links A-B:9 B-C:9 C-D:9 profile=textbook", "links A-B B-C algorithm=dual", "links A-B B-C profile=rfc " +
			"passive=off " + keys,
	} {
		l := start(t, line+" --live")
		before := l.tables()
		again := l.saved()
		if output, err := again.try("wait"); (err != nil) != strings.Contains(line, "split-network") {
			t.Errorf("%s: %v\n%s", line, err, output)
		}
		if diff := cmp.Diff(before, again.tables()); diff != "" {
			t.Errorf("%s: %s", line, diff)
		}
		l.shows(l.plan.Nodes[slices.IndexFunc(l.plan.Nodes, isRouter)].Name, "hostname Renamed")
		if diff := cmp.Diff(before, l.tables()); diff != "" {
			t.Errorf("%s, after a line that changes no route: %s", line, diff)
		}
	}
}

func TestARouterFromItsRunningConfigBehavesAsTheOneThatWasTypedAt(t *testing.T) {
	t.Parallel()
	for seed := *firstSeed; seed < *firstSeed+24; seed++ {
		dialect := []string{"", "frr defaults traditional\n"}[seed%2]
		file := filepath.Join(t.TempDir(), "ring.clab.yml")
		testkit.Must(t, os.WriteFile(file, []byte(ringOfTexts(dialect)), 0o600))
		l := startUnjudged(t, "lab "+journal.Quoted(file)+" families=both --live")
		typed := typeAtRandom(l, seed, dialect == "")
		again := l.saved()
		for _, node := range []string{"A", "B", "C"} {
			first, _ := l.typeAt(node, "do show running-config")
			second, _ := again.typeAt(node, "do show running-config")
			if diff := cmp.Diff(first, second); diff != "" {
				t.Fatalf("seed %d, %s: %s\n%s", seed, node, diff, typed)
			}
		}
		if diff := cmp.Diff(l.tables(), again.tables()); diff != "" {
			t.Fatalf("seed %d: -typed +started:\n%s\n%s", seed, diff, typed)
		}
	}
}

// ringOfTexts returns a lab of three routers that run RIP. dialect is the line that starts each text.
func ringOfTexts(dialect string) string {
	text := "name: ring\ntopology:\n  nodes:\n"
	for at, node := range []string{"A", "B", "C"} {
		own := fmt.Sprintf("%sinterface eth1\n ip address 10.0.%d.1 255.255.255.0\n no shutdown\ninterface eth2\n "+
			"ip address 10.0.%d.2 255.255.255.0\n no shutdown\nrouter rip\n version 2\n network "+
			"10.0.0.0", dialect, at, (at+2)%3)
		if dialect != "" {
			own = strings.ReplaceAll(own, " 255.255.255.0", "/24") + "/8"
		}
		text += fmt.Sprintf("    %s: {kind: linux, image: riplab, startup-config: %q}\n", node, own+"\n")
	}
	return text + "  links:\n    - endpoints: [A:eth1, B:eth2]\n    - endpoints: [B:eth1, C:eth2]\n    - endpoints: " +
		"[C:eth1, A:eth2]\n"
}

// typeAtRandom types lines from the table at a lab's routers, and returns those that were accepted.
func typeAtRandom(l lab, seed uint64, isIOS bool) (typed string) {
	typist := &testkit.Typist{
		Random: rand.New(rand.NewPCG(seed, 30)),
		Values: map[string][]string{
			"NAME": {"1", "two"}, "A.B.C.D": {"10.0.0.2", "10.0.1.1", "10.0.2.0", "172.16.1.1", "192.0.2.0"},
			"MASK": {"255.255.255.0",
				"255.255.0.0"}, "WILDCARD": {"0.0.0.255"}, "REST": {"some words"}, "CHANGE": {"+1"},
			"A.B.C.D/M": {"10.0.0.0/8", "10.0.1.0/24", "172.16.1.1/24"}, "X:X::X:X": {"2001:db8:1::2", "fe80::2"},
			"X:X::X:X/M": {"2001:db8:1::1/64", "2001:db8:2::1/64", "2001:db8::/32"}, "Loopback": {"Loopback1"},
			"HH:MM:SS": {"00:00:00"}, "MONTH": {"Jan"}, "HOSTNAME": {"Renamed"},
		},
		// With the shortest timers, routes come and go for ever.
		Avoid: []string{"timers", "do", "end", "exit", "quit", "bfd", "riplab"},
	}
	starts := []string{"router rip", "router rip", "interface", "interface", "route-map", "key chain", "router ripng",
		""}
	if isIOS {
		starts[len(starts)-2] = "ipv6 router rip"
	}
	for range 150 {
		session := ripconf.NewConsole(ripconf.NewDevice("", isIOS), []string{"eth1", "eth2"}, false).Finding(true)
		session.Type("configure terminal")
		lines := []string{"configure terminal", typist.Line(session, testkit.Pick(typist.Random, starts...))}
		for range 2 {
			session.Type(lines[len(lines)-1])
			lines = append(lines, typist.Line(session, ""))
		}
		node := testkit.Pick(typist.Random, "A", "B", "C")
		for _, text := range append(lines, "end") {
			if _, isAccepted := l.typeAt(node, text); isAccepted && text != "" {
				typed += node + ": " + text + "\n"
			}
		}
	}
	return typed
}
