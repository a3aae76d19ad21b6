package command

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/command/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func routesCommand(handle Handler) *cobra.Command {
	request := &pb.ListRoutesRequest{}
	var metric bool
	cmd := &cobra.Command{
		Use: "routes [NODE...]", Short: "Print routers' tables",
		RunE: func(cmd *cobra.Command, args []string) error {
			request.Nodes = args
			if cmd.Flag("format").Value.String() == "ios" {
				if request.GetDestination() != "" || request.GetDistances() {
					return errors.New("-f ios prints whole tables, so it goes with neither --to nor --distances")
				}
				request.All, request.Installed = true, true
			}
			parsed := newRequest(0, pb.LabClient.ListRoutes, request, func(tables *pb.ListRoutesResponse) Result {
				return Result{print: func(o *Output) error { return o.printRoutes(request, tables, metric) }}
			})
			if len(args)+cmd.Flags().NFlag() == 0 {
				parsed.Traits = ShowsTables
			}
			return handle(cmd, parsed)
		},
	}
	cmd.Flags().StringVar(&request.Destination, "to", "", "only the rows for `DEST`, a node or a prefix")
	cmd.Flags().BoolVar(&request.All, "all", false, "add the subnets of links")
	cmd.Flags().BoolVar(&metric, "metric", false, "show RIP's metric in place of the cost")
	cmd.Flags().BoolVar(&request.Distances, "distances", false,
		"show the cost by way of each neighbour, and work out the minimum")
	cmd.MarkFlagsMutuallyExclusive("metric", "distances")
	return WithFormats(cmd, "table", "json", "csv", "ios")
}

func (o *Output) printRoutes(request *pb.ListRoutesRequest, tables *pb.ListRoutesResponse, metric bool) error {
	defer o.Notes(tables.GetNotes())
	if request.GetDistances() {
		return o.emitDistances(tables)
	}
	return Emit(o, render.RawList(tables.GetRoutes()), tables.GetRoutes(), func() {
		switch {
		case o.Format == "ios":
			o.Out.ShowIPRoute(tables)
		case o.Out.Terminal && request.GetDestination() == "":
			o.Out.Tables(tables, nil, metric)
		default:
			o.Out.RouteList(tables.GetRoutes(), metric)
		}
	})
}

func (o *Output) emitDistances(tables *pb.ListRoutesResponse) error {
	ways := tables.GetDistances()
	return Emit(o, render.RawList(ways), ways, func() {
		document := o.Out.Document(o.Format)
		for _, node := range tables.GetNodes() {
			document.Heading("Distance table of " + node)
			own := slices.DeleteFunc(slices.Clone(ways), func(way *pb.Way) bool { return way.GetNode() != node })
			render.DistanceTable(document, own, nil)
		}
	})
}

func whyCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "why NODE DEST", Short: "Follow the causes of a route back to its origin or the failure",
		Args: Between(2, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			request := &pb.WhyRequest{Node: args[0], Destination: args[1]}
			return handle(cmd, newRequest(0, pb.LabClient.Why, request, func(why *pb.WhyResponse) Result {
				return shown(why, slices.Concat(why.GetChain(), why.GetRefusals()), func(out *render.Printer) {
					out.Why(args[0], args[1], why)
				})
			}))
		},
	}
}

func bellmanFordCommand(handle Handler) *cobra.Command {
	return &cobra.Command{
		Use: "bellman-ford", Short: "Compute the routes centrally, and show the matrices pass by pass",
		Args: Between(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error {
			return handle(cmd, newRequest(0, pb.LabClient.BellmanFord, &pb.BellmanFordRequest{}, bellmanFordResult))
		},
	}
}

func bellmanFordResult(run *pb.BellmanFordResponse) Result {
	var cells []*pb.Distance
	for _, pass := range run.GetPasses() {
		cells = append(cells, pass.GetChanges()...)
	}
	return shown(run, cells, func(out *render.Printer) { out.BellmanFord(run) })
}
