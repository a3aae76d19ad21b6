package cli

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/course/recording"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/ui/web"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

type runOptions struct {
	all, auto, keep, quiet bool
	html, answers          string
	runtime                runtimeChoice
}

func (a *app) runCommand() *cobra.Command {
	var options runOptions
	cmd := &cobra.Command{
		Use: "run LECTURE|FILE...", Short: "Play lectures or your own scripts, narrated and checked",
		Long: "Play lectures or your own scripts, narrated and checked.\n\n" +
			"-f json, csv or junit writes the results for grading, in place of the story.\n" +
			"A script with no lab of its own plays on the running lab.",
		RunE: func(cmd *cobra.Command, args []string) error {
			if options.all {
				args = append(labfile.LectureNames(), args...)
			}
			if len(args) == 0 {
				return errors.New("name a lecture or a file; `riplab labs` lists the lectures")
			}
			if (options.keep || options.html != "" || options.answers != "") && len(args) > 1 {
				return errors.New("--keep, --html and --answers take one script")
			}
			if err := recordedPage.mayReplace(options.html); err != nil {
				return err
			}
			scripts, err := a.readScripts(cmd.Context(), args)
			if err != nil {
				return err
			}
			if options.answers != "" && !scripts[0].HasQuestions() {
				return fmt.Errorf("%s asks no question, so there is nothing to answer", args[0])
			}
			if options.html != "" && scripts[0].Task() != nil {
				return fmt.Errorf("%s asks for commands, which a saved page cannot take; drop the script on the "+
					"playground, and share its link", args[0])
			}
			return a.play(cmd.Context(), scripts, options)
		},
	}
	cmd.Flags().BoolVar(&options.auto, "auto", false, "run through, without waiting for Enter")
	cmd.Flags().BoolVar(&options.keep, "keep", false, "leave the lab up where the script ends, fails or is stopped")
	cmd.Flags().BoolVar(&options.all, "all", false, "play every bundled lecture")
	cmd.Flags().BoolVarP(&options.quiet, "quiet", "q", false, "print only failures, and a line for each script")
	cmd.Flags().StringVar(&options.html, "html", "", "also save the run as a `FILE` that plays in any browser")
	cmd.Flags().StringVar(&options.answers, "answers", "",
		"mark the answers in `FILE`, a line \"1: ANSWER\" for each question; - is standard input")
	options.runtime.addFlags(cmd)
	options.runtime.addWritableFlag(cmd)
	return command.WithFormats(cmd, "table", "json", "csv", "junit")
}

// readScripts checks all scripts before any is played.
func (a *app) readScripts(ctx context.Context, names []string) ([]*lecture.Script, error) {
	var scripts []*lecture.Script
	var mistakes []error
	for _, name := range names {
		text, err := labfile.OpenScript(name)
		var running *topology.Plan
		if own := lecture.HasOwnLab(text); err == nil && own && a.Lab != "" {
			err = fmt.Errorf("%s starts its own lab, so -t has no meaning", name)
		} else if err == nil && !own {
			running, err = a.runningPlan(ctx)
			if errors.Is(err, errNotUp) && a.Lab == "" {
				err = nil // Parse says what is missing, and where
			}
		}
		if err == nil {
			var script *lecture.Script
			script, err = lecture.Parse(text, running)
			scripts = append(scripts, script)
		}
		mistakes = append(mistakes, err)
	}
	return scripts, errors.Join(mistakes...)
}

func (a *app) runningPlan(ctx context.Context) (*topology.Plan, error) {
	lab, err := a.client(ctx)
	if err != nil {
		return nil, err
	}
	now, statusErr := lab.GetStatus(ctx, &pb.GetStatusRequest{})
	journal, err := lab.GetJournal(ctx, &pb.GetJournalRequest{})
	if err := errors.Join(statusErr, err); err != nil {
		return nil, err
	}
	plan, err := topology.Spec{
		Source: now.GetSource(), Path: now.GetSource(), Name: now.GetName(), Text: journal.GetLabFile(),
		Settings: journal.GetSettings(),
	}.Plan()
	if err != nil {
		return nil, err
	}
	for _, name := range now.GetOutside() {
		_, _, _ = plan.AddDestination(name) // the lab has tried it
	}
	return plan, nil
}

func (a *app) play(ctx context.Context, scripts []*lecture.Script, options runOptions) error {
	a.allowForCleanUp(cleanUpTime) // the terminal may be in raw mode
	s := &stage{app: a, options: options, running: a.Conn}
	a.Conn = nil // so that the running lab's connection outlasts the labs of other scripts
	defer a.endLab()
	player := &lecture.Player{Out: a.Out, Open: s.open, StopAtFailure: options.keep}
	if err := a.connectViewer(player, scripts[0], options); err != nil {
		return err
	}
	recorded := recording.New(scripts[0], recording.Options{Whys: true})
	defer recorded.Close()
	if options.html != "" {
		player.Observer = recorded
	}
	var results []*lecture.Result
	for _, script := range scripts {
		s.name, s.hasTask = labName(script.Name), script.Task() != nil
		result := player.Play(ctx, script)
		results = append(results, result)
		if player.Work != nil && script.Task() != nil {
			a.saveAnswers(script, result)
		}
		if ctx.Err() != nil {
			break
		}
		player.Out.Line("")
		a.printResult(script, result, options.quiet)
		if result.Stopped {
			break
		}
	}
	if options.keep && a.started != nil {
		if err := a.started.Keep(); err != nil {
			return err
		}
		a.Log.Line("Lab %s is still up; `riplab down -t %[1]s` ends it.", s.name)
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	recorded.Finish()
	if options.html != "" && results[0].Error == "" {
		if len(recorded.Steps) == 0 {
			return errors.New("the script shows nothing, so there is nothing to save; give it narration or a command")
		}
		if err := a.writeFile(options.html, recordedPage, web.Saved(recorded)); err != nil {
			return err
		}
	}
	return a.emitResults(results)
}

func (a *app) printResult(script *lecture.Script, result *lecture.Result, withFailures bool) {
	if result.Error != "" {
		a.Log.Line("%s", result.Error)
	}
	if a.Format != "table" {
		return
	}
	for _, check := range result.Checks {
		if withFailures && !check.OK {
			check.Print(a.Out, script.Source)
		}
	}
	for _, mark := range result.Questions {
		if withFailures && result.Graded && mark.Result != lecture.Right {
			mark.Print(a.Out)
		}
	}
	a.Out.Line("%s", a.Out.Verdict(result.OK, result.Summary()))
}

func (a *app) emitResults(results []*lecture.Result) (err error) {
	var rows [][]string
	var outcome error
	for _, result := range results {
		for _, c := range result.AllChecks() {
			rows = append(rows, []string{
				result.Name, fmt.Sprint(c.Line), c.Text, fmt.Sprint(c.OK), c.Expected, c.Actual,
			})
		}
		if result.Error != "" {
			outcome = exitCode(exitError)
		} else if !result.OK && outcome == nil {
			outcome = command.ErrFailed
		}
	}
	switch a.Format {
	case "junit":
		err = lecture.WriteJUnit(a.Out, results)
	case "json":
		err = render.JSON(a.Out, results, true)
	case "csv":
		err = a.EmitSheet([]string{"script", "line", "text", "ok", "expected", "actual"}, rows, nil)
	}
	if err != nil {
		return err
	}
	return outcome
}
