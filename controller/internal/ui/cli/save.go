package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/proto"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/lab/journal"
	"github.com/riplab/riplab/controller/internal/labfile/wholefile"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
	"github.com/riplab/riplab/router/ripconf"
	"github.com/riplab/riplab/router/textfile"
)

func (a *app) saveCommand() *cobra.Command {
	var folder string
	cmd := command.WithFormats(&cobra.Command{
		Use: "save [FILE]", Short: "Write the commands given to a lab as a script, with its tables as expectations",
		Args: command.Between(0, 1),
		RunE: a.onLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			if folder != "" && len(args) > 0 {
				return errors.New("save either a script, as FILE, or the configurations, with --configs")
			} else if folder != "" {
				return a.saveConfigurations(ctx, lab, folder)
			}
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
	cmd.Flags().StringVar(&folder, "configs", "",
		"write each node's running configuration and the wiring into a new `FOLDER` instead, for `up FOLDER`")
	return cmd
}

// saveConfigurations fills a folder that is new or empty, so that no file of the user's is replaced or mixed in.
func (a *app) saveConfigurations(ctx context.Context, lab pb.LabClient, folder string) error {
	if entries, err := os.ReadDir(folder); len(entries) > 0 {
		return fmt.Errorf("%s has files in it already; remove them or choose another name", folder)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	whole, err := filepath.Abs(folder)
	if err != nil {
		return err
	}
	saved, err := lab.ExportConfigurations(ctx, &pb.ExportConfigurationsRequest{Name: filepath.Base(whole)})
	if err != nil {
		return err
	}
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	// Every file is drafted before any appears, since a folder with some of them would be another lab.
	var drafts []*wholefile.Draft
	for name, text := range saved.GetFiles() {
		draft, err := wholefile.Prepare(filepath.Join(folder, filepath.Base(name)), []byte(text), permissionsOf(text))
		if err != nil {
			return err
		}
		defer draft.Discard()
		drafts = append(drafts, draft)
	}
	for _, draft := range drafts {
		err = errors.Join(err, draft.Commit())
	}
	if err == nil {
		a.Log.Line("Wrote %s; `riplab up %s` starts them.", textfile.Count(len(drafts), "file"), journal.Quoted(folder))
	}
	return err
}

// permissionsOf keeps a configuration that has keys from other users.
func permissionsOf(text string) fs.FileMode {
	hasKey := false
	ripconf.Essentials(ripconf.File{Text: text}, func(secret string) string {
		hasKey = true
		return secret
	})
	if hasKey {
		return wholefile.Private
	}
	return wholefile.Public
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
