package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/exercise"
)

func (a *app) exerciseCommand() *cobra.Command {
	var seed uint64
	var kind string
	var key bool
	cmd := &cobra.Command{
		Use: "exercise", Short: "Write a script of questions or a network to repair, a different one for each seed",
		Args: command.Between(0, 0),
		Example: "  riplab exercise --seed 7 > mine.lecture\n  riplab run mine.lecture\n" +
			"  riplab exercise --seed 7 --key\n  riplab exercise --seed 7 --kind repair > broken.lecture",
		RunE: func(cmd *cobra.Command, _ []string) error {
			written, err := exercise.Write(cmd.Context(), seed, strings.ToLower(kind))
			if err != nil {
				return err
			}
			script := written.Script
			if key {
				script, err = written.Key(cmd.Context())
			}
			if err != nil {
				return err
			}
			return a.printText(script)
		},
	}
	addSeedFlag(cmd, &seed, "the `NUMBER` that decides the exercise, such as a student's")
	cmd.Flags().StringVar(&kind, "kind", "",
		"the `KIND` of exercise, in place of one part each of the first four: "+strings.Join(exercise.Kinds(), ", "))
	cmd.Flags().BoolVar(&key, "key", false, "write the answers and their reasons, in place of the script")
	return command.WithFormats(cmd, "table")
}
