//go:build linux

package e2e_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
)

var scripts = flag.Uint64("scripts", 12, "how many random scripts to play on both sim and netns")

// unlike matches what may differ between a simulated run and a real one: its times, and its name.
var unlike = regexp.MustCompile(` \(simulated\)|simulated |, in [\d.]+ m?s|Converged in .*`)

// playOnBoth requires that scripts print the same tables, changes and reasons in either runtime.
func playOnBoth(t *testing.T, s shell, what string) {
	kernel, simulated := s.run("run --auto "+what), s.run("run --auto --runtime sim "+what)
	if strings.Contains(kernel, "(simulated)") || !strings.Contains(simulated, "(simulated)") {
		t.Error("the output does not say which is simulated")
	}
	lines := func(output string) []string { return strings.Split(unlike.ReplaceAllString(output, ""), "\n") }
	if diff := cmp.Diff(lines(kernel), lines(simulated)); diff != "" {
		t.Errorf("-netns +sim:\n%s", diff)
	}
}

// This is the one test that plays every lecture on the kernel. `run` exits 0 only if all expectations are met.
func TestLecturesAreTheSameOnSimAndNetns(t *testing.T) {
	t.Parallel()
	s := newPlainShell(t)
	playOnBoth(t, s, "--all")
	testkit.Must(t, leftovers(filepath.Join(s.dir, "state")))
}

// randomScript steps a paused lab, where nothing is left to chance: no jitter, and no random hold of an update.
func randomScript(seed uint64) string {
	random := rand.New(rand.NewPCG(seed, 0))
	pick := func(items ...string) string { return testkit.Pick(random, items...) }
	size := 4 + random.IntN(3)
	node := func() string { return testkit.NodeName(random.IntN(size)) }
	links := testkit.RandomLinks(random, size)
	variants := []string{
		"profile=lecture", "split-horizon=simple hold-down=8s", "split-horizon=poison triggered=on", "profile=fast",
		"profile=fast algorithm=dual", "profile=fast algorithm=path-vector", "profile=textbook",
	}
	// No two routers have two links, since the kernel may then deliver either copy of an update first.
	lines := []string{fmt.Sprintf("links %s H-%s S-A S-X S-Y X-B:2 --hosts H --switches S jitter=0s %s",
		strings.Join(links, " "), node(), variants[seed%uint64(len(variants))]), "round", "round"}
	for range 25 {
		link, at := testkit.Ends(pick(links...)), node()
		lines = append(lines, pick(
			"round", "round", "send "+at, "send "+strings.Replace(link, " ", " --lose ", 1),
			fmt.Sprint("tick ", 1+random.IntN(12)), "tick "+pick("40", "200"),
			"link "+pick("down", "up", "cut", "mend")+" "+link, fmt.Sprintf("link set %s --cost %d", link,
				1+random.IntN(5)),
			"node "+pick("kill", "stop")+" "+at+"\ntick 3\nnode start "+at, "node restart "+at,
		))
		lines = append(lines,
			pick("why "+node()+" "+node(), "why "+node()+" H", "trace "+node()+" H --ttl 9", "bellman-ford"))
	}
	return strings.Join(append(lines, "routes --all"), "\n")
}

func TestSlow_RandomScriptsAreTheSameOnSimAndNetns(t *testing.T) {
	t.Parallel()
	for seed := *soakSeed; seed < *soakSeed+*scripts; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			s := newPlainShell(t)
			s.write("random.lecture", randomScript(seed))
			playOnBoth(t, s, "random.lecture")
		})
	}
}
