//go:build linux

package grade_test

import (
	"errors"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/course/grade/daemon"
	"github.com/riplab/riplab/router/config"
)

// daemonFlaws gives what must be said of each flaw. The part of its name before any slash is its check.
var daemonFlaws = map[string]string{
	"start-request":             `no request for the whole table on eth1`,
	"table-request":             `10.0.1.3:520 asked 224.0.0.9:520`,
	"query":                     `10.0.1.3:5200 asked 10.0.1.1:520`,
	"route-request":             `says 10.100.1.0/24=16. It should say 10.100.1.0/24=4`,
	"empty-request":             `no entries, and was answered`,
	"source-port":               `accepted a response from port 5200`,
	"source-address":            `from 10.0.9.9.*it advertised 10.100.1.0/24=2`,
	"own-address":               `accepted a response from its own address`,
	"version-0":                 `accepted a packet of version 0`,
	"unused-field":              `dropped a version 2 response`,
	"authentication":            `accepted a response with a password`,
	"malformed":                 `The daemon ended \(exit status \d+\)`,
	"malformed/any-command":     `command 77`,
	"bad-destination":           `accepted the entry 127.1.0.0/16`,
	"bad-metric":                `accepted the entry 10.100.2.0/24=0`,
	"bad-metric/above":          `=17, and the daemon dropped its route`,
	"bad-metric/drops-the-rest": `which followed the bad entry`,
	"learn":                     `has no route to 10.100.1.0/24`,
	"metric":                    `advertised metric 1 on eth2. It should be 2`,
	"infinity":                  `=15, which is unreachable`,
	"better-route/never":        `offered 4. The kernel still has 10.100.1.0/24 via 10.0.1.2`,
	"better-route/always":       `offered 6. The kernel now has 10.100.1.0/24 via 10.0.1.3`,
	"equal-metric":              `offered 5. The kernel now has 10.100.1.0/24 via 10.0.1.3`,
	"next-hop-updates":          `still advertises 3`,
	"poison":                    `did not advertise that on eth2`,
	"poison/ignored":            `the kernel still has`,
	"subnet-mask":               `no route to 10.101.0.64/26`,
	"default-route":             `no route to 0.0.0.0/0`,
	"host-route":                `no route to 10.101.0.7/32`,
	"route-tag":                 `with tag 0`,
	"next-hop":                  `should go via 10.0.1.3`,
	"far-next-hop":              `should go via 10.0.1.2`,
	"sent-next-hop":             `via 10.0.1.3 on eth2`,
	"format":                    `not of version 2`,
	"multicast":                 `to 255.255.255.255:520`,
	"connected":                 `did not advertise eth1's network`,
	"packet-size":               `a packet of 26 entries`,
	"packet-size/cut-short":     `leaves out 10.100.0.0/24`,
	"split-horizon":             `advertised 10.100.1.0/24=2 there`,
	"triggered":                 `7 s later the daemon had not advertised`,
	"triggered/quick-updates":   `no sooner than its regular updates`,
	"network":                   `After the link from R1 to R3 failed`,
	"trigger-delay":             `sent \d+ updates on eth2`,
	"update-timer/short":        `sent two updates \S+ s apart`,
	"update-timer/long":         `sent no update on eth2 for 46 s`,
	"timeout/short":             `only 6\d\.\d s after`,
	"timeout/long":              `the kernel still has it`,
	"timeout/never-reset":       `though its next hop repeated it`,
	"garbage-collection/short":  `the daemon's update leaves it out`,
	"garbage-collection/long":   `still advertises it`,

	"split-horizon/not-when-triggered":     `advertised 10.100.\d.0/24=2 there`,
	"empty-request/answers-none":           `cannot be tested yet`,
	"garbage-collection/restarted":         `still advertises it`,
	"split-horizon/not-in-regular-updates": `advertised 10.100.1.0/24=2 there`,
}

// ripngFlaws does the same for RIPng.
var ripngFlaws = map[string]string{
	"start-request":            `no request for the whole table on eth1`,
	"table-request":            `asked \[ff02::9\]:521`,
	"query":                    `:5200 asked .* no response`,
	"query/link-local":         `answered from fe80::1`,
	"route-request":            `/64=16. It should say .*/64=4`,
	"empty-request":            `no entries, and was answered`,
	"source-port":              `from port 5200`,
	"source-address":           `which is not link-local`,
	"own-address":              `from its own address`,
	"hop-limit":                `hop limit of 254`,
	"malformed":                `The daemon ended`,
	"bad-destination":          `accepted the entry fe80:`,
	"bad-metric":               `accepted the entry \S+=0`,
	"learn":                    `has no route to 2001:db8:100:1::/64`,
	"metric":                   `It should be 2`,
	"infinity":                 `=15, which is unreachable`,
	"better-route/always":      `offered 6. The kernel now has .* via fe80::3`,
	"equal-metric":             `offered 5. The kernel now has .* via fe80::3`,
	"next-hop-updates":         `still advertises 3`,
	"same-address":             `with the same address on eth2`,
	"poison":                   `did not advertise that on eth2`,
	"subnet-mask":              `no route to 2001:db8:101::40/122`,
	"default-route":            `no route to ::/0`,
	"host-route":               `no route to 2001:db8:101::7/128`,
	"route-tag":                `with tag 0`,
	"next-hop":                 `should go via fe80::3`,
	"far-next-hop":             `should go via fe80::2`,
	"sent-next-hop":            `via fe80::3 on eth2`,
	"format":                   `not of version 1`,
	"format/hop-limit":         `hop limit other than 255`,
	"format/global-source":     `an address that is not link-local`,
	"multicast":                `to \[ff02::1\]:521`,
	"connected":                `did not advertise eth1's network`,
	"packet-size":              `left in fragments`,
	"split-horizon":            `/64=2 there`,
	"triggered":                `7 s later the daemon had not advertised`,
	"network":                  `After the link from R1 to R3 failed`,
	"trigger-delay":            `sent \d+ updates on eth2`,
	"update-timer/long":        `no update on eth2 for 46 s`,
	"timeout/short":            `only 6\d\.\d s after`,
	"garbage-collection/short": `the daemon's update leaves it out`,
}

