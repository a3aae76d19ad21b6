package cli

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/course/grade/daemon"
	"github.com/riplab/riplab/controller/internal/course/grade/subject"
	"github.com/riplab/riplab/controller/internal/runtime/box"
	"github.com/riplab/riplab/router/config"
)

func (a *app) gradeDaemon(ctx context.Context, options gradeOptions, program subject.Program) ([]grade.Result, error) {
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
	order := daemon.Order{
		Command: program.Command, Own: program.Own, Unconfined: program.Unconfined,
		Checks: checks, Families: families, Quick: options.quick,
	}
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
	return results, a.writeFile(options.capture, packetCapture, capture.String())
}

func describeLeft(checks []string) string {
	const few = 4
	if len(checks) > few {
		return fmt.Sprintf("%d checks are running", len(checks))
	}
	return "waiting for " + strings.Join(checks, ", ")
}

func serveInit(_ *cobra.Command, command []string) error {
	code, err := box.ServeInit(command)
	if err != nil {
		return err
	}
	return exitCode(code)
}
