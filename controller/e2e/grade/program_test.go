//go:build linux

package grade_test

import (
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/browser"
)

var allRules = []string{
	"converges", "next-hop-updates", "resend", "expire", "poison", "split-horizon", "infinity", "triggered",
}

func startRouter(t *testing.T, flags string, broken ...string) *run {
	command := []string{"--", python(t), withoutPackages, testdata("router.py")}
	return start(t, slices.Concat(strings.Fields(flags), command, broken)...)
}

// Package rules has the test that each flaw fails no other check.
func TestSlow_APythonRouterFailsTheRuleThatItBreaks(t *testing.T) {
	startRouter(t, "-f json").fails()
	startRouter(t, "-f json", "split-horizon").fails("split-horizon")
	for _, rule := range allRules[1:] {
		startRouter(t, "-f json --rules "+rule, rule).fails(rule)
	}
}

// Package rules has the test that one seed always gives one result.
func TestASeedChoosesTheRandomNetworks(t *testing.T) {
	startRouter(t, "--seed 3", "new-cost").
		says(1, `In a random network of seed 3:`, `the network starts: A-B:\d `, `cost of the link A-B becomes`)
}

func TestTheStartersSpeakTheProtocolAndPassNothing(t *testing.T) {
	folder := t.TempDir()
	for language, file := range map[string]string{"python": "router.py", "go": "router.go"} {
		write(t, folder, file, start(t, "--starter", language).exits(0))
	}
	build := exec.Command("go", "build", "router.go")
	build.Dir = folder
	testkit.Must(t, build.Run())
	for _, command := range [][]string{{python(t), folder + "/router.py"}, {folder + "/router"}} {
		for _, result := range start(t, append([]string{"-f", "json", "--"}, command...)...).fails(allRules...) {
			if strings.Contains(result.Message, "program") || !strings.Contains(result.Message, "route") {
				t.Errorf("%s: %s", command, result.Message)
			}
		}
	}
}

func TestAProgramThatBreaksTheProtocol(t *testing.T) {
	answering := func(line string) string { return fmt.Sprintf(`while read -r line; do echo '%s'; done`, line) }
	for script, patterns := range map[string][]string{
		`echo first >&2; echo last >&2; exit 3`:          {`crashed \(exit status 3\)`, `last lines: \| first \| last`},
		`read -r line; echo {}; kill -SEGV $$`:           {`Given .*"type":"link".*segmentation fault`},
		`read -r line; echo {}`:                          {`ended with no answer`},
		`exec >&-; sleep 600`:                            {`closed its standard output`},
		`read -r line; echo {}; echo busy >&2; sleep 60`: {`hangs: no answer came in 5 s`, `\| busy`},
		`read -r line; printf {}; exit`:                  {`ended with no answer`},
		`yes | tr -d '\n'`:                               {`flooded its output`},
		`yes loud >&2`:                                   {`flooded its standard error`, `\| loud`},
		`yes {}`:                                         {`more answers than it was given lines`},
		`setsid sleep 600 & sleep 600 & exit 1`:          {`crashed`},
		`printf 'got \033[2Jit\n'`:                       {"printed `got \\\\x1b\\[2Jit` where a JSON object belongs"},
		answering(`{}\n{}`):                              {`more answers than it was given lines`},
		answering(``):                                    {`an empty line`},
		answering(`[1]`):                                 {`where a JSON object belongs`},
		answering(`{"send": {"A": {"C": Infinity}}}`):    {`JSON has no infinite number`},
		answering(`{"tabel": {}}`):                       {`did you mean "table"`},
		answering(`{"table": {"C": [3, "A"]}}`):          {`\[3,"A"\]. as the row for C`},
		answering(`{"table": {"C": {"cost": 3}}}`):       {`no "via"`},
		answering(`{"table": {"Z": {"cost": null}}}`):    {`"Z", which is not a node`},
		answering(`{"send": {"B": {}}}`):                 {`"B", which is not its neighbour`},
		answering(`{"send": [1]}`):                       {`with a vector for each neighbour`},
	} {
		start(t, "--rules", "converges,poison", "--", "sh", "-c", script).says(1, append(patterns, `0 of 2 checks`)...)
	}
}

func TestUnusualOutputThatIsRight(t *testing.T) {
	// A byte order mark, the line ends of Windows, a key of its own, much on standard error, and a last word.
	wrapper := write(t, t.TempDir(), "wrapper.py", `
import builtins, runpy, sys
def loud(text, flush):
    sys.stderr.write(20 * text)
    sys.stdout.buffer.write(("\ufeff " + text[:-1] + ', "debug": [1]}\r\n').encode())
    sys.stdout.flush()
builtins.print = loud
runpy.run_path(sys.argv.pop())
sys.stdout.write("bye\n")
`)
	start(t, "-f", "json", python(t), "-B", wrapper, testdata("router.py")).fails()
}

