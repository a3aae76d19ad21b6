package sim_test

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/e2e/testkit"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime/sim"
)

var (
	stories  = flag.Uint64("stories", 300, "how many seeds the swarm tries")
	findings = flag.String("findings", os.TempDir(), "the folder for the scripts of the swarm's failures")
	replay   = flag.String("replay", "", "a script of the swarm's to play again, under its -seed")
)

// A failure is what went wrong in a story. A shorter story counts as the same if it fails in the same kind.
type failure struct{ kind, detail string }

// play returns nil if the script's lab converged each time that it should, and no invariant was broken on the way.
func play(ctx context.Context, seed uint64, text string) *failure {
	script, err := parse(text)
	if err != nil {
		return &failure{"script", err.Error()}
	}
	watch := &inspector{plan: script.Plans()[0], runs: map[*topology.Node]*run{}}
	watch.allLoopFree = strings.Contains(text, promptLinks)
	watch.network, err = sim.Build(watch.plan, sim.Options{Seed: seed, AfterTurn: watch.afterTurn})
	if err != nil {
		return &failure{"script", err.Error()}
	}
	conn, err := open(ctx, watch.plan, watch.network)
	if err != nil {
		return cmp.Or(watch.broken, &failure{"start", err.Error()})
	}
	defer conn.Close()
	player := &lecture.Player{
		Out: render.NewPrinter(io.Discard), StopAtFailure: true,
		Open: func(context.Context, *topology.Plan) (grpc.ClientConnInterface, error) { return conn, nil },
	}
	switch result := player.Play(ctx, script); {
	case watch.broken != nil:
		return watch.broken
	case result.Error != "":
		return &failure{"error", result.Error}
	case !result.OK:
		last := result.Checks[len(result.Checks)-1]
		return &failure{last.Text, fmt.Sprintf("line %d: %s", last.Line, last.Actual)}
	}
	return nil
}

// report shrinks a story that fails, and saves it as a lecture.
func report(t *testing.T, s story, first *failure) {
	s = s.shrink(func(shorter story) bool {
		again := play(t.Context(), s.seed, shorter.script())
		return again != nil && again.kind == first.kind
	})
	found := play(t.Context(), s.seed, s.script())
	file := filepath.Join(*findings, fmt.Sprintf("swarm-%d.lecture", s.seed))
	text := s.script() + fmt.Sprintf("\n# %s: %s\n# To watch it: riplab run --runtime sim --seed %d %s\n"+
		"# With the swarm's checks: go test ./controller/e2e/sim -run Replay -args -seed %[3]d -replay %[4]s\n",
		found.kind, strings.ReplaceAll(found.detail, "\n", " "), s.seed, file)
	testkit.Must(t, os.WriteFile(file, []byte(text), 0o600))
	t.Errorf("seed %d shrinks to:\n%s", s.seed, text)
}

func TestSwarm(t *testing.T) { swarm(t, newStory) }

// While news outruns `loop-wait`, the fast profile makes no loop.
func TestSwarmOnPromptLinks(t *testing.T) { swarm(t, newPromptStory) }

func TestWithoutTheWaitPromptLinksDoLoop(t *testing.T) {
	for seed := range uint64(300) {
		text := strings.Replace(newPromptStory(seed).script(), "--live", "loop-wait=0s --live", 1)
		if found := play(t.Context(), seed, text); found != nil && found.kind == "loop" {
			return
		}
	}
	t.Error("no story loops, so they show nothing")
}

func swarm(t *testing.T, newStory func(seed uint64) story) {
	const mostReports = 3
	var reports atomic.Int32
	eachSeed(t, func(seed uint64) {
		if reports.Load() >= mostReports {
			return
		}
		s := newStory(seed)
		if found := play(t.Context(), s.seed, s.script()); found != nil && reports.Add(1) <= mostReports {
			report(t, s, found)
		}
	})
}

// TestReplay plays what the swarm has found before, or the one script that is given.
func TestReplay(t *testing.T) {
	files, _ := filepath.Glob("testdata/*.lecture")
	seeds := uint64(20)
	if *replay != "" {
		files, seeds = []string{*replay}, 1
	}
	for _, file := range files {
		text, err := os.ReadFile(file)
		testkit.Must(t, err)
		for seed := *firstSeed; seed < *firstSeed+seeds; seed++ {
			if found := play(t.Context(), seed, string(text)); found != nil {
				t.Errorf("%s, seed %d: %s: %s", file, seed, found.kind, found.detail)
				break
			}
		}
	}
}
