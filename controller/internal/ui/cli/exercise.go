package cli

import (
	"context"
	"errors"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/exercise"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/runtime"
)

func (a *app) exerciseCommand() *cobra.Command {
	var seed uint64
	var kind string
	var key bool
	cmd := &cobra.Command{
		Use: "exercise", Short: "Write a script of questions, a different one for each seed",
		Args: command.Between(0, 0),
		Example: "  riplab exercise --seed 7 > mine.lecture\n  riplab run mine.lecture\n" +
			"  riplab exercise --seed 7 --key",
		RunE: func(cmd *cobra.Command, _ []string) error {
			script, err := exercise.Write(cmd.Context(), seed, strings.ToLower(kind))
			if err == nil && key {
				script, err = answerKey(cmd.Context(), script)
			}
			if err != nil {
				return err
			}
			return a.printText(script)
		},
	}
	addSeedFlag(cmd, &seed, "the `NUMBER` that decides the exercise, such as a student's")
	cmd.Flags().StringVar(&kind, "kind", "", "only this `KIND` of question: "+strings.Join(exercise.Kinds(), ", "))
	cmd.Flags().BoolVar(&key, "key", false, "write the answers and their reasons, in place of the script")
	return command.WithFormats(cmd, "table")
}

// answerKey plays a script on simulated labs, and writes down what the routers did.
func answerKey(ctx context.Context, body string) (string, error) {
	script, err := lecture.Parse(labfile.Script{Source: "exercise", Body: body}, nil)
	if err != nil {
		return "", err
	}
	nowhere := render.NewPrinter(io.Discard)
	s := &stage{app: newApp(nowhere, nowhere), name: script.Name}
	s.options.runtime = runtimeChoice{name: runtime.Sim, seed: 1}
	defer s.endLab()
	result := (&lecture.Player{Out: nowhere, Open: s.open}).Play(ctx, script)
	if result.Error != "" {
		return "", errors.New(result.Error)
	}
	return lecture.WriteKey(script.Title, result.Questions), nil
}
