package cli

import (
	"slices"

	"github.com/spf13/cobra"
	"google.golang.org/grpc/status"

	"github.com/riplab/riplab/controller/internal/command"
)

// A checkup is the rows of doctor's report: what was checked, the result, and the detail or the cure.
type checkup [][]string

func (c *checkup) add(what, detail string, err error) bool {
	result := "ok"
	if err != nil {
		result, detail = "failed", status.Convert(err).Message()
	}
	*c = append(*c, []string{what, result, detail})
	return err == nil
}

func (a *app) doctorCommand() *cobra.Command {
	return &cobra.Command{
		Use: "doctor", Short: "Check that this machine can run labs, by running one", Args: command.Between(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			var report checkup
			a.examine(cmd.Context(), &report)
			ok := !slices.ContainsFunc(report, func(row []string) bool { return row[1] == "failed" })
			return command.Verdict(ok, a.EmitSheet([]string{"check", "result", "detail"}, report, func() {
				for _, row := range report {
					row[1] = a.Out.Verdict(row[1] != "failed", row[1])
				}
				a.Out.Sheet([]string{"Check", "Result", "Detail"}, report)
			}))
		},
	}
}
