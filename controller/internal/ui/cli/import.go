package cli

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
	"github.com/riplab/riplab/controller/internal/labfile/labfolder"
	"github.com/riplab/riplab/controller/internal/labfile/sketch"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/router/textfile"
)

func init() {
	addVerb(command.LabsSection, 60, (*app).importCommand)
}

// importGraph says on standard error what it has understood.
func (a *app) importGraph(file, text string, options graphfile.Options) (*sketch.Sketch, error) {
	s, notes, err := sketch.Import(file, text, options)
	if err != nil {
		return nil, err
	}
	a.Log.Line("%s is %s.", file, notes[0])
	a.Notes(notes[1:])
	a.warn(s.PartWarnings())
	return s, nil
}

// writeLab prints a lab only if it can be read again.
func (a *app) writeLab(spec topology.Spec) error {
	plan, err := spec.Plan()
	if err != nil {
		return err
	}
	a.warn(plan.Warnings)
	_, err = fmt.Fprint(a.Out, spec.Text)
	return err
}

func (a *app) importCommand() *cobra.Command {
	var name string
	cmd := &cobra.Command{
		Use: "import FILE|FOLDER", Short: "Turn a graph or another tool's lab into a lab file on standard output",
		Long: "Turn a graph or another tool's lab into a lab file on standard output.\n\n" +
			"A folder may hold a Kathará or Netkit lab, or configurations of FRR, Quagga or Cisco IOS.\n" +
			"Of graphs, it reads edge lists, matrices, neighbour lists, DOT, JSON, CS 168 topologies,\n" +
			"GraphML and GML, and says on standard error what it understood.\n" +
			"Where a file is ambiguous, the error names the flag to add.",
		Args: command.Between(1, 1),
	}
	options := graphfile.AddFlags(cmd.Flags())
	cmd.RunE = func(_ *cobra.Command, args []string) error {
		spec, err := labfolder.Load(args[0], name)
		if err == nil {
			return a.writeLab(spec)
		}
		if info, missing := os.Stat(args[0]); missing == nil && (info.IsDir() || !errors.Is(err, labfolder.ErrNoLab)) {
			return err
		}
		text, err := textfile.Read(args[0])
		if err != nil {
			return err
		}
		s, err := a.importGraph(args[0], text, *options)
		if err != nil {
			return err
		}
		return a.writeSketch(s, name)
	}
	cmd.Flags().StringVar(&name, "name", "", "the lab's `NAME`; the default is the file's")
	return command.WithFormats(cmd, "yaml")
}
