package goal_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/scripttest"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
)

// triangle has three routers in a ring, with a PC at the first two and a provider's server behind the third.
func triangle() string {
	script := "cables R1-PC1 R2-PC2 R3-ISP R1-R2 R2-R3 R1-R3 ISP-Web --hosts PC1,PC2,Web\n"
	for name, text := range map[string]string{
		"R1": ports("192.168.1.1", "10.0.12.1", "10.0.13.1") + rip + "network 192.168.1.0",
		"R2": ports("192.168.2.1", "10.0.12.2", "10.0.23.2") + rip + "network 192.168.2.0",
		"R3": ports("203.0.113.1", "10.0.23.3", "10.0.13.3") + rip +
			"default-information originate;ip route 0.0.0.0 0.0.0.0 203.0.113.2",
		"ISP": ports("203.0.113.2", "198.51.100.1") + "ip route 192.168.0.0 255.255.0.0 203.0.113.1",
		"PC1": "ip 192.168.1.10/24 192.168.1.1", "PC2": "ip 192.168.2.10/24 192.168.2.1",
		"Web": "ip 198.51.100.10/24 198.51.100.1",
	} {
		script += "| ==> " + name + " <==\n| " + strings.ReplaceAll(text, ";", "\n| ") + "\n"
	}
	return script + "@tick 35s\nask commands\ngoal reach\ngoal survives R1 R2\ngoal quiet\n" +
		"goal addresses PC1=192.168.1.0/24 R2:g0/0=192.168.2.1/24\n"
}

const rip = "router rip;version 2;no auto-summary;network 10.0.0.0;passive-interface g0/0;"

func ports(addresses ...string) (text string) {
	for number, address := range addresses {
		text += fmt.Sprintf("interface g0/%d;ip address %s 255.255.255.0;no shutdown;", number, address)
	}
	return text
}

// Each answer is a file's lines with semicolons between. Each verdict has a letter for each goal that is not met:
// reach, survives, quiet and addresses.
var answers = []struct{ name, answer, unmet, symptom string }{
	{"as it is", "R1: show ip route", "", ""},
	{"redistribution", "R1: router rip;no network 192.168.1.0;redistribute connected", "", ""},
	{"a filter for silence",
		"R1: access-list 1 deny any;router rip;no passive-interface g0/0;distribute-list 1 out g0/0", "", ""},
	{"named neighbours", "R1: router rip;passive-interface default;neighbor 10.0.12.2;neighbor 10.0.13.3", "", ""},
	{"quick timers", "R1: router rip;timers basic 2 12 12 20;R2: router rip;timers basic 2 12 12 20;" +
		"R3: router rip;timers basic 2 12 12 20", "", ""},
	{"a floating route that is never used", "R1: ip route 192.168.2.0 255.255.255.0 10.0.12.2 200", "", ""},
	{"another address in the subnet", "PC1> ip 192.168.1.99/24 192.168.1.1", "", ""},
	{"broken and mended", "R2#no router rip;" + rip + "network 192.168.2.0", "", ""},
	{"a whole new text", "PC1: configure replace;| ip 192.168.1.5/24 192.168.1.1", "", ""},

	{"routes that only wait to time out", "R2: router rip;passive-interface default", "rs", "goes round a loop"},
	{"no spare way", "R1: router rip;passive-interface g0/2", "s", "Take down the link"},
	{"a static route", "R1: ip route 192.168.2.0 255.255.255.0 10.0.13.3", "rs", "static route"},
	{"a static default", "R1: ip route 0.0.0.0 0.0.0.0 10.0.13.3", "rs", "static route"},
	{"a static route by riplab's setting", "R1: riplab static-routes 192.168.2.0/24 via 10.0.13.3", "rs",
		"static route"},
	{"a deleted LAN", "R2: interface g0/0;no ip address", "rsa", "goes round a loop"},
	{"a shut LAN", "R2: interface g0/0;shutdown", "rs", "goes round a loop"},
	{"another node answers", "R1: int lo0;ip address 192.168.2.10 255.255.255.255", "rs", "ends at R1"},
	{"no way back", "PC2: ip 192.168.2.10/24", "rs", "the answer does not get back"},
	{"a moved LAN", "R1: int g0/0;ip add 192.168.7.1 255.255.255.0;router rip;net 192.168.7.0;" +
		"PC1: ip 192.168.7.10/24 192.168.7.1", "a", "differs from the plan"},
	{"another mask", "R2: int g0/0;ip add 192.168.2.1 255.255.255.128", "a", "differs from the plan"},
	{"updates on a LAN", "R2: router rip;no passive-interface g0/0", "q", "arrive at PC2"},
	{"updates that are rare", "R2: router rip;no passive-interface g0/0;timers basic 120 900 900 999", "q",
		"arrive at PC2"},
	{"updates to the PC alone", "R2: router rip;neighbor 192.168.2.10", "q", "arrive at PC2"},
	{"routes that come and go", "R1: router rip;timers basic 5 20 20 30", "rs", "never come to rest"},
	{"routes that never go", "R1: router rip;timers basic 30 99999 99999 99999", "rs", "more than an hour"},
}

