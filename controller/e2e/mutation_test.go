//go:build linux

package e2e_test

import (
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

var mutations = flag.Int("mutations", 3, "how many broken copies of each FRR lab to judge; 0 is all")

// frrLab writes the files of three FRR routers in a line, or with a third link a triangle, and a PC at each end.
func frrLab(triangle bool) map[string]string {
	files := map[string]string{}
	links := [][2]string{
		{"r1:eth1", "r2:eth1"}, {"r2:eth2", "r3:eth1"}, {"r1:eth2", "pc1:eth1"}, {"r3:eth2", "pc3:eth1"},
	}
	if triangle {
		links = append(links, [2]string{"r1:eth3", "r3:eth3"})
	}
	addresses := map[string][][2]string{"r2": {{"lo", "10.255.0.2/32"}}}
	lab := "name: broken\ntopology:\n  links:\n"
	for i, link := range links {
		lab += fmt.Sprintf("    - endpoints: [%s, %s]\n", link[0], link[1])
		for side, end := range link {
			node, iface, _ := strings.Cut(end, ":")
			addresses[node] = append(addresses[node], [2]string{iface, fmt.Sprintf("10.0.%d.%d/24", i+1, side+1)})
		}
	}
	lab += "  nodes:\n"
	for _, node := range []string{"r1", "r2", "r3"} {
		lab += fmt.Sprintf(
			"    %s: {image: frrouting/frr, binds: [%[1]s.conf:/etc/frr/frr.conf, %[1]s.daemons:/etc/frr/daemons]}\n",
			node)
		interfaces, rip := "ip forwarding\n", "router rip\n timers basic 5 15 10\n"
		for _, address := range addresses[node] {
			interfaces += fmt.Sprintf("interface %s\n ip address %s\n", address[0], address[1])
			rip += fmt.Sprintf(" network %s\n", netip.MustParsePrefix(address[1]).Masked())
		}
		files[node+".conf"], files[node+".daemons"] = interfaces+rip, "ripd=yes\n"
	}
	for _, node := range []string{"pc1", "pc3"} {
		address := addresses[node][0][1]
		lab += fmt.Sprintf("    %s:\n      image: alpine\n      exec:\n        - 'true'\n"+
			"        - ip addr add %s dev eth1\n        - ip route add default via %s\n",
			node, address, strings.Replace(address, "2/24", "1", 1))
	}
	files["lab.clab.yml"] = lab
	return files
}

// slips are what a student may make of a line, as a pattern and its replacement.
var slips = [][2]string{
	{`^( network| ip address| +- ip ).*`, ""},
	{`^( network|.*ip addr.*) 10\.0\.`, "$1 10.9."},
	{`via (.*)\.1$`, "via $1.254"},
	{`^ripd=yes`, "ripd=no"},
	{`^ip forwarding`, "no $0"},
	{`^interface eth.`, "$0\n shutdown"},
	{`^interface eth1`, "$0\n ip rip authentication mode text\n ip rip authentication string word"},
	{`^router rip`, "$0\n passive-interface eth1"},
	{`^router rip`, "ip route 10.0.4.0/24 10.0.1.2\n$0"},
	{`^router rip`, "access-list few deny 10.0.3.0/24\naccess-list few permit any\n$0\n distribute-list few out"},
	{`^router rip`, "access-list all permit any\n$0\n offset-list all in 7"},
}

type mutant struct {
	name  string
	files map[string]string
}

func mutate(files map[string]string) (mutants []mutant) {
	for _, file := range slices.Sorted(maps.Keys(files)) {
		lines := strings.Split(files[file], "\n")
		for i, line := range lines {
			for _, slip := range slips {
				changed := slices.Clone(lines)
				changed[i] = regexp.MustCompile(slip[0]).ReplaceAllString(line, slip[1])
				if changed[i] != line {
					m := mutant{fmt.Sprintf("%s: %q becomes %q", file, line, changed[i]), maps.Clone(files)}
					m.files[file] = strings.Join(changed, "\n")
					mutants = append(mutants, m)
				}
			}
		}
	}
	return mutants
}

// failedPings has the real ping program try every address of every node from every other.
func (s shell) failedPings(nodes ...string) (failures []string) {
	addresses := map[string][]string{}
	for _, node := range nodes {
		for _, match := range regexp.MustCompile(`inet ([\d.]+)`).FindAllStringSubmatch(
			s.run("exec "+node+" -- ip -4 addr show scope global"), -1) {
			addresses[node] = append(addresses[node], match[1])
		}
		if addresses[node] == nil {
			failures = append(failures, node+" has no address")
		}
	}
	for _, from := range nodes {
		cmd := s.command("exec " + from + ` -- sh -c`)
		cmd.Args = append(cmd.Args, `for to; do (ping -c 1 -W 2 $to >/dev/null 2>&1 || echo $0-$to) & done; wait`, from)
		for _, to := range nodes {
			if to != from {
				cmd.Args = append(cmd.Args, addresses[to]...)
			}
		}
		output, err := cmd.Output()
		testkit.Must(s.t, err)
		failures = append(failures, strings.Fields(string(output))...)
		if len(failures) > 0 {
			break
		}
	}
	return failures
}

// sideBySide runs subtests that mostly wait, more at a time than there are processors.
func sideBySide(t *testing.T, tests map[string]func(*testing.T)) {
	var group errgroup.Group
	group.SetLimit(8)
	for _, name := range slices.Sorted(maps.Keys(tests)) {
		group.Go(func() error { t.Run(name, tests[name]); return nil })
	}
	testkit.Must(t, group.Wait())
}

func startLab(t *testing.T, files map[string]string) shell {
	s := newPlainShell(t)
	for name, text := range files {
		s.write(name, text)
	}
	s.run("up")
	return s
}

// judge returns what verify prints, and whether it passes.
func (s shell) judge(verb string) (string, bool) {
	cmd := s.command(verb)
	output, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() > 1 {
		s.t.Fatalf("%s", output)
	}
	return string(output), cmd.ProcessState.Success()
}

func TestSlow_VerifyFailsExactlyWhenPingsDo(t *testing.T) {
	t.Parallel()
	testkit.Needs(t, "vtysh", "ip", "ping")
	tests := map[string]func(*testing.T){}
	for shape, triangle := range map[string]bool{"line": false, "triangle": true} {
		mutants := mutate(frrLab(triangle))
		rand.New(rand.NewPCG(*soakSeed, uint64(len(shape)))).Shuffle(len(mutants), func(i, j int) {
			mutants[i], mutants[j] = mutants[j], mutants[i]
		})
		if *mutations > 0 {
			mutants = mutants[:min(*mutations, len(mutants))]
		}
		for _, m := range append(mutants, mutant{"whole", frrLab(triangle)}) {
			tests[shape+" "+m.name] = func(t *testing.T) {
				s := startLab(t, m.files)
				report, passes := s.judge("verify")
				failures := s.failedPings("pc1", "pc3", "r1", "r2", "r3")
				t.Log(m.name, "\n", report)
				if passes != (len(failures) == 0) || m.name == "whole" && !passes {
					t.Errorf("verify passes: %t; the pings that fail: %q", passes, failures)
				}
			}
		}
	}
	sideBySide(t, tests)
}
