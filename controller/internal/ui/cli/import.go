package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/graphfile"
)

func init() {
	addVerb(command.LabsSection, 60, (*app).importCommand)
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