// graded has the flaws of each family, and what stands before the names of its checks.
var graded = []struct {
	family config.Families
	prefix string
	flaws  map[string]string
}{{config.IPv4, "", daemonFlaws}, {config.IPv6, "ripng-", ripngFlaws}}

func checkOf(flaw string) string {
	check, _, _ := strings.Cut(flaw, "/")
	return check
}

func ripdCommand(t *testing.T, words ...string) []string {
	self, err := os.Executable()
	testkit.Must(t, err)
	return append([]string{"--", self, ripdVerb}, words...)
}

func startDaemon(t *testing.T, flags string, command ...string) *run {
	return start(t, slices.Concat(strings.Fields("--rip "+flags), command)...)
}

// TestSlow_DaemonsWithTheRFCsTimers starts its slow runs before it waits for any, since each takes minutes of little
// work. The quick ones take turns: all at once, they can keep a daemon from starting within the grader's limit.
func TestSlow_DaemonsWithTheRFCsTimers(t *testing.T) {
	t.Parallel()
	var judgements []func()
	var quickRuns []func() (judge func())
	for _, style := range [][]string{nil, {"simple-split-horizon", "whole-tables", "lazy-timers"}, {"only-deletions"}} {
		r := startDaemon(t, "-f json", ripdCommand(t, style...)...)
		judgements = append(judgements, func() { r.fails() })
	}
	// Most checks send requests only to save time.
	fragile := startDaemon(t, "-f json --rules table-request,metric,poison", ripdCommand(t, "dies-of-requests")...)
	judgements = append(judgements, func() { fragile.fails("table-request") })
	ripng := startDaemon(t, "-f json --families ipv6", ripdCommand(t, "ipv6", "simple-split-horizon", "lazy-timers")...)
	judgements = append(judgements, func() { ripng.fails() })
	for _, g := range graded {
		for _, flaw := range slices.Sorted(maps.Keys(g.flaws)) {
			check, family := g.prefix+checkOf(flaw), string(g.family)
			begin := func() (judge func()) {
				r := startDaemon(t, "-f json --families "+family+" --rules "+check, ripdCommand(t, family, flaw)...)
				return func() {
					said := r.fails(check)[0].Message
					if !regexp.MustCompile(g.flaws[flaw]).MatchString(said) {
						t.Errorf("%s in %s: %s", flaw, family, said)
					}
				}
			}
			if daemon.IsSlow(grade.Check{Name: check}) {
				judgements = append(judgements, begin())
			} else {
				quickRuns = append(quickRuns, begin)
			}
		}
	}
	const atOnce = 10
	var running []func()
	for _, begin := range quickRuns {
		if running = append(running, begin()); len(running) == atOnce {
			running[0]()
			running = running[1:]
		}
	}
	judgements = append(judgements, running...)
	for _, judge := range judgements {
		judge()
	}
}

func TestEveryCheckOfADaemonHasAFlaw(t *testing.T) {
	for _, g := range graded {
		for _, check := range daemon.Checks(g.family) {
			isCaught := func(flaw string) bool { return g.prefix+checkOf(flaw) == check.Name }
			if !slices.ContainsFunc(slices.Collect(maps.Keys(g.flaws)), isCaught) {
				t.Errorf("no flaw is meant for %s", check.Name)
			}
		}
	}
}

