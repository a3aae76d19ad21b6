package sim_test

import (
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

var plant = flag.Bool("plant", false, "build riplab with each of eight bugs, and require that a random test finds it")

// Each bug replaces one piece of a source file. Its symptom is a kind of the swarm's failures, or the test that fails.
var bugs = []struct{ name, file, right, wrong, symptom string }{
	{
		"DUAL takes an equal distance for feasible", "internal/dual/dual.go",
		"reported < feasibleDistance", "reported <= feasibleDistance", "loop",
	},
	{
		"a replaced route stays in the host", "internal/fib/fib.go",
		"case has && had:", "case false:", "table",
	},
	{
		"a new router leaves the routes of a killed one", "internal/loop/loop.go",
		"r.reconcile()\n\treturn r, nil", "return r, nil", "table",
	},
	{
		"a session takes a packet that has overtaken another", "session/receive.go",
		"s.Sequence != n.expected", "s.Sequence < n.expected", "wait|loop",
	},
	{
		"a reload does not read the links' costs", "internal/loop/protocol.go",
		"r.absorb()\n\tr.readLinks()",
		"r.absorb()\n\tif switched || before.Profile == \"\" || r.Now() == 0 {\n\t\tr.readLinks()\n\t}", "wait",
	},
	{
		"a new filter withdraws nothing", "dv/withdraw.go",
		"l.withdraw(prefix)", "_ = prefix", "TestSwarmLeavesNoRouteThatIsNotOffered",
	},
	{
		"one inherited route holds back all news", "dv/timers.go",
		"return r.settings.Triggered && (", "return r.InheritedRoutes() == 0 && r.settings.Triggered && (",
		"TestSwarmFailsOverAsFastAsEver",
	},
	{
		"verify takes a route that only waits to time out", "../controller/internal/lab/check/verify.go",
		"judge.FindUnrepeatedRoutes(&report)", "", "TestSlow_WhatIsVerifiedStaysSoForTwoTimeouts",
	},
}

func TestTheSwarmFindsPlantedBugs(t *testing.T) {
	for _, bug := range bugs {
		t.Run(bug.name, func(t *testing.T) {
			path := filepath.Join(testkit.Root(), "router", bug.file)
			source, err := os.ReadFile(path)
			testkit.Must(t, err)
			if strings.Count(string(source), bug.right) != 1 {
				t.Fatalf("%s no longer has %q exactly once", bug.file, bug.right)
			}
			if *plant {
				expectFinding(t, path, strings.Replace(string(source), bug.right, bug.wrong, 1), bug.symptom)
			}
		})
	}
}

// expectFinding runs the swarm with one file replaced, and leaves the checkout as it is.
func expectFinding(t *testing.T, path, source, symptom string) {
	dir := t.TempDir()
	overlay, _ := json.Marshal(map[string]any{"Replace": map[string]string{path: dir + "/planted.go"}})
	testkit.Must(t, os.WriteFile(dir+"/planted.go", []byte(source), 0o600))
	testkit.Must(t, os.WriteFile(dir+"/overlay.json", overlay, 0o600))
	if strings.HasPrefix(symptom, "Test") {
		output, _ := exec.Command("go", "test", "-overlay", dir+"/overlay.json", "-run", symptom, ".").CombinedOutput()
		if !strings.Contains(string(output), "--- FAIL: "+symptom) {
			t.Errorf("%s finds nothing:\n%s", symptom, output)
		}
		return
	}
	swarm := exec.Command("go", "test", "-overlay", dir+"/overlay.json", "-run", "^TestSwarm$", ".", "-args",
		"-findings", dir)
	output, _ := swarm.CombinedOutput()
	files, _ := filepath.Glob(dir + "/*.lecture")
	if len(files) == 0 {
		t.Fatalf("the swarm finds nothing:\n%s", output)
	}
	text, err := os.ReadFile(files[0])
	testkit.Must(t, err)
	t.Logf("%s\n%s", filepath.Base(files[0]), text)
	if !regexp.MustCompile("# (" + symptom + "): ").Match(text) {
		t.Errorf("want a finding of %s", symptom)
	}
	var seed uint64
	_, err = fmt.Sscanf(filepath.Base(files[0]), "swarm-%d.lecture", &seed)
	testkit.Must(t, err)
	if found := play(t.Context(), seed, string(text)); found != nil {
		t.Errorf("the script fails without the bug too: %s", found.detail)
	}
}
