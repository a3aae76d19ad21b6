package cli

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/router/textfile"
)

func (a *app) validateCommand() *cobra.Command {
	return &cobra.Command{
		Use: "validate [FILE|NAME...]", Short: "Check labs, graphs and scripts, and create nothing",
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 || a.Lab != "" {
				args = append(args, a.Lab)
			}
			var rows [][]string
			ok := true
			for _, name := range args {
				source, summary, err := a.validate(name)
				var problems textfile.Problems
				if err != nil && !errors.As(err, &problems) {
					return err
				}
				ok = ok && err == nil
				if err == nil {
					rows = append(rows, []string{source, "", "ok", summary})
					continue
				}
				a.Log.Line("%v", err)
				for _, p := range problems {
					rows = append(rows, []string{p.File, fmt.Sprint(p.Line), "error", p.Message})
				}
			}
			return command.Verdict(ok, a.EmitSheet([]string{"file", "line", "result", "message"}, rows, func() {
				for _, row := range rows {
					if row[2] == "ok" {
						a.Out.Line("%s: ok, %s", row[0], row[3])
					}
				}
			}))
		},
	}
}

func (a *app) validate(name string) (source, summary string, err error) {
	a.Lab = name
	if name, err = a.chooseFile(); err != nil {
		return "", "", err
	}
	opened, err := labfile.Open(cmp.Or(name, labfile.DefaultLab), labfile.Options{})
	if err != nil {
		return "", "", err
	}
	if opened.Kind == labfile.Lecture {
		summary, err = a.validateScript(opened.Script)
		return name, summary, err
	}
	a.describeGraph(opened)
	plan, err := opened.Spec.Plan()
	if err != nil {
		return "", "", err
	}
	a.warn(append(plan.Warnings, plan.ReachWarnings()...))
	return opened.Spec.Source, fmt.Sprintf("lab %s with %s and %s", plan.Name, textfile.Count(len(plan.Nodes), "node"),
		textfile.Count(len(plan.Links), "link")), plan.CheckFiles()
}

func (a *app) validateScript(text labfile.Script) (summary string, err error) {
	script, err := lecture.Validate(text)
	if err != nil {
		return "", err
	}
	if !lecture.HasOwnLab(text) {
		return "a script for a running lab, against which `run` will check its names and expectations", nil
	}
	for _, plan := range script.Plans() {
		a.warn(plan.Warnings)
		err = cmp.Or(err, plan.CheckFiles())
	}
	return "a script", err
}
