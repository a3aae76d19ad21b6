package cli

import (
	"cmp"
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/hunt"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func (a *app) huntCommand() *cobra.Command {
	var fail, memory string
	var options hunt.Options
	seconds := 60.0
	cmd := &cobra.Command{
		Use:     "hunt [KEY=VALUE...]",
		Short:   "Search for the shortest order of messages that makes a loop, and write it as a script",
		Example: "  riplab hunt -t triangle split-horizon=poison > loop.lecture\n  riplab run loop.lecture",
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := a.choosePlan(cmd, args, labfile.Options{}, startPaused)
			if err != nil {
				return err
			}
			options.Failures = plan.Links
			if fail != "" {
				port, err := plan.FindLink(strings.Fields(fail))
				if err != nil {
					return err
				}
				options.Failures = []*topology.Link{port.Link}
			}
			if options.Lose < 0 || options.Lose > hunt.MostLosses {
				return fmt.Errorf("--lose is from 0 to %d", hunt.MostLosses)
			}
			if options.Ticks < 0 || options.Ticks > hunt.MostTicks {
				return fmt.Errorf("--ticks is from 0 to %d", hunt.MostTicks)
			}
			megabytes, err := strconv.ParseInt(strings.TrimSpace(strings.TrimSuffix(strings.ToUpper(memory), "MB")), 10,
				64)
			options.Memory = megabytes << 20
			if err != nil || megabytes < 1 || megabytes > 1<<20 {
				return fmt.Errorf("--memory cannot be %q: use megabytes, from 1 to a million", memory)
			}
			ctx, cancel := context.WithTimeout(cmd.Context(), time.Duration(seconds*float64(time.Second)))
			defer cancel()
			progress := a.Log.Progress("searching", nil)
			options.Progress = func(depth int, states int64) {
				progress.Set(fmt.Sprintf("%d steps deep, %d states", depth, states))
			}
			result, err := hunt.Run(ctx, plan, options)
			progress.Stop()
			if err := cmp.Or(err, cmd.Context().Err()); err != nil {
				return err
			}
			return a.emitHunt(options, result)
		},
	}
	cmd.Flags().StringVar(&fail, "fail", "", "the `LINK` that fails, as \"A B\"; the default is each in turn")
	cmd.Flags().IntVar(&options.Lose, "lose", 1, "at most `N` messages are lost")
	cmd.Flags().IntVar(&options.Ticks, "ticks", 0, "at most `N` times, time passes up to the next timer")
	cmd.Flags().BoolVar(&options.Overtake, "overtake", false, "one message may be held up, and arrive after later ones")
	cmd.Flags().StringVar(&memory, "memory", "1000", "stop at about so many `MB`")
	command.TimeFlag(cmd, &seconds, "timeout", "stop after this `TIME` (default 1m)")
	return command.WithFormats(cmd, "table", "json")
}

func (a *app) emitHunt(options hunt.Options, result hunt.Result) (err error) {
	outcome, summary := result.Describe(options)
	var script string
	if result.Finding != nil {
		plan := result.Finding.Plan
		script = result.Finding.Script(lecture.LabLine(cmp.Or(plan.Spec.Path, plan.Spec.Source), &pb.GetJournalResponse{
			Settings: plan.Spec.Settings, StartedPaused: true,
		}, ""))
	}
	switch {
	case a.Format == "json":
		err = render.JSON(a.Out, map[string]any{
			"result": outcome, "summary": summary, "steps": result.Depth, "states": result.States, "script": script,
		}, true)
	case script != "":
		a.Log.Line("%s", summary)
		err = a.printText(script)
	default:
		a.Out.Line("%s", summary)
	}
	return command.Verdict(result.Finding == nil, err)
}
