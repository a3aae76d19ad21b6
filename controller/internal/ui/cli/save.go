package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func (a *app) saveCommand() *cobra.Command {
	return command.WithFormats(&cobra.Command{
		Use: "save [FILE]", Short: "Write the commands given to a lab as a script, with its tables as expectations",
		Args: command.Between(0, 1),
		RunE: a.onLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			now, statusErr := lab.GetStatus(ctx, &pb.GetStatusRequest{})
			journal, tables, err := readHistory(ctx, lab)
			if err := errors.Join(statusErr, err); err != nil {
				return err
			}
			if journal.GetTruncated() {
				return errors.New(
					"the lab has had more commands than it remembers, so a script would not reach its tables")
			}
			if len(args) == 0 || args[0] == "-" {
				return a.printText(lecture.Save(now, journal, tables, ""))
			}
			if _, err := os.Lstat(args[0]); err == nil {
				return fmt.Errorf("%s exists, and may hold your narration; remove it or choose another name", args[0])
			}
			dir, err := filepath.Abs(filepath.Dir(args[0]))
			if err != nil {
				return err
			}
			return wholefile.Write(args[0], []byte(lecture.Save(now, journal, tables, dir)), wholefile.Public)
		}),
	}, "table")
}

// readHistory returns a lab's journal and the tables that it ends with, though other shells may be giving commands.
func readHistory(ctx context.Context, lab pb.LabClient) (*pb.GetJournalResponse, *pb.ListRoutesResponse, error) {
	const attempts = 20
	for range attempts {
		before, beforeErr := lab.GetJournal(ctx, &pb.GetJournalRequest{})
		tables, tablesErr := lab.ListRoutes(ctx, &pb.ListRoutesRequest{})
		after, err := lab.GetJournal(ctx, &pb.GetJournalRequest{})
		if err := cmp.Or(beforeErr, tablesErr, err); err != nil || proto.Equal(before, after) {
			return after, tables, err
		}
	}
	return nil, nil, errors.New("other commands keep changing the lab; save it when they have ended")
}
