package exercise_test

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/e2e/testkit/scripttest"
	"github.com/riplab/riplab/controller/internal/course/exercise"
)

var seeds = flag.Uint64("seeds", 12, "how many seeds of each kind to check against the book")

func write(t *testing.T, seed uint64, kind string) string {
	written, err := exercise.Write(t.Context(), seed, kind)
	testkit.Must(t, err)
	return written.Script
}

// keyOf returns what the routers make the answers.
func keyOf(t *testing.T, body string) (answers []string) {
	result := scripttest.Play(t, body, nil)
	for _, mark := range result.Questions {
		answers = append(answers, mark.Correct)
	}
	return answers
}

// find returns the groups of each match.
func find(script, pattern string) (groups [][]string) {
	for _, match := range regexp.MustCompile("(?m)"+pattern).FindAllStringSubmatch(script, -1) {
		groups = append(groups, match[1:])
	}
	return groups
}

func linksOf(script string) string { return find(script, `^links (.*) profile`)[0][0] }

func refuseTie(t *testing.T, book *testkit.Textbook, node, to string) {
	for tied, is := range book.Tied {
		if is && (tied[0] == node || tied[1] == to) {
			t.Errorf("%s has a tie toward %s", tied[0], tied[1])
		}
	}
}

// Each of these works its exercise out from the words that a student reads, with no router.
var workedOut = map[string]func(t *testing.T, script string) []string{
	"rounds": workRounds, "vector": workVector, "failure": workFailure, "cure": workCure,
	"vectors": workVectors,
}

func workRounds(t *testing.T, script string) (answers []string) {
	book := testkit.NewTextbook(linksOf(script), false)
	asked := find(script, `What is (\w)'s table after (\d) round`)
	tables := func() (all []string) {
		for _, question := range asked {
			var rows []string
			for _, to := range strings.Split(strings.Replace("ABCDEF", question[0], "", 1), "") {
				rows = append(rows, to+"="+book.Route(question[0], to))
			}
			all = append(all, strings.Join(rows, " "))
		}
		return all
	}
	for range asked[0][1][0] - '0' {
		book.Round()
	}
	refuseTie(t, book, asked[0][0], "")
	refuseTie(t, book, asked[1][0], "")
	answers = tables()
	for book.Round() {
		continue
	}
	if slices.Equal(answers, tables()) {
		t.Error("the answers are just the shortest paths")
	}
	return answers
}

func workVector(t *testing.T, script string) []string {
	number := func(text string) int { n, _ := strconv.Atoi(text); return n }
	report := find(script, `Now (\w) reports its own costs: (.*)`)[0]
	sender, link := report[0], number(find(script, `R-`+report[0]+`:(\d)`)[0][0])
	table := map[string]string{}
	for _, row := range find(find(script, `its table is (.*)`)[0][0], `(N\d)=(\d+/\w)`) {
		table[row[0]] = row[1]
	}
	for _, offer := range find(report[1], `(N\d)=(\w+)`) {
		held, via, isKnown := strings.Cut(table[offer[0]], "/")
		switch sum := link + number(offer[1]); {
		case offer[1] == "inf" && via == sender:
			table[offer[0]] = "inf"
		case offer[1] == "inf":
		case sum == number(held) || sum >= 16:
			t.Errorf("%s comes to %d", offer[0], sum)
		case !isKnown || via == sender || sum < number(held):
			table[offer[0]] = fmt.Sprintf("%d/%s", sum, sender)
		}
	}
	var rows []string
	for _, name := range slices.Sorted(maps.Keys(table)) {
		rows = append(rows, name+"="+table[name])
	}
	return []string{strings.Join(rows, " ")}
}

func workVectors(t *testing.T, script string) []string {
	best := map[string]string{}
	least := map[string]int{}
	for _, vector := range find(script, `^> From (\w): (.*)`) {
		link, _ := strconv.Atoi(find(script, `R-`+vector[0]+`:(\d)`)[0][0])
		for _, offer := range find(vector[1], `(N\d)=(\d+)`) {
			cost, _ := strconv.Atoi(offer[1])
			if name, sum := offer[0], link+cost; sum == least[name] {
				best[name] = "a tie"
			} else if least[name] == 0 || sum < least[name] {
				least[name], best[name] = sum, fmt.Sprintf("%s=%d/%s", name, sum, vector[0])
			}
		}
	}
	if len(best) != 5 {
		t.Error("some network is not reached:", best)
	}
	return []string{strings.Join(slices.Sorted(maps.Values(best)), " ")}
}

