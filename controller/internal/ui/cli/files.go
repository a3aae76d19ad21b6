package cli

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/course/lecture"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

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
	for _, name := range labfile.LabNames() {
		spec, _ := labfile.Bundled(name)
		labs = append(labs, []string{name, labfile.Summary(spec)})
	}
	for _, name := range labfile.LectureNames() {
		text, _ := labfile.BundledLecture(name)
		lectures = append(lectures, []string{name, lecture.Title(text)})
	}
	return labs, lectures
}

func (a *app) printBundled(name string) error {
	spec, isLab := labfile.Bundled(name)
	text, isLecture := labfile.BundledLecture(name)
	if !isLab && !isLecture {
		return fmt.Errorf("nothing bundled is named %q%s", name,
			textfile.Suggest(name, append(labfile.LabNames(), labfile.LectureNames()...)))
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
		ValidArgs: model.Shapes(),
		Example: "  riplab new grid 25 > grid.clab.yml\n  riplab new grid 4x6\n" +
			"  riplab new --links \"A-R1 R1-R2 R2-R3:8\" --hosts A",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var s *model.Lab
			if cmd.Flags().Changed("links") {
				s, err = model.FromLinks(strings.Join(append([]string{links}, args...), " "))
			} else if wrong := command.Between(2, 2)(cmd, args); wrong != nil {
				return wrong
			} else {
				s, err = model.FromShape(args[0], args[1], seed)
			}
			if err != nil {
				return err
			}
			if err := errors.Join(s.SetRole(topology.Host, hosts), s.SetRole(topology.Switch, switches)); err != nil {
				return err
			}
			a.warn(s.PartWarnings())
			s.Name = cmp.Or(name, s.Name)
			s.ReachEveryNode()
			a.noteInfinity(s)
			return a.writeLab(s.Spec("the new lab"), name)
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

func (a *app) noteInfinity(lab *model.Lab) {
	if lab.Infinity > 0 {
		a.Log.Line("note: these costs can add up to 16, where standard RIP stops, so the lab sets infinity to %d",
			lab.Infinity)
	}
}

// writeLab prints a lab file, but only if that lab can be started. name is the flag --name.
func (a *app) writeLab(spec topology.Spec, name string) error {
	spec.Name = name
	plan, err := spec.Plan()
	if err != nil {
		return err
	}
	a.warn(append(plan.Warnings, plan.ReachWarnings()...))
	_, err = fmt.Fprint(a.Out, spec.Text)
	return err
}

func (a *app) warn(warnings []string) {
	for _, warning := range warnings {
		a.Log.Line("warning: %s", warning)
	}
}

func (a *app) importCommand() *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use: "import FILE|FOLDER", Short: "Turn a graph or another tool's lab into a lab file on standard output",
		Long: "Turn a graph or another tool's lab into a lab file on standard output.\n\n" +
			"A folder may hold a Kathará or Netkit lab, configurations of FRR, Quagga or Cisco IOS,\n" +
			"or a file for each router that lists its neighbours.\n" +
			"Of graphs, it reads edge lists, matrices, neighbour lists, DOT, JSON, CS 168 topologies,\n" +
			"Mermaid, GraphML and GML, and says on standard error what it understood.\n" +
			"Where a file is ambiguous, the error names the flag to add.",
		Args: command.Between(1, 1),
	}
	options := graphfile.AddFlags(cmd.Flags())
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		opened, err := labfile.OpenLab(args[0], labfile.Options{Name: name, Graph: *options})
		if err != nil {
			return err
		}
		if opened.Kind == labfile.LabFile {
			return fmt.Errorf("%s is a lab file already; `riplab up` starts it", opened.Spec.Source)
		}
		a.describeGraph(opened)
		if opened.Graph != nil {
			a.noteInfinity(&opened.Graph.Lab)
		}
		return a.writeLab(opened.Spec, name)
	}
	cmd.Flags().StringVar(&name, "name", "", "the lab's `NAME`; the default is the file's")
	return command.WithFormats(cmd, "yaml")
}
