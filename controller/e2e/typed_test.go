//go:build linux

package e2e_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/router/ripconf"
)

var (
	firstTypedSeed = flag.Uint64("typed-seed", 1, "the first seed of the lines that are typed at FRR and at riplab")
	typedSeeds     = flag.Uint64("typed-seeds", 3, "how many seeds of those to try")
)

// The network is a triangle a-b-c with a tail c-d. Each router also has a stub on eth3.
var typedLinks = [][2]string{{"a:eth1", "b:eth1"}, {"b:eth2", "c:eth1"}, {"a:eth2", "c:eth2"}, {"c:eth4", "d:eth1"}}

var typedRouters = []string{"a", "b", "c", "d"}

// typedLab returns the lab file, and each router's first configuration.
func typedLab(name string) (lab string, configurations map[string]string) {
	lab, configurations = "name: "+name+"\ntopology:\n  nodes:\n", map[string]string{}
	address := func(end string, subnet, host int) {
		node, iface, _ := strings.Cut(end, ":")
		configurations[node] += fmt.Sprintf(
			"interface %s\n ip address 10.0.%d.%d/24\n ipv6 address 2001:db8:%[2]d::%[3]d/64\n",
			iface, subnet, host)
	}
	links := "  links:\n"
	for at, node := range typedRouters {
		lab += fmt.Sprintf("    %s: {kind: linux, image: frrouting/frr, sysctls: {net.ipv6.conf.all.forwarding: 1}, "+
			"binds: [daemons:/etc/frr/daemons, %[1]s.conf:/etc/frr/frr.conf]}\n    %[1]s-stub: {kind: linux, image: "+
			"alpine}\n", node)
		links += fmt.Sprintf("    - endpoints: [%s:eth3, %[1]s-stub:eth1]\n", node)
		address(node+":eth3", 11+at, 1)
	}
	for at, link := range typedLinks {
		links += fmt.Sprintf("    - endpoints: [%s, %s]\n", link[0], link[1])
		address(link[0], at+1, 1)
		address(link[1], at+1, 2)
	}
	for at, node := range typedRouters {
		configurations[node] += fmt.Sprintf(`interface lo
 ip address 172.16.%d.1/24
ip route 192.0.%[1]d.0/24 10.0.%[2]d.9
ipv6 route 2001:db8:f%[1]d::/48 2001:db8:%[2]d::9
access-list one seq 10 permit 10.0.12.0/22
ip prefix-list one seq 10 deny 10.0.14.0/24
ip prefix-list one seq 20 permit any
ipv6 access-list one seq 10 permit 2001:db8:14::/64
ipv6 prefix-list one seq 10 deny 2001:db8:14::/64
ipv6 prefix-list one seq 20 permit any
route-map one permit 10
 set metric 3
router rip
 timers basic 5 16 5
 version 2
 network 10.0.0.0/8
router ripng
 timers basic 5 16 5
 network 2001:db8::/32
`, at+2, 11+at)
	}
	return lab + links, configurations
}

// A twins is one lab twice: on real FRR, and on riplab's routers.
type twins struct {
	frr, ours shell
	// devices follow what has been typed, so that the typist knows each router's modes.
	devices map[string]*ripconf.Session
	typist  *testkit.Typist
	typed   []string
}

func newTwins(t *testing.T, seed uint64) *twins {
	w := &twins{frr: newPlainShell(t), ours: newPlainShell(t), devices: map[string]*ripconf.Session{}}
	lab, configurations := typedLab("twins")
	for _, s := range []shell{w.frr, w.ours} {
		s.write("lab.clab.yml", lab)
		s.write("daemons", "ripd=yes\nripngd=yes\n")
		for node, text := range configurations {
			testkit.Must(t, os.WriteFile(filepath.Join(s.dir, node+".conf"), []byte(text), 0o644))
			ports := slices.DeleteFunc([]string{"eth1", "eth2", "eth3", "eth4"},
				func(port string) bool { return !strings.Contains(text, port) })
			w.devices[node] = ripconf.NewConsole(ripconf.ReadFRR(ripconf.File{Text: text}), ports, false)
		}
	}
	w.frr.run("up --no-wait families=both")
	w.ours.run("up --no-wait --routers riplab")
	ipv4 := []string{"10.0.0.0/8", "10.0.0.0/22", "10.0.4.0/24", "10.0.12.0/22", "172.16.0.0/16", "192.0.0.0/16"}
	ipv6 := []string{"2001:db8::/32", "2001:db8:1::/64", "2001:db8:10::/44", "2001:db8:f0::/44"}
	w.typist = &testkit.Typist{
		Random: rand.New(rand.NewPCG(seed, 0)),
		Values: map[string][]string{
			"NAME": {"one", "one", "two"}, "A.B.C.D/M": ipv4, "X:X::X:X/M": ipv6, "REST": {"secret"}, "CHANGE": {"+2"},
			"route A.B.C.D/M":   {"198.51.100.0/24", "203.0.113.0/24"},
			"route X:X::X:X/M":  {"2001:db8:e1::/48", "2001:db8:e2::/48"},
			"A.B.C.D":           {"10.0.1.1", "10.0.1.2", "10.0.2.2", "10.0.3.1", "10.0.4.2"},
			"X:X::X:X":          {"2001:db8:1::2", "2001:db8:2::2"},
			"address A.B.C.D/M": {"10.0.50.1/24", "172.17.0.1/24"}, "address X:X::X:X/M": {"2001:db8:50::1/64"},
			"match <0-65535>": {"1", "2"}, // FRR 8.4 dies of `match metric 0`
			"WILDCARD":        {"0.0.3.255"}, "MASK": {"255.255.255.0"},
			"ge <0-32>": {"23", "24"}, "le <0-32>": {"24", "32"}, "ge <0-128>": {"48"}, "le <0-128>": {"64"},
		},
		// Timers would make the test slow. The rest do not bear on routes, or FRR's releases disagree on them.
		Avoid: []string{"timers", "bfd", "do", "end", "exit", "quit", "no", "description", "name", "forwarding"},
	}
	return w
}

