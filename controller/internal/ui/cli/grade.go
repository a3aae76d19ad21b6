package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/course/grade/kit"
	"github.com/riplab/riplab/controller/internal/course/grade/rules"
	"github.com/riplab/riplab/controller/internal/course/grade/subject"
	"github.com/riplab/riplab/controller/internal/ui/web"
	"github.com/riplab/riplab/router/config"
)

type gradeOptions struct {
	rules                          []string
	seed                           uint64
	course, starter, html, capture string
	families                       string
	rip, quick, unconfined         bool
}

func (a *app) gradeCommand() *cobra.Command {
	var options gradeOptions
	cmd := &cobra.Command{
		Use: "grade [flags] -- COMMAND...", Short: "Test a router that you wrote, and show why it fails",
		Long: "Test a router that you wrote, and show why it fails.\n\n" +
			"The program speaks JSON lines, as the starters do. With --rip it is a real RIP daemon.\n" +
			"On Linux it has no network, and can change only its own folder and a temporary one.\n" +
			"-f takes table, json, junit or gradescope.",
		Example: "  riplab grade --starter python > router.py\n  riplab grade -- python3 router.py\n" +
			"  riplab grade --rules converges=3,poison -f gradescope -- ./router\n" +
			"  riplab grade --course cs168 -- python3 simulator/dv_router.py\n" +
			"  riplab grade --rip --quick -- riplab-router",
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := options.check(cmd, args); err != nil {
				return err
			}
			if !cmd.Flags().Changed("starter") {
				return a.grade(cmd.Context(), options, args)
			}
			text, err := kit.Starter(options.starter)
			if err != nil {
				return err
			}
			return a.printText(text)
		},
	}
	flags := cmd.Flags()
	// The program's own flags are its own, even if the -- is forgotten.
	flags.SetInterspersed(false)
	flags.StringSliceVar(&options.rules, "rules", nil, "only these `CHECKS`, each with an optional weight: a,b=2")
	addSeedFlag(cmd, &options.seed, "the `NUMBER` that decides the random networks")
	flags.StringVar(&options.html, "html", "", "save the failures as a `FILE` to step through in a browser")
	flags.StringVar(&options.course, "course", "",
		"run a student's file from this `COURSE`, by its rules: "+strings.Join(rules.CourseNames(), " or "))
	flags.StringVar(&options.starter, "starter", "", "print a router to start from, in this `LANGUAGE`: python or go")
	flags.BoolVar(&options.unconfined, "unconfined", false, "run the program with all your rights")
	flags.BoolVar(&options.rip, "rip", false, "test a RIP daemon against RFC 2453, in network namespaces")
	flags.StringVar(&options.families, "families", string(config.IPv4),
		"with --rip, the `FAMILIES` to test: ipv4, ipv6 for RIPng and RFC 2080, or both")
	flags.BoolVar(&options.quick, "quick", false, "with --rip, leave out the checks that wait for timers")
	flags.StringVar(&options.capture, "capture", "", "with --rip, save the packets of failed checks in a pcapng `FILE`")
	return command.WithFormats(cmd, "table", "json", "junit", "gradescope")
}

func (o gradeOptions) check(cmd *cobra.Command, command []string) error {
	isGiven := cmd.Flags().Changed
	switch {
	case isGiven("starter") && (len(command) > 0 || cmd.Flags().NFlag() > 1):
		return errors.New("--starter only prints a file, and takes no command and no other flag")
	case isGiven("starter"):
		return nil
	case len(command) == 0:
		return errors.New("name the program to grade, as in: riplab grade -- python3 router.py")
	case isGiven("topo"):
		return errors.New("grade makes its own networks, so -t has no meaning")
	case isGiven("rules") && len(o.rules) == 0:
		return errors.New("--rules names no check; leave it out to run them all")
	}
	for _, flag := range []string{"seed", "html", "course"} {
		if o.rip && isGiven(flag) {
			return fmt.Errorf("--%s is for a program that speaks JSON lines, and does not go with --rip", flag)
		}
	}
	for _, flag := range []string{"quick", "capture", "families"} {
		if !o.rip && isGiven(flag) {
			return fmt.Errorf("--%s goes only with --rip", flag)
		}
	}
	return nil
}

func (a *app) grade(ctx context.Context, options gradeOptions, words []string) error {
	run := a.gradeProgram
	if options.rip {
		run = a.gradeDaemon
	}
	if err := cmp.Or(recordedPage.mayReplace(options.html), packetCapture.mayReplace(options.capture)); err != nil {
		return err
	}
	a.allowForCleanUp(cleanUpTime)
	program := subject.Program{Command: words, Own: subject.OwnFolder(words), Unconfined: options.unconfined}
	if !options.unconfined {
		if err := subject.TryConfinement(); err != nil {
			program.Unconfined = true
			a.warn([]string{fmt.Sprintf("the program runs with all your rights, since it cannot be confined: %v", err)})
		}
	}
	began := time.Now()
	// A file that cannot be saved must not cost the results.
	results, runErr := run(ctx, options, program)
	if results == nil {
		return runErr
	}
	var err error
	switch a.Format {
	case "json":
		err = render.JSON(a.Out, results, true)
	case "junit":
		err = grade.WriteJUnit(a.Out, results, time.Since(began))
	case "gradescope":
		err = grade.WriteGradescope(a.Out, results)
	default:
		grade.Print(a.Out, results)
	}
	return command.Verdict(grade.AllPassed(results), errors.Join(runErr, err))
}

func (a *app) gradeProgram(ctx context.Context, options gradeOptions, program subject.Program) ([]grade.Result, error) {
	course, err := rules.FindCourse(options.course)
	if err != nil {
		return nil, err
	}
	checks, err := grade.Choose(course.Checks(), options.rules)
	if err != nil {
		return nil, err
	}
	if course.Name() != "" {
		folder, err := os.MkdirTemp("", "riplab-adapter-")
		if err != nil {
			return nil, err
		}
		defer os.RemoveAll(folder)
		if program.Command, err = kit.Adapt(course.Name(), program.Command, folder); err != nil {
			return nil, err
		}
	}
	killAll, err := subject.Adopt()
	if err != nil {
		return nil, err
	}
	defer killAll()

	progress := a.Log.Progress("grading", nil)
	start := func() (rules.Router, error) { return subject.Start(ctx, program) }
	report, err := rules.Grade(ctx, course, checks, options.seed, start)
	progress.Stop()
	if err != nil {
		return nil, err
	}
	if options.html == "" {
		return report.Results, nil
	}
	recorded := report.Recording()
	if recorded == nil {
		a.Log.Line("note: there is no failure to step through, so %s is not written", options.html)
		if _, err := os.Stat(options.html); err == nil {
			a.Log.Line("note: %s is from an earlier run", options.html)
		}
		return report.Results, nil
	}
	return report.Results, a.writeFile(options.html, recordedPage, web.Saved(recorded))
}