// fail returns the book's network just after the failure, and the destination.
func fail(script string, poisoned bool) (*testkit.Textbook, string) {
	book := testkit.NewTextbook(linksOf(script), poisoned)
	for book.Round() {
		continue
	}
	clear(book.Tied)
	book.Round()
	ends := find(script, `the link between (\w) and (\w) fails`)[0]
	book.SetCost(ends[0], ends[1], 0)
	return book, find(script, `ackets for (\w)`)[0][0]
}

func workFailure(t *testing.T, script string) []string {
	book, to := fail(script, false)
	first, rounds := book.Looping(to), 0
	for ; book.Looping(to) != nil; rounds++ {
		book.Round()
	}
	for book.Round() {
		if book.Looping(to) != nil {
			t.Error("the loop comes back")
		}
	}
	refuseTie(t, book, "", to)
	if rounds < 3 || rounds > 8 {
		t.Errorf("it loops for %d rounds", rounds)
	}
	return []string{strings.Join(first, " "), fmt.Sprint(rounds)}
}

func workCure(t *testing.T, script string) []string {
	plain, to := fail(script, false)
	poisoned, _ := fail(script, true)
	refuseTie(t, plain, "", to)
	if plain.Looping(to) == nil {
		t.Error("there is nothing to cure")
	}
	poisonLoops := poisoned.Looping(to) != nil
	poisoned.Round()
	poisoned.Round()
	refuseTie(t, poisoned, "", to)
	route := poisoned.Route(find(script, `What is (\w)'s route to \w after 2 rounds`)[0][0], to)
	for !poisonLoops && poisoned.Round() {
		poisonLoops = poisoned.Looping(to) != nil
	}
	var cures []string
	for i, rule := range strings.Fields(find(script, `^ask cure \w (.*?):`)[0][0]) {
		if strings.HasPrefix(rule, "hold-down") || rule == "split-horizon=poison" && !poisonLoops {
			cures = append(cures, string(rune('a'+i)))
		}
	}
	return []string{strings.Join(cures, " "), route}
}

func TestTheRoutersAnswersAreTheBooksAndHangOnNoTie(t *testing.T) {
	for kind := range workedOut {
		seen := map[string]bool{}
		for seed := range *seeds {
			t.Run(fmt.Sprint(kind, seed), func(t *testing.T) {
				script := write(t, seed, kind)
				_, body, _ := strings.Cut(script, "\n")
				if got, want := keyOf(t, script), workedOut[kind](t, script); !slices.Equal(got, want) {
					t.Errorf("the routers have %q, and the book %q, in:\n%s", got, want, script)
				}
				if seen[body] || strings.Contains(body, "expect") {
					t.Errorf("it is another seed's, or holds its answer:\n%s", script)
				}
				seen[body] = true
			})
		}
	}
}

// A teacher keeps only the seeds, so the file is never to be rewritten.
func TestPromisedExercises(t *testing.T) {
	var all strings.Builder
	for _, seed := range []uint64{0, 1, 2, 7, 20260001, math.MaxUint64} {
		script := write(t, seed, "")
		fmt.Fprintf(&all, "%s# %s\n\n", script, strings.Join(keyOf(t, script), "; "))
	}
	recorded, err := os.ReadFile("testdata/seeds.txt")
	testkit.Must(t, err)
	if diff := cmp.Diff(string(recorded), all.String()); diff != "" {
		t.Error(diff)
	}
}

// The same holds for the kinds that an exercise has only when it is asked for them.
func TestPromisedKinds(t *testing.T) {
	var all strings.Builder
	for _, kind := range []string{"vectors", "repair", "configure"} {
		for _, seed := range []uint64{0, 1, 2, 3, 7, 20260001, math.MaxUint64} {
			fmt.Fprintf(&all, "%s %d %x\n", kind, seed, sha256.Sum256([]byte(write(t, seed, kind))))
		}
	}
	recorded, err := os.ReadFile("testdata/kinds.txt")
	testkit.Must(t, err)
	if diff := cmp.Diff(string(recorded), all.String()); diff != "" {
		t.Error(diff)
	}
}