// typedModes are where lines are typed: the line that leads to the mode, and the start of the line.
var typedModes = [][2]string{
	{"router rip", ""}, {"router rip", ""}, {"router rip", ""}, {"router rip", "redistribute static"},
	{"router rip", "redistribute connected"}, {"router rip", "offset-list"}, {"router rip", "distribute-list"},
	{"router ripng", ""}, {"router ripng", ""}, {"router ripng", "redistribute static"},
	{"interface", ""}, {"route-map", ""}, {"route-map", ""},
	{"", "ip route"}, {"", "ipv6 route"}, {"", "access-list"}, {"", "ip prefix-list"}, {"", "ipv6 prefix-list"},
}

// typeOne types a line at one router of both labs: a new one, or `no` before an earlier one.
// It reports false if either router does not have the command.
func (w *twins) typeOne() bool {
	random := w.typist.Random
	node, mode := testkit.Pick(random, typedRouters...), testkit.Pick(random, typedModes...)
	session := w.devices[node].Clone().Finding(true)
	session.Type("configure terminal")
	entrance := w.typist.Line(session, mode[0])
	if mode[0] == "" {
		entrance = ""
	}
	session.Type(entrance)
	lines := []string{"configure terminal", entrance, w.typist.Line(session, mode[1])}
	if at := random.IntN(4 * max(len(w.typed), 1)); at < len(w.typed) {
		earlier := strings.Split(w.typed[at], "; ")
		node, lines = earlier[0], []string{"configure terminal", earlier[1], "no " + earlier[2]}
	}
	session = w.devices[node].Clone().Finding(true)
	for _, text := range append(lines, "end") {
		if session.Type(text).Refusal != "" {
			return false
		}
	}
	subnets := []netip.Prefix{netip.MustParsePrefix("10.0.0.0/16"), netip.MustParsePrefix("2001:db8::/40")}
	translated := session.Device.Translate(subnets)
	if len(translated.Failures)+len(translated.Gaps)+len(translated.Warnings) > 0 ||
		session.Device.RunningConfig() == w.devices[node].Device.RunningConfig() {
		return false
	}
	if frrIgnores().MatchString(lines[1] + "; " + lines[2]) {
		return false
	}
	if _, err := typeAt(w.frr, node, lines...); err != nil {
		return false
	}
	w.devices[node], w.typed = session, append(w.typed, strings.Join([]string{node, lines[1], lines[2]}, "; "))
	if output, err := typeAt(w.ours, node, append(lines, "end")...); err != nil {
		w.ours.t.Fatalf("FRR takes %q, and riplab says: %s", lines, output)
	}
	return true
}

// frrIgnores matches the commands that this machine's release of FRR takes, and by a fault of its own misapplies.
var frrIgnores = sync.OnceValue(func() *regexp.Regexp {
	release, _ := exec.Command("/usr/lib/frr/ripd", "--version").Output()
	if strings.Contains(string(release), "version 8.") {
		return regexp.MustCompile(`^router rip\w*; route-map`)
	}
	// FRR 10.3 lets an outgoing map set the metric of a withdrawn route too, which then never dies.
	return regexp.MustCompile(`distribute-list .*(in|out)$|route-map \w+ out`)
})

func typeAt(s shell, node string, lines ...string) (string, error) {
	cmd := s.command("console " + node)
	for _, text := range lines {
		cmd.Args = append(cmd.Args, "-c", text)
	}
	output, err := cmd.CombinedOutput()
	return string(output), err
}

