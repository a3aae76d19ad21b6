package cli

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/grade"
	"github.com/riplab/riplab/controller/internal/grade/daemon"
	"github.com/riplab/riplab/router/config"
)

func (a *app) gradeDaemon(ctx context.Context, options gradeOptions, command []string) ([]grade.Result, error) {
	var settings config.Config
	if err := settings.Set("families", options.families); err != nil {
		return nil, fmt.Errorf("--%w", err)
	}
	families := settings.Settings().Families
	checks, err := grade.Choose(daemon.Checks(families), options.rules)
	if err != nil {
		return nil, err
	}
	if at := slices.IndexFunc(checks, daemon.IsSlow); options.quick && at >= 0 && len(options.rules) > 0 {
		return nil, fmt.Errorf("--rules names %s, which --quick leaves out", checks[at].Name)
	}
	if options.quick {
		checks = slices.DeleteFunc(checks, daemon.IsSlow)
	}
	progress := a.Log.Progress("starting the daemon", nil)
	order := daemon.Order{Command: command, Checks: checks, Families: families, Quick: options.quick}
	outcomes, err := daemon.Grade(ctx, order, func(left []string) { progress.Set(describeLeft(left)) })
	progress.Stop()
	if err != nil {
		return nil, err
	}
	var results []grade.Result
	for _, outcome := range outcomes {
		results = append(results, outcome.Result)
	}
	if options.capture == "" {
		return results, nil
	}
	var capture bytes.Buffer
	if err := daemon.WriteCapture(&capture, outcomes); err != nil {
		return results, err
	}
	return results, os.WriteFile(options.capture, capture.Bytes(), 0o666)
}

func describeLeft(checks []string) string {
	const few = 4
	if len(checks) > few {
		return fmt.Sprintf("%d checks are running", len(checks))
	}
	return "waiting for " + strings.Join(checks, ", ")
}

func serveInit(_ *cobra.Command, command []string) error {
	code, err := daemon.ServeInit(command)
	if err != nil {
		return err
	}
	return exitCode(code)
}
