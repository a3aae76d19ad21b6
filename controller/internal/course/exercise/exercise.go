// Package exercise writes a script of questions from a seed.
//
// Each kind draws instances until one is worth asking: it has something to notice, and no answer hangs on a tie.
// Whether it is, the real routers decide, through package solve. The script holds no answer.
//
// One seed gives one exercise in every release. So the draws, their order, and the rules for rejecting must not change.
// A better exercise is a new kind.
package exercise

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/solve"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/router/textfile"
)

// A kind writes one part of a script, or reports that this instance is dull.
type kind struct {
	name string
	// stream keeps the kinds' draws apart.
	stream uint64
	try    func(ctx context.Context, w *writer) (script string, err error)
}

var kinds = []kind{{"rounds", 1, tryRounds}, {"vector", 2, tryVector}, {"failure", 3, tryFailure}, {"cure", 4, tryCure}}

// Kinds lists the kinds of exercise, in the order in which a whole exercise has them.
func Kinds() (names []string) {
	for _, k := range kinds {
		names = append(names, k.name)
	}
	return names
}

// Write returns the script of a seed: of one kind, or with "" of each in turn.
func Write(ctx context.Context, seed uint64, only string) (string, error) {
	if only != "" && !slices.Contains(Kinds(), only) {
		return "", fmt.Errorf("there is no kind %q%s", only, textfile.Suggest(only, Kinds()))
	}
	script := strings.TrimSpace(fmt.Sprintf("title Distance vectors, exercise %d %s", seed, only)) + "\n"
	for _, k := range kinds {
		if only != "" && only != k.name {
			continue
		}
		part, err := k.write(ctx, &writer{dice{rand.NewPCG(seed, k.stream)}, seed})
		if err != nil {
			return "", err
		}
		script += "\n" + part
	}
	return script, nil
}

func (k kind) write(ctx context.Context, w *writer) (string, error) {
	const mostTries = 10_000 // a few dozen are usual
	for range mostTries {
		if script, err := k.try(ctx, w); script != "" || err != nil {
			return script, err
		}
	}
	return "", fmt.Errorf("seed %d gives no good exercise of the kind %s; take another", w.seed, k.name)
}

type writer struct {
	dice
	seed uint64
}

// solve plays some links in the textbook profile, and keeps the distance tables.
func (w *writer) solve(
	ctx context.Context, n network, problem solve.Problem, settings ...string,
) (*solve.Solution, error) {
	s, err := model.FromLinks(n.String())
	if err != nil {
		return nil, err
	}
	_, chosen := command.SplitSettings(append(settings, "profile=textbook"))
	problem.Distances = true
	spec := s.Spec("exercise")
	spec.Step, spec.Settings = true, chosen
	problem.Plan, err = spec.Plan()
	if err != nil {
		return nil, err
	}
	return solve.Run(ctx, problem)
}

// hasTie reports whether two neighbours share the least cost in some row. With a node named, only its rows count.
func hasTie(entries []*solve.Entry, node string) bool {
	for _, entry := range entries {
		for _, row := range render.DistanceRows(entry.Distances) {
			var costs []uint32
			for _, way := range row {
				if way.Cost != nil && (node == "" || way.GetNode() == node) {
					costs = append(costs, way.GetCost())
				}
			}
			slices.Sort(costs)
			if len(costs) > 1 && costs[0] == costs[1] {
				return true
			}
		}
	}
	return false
}