// forwarding returns, for each router and prefix, where the kernel sends the packets and with which of RIP's metrics.
func forwarding(s shell) map[string]string {
	type hop struct{ Dev string }
	var rows []struct {
		Node, Prefix, Origin string
		Metric               int
	}
	testkit.Must(s.t, json.Unmarshal([]byte(s.run("routes --all -f json")), &rows))
	routes, metrics := map[string]string{}, map[string]int{}
	for _, row := range rows {
		if row.Origin == "learned" {
			metrics[row.Node+" "+row.Prefix] = row.Metric
		}
	}
	for _, node := range typedRouters {
		for _, family := range []string{"-4", "-6"} {
			var installed []struct {
				hop
				Dst, Type, Protocol string
				Nexthops            []hop
			}
			testkit.Must(s.t, json.Unmarshal([]byte(s.run("exec "+node+" -- ip -j "+family+" route")), &installed))
			for _, route := range slices.Backward(installed) { // the route in use comes first
				prefix := strings.Replace(route.Dst, "default",
					map[string]string{"-4": "0.0.0.0/0", "-6": "::/0"}[family], 1)
				var ports []string
				for _, next := range append(route.Nexthops, route.hop) {
					ports = append(ports, next.Dev)
				}
				slices.Sort(ports)
				way := strings.Trim(strings.Join(ports, "+"), "+")
				if route.Type != "" || way == "lo" {
					way = "discard"
				}
				if metric := metrics[node+" "+prefix]; strings.HasPrefix(route.Protocol, "rip") && metric > 0 {
					way += fmt.Sprint(" metric ", metric)
				}
				routes[node+" "+prefix] = way
			}
		}
		delete(routes, node+" fe80::/64")
	}
	return routes
}

// differences lists the routes on which the twins disagree. Of two offers with one metric, either may be taken.
func (w *twins) differences() error {
	theirs, ours := forwarding(w.frr), forwarding(w.ours)
	var found []string
	all := maps.Clone(theirs)
	maps.Copy(all, ours)
	for _, key := range slices.Sorted(maps.Keys(all)) {
		if theirs[key] != ours[key] && !w.isTie(key, theirs[key], ours[key]) {
			found = append(found, fmt.Sprintf("%s: FRR has %q, and riplab %q", key, theirs[key], ours[key]))
		}
	}
	if len(found) > 0 {
		return fmt.Errorf("%s", strings.Join(found, "\n"))
	}
	return nil
}

// isTie reports whether riplab's router has the offer that FRR has taken too, at the metric of the one it has taken.
func (w *twins) isTie(key, theirs, ours string) bool {
	node, prefix, _ := strings.Cut(key, " ")
	iface, metric, _ := strings.Cut(theirs, " ")
	if metric == "" || !strings.HasSuffix(ours, " "+metric) {
		return false
	}
	neighbor := ""
	for _, link := range typedLinks {
		if at := slices.Index(link[:], node+":"+iface); at >= 0 {
			neighbor, _, _ = strings.Cut(link[1-at], ":")
		}
	}
	var ways []struct {
		Neighbor string
		Cost     int
		Chosen   bool
	}
	testkit.Must(w.ours.t, json.Unmarshal([]byte(w.ours.run("routes "+node+" --distances -f json --to "+prefix)),
		&ways))
	costs := map[string]int{}
	for _, way := range ways {
		if costs[way.Neighbor] = way.Cost; way.Chosen {
			costs[""] = way.Cost
		}
	}
	return costs[neighbor] > 0 && costs[neighbor] == costs[""]
}

func TestSlow_FRRJudgesWhatIsTyped(t *testing.T) {
	needsPeers(t)
	// The seeds mostly wait for FRR's timers, so they share one of the places for parallel tests.
	var seeds sync.WaitGroup
	for seed := *firstTypedSeed; seed < *firstTypedSeed+*typedSeeds; seed++ {
		seeds.Go(func() { t.Run(fmt.Sprint(seed), func(t *testing.T) { typeAtTwins(t, seed) }) })
	}
	seeds.Wait()
}

// typeAtTwins types a configuration, and then some edits, and compares the two labs after each.
func typeAtTwins(t *testing.T, seed uint64) {
	w := newTwins(t, seed)
	defer func() { t.Logf("typed:\n%s", strings.Join(w.typed, "\n")) }()
	for _, count := range []int{16, 4} {
		for count += len(w.typed); len(w.typed) < count; {
			w.typeOne()
		}
		w.ours.runForExit("wait", 0, 1)
		w.frr.runForExit("wait", 0, 1)
		testkit.Eventually(t, w.differences)
	}
}
