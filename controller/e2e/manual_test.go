//go:build linux

package e2e_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

var shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")

// commandsOf joins a page's shell blocks. `make test` is left out, since it is what runs this.
func commandsOf(t *testing.T, page string) string {
	text, err := os.ReadFile(filepath.Join(testkit.Root(), page))
	testkit.Must(t, err)
	var script strings.Builder
	for _, block := range shellBlock.FindAllStringSubmatch(string(text), -1) {
		script.WriteString(regexp.MustCompile(`(?m)^make test.*$`).ReplaceAllString(block[1], ""))
	}
	return script.String()
}

// manualTrials say where each page's commands run, and what they must print.
var manualTrials = map[string]struct {
	inCheckout bool
	says       []string
}{
	"README.md":         {true, []string{"A → D → E → B", "is down", "28 expectations met", "Round 2"}},
	"docs/students.md":  {false, []string{"Round 2", "expectations met"}},
	"docs/teachers.md":  {false, []string{"28 expectations met"}},
	"docs/engineers.md": {false, []string{"A → D → E → B", "Verified", "Lab ring-6 is down"}},
	"docs/api.md": {true, []string{
		"A now reaches B via D, at cost 3", "verified: true", "10.0.0.2/32 via 10.1.3.2, metric 4",
	}},
}

// The tutorial has a test of its own.
func TestSlow_TheManualsCommandsWork(t *testing.T) {
	t.Parallel()
	for page := range manualTrials {
		t.Run(filepath.Base(page), func(t *testing.T) { tryManual(t, page, commandsOf(t, page)) })
	}
}

// tryManual runs a page's commands in order, and each must succeed.
func tryManual(t *testing.T, page, commands string) {
	testkit.Needs(t, "ip", "make")
	s, trial := newPlainShell(t), manualTrials[page]
	cmd := exec.Command("sh", "-euxc", "trap 'riplab down --all' EXIT\n"+commands)
	cmd.Dir = s.dir
	if trial.inCheckout {
		cmd.Dir = copyCheckout(t)
	}
	// With the flags of `make build`, its compiled packages serve again.
	cmd.Env = append(os.Environ(), "PATH="+testkit.PlainBin(t)+":"+os.Getenv("PATH"), "TMPDIR=/tmp",
		"RIPLAB_STATE_DIR="+filepath.Join(s.dir, "state"), "MAKEFLAGS=",
		"CGO_ENABLED=0", "GOFLAGS=-buildvcs=false -tags=grpcnotrace -trimpath")
	output, err := cmd.CombinedOutput()
	for _, words := range trial.says {
		if err != nil || !strings.Contains(string(output), words) {
			t.Fatalf("%v; want %q in:\n%s", err, words, output)
		}
	}
}

// copyCheckout returns a copy of the source, so that a build leaves the real bin/ alone.
func copyCheckout(t *testing.T) string {
	dir := t.TempDir()
	sh(t, dir, `cp -R Makefile go.mod go.sum controller labs proto router "$T"`)
	return dir
}

func TestTheHelpBeginsWithFiveVerbs(t *testing.T) {
	t.Parallel()
	newPlainShell(t).expect("--help",
		`(?s)Start here:\n  up .*\n  routes .*\n  link .*\n  run .*\n  down [^\n]*\n\nLabs:`)
}
