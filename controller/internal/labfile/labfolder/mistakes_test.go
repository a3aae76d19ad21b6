package labfolder_test

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
)

// line is R1 - R2 - R3, with a LAN at each end. R1's has a PC of its own.
var line = map[string]string{
	"R1": `version 15.1
hostname R1
interface GigabitEthernet0/0
 ip address 192.168.1.1 255.255.255.0
interface Serial0/0
 ip address 10.0.12.1 255.255.255.252
router rip
 version 2
 network 10.0.0.0
 network 192.168.1.0
 no auto-summary
`,
	"R2": `version 15.1
hostname R2
interface Serial0/0
 ip address 10.0.12.2 255.255.255.252
interface Serial0/1
 ip address 10.0.23.1 255.255.255.252
router rip
 version 2
 network 10.0.0.0
 no auto-summary
`,
	"R3": `version 15.1
hostname R3
interface GigabitEthernet0/0
 ip address 192.168.3.1 255.255.255.0
interface Serial0/0
 ip address 10.0.23.2 255.255.255.252
router rip
 version 2
 network 10.0.0.0
 network 192.168.3.0
 no auto-summary
`,
	"PC": "ip 192.168.1.5 255.255.255.0 192.168.1.1\n",
}

// edit applies changes such as "R1: old => new". With no old text the new is appended, and * stands for every file.
func edit(t *testing.T, changes []string) map[string]string {
	files := maps.Clone(line)
	for _, change := range changes {
		where, rest, _ := strings.Cut(strings.ReplaceAll(change, "; ", "\n"), ": ")
		old, next, _ := strings.Cut(rest, "=> ")
		before := maps.Clone(files)
		for name, text := range before {
			if where == name && old == "" {
				files[name] += next + "\n"
			} else if where == name || where == "*" {
				files[name] = strings.ReplaceAll(text, strings.TrimSpace(old), next)
			}
		}
		if maps.Equal(before, files) {
			t.Fatalf("%q changes nothing", change)
		}
	}
	return files
}

func start(t *testing.T, texts map[string]string) pb.LabClient {
	var files []ripconf.File
	for name, text := range texts {
		files = append(files, ripconf.File{Name: name, Text: text})
	}
	spec, err := labfolder.FromFiles("test", files)
	testkit.Must(t, err)
	plan, err := spec.Plan()
	testkit.Must(t, err)
	conn, err := inprocess.Simulate(t.Context(), plan, 1)
	testkit.Must(t, err)
	t.Cleanup(func() { conn.Close() })
	lab := pb.NewLabClient(conn)
	_, err = lab.Wait(t.Context(), &pb.WaitRequest{SinceStart: true})
	testkit.Must(t, err)
	return lab
}

func verify(t *testing.T, lab pb.LabClient) (problems []string) {
	verdict, err := lab.Verify(t.Context(), &pb.VerifyRequest{})
	testkit.Must(t, err)
	for _, p := range verdict.GetProblems() {
		problems = append(problems, p.GetNode()+" "+p.GetDetail())
	}
	if verdict.GetOk() != (len(problems) == 0) {
		t.Fatal(verdict)
	}
	return problems
}

var place = regexp.MustCompile(`\b(R\d|PC):(\d+)`)

// quoted puts the text of each line in the place of its number, so that a test can say which line is meant.
func quoted(problem string, files map[string]string) string {
	return place.ReplaceAllStringFunc(problem, func(found string) string {
		var number int
		name, digits, _ := strings.Cut(found, ":")
		_, _ = fmt.Sscan(digits, &number) // the pattern has matched digits
		return name + " " + strings.TrimSpace(strings.Split(files[name], "\n")[number-1])
	})
}

const (
	toDefault    = "R3: => default-information originate; ip route 0.0.0.0 0.0.0.0 192.168.3.254"
	splitNetwork = "*: 192.168. => 172.16."
	toVersion1   = "*: version 2 => !"
	keyed        = "=> key chain K; key 1; key-string %s; interface %s; ip rip authentication key-chain K"
)

