package exercise

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/course/solve"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

// A failure is a network in which a destination loses its cheap link, and keeps a dear one.
// So the count ends by itself, whatever infinity is.
type failure struct {
	network  network
	to, near string
	// entries start with the stable tables, and go on with the failure.
	entries []*solve.Entry
}

func (w *writer) drawFailure() *failure {
	nodes := shuffled(w.dice, "A", "B", "C", "D", "E")
	f := &failure{to: nodes[0], near: nodes[1]}
	f.network = w.connected(shuffled(w.dice, nodes[1:]...), 4, 5).with(f.to, f.near, w.between(1, 3))
	f.network = f.network.with(f.to, nodes[2], w.between(12, 25))
	return f
}

func (f *failure) command() string {
	return fmt.Sprintf("link down %s %s", min(f.to, f.near), max(f.to, f.near))
}

// hasChoice reports whether the router next to the failure has more than one neighbour left to choose from.
func (f *failure) hasChoice() bool { return f.network.degree(f.near) > 2 }

// play returns how many rounds began with a loop, and whether the first did. It gives up on a long count.
func (f *failure) play(ctx context.Context, w *writer, settings ...string) (looping int, atOnce bool, err error) {
	const mostRounds = 18
	problem := solve.Problem{Then: []string{f.command()}, To: f.to, MostRounds: mostRounds}
	solution, err := w.solve(ctx, f.network, problem, settings...)
	if err != nil {
		return 0, false, err
	}
	at := slices.IndexFunc(solution.Entries, func(e *solve.Entry) bool { return e.After != "" })
	f.entries = solution.Entries[at-1:]
	for i, entry := range solution.Entries[at+1:] {
		if f.loops(entry) {
			looping++
			atOnce = atOnce || i == 0
		}
	}
	return looping, atOnce, nil
}

func (f *failure) loops(entry *solve.Entry) bool {
	return slices.ContainsFunc(entry.Loops, func(loop *pb.Loop) bool { return loop.GetDestination() == f.to })
}

func (f *failure) isStable() bool { return f.entries[len(f.entries)-1].Quiet }

// scene starts the network, lets it converge, and tells the student of it.
func (f *failure) scene(settings string) string {
	return fmt.Sprintf("links %s profile=textbook%s\nshow %s\n@round --until-stable\n", f.network, settings, f.to)
}

func (f *failure) story() string {
	return fmt.Sprintf("> Five routers have converged. %s\n%s> Now the link between %s and %s fails. "+
		"Both know at once.\n",
		f.network.inWords(), rules, min(f.to, f.near), max(f.to, f.near))
}

// tryFailure asks who loops, and for how long.
func tryFailure(ctx context.Context, w *writer) (string, error) {
	const fewest, most = 3, 8 // rounds, to be worked by hand
	f := w.drawFailure()
	if !f.hasChoice() {
		return "", nil
	}
	looping, _, err := f.play(ctx, w)
	if err != nil || looping < fewest || looping > most || !f.isStable() || hasTie(f.entries, "") {
		return "", err
	}
	// With a gap, "how long" would have two answers.
	if slices.ContainsFunc(f.entries[2:2+looping], func(e *solve.Entry) bool { return !f.loops(e) }) {
		return "", nil
	}
	return f.scene("") + f.story() + fmt.Sprintf(
		`ask loop %s: Before any vector is sent, which routers pass packets for %[1]s round a loop?
%s
ask loop-rounds %[1]s: How many rounds does it take from there, until no loop toward %[1]s is left?
round --until-stable
`, f.to, f.command()), nil
}

// tryCure asks which rules prevent the loop. Poisoned reverse does for about half of all seeds.
func tryCure(ctx context.Context, w *writer) (string, error) {
	const askedRounds = 2
	poisonCures := dice{rand.NewPCG(w.seed, 0)}.between(0, 1) == 0
	f := w.drawFailure()
	if !f.hasChoice() {
		return "", nil
	}
	looping, atOnce, err := f.play(ctx, w, "split-horizon=poison")
	switch {
	case err != nil:
		return "", err
	case poisonCures && (looping > 0 || !f.isStable() || hasTie(f.entries, "")):
		return "", nil
	case !poisonCures && (!atOnce || hasTie(f.entries[:min(len(f.entries), 2+askedRounds)], "")):
		return "", nil
	}
	if _, atOnce, err = f.play(ctx, w); err != nil || !atOnce || hasTie(f.entries[:2], "") {
		return "", err
	}
	sum := 0
	for _, l := range f.network {
		sum += l.cost
	}
	// This infinity is above every real path, so it cuts none off.
	choices := shuffled(w.dice, "split-horizon=poison", "hold-down=1h", fmt.Sprint("infinity=", sum+2))
	return f.scene("") + f.story() + fmt.Sprintf(
		`ask cure %s %s: Packets for %[1]s now loop. Which of these, had every router used it from the start, `+
			`would have prevented every loop?
%[3]s
round --until-stable

%[4]s> The same network has converged again, now with poisoned reverse. The same link fails.
ask route %[5]s %[1]s: What is %[5]s's route to %[1]s after %[6]d rounds?
%[3]s
round --count %[6]d
`, f.to, strings.Join(choices, " "), f.command(), "@"+f.scene(" split-horizon=poison"), f.near, askedRounds), nil
}
