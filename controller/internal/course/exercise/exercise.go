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
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"

	"google.golang.org/grpc"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/course/solve"
	"github.com/riplab/riplab/controller/internal/lab/inprocess"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

// A kind writes one part of a script, or reports that this instance is dull.
type kind struct {
	name string
	// stream keeps the kinds' draws apart.
	stream uint64
	try    func(ctx context.Context, w *writer) (script string, err error)
}

var kinds = []kind{
	{"rounds", 1, tryRounds}, {"vector", 2, tryVector}, {"failure", 3, tryFailure}, {"cure", 4, tryCure},
	{"vectors", 5, tryVectors}, {"repair", 6, tryRepair}, {"configure", 7, tryConfigure},
}

// partsOfWhole counts the first kinds, which make up the exercise that names no kind.
const partsOfWhole = 4

// Kinds lists the kinds of exercise.
func Kinds() (names []string) {
	for _, k := range kinds {
		names = append(names, k.name)
	}
	return names
}

// An Exercise is a script, and for a task, some commands that meet its goals.
type Exercise struct {
	Script string
	Cure   lecture.Attempt
	// Faults say what has been done to a network that is to be repaired.
	Faults []Fault
}

// Write returns the exercise of a seed: of one kind, or with "" of each of the first four in turn.
func Write(ctx context.Context, seed uint64, only string) (*Exercise, error) {
	chosen, title := kinds[:partsOfWhole], "Distance vectors"
	if at := slices.Index(Kinds(), only); at >= 0 {
		chosen = kinds[at : at+1]
	} else if only != "" {
		return nil, fmt.Errorf("there is no kind %q%s", only, textfile.Suggest(only, Kinds()))
	}
	e, parts := &Exercise{}, ""
	for _, k := range chosen {
		part, err := k.write(ctx, &writer{dice{rand.NewPCG(seed, k.stream)}, seed, e})
		if err != nil {
			return nil, err
		}
		parts += "\n" + part
	}
	if e.Cure.Typed != nil {
		title = "RIP"
	}
	e.Script = strings.TrimSpace(fmt.Sprintf("title %s, exercise %d %s", title, seed, only)) + "\n" + parts
	return e, nil
}

// Key plays the exercise on simulated labs, and writes the answers as a file that `run --answers` takes.
func (e *Exercise) Key(ctx context.Context) (string, error) {
	script, err := lecture.Parse(labfile.Script{Source: "exercise", Body: e.Script}, nil)
	if err != nil {
		return "", err
	}
	player := &lecture.Player{Out: render.NewPrinter(io.Discard), Answers: map[int]string{1: e.Cure.String()}}
	var labs []*inprocess.Lab
	player.Open = func(ctx context.Context, plan *topology.Plan) (grpc.ClientConnInterface, error) {
		lab, err := inprocess.Simulate(ctx, plan, 1)
		if err == nil {
			labs = append(labs, lab)
		}
		return lab, err
	}
	result := player.Play(ctx, script)
	for _, lab := range labs {
		lab.Close()
	}
	if result.Error != "" {
		return "", errors.New(result.Error)
	}
	if m := &result.Questions[0]; script.Task() != nil {
		if m.Result != lecture.Right {
			return "", fmt.Errorf("riplab's own cure fails: %s", m.Explanation)
		}
		m.Correct, m.Explanation = m.Answer, ""
		for _, fault := range e.Faults {
			m.Explanation += fmt.Sprintf("At %s: %s.\n", fault.Node, fault.Name)
		}
		m.Explanation += "Any other commands that meet the goals are as good."
	}
	return lecture.WriteKey(script.Title, result.Questions), nil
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
	// exercise takes the cure of a task.
	exercise *Exercise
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