func TestVerifyNamesEachMistakeWithItsLine(t *testing.T) {
	for name, c := range map[string]struct {
		changes []string
		// want has a pattern for each problem. There must be no others.
		want []string
	}{
		"a LAN with no network": {[]string{"R1: network 192.168.1.0 => !"},
			[]string{"^R1 does not advertise 192.168.1.0/24; add `network 192.168.1.0` .*R1 router rip"}},
		"the same under a default route": {[]string{"R1: network 192.168.1.0 => !", toDefault},
			[]string{"^R1 .*add `network 192.168.1.0` .*R1 router rip"}},
		"a link with no network": {[]string{"R3: network 10.0.0.0 => !"},
			[]string{"^R3 .*RIP is off on Serial0/0; add `network 10.0.0.0` .*R3 router rip"}},
		"no RIP at all": {[]string{"R2: => no router rip"}, []string{"no `router rip`.*R2 interface Serial0/0",
			"no `router rip`.*R2 interface Serial0/1"}},
		"a passive link": {[]string{"R2: => passive-interface s0/0"},
			[]string{"^R2 .* to R1: Serial0/0 is passive.*R2 passive-interface s0/0"}},
		"passive by default": {[]string{"R1: => passive-interface default", toDefault},
			[]string{"^R1 .*Serial0/0 is passive.*R1 passive-interface default"}},
		"version 1 with two lengths": {[]string{toVersion1, "R3: 192.168.3. => 10.3.3."},
			[]string{"^R3 does not advertise 10.3.3.0/24 to R2: version 1 has no masks.* /30.*R3 router rip"}},
		"a split network under auto-summary": {[]string{splitNetwork, "*: no auto-summary => auto-summary"}, []string{
			"^R1 advertises 172.16.1.0/24 on Serial0/0 as all of 172.16.0.0/16.*R3 has another.*R1 auto-summary",
			"^R3 advertises 172.16.3.0/24 .*`no auto-summary`.*R3 auto-summary"}},
		"a split network by default": {[]string{splitNetwork, "*: no auto-summary => !", toVersion1}, []string{
			"^R1 .* is split.*`version 2` and `no auto-summary`.*R1 router rip", "^R3 .* is split.*R3 router rip"}},
		"versions that differ": {[]string{"R3: version 2 => !"},
			[]string{"^R2 .*R3:Serial0/0 sends version 1, and R2:Serial0/1 accepts only version 2.*R3 router rip, " +
				"R2 version 2"}},
		"masks that differ": {[]string{"R2: 10.0.12.2 255.255.255.252 => 10.0.12.6 255.255.255.248"},
			[]string{"one subnet .R1 ip address 10.0.12.1 255.255.255.252, R2 ip address 10.0.12.6"}},
		"an address in another subnet": {[]string{"R3: 10.0.23.2 => 10.0.32.2"},
			[]string{"^R3 has no way to R1.*R3:Serial0/0 10.0.32.2/30 .R3 ip address 10.0.32.2"}},
		"an address twice": {[]string{"R3: 10.0.23.2 => 10.0.23.1"},
			[]string{"^R3 has 10.0.23.1, and so has R2.*R3 ip address 10.0.23.1"}},
		"keys that differ": {
			[]string{"R1: " + fmt.Sprintf(keyed, "one", "s0/0"), "R2: " + fmt.Sprintf(keyed, "two", "s0/0")},
			[]string{"differ in their authentication.*R1 key-string one, R2 key-string two"}},
		"a key at one end": {[]string{"R1: " + fmt.Sprintf(keyed, "one", "s0/0")},
			[]string{"differ in their authentication.*R1 key-string one, R2 interface Serial0/0"}},
		"a shut link": {[]string{"R2: => interface s0/1; shutdown"},
			[]string{"^R2 has shut down Serial0/1, its link to R3; it needs `no shutdown` .R2 shutdown"}},
		"a LAN that was never brought up": {[]string{"R3: version 15.1 => conf t", "R3: => int s0/0; no shut"},
			[]string{"^R3 has shut down GigabitEthernet0/0.*R3 interface GigabitEthernet0/0"}},
		"a PC with no gateway": {[]string{"PC: 192.168.1.1 => "},
			[]string{"^PC .*needs a default gateway.*192.168.1.1 .PC ip 192.168.1.5"}},
		"a PC with the wrong gateway": {[]string{"PC: 192.168.1.1 => 192.168.1.254"},
			[]string{"^PC has the gateway 192.168.1.254, which no neighbour has; its router is 192.168.1.1 .PC ip"}},
		"a PC with the wrong mask": {[]string{"PC: 255.255.255.0 => 255.255.0.0"},
			[]string{"^PC has 192.168.1.5/16 on eth0, and R1 has 192.168.1.1/24.*PC ip .*R1 ip address"}},
		"a static route the wrong way": {[]string{"R2: => ip route 192.168.3.0 255.255.255.0 10.0.12.1"},
			[]string{"^R2 has a static route to 192.168.3.0/24 that does not lead .*R2 ip route"}},
		"a default route that is not advertised": {[]string{"R3: => no router rip; ip route 0.0.0.0 0.0.0.0 s0/0",
			"R2: => ip route 0.0.0.0 0.0.0.0 10.0.23.2"},
			[]string{"^R2 reaches 192.168.3.0/24 by its static route.*`default-information originate`.*R2 router rip"}},
		"a passive link, and a neighbour on another": {[]string{"R2: => passive-interface s0/0; neighbor 10.0.23.2"},
			[]string{"Serial0/0 is passive.*R2 passive-interface s0/0"}},
		"a filter": {[]string{"R2: => distribute-list 1 in; access-list 1 deny 192.168.3.0; access-list 1 permit any"},
			[]string{"^R2 192.168.3.0/24 does not pass from R3 to R2; look at R2's .*R2 distribute-list 1 in"}},
	} {
		t.Run(name, func(t *testing.T) {
			files := edit(t, c.changes)
			problems := verify(t, start(t, files))
			for at, problem := range problems {
				problems[at] = quoted(problem, files)
			}
			isMissing := func(want string) bool {
				return !slices.ContainsFunc(problems,
					regexp.MustCompile(want).MatchString)
			}
			if len(problems) != len(c.want) || slices.ContainsFunc(c.want, isMissing) {
				t.Errorf("want %q, got:\n%s", c.want, strings.Join(problems, "\n"))
			}
		})
	}
}

