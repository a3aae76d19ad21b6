package cli

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command"
	"github.com/riplab/riplab/controller/internal/command/graph"
	"github.com/riplab/riplab/controller/internal/command/render"
	"github.com/riplab/riplab/controller/internal/labfile"
	"github.com/riplab/riplab/controller/internal/labfile/topology"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

var variants = [][2]string{
	{"no split horizon", "profile=lecture split-horizon=off"},
	{"split horizon", "profile=lecture split-horizon=simple"},
	{"poison reverse", "profile=lecture split-horizon=poison"},
	{"hold-down", "profile=lecture split-horizon=poison hold-down=15s"},
	{"rfc", "profile=rfc"},
	{"fast", "profile=fast"},
	{"path vector", "profile=fast algorithm=path-vector"},
	{"DUAL", "profile=fast algorithm=dual"},
}

func (a *app) compareCommand() *cobra.Command {
	var fail string
	var choice runtimeChoice
	cmd := &cobra.Command{
		Use: `compare --fail "A B" [KEY=VALUE...]`, Short: "Play one failure under each variant of the algorithm",
		Example: "  riplab compare -t five-node --fail \"A B\"\n" +
			"  riplab compare -t triangle --fail \"A R3\" -f svg > chart.svg",
		RunE: func(cmd *cobra.Command, args []string) error {
			plan, err := a.choosePlan(cmd, args, labfile.Options{}, startPaused)
			if err != nil {
				return err
			}
			if _, err := plan.FindLink(strings.Fields(fail)); err != nil {
				return fmt.Errorf("--fail: %w", err)
			}
			for _, n := range plan.Nodes {
				if n.Foreign || n.Role.IsPeer() {
					return fmt.Errorf("%s is not riplab's own, so it cannot run the variants", n.Name)
				}
			}
			for _, name := range []string{"profile", "algorithm", "split-horizon", "hold-down"} {
				if value, isGiven := plan.Spec.Settings[name]; isGiven {
					a.Notes([]string{fmt.Sprintf("every row has %s=%s, whatever its name says", name, value)})
				}
			}
			var results []*pb.MeasureResponse
			for _, variant := range variants {
				result, err := a.measure(cmd.Context(), plan.Spec, choice, variant, strings.Fields(fail))
				results = append(results, result)
				if err != nil {
					return errors.Join(fmt.Errorf("under %s", variant[0]), err)
				}
			}
			title := fmt.Sprintf("%s: the link %s fails", plan.Name, fail)
			if a.Simulated {
				a.noteSimulated()
				title += " (simulated)"
			}
			return a.emitComparison(title, results)
		},
	}
	cmd.Flags().StringVar(&fail, "fail", "", "the `LINK` that fails, as \"A B\"")
	choice.addFlags(cmd)
	return command.WithFormats(cmd, "table", "csv", "json", "svg")
}

func (a *app) measure(
	ctx context.Context, spec topology.Spec, choice runtimeChoice, variant [2]string, link []string,
) (*pb.MeasureResponse, error) {
	// All carry the same destinations.
	_, settings := command.SplitSettings(
		strings.Fields("algorithm=rip link-subnets=off hold-down=default split-horizon=default " + variant[1]))
	maps.Copy(settings, spec.Settings)
	spec.Name, spec.Settings = "compare", settings
	if err := a.launchSpec(ctx, spec, choice, true); err != nil {
		return nil, err
	}
	defer a.endLab()
	defer a.showProgress(ctx, variant[0])()
	return pb.NewLabClient(a.Conn).Measure(ctx, &pb.MeasureRequest{Link: link})
}

func (a *app) emitComparison(title string, results []*pb.MeasureResponse) error {
	header := []string{"variant", "rounds", "seconds", "messages", "bytes", "loops", "black_holes", "converged"}
	series := make([]graph.Series, len(header)-2)
	var names []string
	var rows [][]string
	var objects []map[string]any
	for i, r := range results {
		row, object := []string{variants[i][0]}, map[string]any{
			"variant": variants[i][0], "converged": r.GetConverged(),
		}
		for column, value := range []float64{
			float64(r.GetRounds()), float64(int(r.GetSeconds()*10)) / 10, float64(r.GetMessages()),
			float64(r.GetBytes()), float64(r.GetLoops()), float64(r.GetBlackHoles()),
		} {
			series[column] = graph.Series{
				Name: strings.ReplaceAll(header[column+1], "_", " "), Values: append(series[column].Values, value),
			}
			row, object[header[column+1]] = append(row, fmt.Sprintf("%.10g", value)), value
		}
		names = append(names, variants[i][0]+map[bool]string{false: " (cut off)"}[r.GetConverged()])
		rows, objects = append(rows, append(row, map[bool]string{true: "yes", false: "no"}[r.GetConverged()])),
			append(objects, object)
	}
	switch a.Format {
	case "svg":
		return a.printText(graph.Bars(title, names, series))
	case "json":
		return render.JSON(a.Out, objects, true)
	}
	return a.EmitSheet(header, rows, func() {
		a.Out.Sheet([]string{
			"Variant", "Rounds", "Seconds", "Messages", "Bytes", "Loops", "Black holes", "Converged",
		}, rows)
	})
}
