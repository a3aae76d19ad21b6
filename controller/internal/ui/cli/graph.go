package cli

import (
	"errors"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/graph"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/model"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func (a *app) graphCommand() *cobra.Command {
	var to, file string
	cmd := &cobra.Command{
		Use: "graph", Short: "Draw the topology, or the forwarding toward one destination", Args: command.Between(0, 0),
		Long: "Draw the topology, or the forwarding toward one destination with any loop marked.\n\n" +
			"-f chooses svg, dot or mermaid. Without --to, the lab need not be up.",
		Example: "  riplab graph > lab.svg\n  riplab graph --to A -f mermaid",
		RunE: func(cmd *cobra.Command, _ []string) error {
			g, err := a.drawLab(cmd, to)
			if err != nil {
				return err
			}
			if byName := map[string]string{
				".dot": "dot", ".gv": "dot", ".mmd": "mermaid",
			}[strings.ToLower(filepath.Ext(file))]; byName != "" && !cmd.Flags().Changed("format") {
				a.Format = byName
			}
			return a.writeFile(file, drawing,
				map[string]func() string{"svg": g.SVG, "dot": g.DOT, "mermaid": g.Mermaid}[a.Format]())
		},
	}
	cmd.Flags().StringVar(&to, "to", "", "draw each node's next hop toward `DEST`")
	cmd.Flags().StringVarP(&file, "write", "w", "", "write to `FILE`")
	return command.WithFormats(cmd, "svg", "dot", "mermaid")
}

func (a *app) drawLab(cmd *cobra.Command, to string) (*graph.Graph, error) {
	ctx := cmd.Context()
	lab, err := a.client(ctx)
	if errors.Is(err, errNotUp) && to == "" {
		plan, err := a.choosePlan(cmd, nil, labfile.Options{}, func(*topology.Spec) {})
		if err != nil {
			return nil, err
		}
		return graph.FromLab(model.Outline(plan)), nil
	}
	if err != nil {
		return nil, err
	}
	a.noteSimulated()
	now, err := lab.GetStatus(ctx, &pb.GetStatusRequest{})
	g := graph.FromStatus(now)
	if err != nil || to == "" {
		return g, err
	}
	forwarding, err := lab.ListForwarding(ctx, &pb.ListForwardingRequest{Destination: to})
	if err != nil {
		return nil, err
	}
	// a node with no address of its own has no costs
	tables, _ := lab.ListRoutes(ctx, &pb.ListRoutesRequest{Destination: to})
	g.AddForwarding(forwarding, tables.GetRoutes())
	return g, nil
}
