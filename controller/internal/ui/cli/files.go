package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile/catalog"
	"github.com/riplab/riplab/controller/internal/labfile/sketch"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

func init() {
	addVerb(command.LabsSection, 40, (*app).labsCommand)
	addVerb(command.LabsSection, 50, (*app).newCommand)
	addVerb(command.LabsSection, 70, (*app).validateCommand)
}

func (a *app) labsCommand() *cobra.Command {
	return &cobra.Command{
		Use: "labs [NAME]", Short: "List the bundled labs and lectures, or print one to start your own from",
		Args: command.Between(0, 1),
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) > 0 {
				return a.printBundled(args[0])
			}
			var all [][]string
			labs, lectures := bundled()
			for i, row := range slices.Concat(labs, lectures) {
				all = append(all, append([]string{
					map[bool]string{true: "lab", false: "lecture"}[i < len(labs)],
				}, row...))
			}
			return a.EmitSheet([]string{"kind", "name", "title"}, all, func() {
				a.Out.Sheet([]string{"Lab", "riplab up NAME"}, labs)
				a.Out.Line("")
				a.Out.Sheet([]string{"Lecture", "riplab run NAME"}, lectures)
			})
		},
	}
}

// bundled lists each name with its title.
func bundled() (labs, lectures [][]string) {
	for _, name := range catalog.LabNames() {
		spec, _ := catalog.Bundled(name)
		labs = append(labs, []string{name, catalog.Summary(spec)})
	}
	for _, name := range catalog.LectureNames() {
		text, _ := catalog.BundledLecture(name)
		lectures = append(lectures, []string{name, lecture.Title(text)})
	}
	return labs, lectures
}

func (a *app) printBundled(name string) error {
	spec, isLab := catalog.Bundled(name)
	text, isLecture := catalog.BundledLecture(name)
	if !isLab && !isLecture {
		return fmt.Errorf("nothing bundled is named %q%s", name,
			textfile.Suggest(name, append(catalog.LabNames(), catalog.LectureNames()...)))
	}
	_, err := fmt.Fprint(a.Out, spec.Text+text.Body)
	return err
}

func (a *app) newCommand() *cobra.Command {
	var links, name string
	var hosts, switches []string
	var seed uint64
	cmd := &cobra.Command{
		Use: "new ring|line|grid|mesh|random N", Short: "Write a lab file to standard output",
		ValidArgs: sketch.Shapes(),
		Example: "  riplab new grid 25 > grid.clab.yml\n  riplab new grid 4x6\n" +
			"  riplab new --links \"A-R1 R1-R2 R2-R3:8\" --hosts A",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var s *sketch.Sketch
			if cmd.Flags().Changed("links") {
				s, err = sketch.FromLinks(strings.Join(append([]string{links}, args...), " "))
			} else if wrong := command.Between(2, 2)(cmd, args); wrong != nil {
				return wrong
			} else {
				s, err = sketch.FromShape(args[0], args[1], seed)
			}
			if err != nil {
				return err
			}
			if err := errors.Join(s.SetRole(topology.Host, hosts), s.SetRole(topology.Switch, switches)); err != nil {
				return err
			}
			a.warn(s.PartWarnings())
			return a.writeSketch(s, name)
		},
	}
	cmd.Flags().StringVar(&links, "links", "",
		"the `LINKS`, in place of a shape: A-B is a link, and B-C:8 one of cost 8")
	cmd.Flags().StringSliceVar(&hosts, "hosts", nil, "the `NODES` that are hosts, with commas between")
	cmd.Flags().StringSliceVar(&switches, "switches", nil, "the `NODES` that are switches")
	cmd.Flags().StringVar(&name, "name", "", "the lab's `NAME`")
	cmd.Flags().Uint64Var(&seed, "seed", 1, "decides a random graph")
	return command.WithFormats(cmd, "yaml")
}

// writeSketch prints a lab only if it can be started.
func (a *app) writeSketch(s *sketch.Sketch, name string) error {
	if name != "" {
		s.Name = name
	}
	s.ReachEveryNode()
	plan, err := topology.Spec{Source: "the new lab", Text: s.File(), Name: name}.Plan()
	if err != nil {
		return err
	}
	if s.Infinity > 0 {
		a.Log.Line("note: these costs can add up to 16, where standard RIP stops, so the lab sets infinity to %d",
			s.Infinity)
	}
	a.warn(append(plan.Warnings, plan.ReachWarnings()...))
	_, err = fmt.Fprint(a.Out, plan.Spec.Text)
	return err
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		a.Log.Line("warning: %s", warning)
	}
}

func (a *app) validateCommand() *cobra.Command {
	return &cobra.Command{
		Use: "validate [FILE|NAME...]", Short: "Check lab files and scripts, and create nothing",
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
	if _, bundled := catalog.BundledLecture(name); bundled || strings.HasSuffix(name, ".lecture") ||
		strings.HasSuffix(name, ".txt") {
		text, err := catalog.Lecture(name)
		if err == nil {
			err = a.validateScript(text)
		}
		return name, "a script", err
	}
	a.Lab = name
	spec, err := a.chooseSpec()
	if err != nil {
		return "", "", err
	}
	plan, err := spec.Plan()
	if err != nil {
		return "", "", err
	}
	a.warn(append(plan.Warnings, plan.ReachWarnings()...))
	return spec.Source, fmt.Sprintf("lab %s with %s and %s", plan.Name, render.Count(len(plan.Nodes), "node"),
		render.Count(len(plan.Links), "link")), plan.CheckFiles()
}

func (a *app) validateScript(text catalog.Text) error {
	script, err := lecture.Parse(text, nil)
	if err != nil {
		return err
	}
	for _, plan := range script.Plans() {
		a.warn(plan.Warnings)
		err = cmp.Or(err, plan.CheckFiles())
	}
	return err
}
