package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/lecture"
	"github.com/riplab/riplab/controller/internal/verb"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func init() {
	addVerb(verb.LecturesSection, 20, (*app).saveCommand)
}

func (a *app) saveCommand() *cobra.Command {
	return verb.WithFormats(&cobra.Command{
		Use: "save [FILE]", Short: "Write the commands given to a lab as a script, with its tables as expectations",
		Args: verb.Between(0, 1),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			now, statusErr := lab.GetStatus(ctx, &pb.GetStatusRequest{})
			tables, tablesErr := lab.ListRoutes(ctx, &pb.ListRoutesRequest{})
			journal, err := lab.GetJournal(ctx, &pb.GetJournalRequest{})
			if err := errors.Join(statusErr, tablesErr, err); err != nil {
				return err
			}
			if journal.GetTruncated() {
				return errors.New(
					"the lab has had more commands than it remembers, so a script would not reach its tables")
			}
			if len(args) == 0 || args[0] == "-" {
				return a.writeText("", lecture.Save(now, journal, tables, ""))
			}
			if _, err := os.Lstat(args[0]); err == nil {
				return fmt.Errorf("%s exists, and may hold your narration; remove it or choose another name", args[0])
			}
			dir, err := filepath.Abs(filepath.Dir(args[0]))
			if err != nil {
				return err
			}
			return a.writeText(args[0], lecture.Save(now, journal, tables, dir))
		}),
	}, "table")
}
