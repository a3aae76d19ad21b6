package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/solve"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/config"
)

func (a *app) solveCommand() *cobra.Command {
	problem := solve.Problem{}
	var links string
	cmd := &cobra.Command{
		Use: "solve [FILE|NAME] [KEY=VALUE...]", Short: "Show a graph's tables round by round, as a textbook does",
		Long: "Show a graph's tables round by round, as a textbook does. It needs no lab.\n\n" +
			"The file is a lab, or any graph that `import` reads. -f also takes markdown and latex.",
		Example: "  riplab solve homework.csv --node A\n" +
			`  riplab solve --links "X-Y:4 Y-Z:1 X-Z:50" --then "link set X Y --cost 60" --to X`,
	}
	cmd.Flags().StringVar(&links, "links", "",
		"the `LINKS`, in place of a file: A-B is a link, and B-C:8 one of cost 8")
	cmd.Flags().StringArrayVar(&problem.Then, "then", nil, "a `STEP` of a script, to take once the tables are stable")
	cmd.Flags().StringVar(&problem.To, "to", "", "show only the routes to `DEST`")
	cmd.Flags().StringVar(&problem.Node, "node", "", "show the distance table of `NODE`, with the minimums worked out")
	options := graphfile.AddFlags(cmd.Flags())
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		named, settings := command.SplitSettings(args)
		spec, err := a.specToSolve(cmd, named, links, *options)
		if err != nil {
			return err
		}
		spec.Step, spec.StepProfile, spec.Settings = true, config.ProfileTextbook, command.AnchorFiles(settings, ".")
		if problem.Plan, err = spec.Plan(); err != nil {
			return err
		}
		problem.Distances = problem.Node != ""
		return a.solve(cmd.Context(), problem)
	}
	return command.WithFormats(cmd, "table", "json", "csv", "markdown", "latex")
}

// specToSolve takes links, a graph file, or a lab.
func (a *app) specToSolve(
	cmd *cobra.Command, named []string, links string, options graphfile.Options,
) (topology.Spec, error) {
	if cmd.Flags().Changed("links") {
		s, err := model.FromLinks(strings.Join(append([]string{links}, named...), " "))
		switch {
		case a.Lab != "" || slices.ContainsFunc(named, func(word string) bool { return !strings.Contains(word, "-") }):
			return topology.Spec{}, errors.New("give a file or --links, and not both; " +
				"put all the links in one pair of quotes")
		case options != graphfile.Options{}:
			return topology.Spec{}, labfile.ErrNotGraph
		case err != nil:
			return topology.Spec{}, err
		}
		a.warn(s.PartWarnings())
		s.ReachEveryNode()
		return s.Spec("--links"), nil
	}
	if err := cmp.Or(command.Between(0, 1)(cmd, named), a.chooseFrom(named)); err != nil {
		return topology.Spec{}, err
	}
	if a.Lab == "" && len(labfile.FilesIn(".")) == 0 {
		return topology.Spec{}, errors.New(`name a graph file or a lab, or give --links "A-B:2 B-C"`)
	}
	return a.chooseSpec(labfile.Options{Graph: options})
}

func (a *app) solve(ctx context.Context, problem solve.Problem) error {
	if err := solve.CheckSize(problem.Plan); err != nil {
		return err
	}
	a.warn(problem.Plan.Warnings)
	for _, warning := range problem.Plan.ReachWarnings() {
		warning = strings.ReplaceAll(warning, "riplab up", "riplab solve")
		// With an infinity of the user's own, the routes that it cuts off are part of the answer.
		if strings.Contains(warning, fmt.Sprintf("%d is infinity", topology.HighestInfinity)) {
			return errors.New(warning + "; or divide the costs, as --scale 0.1 does")
		}
		a.warn([]string{warning})
	}
	progress := a.Log.Progress("solving", nil)
	solution, err := solve.Run(ctx, problem)
	progress.Stop()
	if err != nil {
		return err
	}
	switch a.Format {
	case "json":
		err = solution.WriteJSON(a.Out)
	case "csv":
		err = solution.WriteCSV(a.Out)
	default:
		solution.Write(a.Out.Document(a.Format))
		return command.Verdict(solution.Stable && !solution.Failed, nil)
	}
	if solution.Doubt != "" {
		a.warn([]string{"the last tables are not the shortest paths: " + solution.Doubt})
	}
	if !solution.Stable {
		a.warn([]string{"the tables were still changing when solve stopped; set a lower infinity"})
	}
	return command.Verdict(solution.Stable && !solution.Failed, err)
}
