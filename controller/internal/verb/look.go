package verb

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/riplab/riplab/controller/internal/render"
	pb "github.com/riplab/riplab/proto/riplab/lab/v1"
)

func init() {
	addScriptVerb(LookSection, 10, (*Env).routesCommand)
	addScriptVerb(LookSection, 20, (*Env).whyCommand)
	addScriptVerb(LookSection, 70, (*Env).bellmanFordCommand)
	addVerb(LookSection, 30, (*Env).watchCommand)
	addVerb(LookSection, 40, (*Env).logsCommand)
}

func (a *Env) routesCommand() *cobra.Command {
	request := &pb.ListRoutesRequest{}
	var metric bool
	cmd := &cobra.Command{
		Use: "routes [NODE...]", Short: "Print routers' tables",
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request.Nodes = args
			if a.Format == "ios" {
				return a.showIPRoute(ctx, lab, request)
			}
			tables, err := lab.ListRoutes(ctx, request)
			if err != nil {
				return err
			}
			defer a.Notes(tables.GetNotes())
			if request.GetDistances() {
				return a.emitDistances(tables)
			}
			return Emit(a, render.RawList(tables.GetRoutes()), tables.GetRoutes(), func() {
				if a.Out.Terminal && request.GetDestination() == "" {
					a.Out.Tables(tables, nil, metric)
				} else {
					a.Out.RouteList(tables.GetRoutes(), metric)
				}
			})
		}),
	}
	cmd.Flags().StringVar(&request.Destination, "to", "", "only the rows for `DEST`, a node or a prefix")
	cmd.Flags().BoolVar(&request.All, "all", false, "add the subnets of links")
	cmd.Flags().BoolVar(&metric, "metric", false, "show RIP's metric in place of the cost")
	cmd.Flags().BoolVar(&request.Distances, "distances", false,
		"show the cost by way of each neighbour, and work out the minimum")
	cmd.MarkFlagsMutuallyExclusive("metric", "distances")
	return WithFormats(cmd, "table", "json", "csv", "ios")
}

func (a *Env) showIPRoute(ctx context.Context, lab pb.LabClient, request *pb.ListRoutesRequest) error {
	if request.GetDestination() != "" || request.GetDistances() {
		return errors.New("-f ios prints whole tables, so it goes with neither --to nor --distances")
	}
	request.All, request.Installed = true, true
	tables, err := lab.ListRoutes(ctx, request)
	if err == nil {
		a.Out.ShowIPRoute(tables)
		a.Notes(tables.GetNotes())
	}
	return err
}

func (a *Env) emitDistances(tables *pb.ListRoutesResponse) error {
	ways := tables.GetDistances()
	return Emit(a, render.RawList(ways), ways, func() {
		document := a.Out.Document(a.Format)
		for _, node := range tables.GetNodes() {
			document.Heading("Distance table of " + node)
			own := slices.DeleteFunc(slices.Clone(ways), func(way *pb.Way) bool { return way.GetNode() != node })
			render.DistanceTable(document, own, nil)
		}
	})
}

func (a *Env) whyCommand() *cobra.Command {
	return &cobra.Command{
		Use: "why NODE DEST", Short: "Follow the causes of a route back to its origin or the failure",
		Args: Between(2, 2),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			why, err := lab.Why(ctx, &pb.WhyRequest{Node: args[0], Destination: args[1]})
			if err != nil {
				return err
			}
			return Emit(a, why, slices.Concat(why.GetChain(), why.GetRefusals()), func() {
				a.Out.Why(args[0], args[1], why)
			})
		}),
	}
}

func (a *Env) bellmanFordCommand() *cobra.Command {
	return &cobra.Command{
		Use: "bellman-ford", Short: "Compute the routes centrally, and show the matrices pass by pass",
		Args: Between(0, 0),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, _ []string) error {
			run, err := lab.BellmanFord(ctx, &pb.BellmanFordRequest{})
			if err != nil {
				return err
			}
			var cells []*pb.Distance
			for _, pass := range run.GetPasses() {
				cells = append(cells, pass.GetChanges()...)
			}
			return Emit(a, run, cells, func() { a.Out.BellmanFord(run) })
		}),
	}
}

// ClockTime gives a simulated lab's time in UTC, where it starts at 00:00.
func (a *Env) ClockTime(at time.Time) string {
	if a.Simulated {
		at = at.UTC()
	}
	return at.Format("15:04:05.000")
}

func (a *Env) watchCommand() *cobra.Command {
	request := &pb.WatchRequest{}
	cmd := &cobra.Command{
		Use: "watch [NODE...]", Short: "Print events as they happen, with the routers' reasons",
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request.Nodes = args
			stream, err := lab.Watch(ctx, request)
			if err != nil {
				return err
			}
			if header, _ := stream.Header(); header != nil { // without one, the stream holds the error
				a.AnnounceStream("Watching")
			}
			return EmitEach(a, stream, a.printEvent)
		}),
	}
	cmd.Flags().StringVar(&request.Destination, "to", "", "only what concerns `DEST`")
	cmd.Flags().BoolVar(&request.All, "all", false, "add the subnets of links")
	cmd.Flags().BoolVar(&request.Refusals, "refusals", false, "add the offers that changed nothing")
	cmd.Flags().BoolVar(&request.Packets, "packets", false, "add each packet sent and received")
	return cmd
}

// AnnounceStream says that a command will go on until it is stopped.
func (a *Env) AnnounceStream(doing string) {
	a.Log.Line("%s; Ctrl-C stops.", doing)
	if a.Simulated {
		a.Log.Line("If nothing comes, give commands in another shell: simulated time stands still between them.")
	}
}

func (a *Env) printEvent(event *pb.WatchResponse) {
	when, text := a.Out.Faint(a.ClockTime(time.UnixMicro(int64(math.Round(event.GetUnixSeconds()*1e6))))),
		event.GetText()
	d := event.GetDecision()
	switch event.GetKind() {
	case "command":
		a.Out.Line("%s %s", when, a.Out.Strong("$ riplab "+text))
		return
	case "route":
		text = "to " + d.GetDestination() + ": " + render.Cell(d.GetBefore()) + " → " + render.Cell(d.GetAfter()) +
			"  " + d.GetExplanation()
	}
	a.Out.Line("%s %-4s %s", when, event.GetNode(), text)
}

func (a *Env) logsCommand() *cobra.Command {
	request := &pb.LogsRequest{}
	cmd := &cobra.Command{
		Use: "logs NODE", Short: "Print a router's log", Args: Between(1, 1),
		RunE: a.OnLab(func(ctx context.Context, lab pb.LabClient, args []string) error {
			request.Node = args[0]
			stream, err := lab.Logs(ctx, request)
			if err != nil {
				return err
			}
			return EmitEach(a, stream, func(entry *pb.LogsResponse) { a.Out.Line("%s", entry.GetLine()) })
		}),
	}
	cmd.Flags().BoolVar(&request.Follow, "follow", false, "keep printing new lines")
	cmd.Flags().Uint32Var(&request.Tail, "tail", 0, "start `N` lines from the end")
	return cmd
}