// TestSlow_TheDocsTableOfDaemonsIsTrue grades each column of the table.
func TestSlow_TheDocsTableOfDaemonsIsTrue(t *testing.T) {
	testkit.Needs(t, "/usr/lib/frr/ripd", "bird", "tshark")
	t.Parallel()
	docs := read(t, filepath.Join(testkit.Root(), "docs/grading.md"))
	ours := func(flags, file string) *run {
		return startDaemon(t, flags, "--", "riplab-router", "--config", write(t, t.TempDir(), "router.yml", file))
	}
	runs := []*run{
		startDaemon(t, "-f json", "--", "riplab-router"),
		ours("-f json", "profile: rfc"),
		startDaemon(t, "-f json", "--", "sh", testdata("frr.sh")),
		// Without -f, BIRD goes into the background.
		startDaemon(t, "-f json --capture bird.pcapng", "--", "bird", "-c", testdata("bird.conf")),
	}
	const ripng = "-f json --families ipv6"
	ripngRuns := []*run{
		ours(ripng, "families: ipv6"),
		ours(ripng, "{families: both, profile: rfc}"),
		startDaemon(t, ripng, "--", "sh", testdata("frr-ripng.sh")),
		startDaemon(t, ripng, "--", "bird", "-c", testdata("bird-ripng.conf")),
	}
	for family, columns := range map[config.Families][]*run{config.IPv4: runs, config.IPv6: ripngRuns} {
		for i, r := range columns {
			var failures []string
			for _, check := range daemon.Checks(family) {
				if documentedResults(t, docs, check)[i] != "pass" {
					failures = append(failures, check.Name)
				}
			}
			r.fails(failures...)
		}
	}

	// Another program's reading of the capture must show the same.
	count := func(filter string) int {
		output, err := exec.Command("tshark", "-r", runs[3].Dir+"/bird.pcapng", "-Y", filter).Output()
		testkit.Must(t, err)
		return strings.Count(string(output), "\n")
	}
	for filter, isExpected := range map[string]bool{
		`frame.interface_name == "query/eth1" && udp.srcport == 5200 && rip.command == 1`:         true,
		`frame.interface_name == "query/eth1" && udp.dstport == 5200`:                             false,
		`frame.interface_name == "route-request/eth1" && ip.src == 10.0.1.3 && rip.command == 1`:  true,
		`frame.interface_name == "route-request/eth1" && ip.dst == 10.0.1.3`:                      false,
		`frame.interface_name == "bad-metric/eth1" && rip.ip == 10.100.2.0 && rip.metric == 0`:    true,
		`frame.interface_name == "bad-metric/eth2" && rip.ip == 10.100.2.0 && ip.src == 10.0.2.1`: true,
	} {
		if found := count(filter); found > 0 != isExpected {
			t.Errorf("%d packets match %s", found, filter)
		}
	}
}

func documentedResults(t *testing.T, docs string, check grade.Check) []string {
	section := strings.Fields(check.Source)[2] // of "RFC 2453 3.9.1"
	opening := "\n| `" + check.Name + "` | " + section + " | " + check.Level + " | " + check.Requirement + " | "
	_, rest, isListed := strings.Cut(docs, opening)
	if !isListed {
		t.Fatalf("the docs have no row that starts %q", opening)
	}
	row, _, _ := strings.Cut(rest, " |\n")
	return strings.Split(row, " | ")
}

func TestAnOrdinaryUserGradesADaemon(t *testing.T) {
	testkit.Needs(t, "/usr/lib/frr/ripd")
	r := prepare(t, "--rip", "--quick", "--rules", "learn,query,network", "-f", "json", "--", "sh", "frr.sh")
	write(t, r.Dir, "frr.sh", read(t, testdata("frr.sh")))
	testkit.Must(t, errors.Join(os.Chmod(r.Dir, 0o755), os.Chmod(filepath.Dir(r.Dir), 0o755)))
	if os.Geteuid() == 0 {
		r.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	}
	r.start().fails()
}

func TestQuickLeavesOutTheTimers(t *testing.T) {
	results := startDaemon(t, "--quick -f json", "--", "riplab-router").fails()
	want := slices.DeleteFunc(daemon.Checks(config.IPv4), daemon.IsSlow)
	if len(results) != len(want) || len(want) < 30 {
		t.Errorf("%d checks ran, of %d quick ones", len(results), len(want))
	}
}

func TestADaemonThatDoesNotStart(t *testing.T) {
	startDaemon(t, "", "--", "sh", "-c", "sleep 600 & echo no such interface >&2; exit 3").
		says(1, `The daemon ended \(exit status 3\)`, `\| no such interface`, `0 of \d+ checks passed`)
	startDaemon(t, "", "--", "sh", "-c", "kill -SEGV $$").says(1, `killed by SIGSEGV`)
	startDaemon(t, "", "--", "no-such-daemon").says(2, `cannot run no-such-daemon`)
	notAProgram := write(t, t.TempDir(), "ripd.py", "print()")
	testkit.Must(t, os.Chmod(notAProgram, 0o755))
	startDaemon(t, "", "--", notAProgram).says(2, `cannot run \S+ripd.py: exec format error`)
	startDaemon(t, "--quick --rules timeout", "--", "true").says(2, `names timeout, which --quick leaves out`)
}

func TestNoDaemonOutlivesTheGrader(t *testing.T) {
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGKILL} {
		r := startDaemon(t, "--rules timeout", ripdCommand(t)...)
		count := func(want int) {
			testkit.Eventually(t, func() error {
				if running := r.processes(); len(running) != want {
					return errors.New(strings.Join(running, "\n"))
				}
				return nil
			})
		}
		count(4) // riplab, its grader, an init and the daemon
		testkit.Must(t, r.Process.Signal(signal))
		count(0)
	}
}