func TestNoProcessOutlivesAnInterrupt(t *testing.T) {
	r := start(t, "--rules", "resend", "--", "sh", "-c", `setsid sleep 600 & exec sleep 601`)
	testkit.Eventually(t, func() error {
		if running := r.processes(); !slices.Contains(running, "sleep 600 ") {
			return errors.New(strings.Join(running, "\n"))
		}
		return nil
	})
	testkit.Must(t, r.Process.Signal(syscall.SIGINT))
	r.says(2, "interrupted")
}

func TestMistakesInTheCommandLine(t *testing.T) {
	for line, pattern := range map[string]string{
		"":                                        `name the program`,
		"-- no-such-router":                       `cannot run no-such-router`,
		"--rules poisen -- true":                  `did you mean "poison"`,
		"--rules poison,poison=2 -- true":         `names poison twice`,
		"--rules poison=-1 -- true":               `weight of poison`,
		"--rules poison=NaN -- true":              `weight of poison`,
		"--rules poison, resend -- true":          `empty name`,
		"--rules= -- true":                        `names no check`,
		"--quick -- true":                         `only with --rip`,
		"--rip --seed 2 -- true":                  `does not go with --rip`,
		"--starter rust":                          `choose from go, python`,
		"--starter go -- true":                    `takes no command`,
		"--course cs186 -- python3 a.py":          `did you mean "cs168"`,
		"--course cs168 -- dv_router.py":          `name Python and then`,
		"--course cs168 -- python3 missing.py":    `cannot read missing.py`,
		"--course cs145 --rules expire -- p a.py": `no check "expire"`,
	} {
		start(t, strings.Fields(line)...).says(2, pattern)
	}
}

func TestJUnitAndGradescope(t *testing.T) {
	const flags = "--rules infinity=2.5,Poison=4,resend -f "
	r := startRouter(t, flags+"gradescope", "poison")
	r.exits(1)
	type test struct {
		Name, Status string
		Score        float64
		MaxScore     float64 `json:"max_score"`
		Format       string  `json:"output_format"`
	}
	var got struct {
		Score float64
		Tests []test
	}
	testkit.Must(t, json.Unmarshal(r.stdout.Bytes(), &got))
	want := []test{
		{"resend", "passed", 1, 1, "text"},
		{"poison", "failed", 0, 4, "text"},
		{"infinity", "passed", 2.5, 2.5, "text"},
	}
	if diff := cmp.Diff(want, got.Tests); diff != "" || got.Score != 3.5 {
		t.Errorf("score %g\n%s", got.Score, diff)
	}
	startRouter(t, flags+"table", "poison").says(1, `2 of 3 checks passed; score 3.5 of 7.5`)

	r = start(t, "--rules", "resend", "-f", "junit", "--", "sh", "-c", `printf '<b>\001&\n' >&2; exit 1`)
	r.exits(1)
	var junit struct {
		Suite struct {
			Failures int    `xml:"failures,attr"`
			Detail   string `xml:"testcase>failure"`
		} `xml:"testsuite"`
	}
	testkit.Must(t, xml.Unmarshal(r.stdout.Bytes(), &junit))
	if junit.Suite.Failures != 1 || !strings.Contains(junit.Suite.Detail, "| <b>") {
		t.Errorf("%+v", junit)
	}
}

func TestSlow_AFailureIsSteppedThroughInThePage(t *testing.T) {
	r := startRouter(t, "--html why.html", "next-hop-updates", "split-horizon")
	r.exits(1)
	page := browser.Open(t, browser.Chromium, browser.Options{}).Go("file://" + r.Dir + "/why.html")
	page.AwaitText("#narration", "the link A-B comes up")
	page.Press("Next")
	page.AwaitText("#narration", "B hears C=2 from A; now has cost 3 via A")
	page.AwaitText(`[data-row="B C"]`, "A3")
	page.Press("Next")
	page.AwaitText("#narration", "B hears C=16 from A. This is where it goes wrong.")
	page.AwaitText("#happened", "A=0 C=∞")
	page.Press("Back")
	page.Press("Back")
	page.PlayToTheEnd()
	page.AwaitText("#narration", "Rule 6")

	r = startRouter(t, "--rules resend --html why.html")
	r.says(0, "why.html is not written")
	if _, err := os.Stat(filepath.Join(r.Dir, "why.html")); err == nil {
		t.Error("a pass is recorded")
	}
	startRouter(t, "--rules resend --html missing/why.html", "resend").says(2, "0 of 1 check passed",
		"missing/why.html")
}
