package playground

import (
	"cmp"
	"context"
	"errors"

	"github.com/riplab/riplab/controller/internal/course/goal"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/model"
)

// A taskRequest has what a visitor has typed for a story's task. The story's own steps play no part.
type taskRequest struct {
	Story Story
	Typed []lecture.Typed
	// Earlier are the answers to the questions before the task.
	Earlier []string
}

func (r taskRequest) open() (*lecture.Script, lecture.Attempt, error) {
	script, err := r.Story.parse()
	if err == nil && script.Task() == nil {
		err = errors.New("this script asks for no commands")
	}
	return script, lecture.Attempt{Typed: r.Typed, Hints: len(r.Story.Hints)}, err
}

func (*Service) check(ctx context.Context, request taskRequest) ([]goal.Verdict, error) {
	script, attempt, err := request.open()
	if err != nil {
		return nil, err
	}
	return script.Task().Check(ctx, attempt)
}

func (*Service) hint(ctx context.Context, request taskRequest) (lecture.Hint, error) {
	script, attempt, err := request.open()
	if err != nil {
		return lecture.Hint{}, err
	}
	return script.Task().Hint(ctx, attempt, request.Story.Hints)
}

// answers writes the file that `riplab run --answers` marks.
func (*Service) answers(_ context.Context, request taskRequest) (file, error) {
	script, attempt, err := request.open()
	if err != nil {
		return file{}, err
	}
	var marks []lecture.Mark
	for at, answer := range append(request.Earlier, attempt.String()) {
		marks = append(marks, lecture.Mark{Number: at + 1, Answer: answer})
	}
	name := model.LabName(cmp.Or(script.Title, "task")) + ".answers"
	return file{name, lecture.WriteAnswers(script.Title, marks)}, nil
}
