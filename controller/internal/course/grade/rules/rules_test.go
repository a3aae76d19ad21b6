package rules

import (
	"flag"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/internal/course/grade"
)

var seeds = flag.Uint64("seeds", 4, "how many seeds each router is graded with")

var rightStyles = []style{
	{},
	{stores: true},
	{omits: true, collects: true},
	{omits: true, stores: true, partial: true},
	{partial: true, newestTie: true, countsTimers: true},
	{stores: true, trustsLinks: true, newestTie: true, collects: true},
	{trustsLinks: true, omits: true, partial: true},
	{stores: true, replaces: true, omits: true},
	{halves: true, partial: true},
}

// flaws gives the one check that each flaw must fail.
var flaws = map[string]string{
	"counts hops":                  converges,
	"takes the last offer":         converges,
	"prefers its own link":         converges,
	"routes to itself":             converges,
	"ignores worse news":           nextHopUpdates,
	"ignores a higher cost":        nextHopUpdates,
	"ignores a loss":               nextHopUpdates,
	"never resends":                resend,
	"resends seldom":               resend,
	"never expires":                expire,
	"expires late":                 expire,
	"expires early":                expire,
	"never refreshes":              expire,
	"anyone refreshes":             expire,
	"a tie refreshes":              expire,
	"never poisons":                poison,
	"ignores a link going down":    poison,
	"has no split horizon":         splitHorizon,
	"splits only periodic updates": splitHorizon,
	"has no infinity":              infinity,
	"stops one short of infinity":  infinity,
	"never triggers":               triggered,
	"triggers only good news":      triggered,
	"always triggers":              triggered,
}

func gradeStyle(t *testing.T, s style, seed uint64, rules ...string) *Report {
	t.Helper()
	checks, err := grade.Choose(lectures().Checks(), rules)
	if err != nil {
		t.Fatal(err)
	}
	report, err := Grade(t.Context(), lectures(), checks, seed, s.start)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func failedChecks(report *Report) (names []string, told string) {
	for _, r := range report.Results {
		if !r.Passed {
			names = append(names, r.Name)
			told += r.Message + "\n" + strings.Join(r.Story, "\n") + "\n"
		}
	}
	return names, told
}

func expectFailures(t *testing.T, s style, rules []string, want ...string) {
	t.Helper()
	for seed := range *seeds {
		if failed, told := failedChecks(gradeStyle(t, s, seed, rules...)); !slices.Equal(failed, want) {
			t.Fatalf("%+v with seed %d fails %v, want %v\n%s", s, seed, failed, want, told)
		}
	}
}

func TestNoRightRouterFails(t *testing.T) {
	for i, s := range rightStyles {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			expectFailures(t, s, nil)
		})
	}
}

func TestEachFlawFailsItsOwnCheckAndNoOther(t *testing.T) {
	for flaw, check := range flaws {
		t.Run(flaw, func(t *testing.T) {
			t.Parallel()
			expectFailures(t, style{flaw: flaw}, nil, check)
			expectFailures(t, style{flaw: flaw, stores: true, omits: true, partial: true}, nil, check)
		})
	}
}

// Harvard's packets cannot be read, so other cases judge its routers.
func TestEachFlawFailsItsOwnCheckAtHarvard(t *testing.T) {
	// The course asks for no split horizon, so the first router is a right one.
	for flaw, want := range map[string][]string{
		"has no split horizon": nil, "never resends": {resend}, "never triggers": {triggered},
	} {
		s := style{flaw: flaw, stores: true, replaces: true}
		report, err := Grade(t.Context(), harvard(), harvard().Checks(), 1, s.start)
		if err != nil {
			t.Fatal(err)
		}
		if failed, told := failedChecks(report); !slices.Equal(failed, want) {
			t.Errorf("a router that %s fails %v, want %v\n%s", flaw, failed, want, told)
		}
	}
}

func TestOneTimerForANeighbourIsWrongOnlyUnderSimpleSplitHorizon(t *testing.T) {
	const flaw = "any message refreshes"
	expectFailures(t, style{flaw: flaw, stores: true}, nil)
	expectFailures(t, style{flaw: flaw, stores: true, omits: true}, nil, expire)
}

func TestARuleThatIsNotChosenIsNotNeeded(t *testing.T) {
	for flaw, check := range map[string]string{
		"ignores worse news": nextHopUpdates, "never resends": resend, "never expires": expire,
		"never poisons": poison, "has no split horizon": splitHorizon, "has no infinity": infinity,
		"never triggers": triggered,
	} {
		t.Run(flaw, func(t *testing.T) {
			t.Parallel()
			var others []string
			for _, c := range lectures().Checks() {
				if c.Name != check {
					others = append(others, c.Name)
				}
			}
			expectFailures(t, style{flaw: flaw}, others)
			expectFailures(t, style{flaw: flaw, omits: true}, []string{converges})
			expectFailures(t, style{flaw: flaw}, []string{check}, check)
		})
	}
}

func TestAFailureIsToldAsATeacherWould(t *testing.T) {
	got := gradeStyle(t, style{flaw: "ignores worse news"}, 1, nextHopUpdates).Results[0]
	want := []string{
		"B heard C=16 from its next hop A at 2 s, and kept cost 3. Rule 2: believe the next hop, even when it " +
			"reports worse.",
		"        0 s  the link A-B comes up, at cost 1",
		"        1 s  B hears C=2 from A; now has cost 3 via A; tells A C=16",
		">       2 s  B hears C=16 from A",
		"        5 s  B gets its timer; tells A C=16",
	}
	if diff := cmp.Diff(want, append([]string{got.Message}, got.Story...)); diff != "" {
		t.Error(diff)
	}
}

// No small case shows these flaws.
func TestARandomNetworkFindsAFlawAndIsShrunk(t *testing.T) {
	everything := lectures().scope(func(string) bool { return true }, func(string) bool { return false })
	for _, c := range []struct {
		flaw, check, message   string
		mostNodes, mostChanges int
	}{
		{"ignores a new cost", "", `The cheapest way costs`, 2, 1},
		{"ignores worse news on three links", nextHopUpdates, `heard \w=\d+ from its next hop \w .* kept cost`, 5, 3},
	} {
		found, flawed := 0, style{flaw: c.flaw}
		for seed := range *seeds {
			report := gradeStyle(t, flawed, seed)
			for i, f := range report.failures {
				if f == nil {
					continue
				}
				found++
				result := report.Results[i]
				isSmall := len(f.network.nodes()) <= c.mostNodes && len(f.network.changes) <= c.mostChanges
				for at := range f.network.changes {
					less := f.network.edited(func(n *network) { n.changes = slices.Delete(n.changes, at, at+1) })
					isSmall = isSmall && (!everything.allows(less) || less.run(f.trial.setup) == nil)
				}
				isNamed := c.check == "" || result.Name == c.check
				if !isSmall || !isNamed || !regexp.MustCompile(c.message).MatchString(result.Message) {
					t.Errorf("%s, seed %d: %s in %s after %v: %s", c.flaw, seed, result.Name, f.network,
						f.network.changes, result.Message)
				}
			}
			if diff := cmp.Diff(report.Results, gradeStyle(t, flawed, seed).Results); diff != "" {
				t.Errorf("seed %d does not repeat: %s", seed, diff)
			}
		}
		t.Logf("%s: %d failures with %d seeds", c.flaw, found, *seeds)
		if found < int(*seeds)*3/4 {
			t.Errorf("%s is found too seldom", c.flaw)
		}
	}
}