func TestGoalsPassEveryCureAndFailEveryFault(t *testing.T) {
	script, err := scripttest.Parse(triangle())
	testkit.Must(t, err)
	for _, c := range answers {
		t.Run(c.name, func(t *testing.T) {
			given, err := lecture.ReadAnswers("answers", strings.ReplaceAll(c.answer, ";", "\n"), script)
			testkit.Must(t, err)
			var typing strings.Builder
			mark := scripttest.Play(t, triangle(), func(p *lecture.Player) {
				p.Answers, p.Out = given, render.NewPrinter(&typing)
			}).Questions[0]
			unmet := ""
			for at, verdict := range mark.Goals {
				if !verdict.OK {
					unmet += "rsqa"[at : at+1]
				}
			}
			if unmet != c.unmet || !strings.Contains(mark.Explanation, c.symptom) ||
				(mark.Result == lecture.Right) != (c.unmet == "") || strings.Contains(typing.String(), "\n%") {
				t.Errorf("%s, with %q unmet, and not %q:\n%s", mark.Result, unmet, c.unmet, &typing)
			}
		})
	}
}

func TestHintsComeOneAtATimeAndFollowTheStudent(t *testing.T) {
	script, err := scripttest.Parse(triangle())
	testkit.Must(t, err)
	var given []string
	expect := func(attempt lecture.Attempt, want string, counts bool) {
		t.Helper()
		hint, err := script.Task().Hint(t.Context(), attempt, given)
		if testkit.Must(t, err); !strings.Contains(hint.Text, want) || hint.Counts != counts {
			t.Errorf("the hint is %+v, and not %q", hint, want)
		} else if counts {
			given = append(given, hint.Text)
		}
	}
	typed := func(node string, lines ...string) lecture.Attempt {
		return lecture.Attempt{Typed: []lecture.Typed{{Node: node, Lines: lines}}}
	}
	expect(lecture.Attempt{}, "no hint", false)
	passive := typed("R1", "router rip", "passive-interface g0/2")
	expect(passive, "Take down the link between R1 and R2. A ping from PC1", true)
	expect(passive, "Look at R1.", true)
	expect(passive, "R1's line `passive-interface GigabitEthernet0/2` under `router rip`", true)
	expect(passive, "every hint", false)
	noisy := typed("R1", "router rip", "no passive-interface g0/0")
	expect(noisy, "RIP updates arrive at PC1", true)
	expect(noisy, "Look at R1.", true)
	expect(noisy, "lacks `passive-interface GigabitEthernet0/0`", true)
}

func TestAStaticRouteBetweenRIPRoutersIsNoCureForItself(t *testing.T) {
	const stray = "ip route 192.168.2.0 255.255.255.0 "
	body := strings.Replace(triangle(), "| network 192.168.1.0", "| network 192.168.1.0\n| "+stray+"10.0.12.9", 1)
	for answer, want := range map[string]string{
		"R1: no " + stray + "10.0.12.9":                         lecture.Right,
		"R1: no " + stray + "10.0.12.9\n" + stray + "10.0.13.3": lecture.Wrong,
	} {
		got := scripttest.Play(t, body, func(p *lecture.Player) { p.Answers = map[int]string{1: answer} }).Questions[0]
		if got.Result != want || (want == lecture.Wrong) != strings.Contains(got.Goals[0].Note, "static route") {
			t.Errorf("%q gives %+v", answer, got)
		}
	}
}

// A student who has the task from a link sees stand-ins, and types those.
func TestAnAnswerMayHaveTheStandInOfAKey(t *testing.T) {
	signed := func(address, key string) string {
		return strings.ReplaceAll("| key chain K;key 1;key-string "+key+";int lo0;ip address 10.9.0."+address+
			" 255.255.255.255;"+ports("10.0.0."+address)+"ip rip authentication key-chain K;router rip;version "+
			"2;network 10.0.0.0\n",
			";", "\n| ")
	}
	body := "cables A-B\n| ==> A <==\n" + signed("1", "right") + "| ==> B <==\n" + signed("2", "wrong") +
		"ask commands\ngoal reach A 10.9.0.2\n"
	for key, want := range map[string]string{"right": lecture.Right, "hidden1": lecture.Right,
		"hidden2": lecture.Wrong} {
		answer := map[int]string{1: "B: key chain K\nkey 1\nkey-string " + key}
		if got := scripttest.Play(t, body,
			func(p *lecture.Player) { p.Answers = answer }).Questions[0]; got.Result != want {
			t.Errorf("with the key %s: %+v", key, got)
		}
	}
}