func TestVerifyPassesUnusualLabsThatWork(t *testing.T) {
	for name, changes := range map[string][]string{
		"as it is":                  nil,
		"version 1 with one length": {toVersion1},
		"auto-summary":              {"*: no auto-summary => !", "R3: 192.168.3. => 172.16.3."},
		"a split network with none": {splitNetwork},
		"both versions": {
			"R3: version 2 => !", "R2: => int s0/1; ip rip send version 1; ip rip receive version 1 2",
		},
		"a passive LAN":                   {"R1: => passive-interface default; no passive-interface s0/0"},
		"a passive link with a neighbour": {"R2: => passive-interface s0/0; neighbor 10.0.12.1"},
		"redistribution":                  {"R1: network 192.168.1.0 => redistribute connected"},
		"one key": {
			"R1: " + fmt.Sprintf(keyed, "one", "s0/0"), "R2: " + fmt.Sprintf(keyed, "one", "s0/0"),
		},
		"a default route in place of a network": {"R3: network 192.168.3.0 => default-information originate"},
		"a loopback and a second subnet": {"R2: => network 2.0.0.0; int lo0; ip address 2.2.2.2 255.255.255.0",
			"R3: => int g0/0; ip address 10.9.9.1 255.255.255.0 secondary"},
		"a stub with static routes": {"R3: => no router rip; ip route 0.0.0.0 0.0.0.0 Serial0/0",
			"R2: => redistribute static; ip route 192.168.3.0 255.255.255.0 s0/1"},
		"masks that differ, and hold both ends": {"R2: 10.0.12.2 255.255.255.252 => 10.0.12.2 255.255.255.0"},
	} {
		t.Run(name, func(t *testing.T) {
			if problems := verify(t, start(t, edit(t, changes))); len(problems) > 0 {
				t.Error(problems)
			}
		})
	}
}

func TestAMendedMistakeIsNoLongerNamed(t *testing.T) {
	lab := start(t, edit(t, []string{"R2: => passive-interface s0/0; interface s0/1; shutdown"}))
	_, err := lab.Set(t.Context(),
		&pb.SetRequest{Nodes: []string{"R2"}, Settings: map[string]string{"s0/0.passive": "off"}})
	testkit.Must(t, err)
	if problems := verify(t, lab); len(problems) != 1 || !strings.Contains(problems[0], "shut down") {
		t.Error(problems)
	}
	_, err = lab.ChangeLink(t.Context(), &pb.ChangeLinkRequest{
		Link: []string{"R2:Serial0/1"}, Action: pb.LinkAction_LINK_ACTION_UP,
	})
	testkit.Must(t, err)
	if problems := verify(t, lab); len(problems) > 0 {
		t.Error(problems)
	}
}
